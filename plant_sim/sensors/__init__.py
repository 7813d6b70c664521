"""Sensors: the truth in, measurements out."""
