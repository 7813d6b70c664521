"""The blocks below the arbiter, which serve every mode."""
