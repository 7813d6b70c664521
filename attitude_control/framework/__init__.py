"""Blocks, their wiring and their schedule."""
