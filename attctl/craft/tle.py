"""Two-line elements, checked."""

from datetime import datetime, timedelta
from typing import Any

from attitude_control.core.earth import J2000, J2000_JULIAN_DAY
from attitude_control.core.problems import KeyProblem

_LENGTH = 69


def read_tle(given: list[str]) -> tuple[Any, datetime]:
    """The satellite, and its elements' epoch. A first line with its name is passed over."""
    from sgp4 import io
    from sgp4.api import Satrec
    from sgp4.earth_gravity import wgs72

    lines = [line.replace("\xa0", " ").strip() for line in given[-2:]]
    keys = [f"orbit.tle.{len(given) - 2 + i}" for i in range(2)]
    for number, (line, key) in enumerate(zip(lines, keys, strict=True), 1):
        if not line.startswith(f"{number} ") or not line.isascii():
            raise KeyProblem(key, f"line {number} of the TLE must start with '{number} ', and be plain ASCII")
        if len(line) != _LENGTH:
            raise KeyProblem(
                key,
                f"line {number} of the TLE has {len(line)} characters, not {_LENGTH}. Its columns are fixed, so "
                "paste it in quotes with every space",
            )
        if line[-1] != (checksum := str(io.compute_checksum(line))):
            raise KeyProblem(
                key, f"line {number} of the TLE has a bad checksum: it ends in {line[-1]}, and sums to {checksum}"
            )
    try:
        io.twoline2rv(*lines, wgs72)  # the compiled reader does not check the columns
    except (ValueError, ZeroDivisionError, TypeError) as error:
        key = keys[0] if lines[0] in str(error) else keys[1]
        reason = "its fields are not in their columns" if "format" in str(error) else str(error).splitlines()[0]
        raise KeyProblem(key, f"line {keys.index(key) + 1} of the TLE cannot be read: {reason}") from None
    satellite = Satrec.twoline2rv(*lines)
    return satellite, J2000 + timedelta(days=satellite.jdsatepoch - J2000_JULIAN_DAY) + timedelta(
        days=satellite.jdsatepochF
    )
