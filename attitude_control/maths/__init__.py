"""Numerics that allocate nothing, for blocks; and closed forms, for design."""
