"""Judges a run's rows as they stream past."""
