"""Faults in a scenario's keys."""

import difflib
from collections.abc import Iterable


class KeyProblem(Exception):
    """A fault at a dotted scenario key. Where several keys share the blame, the last one set is named."""

    def __init__(self, keys: str | Iterable[str], message: str) -> None:
        super().__init__(message)
        self.keys = [keys] if isinstance(keys, str) else list(keys)


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or lists them all."""
    known = list(known)
    stem = wrong.lower().rpartition("_")[0]
    other_unit = [name for name in known if name.lower().rpartition("_")[0] in (stem or None, wrong.lower())]
    near = difflib.get_close_matches(wrong, other_unit, 1, 0.0) or difflib.get_close_matches(wrong, known, 1)
    if near:
        return f"Did you mean {near[0]}?"
    return f"Known: {', '.join(known)}." if known else "None is known here."
