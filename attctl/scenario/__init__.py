"""Loads, merges and validates scenarios."""
