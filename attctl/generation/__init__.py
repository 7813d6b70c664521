"""The flight software as C: translated from the blocks' own source, built, and run against the plant."""
