"""Two-line elements: pasted, in a file, in a history, or as an OMM."""

import csv
import json
import os
import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from attctl.scenario.text_files import encoding_of
from attitude_control.astro.earth import J2000, J2000_JULIAN_DAY, RADIUS_M
from attitude_control.config.moments import parse_moment
from attitude_control.config.problems import KeyProblem

KEY = "orbit.tle"
TLE_KEYS = (KEY, f"control.model.{KEY}")
MAX_FILE_BYTES = 20_000_000
STALE_DAYS = 30.0
_LENGTH = 69
_VALID_LINE_2 = "2 00000  98.0000  90.0000 0001000  90.0000 270.0000 14.00000000    00"
_LOWEST_KM = 80.0
_LEAST_IN_A_TLE = 1e-10
_OMM_SYSTEMS = {"CENTER_NAME": "EARTH", "REF_FRAME": "TEME", "TIME_SYSTEM": "UTC"}
_OMM_DEFAULTS = {"CLASSIFICATION_TYPE": "U", "OBJECT_ID": "2000-001A", "EPHEMERIS_TYPE": "0", "ELEMENT_SET_NO": "999"}
_OMM_DEFAULTS |= dict.fromkeys(["REV_AT_EPOCH", "NORAD_CAT_ID", "MEAN_MOTION_DOT", "MEAN_MOTION_DDOT", "BSTAR"], "0")


def is_path(given: Any) -> bool:
    return (
        isinstance(given, str) and "\n" not in given.strip() and not re.match(r"\s*(1 +\w{1,5}[A-Z ] |[\[{<])", given)
    )


def _text_of(given: str) -> str:
    if not is_path(given):
        return given
    try:
        if not os.path.isfile(path := os.path.expanduser(given)):
            raise KeyProblem(KEY, f"{given[:200]} is neither a file nor an element set")
        with Path(path).open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise KeyProblem(KEY, f"{given} cannot be read: {error.strerror}") from None
    if len(raw) > MAX_FILE_BYTES:
        raise KeyProblem(KEY, f"{given} is larger than the {MAX_FILE_BYTES:,} bytes that a file of elements may have")
    return raw.decode(encoding_of(raw), errors="replace")


def _omm_records(text: str) -> list[dict[str, Any]]:
    """From JSON, XML, CSV or CCSDS's lines of KEY = value."""
    if text.startswith(("[", "{")):
        return found if isinstance(found := json.loads(text), list) else [found]
    if text.startswith("<"):
        segments = ElementTree.fromstring(text).iterfind(".//{*}segment")
        return [{each.tag.rpartition("}")[2]: each.text for each in segment.iter()} for segment in segments]
    if not re.search(r"^\s*MEAN_MOTION\s*=", text, re.MULTILINE):
        return list(csv.DictReader(text.splitlines()))
    messages = [part for part in text.split("CCSDS_OMM_VERS") if "MEAN_MOTION" in part]
    return [dict(re.findall(r"^\s*(\w+)[ \t]*=[ \t]*([^\[\r\n]*)", part, re.MULTILINE)) for part in messages]


def _omm_lines(record: dict[str, Any]) -> list[str]:
    from sgp4 import exporter, omm
    from sgp4.api import Satrec

    fields = _OMM_DEFAULTS | {key: str(value).strip() for key, value in record.items() if value not in (None, "")}
    if (theory := fields.get("MEAN_ELEMENT_THEORY", "SGP4")).upper() not in ("SGP4", "SGP/SGP4", "TLE"):
        raise KeyProblem(KEY, f"these are {theory[:20]} elements, and only those of SGP4 can be used")
    for key, expected in _OMM_SYSTEMS.items():
        if fields.get(key, expected).upper() != expected:
            raise KeyProblem(KEY, f"the OMM's {key} is {fields[key][:20]}, and SGP4's elements have {expected}")
    fields["EPOCH"] = f"{parse_moment(fields['EPOCH']):%Y-%m-%dT%H:%M:%S.%f}"
    for key, room in (("NORAD_CAT_ID", 100_000), ("REV_AT_EPOCH", 100_000), ("ELEMENT_SET_NO", 10_000)):
        fields[key] = str(int(fields[key]) % room)  # a TLE has room for no more
    fields |= {key: "0" for key in ("BSTAR", "MEAN_MOTION_DDOT") if abs(float(fields[key])) < _LEAST_IN_A_TLE}
    omm.initialize(satellite := Satrec(), fields)
    return list(exporter.export_tle(satellite))


def _check_one_satellite(each_number: Iterable[str]) -> None:
    if len(numbers := sorted(set(each_number))) > 1:
        raise KeyProblem(
            KEY, f"there are sets of {len(numbers):,} satellites, such as {' and '.join(numbers[:2])}; keep one's"
        )


def _sets_in(text: str) -> list[list[str]]:
    text = text.replace("\xa0", " ").strip()
    if "MEAN_MOTION" in text:
        try:
            records = _omm_records(text)
            _check_one_satellite(str(int(record.get("NORAD_CAT_ID") or 0)) for record in records)
            return [*map(_omm_lines, records)]
        except (
            ValueError,
            ArithmeticError,
            KeyError,
            TypeError,
            AttributeError,
            SyntaxError,
            csv.Error,
            RecursionError,
        ) as error:
            fault = f"it has no {error}" if isinstance(error, KeyError) else str(error)[:200]
            raise KeyProblem(KEY, f"the OMM cannot be read: {fault}") from None
    lines = [line.strip() for line in re.sub(r"(?m)^(\s*1 .{67}) +(?=2 )", r"\1\n", text).splitlines() if line.strip()]
    return [
        lines[n : n + 2] for n in range(len(lines) - 1) if lines[n].startswith("1 ") and lines[n + 1].startswith("2 ")
    ]


def _epoch_of(line: str) -> datetime:
    try:
        year = int(line[18:20])
        return J2000.replace(year=year + (1900 if year >= 57 else 2000), hour=0) + timedelta(float(line[20:32]) - 1.0)
    except (ValueError, OverflowError):
        raise KeyProblem(KEY, "the epoch of a set's line 1 is not in its columns, 19 to 32") from None


def chosen_lines(given: str, moment: datetime | None) -> list[str]:
    """The set that is nearest to the moment, or else the latest."""
    sets = _sets_in(_text_of(given))
    if not sets:
        raise KeyProblem(KEY, "there is no element set here: neither lines that start with '1 ' and '2 ', nor an OMM")
    _check_one_satellite(first[2:7] for first, _ in sets)
    if len(sets) == 1:
        return sets[0]
    if moment is None:
        return max(sets, key=lambda lines: _epoch_of(lines[0]))
    return min(reversed(sets), key=lambda lines: abs(_epoch_of(lines[0]) - moment))


def _check_columns(lines: list[str], keys: list[str]) -> None:
    """The compiled reader does not. Line 1 is tried first beside a valid line 2, so that the right one is blamed."""
    from sgp4 import io as tle_io
    from sgp4.earth_gravity import wgs72

    for number, second in enumerate((f"2 {lines[0][2:7]}{_VALID_LINE_2[7:68]}", lines[1]), 1):
        try:
            tle_io.twoline2rv(lines[0], tle_io.fix_checksum(second), wgs72)
        except (ValueError, ZeroDivisionError, TypeError) as error:
            reason = str(error).splitlines()[0]
            reason = reason if "match" in reason or "mean" in reason else "its fields are not in their columns"
            raise KeyProblem(keys[number - 1], f"line {number} of the TLE cannot be read: {reason}") from None


def read_tle(given: list[str]) -> tuple[Any, datetime]:
    """The satellite, and its elements' epoch. A first line with its name is passed over."""
    from sgp4.api import Satrec
    from sgp4.io import compute_checksum

    lines = [line.replace("\xa0", " ").strip() for line in given[-2:]]
    keys = [f"{KEY}.{len(given) - 2 + i}" for i in range(2)]
    for number, (line, key) in enumerate(zip(lines, keys, strict=True), 1):
        if not line.startswith(f"{number} ") or not (line.isascii() and line.isprintable()):
            raise KeyProblem(key, f"line {number} of the TLE must start with '{number} ', and be plain ASCII")
        if len(line) != _LENGTH:
            raise KeyProblem(
                key,
                f"line {number} of the TLE has {len(line)} characters, not {_LENGTH}. Its columns are fixed, so "
                "paste it in quotes with every space",
            )
        if line[-1] != (checksum := str(compute_checksum(line))):
            raise KeyProblem(
                key, f"line {number} of the TLE has a bad checksum: it ends in {line[-1]}, and sums to {checksum}"
            )
    _check_columns(lines, keys)
    if lines[0][62] == "4":
        raise KeyProblem(keys[0], "these are elements of type 4, for SGP4-XP, and SGP4 would misread them; get type 0")
    satellite = Satrec.twoline2rv(*lines)
    return satellite, J2000 + timedelta(days=satellite.jdsatepoch - J2000_JULIAN_DAY) + timedelta(
        days=satellite.jdsatepochF
    )


def decay_after_days(satellite: Any, days: float) -> float | None:
    """If it comes down within that time from its epoch. Long after a decay, SGP4 gives a wild orbit and no error."""
    if days <= 0.0:
        return None
    since = np.union1d(np.linspace(0.0, days, 2000), np.geomspace(min(1e-3, days), days, 2000))
    errors, positions_km, _ = satellite.sgp4_array(
        np.full(len(since), satellite.jdsatepoch), satellite.jdsatepochF + since
    )
    down = (errors == 6) | (np.linalg.norm(positions_km, axis=1) < 1e-3 * RADIUS_M + _LOWEST_KM - 21.0)
    return float(since[np.argmax(down)]) if down.any() else None
