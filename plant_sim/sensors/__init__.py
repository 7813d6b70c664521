"""Sensors: the truth in, measurements out. Each module has a ``fit(keys, mounting)``, which yields its parts."""
