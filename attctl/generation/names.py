"""Python's names and users' text, made safe for C and C++."""

import keyword
import re
import textwrap
from collections.abc import Hashable, Iterable

_RESERVED = """
    alignas alignof asm auto bitand bitor bool case catch char compl concept const constexpr decltype default delete
    do double enum explicit export extern false float friend goto inline int linux long main mutable namespace new
    noexcept not_eq nullptr operator private protected public register requires restrict short signed sizeof static
    struct switch template this throw true typedef typeid typename typeof union unix unsigned using virtual void
    volatile xor acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2 expm1 fabs
    floor fmax fmin fmod gamma hypot isfinite isinf isnan j0 j1 log log10 log1p log2 nan offsetof pow remainder
    round signbit sin sinh sqrt tan tanh trunc y0 y1 errno assert stdin stdout stderr flight_int place_in to_int
    is_nan larger smaller larger_int smaller_int abs_int float_mod float_div rint int_mod int_div AT AT2 AT3 ROW
    PLANE NAN INFINITY HUGE NULL DOMAIN OVERFLOW UNDERFLOW EOF
"""
RESERVED = frozenset([*_RESERVED.split(), *keyword.kwlist])
WIDTH = 120


def identifier(text: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]+", "_", text.encode("ascii", "backslashreplace").decode()).strip("_") or "unnamed"
    return f"n{name}" if name[0].isdigit() else f"{name}_" if name in RESERVED else name


class Names:
    """Gives each thing the first of its wished names that is free, or else the last with a number."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._given: dict[Hashable, str] = {}
        self.taken = set(taken)

    def of(self, thing: Hashable, *wishes: str) -> str:
        if thing not in self._given:
            numbered = (f"{wishes[-1]}_{number}" for number in range(2, len(self.taken) + 3))
            name = next(name for name in map(identifier, (*wishes, *numbered)) if name not in self.taken)
            self._given[thing] = name
            self.taken.add(name)
        return self._given[thing]


def comment(text: str | None, indent: str = "") -> str:
    """Nothing in it can end the comment, join two lines, or change the direction of the text."""
    if not text or not text.strip():
        return ""
    safe = "".join(each if each.isprintable() or each == "\n" else " " for each in text.strip())
    safe = re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", safe).replace("\\", "/ ")
    lines = [line.rstrip() for line in safe.replace("*/", "* /").split("\n")]
    if len(lines) == 1:
        return f"{indent}/* {lines[0]} */\n"
    return (
        "".join(f"{indent}{' *' if number else '/*'} {line}".rstrip() + "\n" for number, line in enumerate(lines))
        + f"{indent} */\n"
    )


def wrapped(line: str) -> str:
    indent = line[: len(line) - len(line.lstrip())] + " " * 8
    return (
        textwrap.fill(line, WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False)
        if len(line) > WIDTH
        else line
    )
