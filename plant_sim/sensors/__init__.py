"""Sensors: the truth in, measurements out. Each module has a ``fit(keys, fitting)``, which yields its parts."""
