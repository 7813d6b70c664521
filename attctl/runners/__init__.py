"""Kept for launch files that users have copied."""
