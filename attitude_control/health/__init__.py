"""Watches on single units. They read flight signals alone, and each writes a ``Health``."""
