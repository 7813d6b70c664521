"""Errors that a user can correct."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""
