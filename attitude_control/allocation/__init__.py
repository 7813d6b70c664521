"""From torque to actuators, and momentum management."""
