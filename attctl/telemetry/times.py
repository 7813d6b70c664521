"""A table's column of times: numbers in any unit, or dates."""

import array
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from attctl.errors import InputError
from attctl.telemetry.cells import CellError, Numbers, is_missing
from attctl.telemetry.units import DAYS, SECONDS
from attitude_control.astro.earth import DAY_S
from attitude_control.config.moments import read_written, time_of_day_s
from attitude_control.maths.vectors import Array

# Unix time at each count's zero. GPS time has been 18 s ahead of UTC since 2017.
_ZERO_S = {"jd": -2440587.5 * DAY_S, "mjd": -40587.0 * DAY_S, "serial": -25569.0 * DAY_S, "gps": 315964800.0 - 18.0}
_WORDS = {"jd": "Julian dates", "mjd": "modified Julian dates", "serial": "a spreadsheet's dates", "gps": "GPS seconds"}
_EARLIEST_S, _LATEST_S = 7.9e8, 2.5e9  # 1995 and 2049: a number is taken for a date only between these
_SURELY_DAYS, _MAYBE_DAYS = 2e-3, 0.05  # between rows
_TOTAL = re.compile(r"\W*(sub|grand )?(totals?|sum|mean|average|avg|min(imum)?|max(imum)?|count|std\w*|median)\b", re.I)


class Timing(NamedTuple):
    times_s: Array
    is_dated: bool
    leaps_s: Sequence[float] = ()
    counts_from_start: bool = False


@dataclass(frozen=True)
class TimeHints:
    unit: str | None  # that the user gave
    dates: str | None
    near_s: float | None  # the Unix time of the scenario's epoch, if it has one


def _date_text(unix_s: float) -> str:
    return f"{datetime.fromtimestamp(unix_s, UTC):%Y-%m-%d %H:%M:%S} UTC"


class Times:
    """A row whose time is missing, or names a total, gets NaN."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers, self._kind = numbers, ""
        self._readings = array.array("d"), array.array("d")  # with the day first, and with the month
        self._leap_rows: list[int] = []
        self._has_zone: bool | None = None

    def read(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        if not self._kind and (first := next((c for c in cells if not is_missing(c) and not _TOTAL.match(c)), None)):
            is_text = re.search(r"[:/]|\d-\d+-|\d\.\d+\.\d{2,4}\b(?![.,])|[a-zA-Z]{3}|\dT\d|^\s*\d{4}-\d{3}", first)
            self._kind = "number" if not is_text else "clock" if time_of_day_s(first) is not None else "date"
        if self._kind == "date":
            for index, cell in enumerate(cells):
                self._add_date(cell, index)
        elif self._kind == "clock":
            self._readings[0].extend(self._clock(cell, index) for index, cell in enumerate(cells))
        else:
            try:
                self._readings[0].extend(self._numbers.read(cells, rows))
            except CellError:
                self._readings[0].extend(self._numbers.read(["" if _TOTAL.match(c) else c for c in cells], rows))

    def _clock(self, cell: str, index: int) -> float:
        if (seconds := time_of_day_s(cell)) is None and not (is_missing(cell) or _TOTAL.match(cell)):
            raise CellError(index, f"{cell!r} is not a time of day, as the first is")
        return math.nan if seconds is None else seconds

    def _add_date(self, cell: str, index: int) -> None:
        try:
            moment = datetime.fromisoformat(cell)
            one = other = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
            has_zone = moment.tzinfo is not None
        except (ValueError, OverflowError):
            one, other, has_zone = self._written(cell, index)
        if self._has_zone is None and not (math.isnan(one) and math.isnan(other)):
            self._has_zone = has_zone
        if has_zone != self._has_zone and not (math.isnan(one) and math.isnan(other)):
            raise CellError(index, f"{cell!r} is ambiguous, as some times have a zone and others have none")
        self._readings[0].append(one)
        self._readings[1].append(other)

    def _written(self, cell: str, index: int) -> tuple[float, float, bool]:
        if is_missing(cell) or _TOTAL.match(cell):
            return math.nan, math.nan, False
        try:
            one, other, is_leap_second, has_zone = read_written(cell)
        except ValueError:
            raise CellError(index, f"{cell!r} is not a date and time, such as 2025-03-20T12:00:00Z") from None
        if is_leap_second:
            self._leap_rows.append(len(self._readings[0]))
        return one.timestamp() if one else math.nan, other.timestamp() if other else math.nan, has_zone

    def finish(self, place: str, rows: Sequence[int], unit: str | None, hints: TimeHints, notes: list[str]) -> Timing:
        """``unit`` is the one that the file gives."""
        values = np.array(self._readings[0])
        values[np.isinf(values)] = np.nan
        if self._kind == "date":
            return self._with_leaps(self._ordered(place, rows, hints, notes), notes)
        if self._kind == "clock":
            notes.append("Its times have no date, so they count from the first row.")
            known = np.flatnonzero(~np.isnan(values))
            values[known] = np.unwrap(values[known], period=DAY_S) - values[known[0]]
            return Timing(values, False)
        if np.isnan(values).all():
            return Timing(values, False)
        return _counted(f"{place}: row {rows[int(np.argmax(~np.isnan(values)))]}", values, unit, hints, notes)

    def _ordered(self, place: str, rows: Sequence[int], hints: TimeHints, notes: list[str]) -> Array:
        ways = dict(zip(("day_first", "month_first"), map(np.array, self._readings), strict=True))
        timed = ~(np.isnan(ways["day_first"]) & np.isnan(ways["month_first"]))
        differing = np.flatnonzero(timed & (ways["day_first"] != ways["month_first"]))
        if not len(differing):
            return ways["day_first"]
        left = [name for name, way in ways.items() if not np.isnan(way[timed]).any() and hints.dates in (None, name)]
        if not left:
            wrong = np.flatnonzero(timed & np.isnan(ways[hints.dates or "day_first"]))[0]
            raise InputError(f"{place}: row {rows[wrong]}: its day and month are the other way round from the others'")
        spans = {name: np.ptp(ways[name][timed]) for name in left}
        left = [name for name in left if spans[name] < min(spans.values()) + 20.0 * DAY_S]  # the days follow on
        near = [name for name in left if hints.near_s and abs(ways[name][differing[0]] - hints.near_s) < 7.0 * DAY_S]
        if len(left := near or left) > 1:
            both = " or ".join(_date_text(way[differing[0]])[:10] for way in ways.values())
            raise InputError(
                f"{place}: row {rows[differing[0]]}: its date could be {both}. Say which with --dates day_first "
                "or --dates month_first"
            )
        if not hints.dates:
            notes.append(f"Dates are read {left[0].replace('_', ' ')}, from {_date_text(np.nanmin(ways[left[0]]))}.")
        return ways[left[0]]

    def _with_leaps(self, times_s: Array, notes: list[str]) -> Timing:
        midnights_s = np.unique(np.floor(times_s[self._leap_rows]))
        counted = np.searchsorted(midnights_s, times_s, "right")
        counted[self._leap_rows] -= 1
        notes += [f"The leap second before {_date_text(midnight_s)} is counted." for midnight_s in midnights_s]
        return Timing(times_s + counted, True, midnights_s.tolist(), True)


def _guessed_unit(place: str, values: Array, hints: TimeHints) -> str | None:
    """Where the size of the numbers shows that they are dates."""
    middle, steps = float(np.nanmedian(values)), np.abs(np.diff(values[~np.isnan(values)]))
    usual_step = float(np.median(steps[steps > 0.0])) if steps.any() else math.inf

    def unix_s(unit: str) -> float:
        return middle * SECONDS[unit] + _ZERO_S.get(unit, 0.0)

    units = [unit for unit in ("s", "ms", "us", "ns", *DAYS) if _EARLIEST_S < unix_s(unit) < _LATEST_S]
    units = [unit for unit in units if unit not in DAYS or usual_step < _MAYBE_DAYS]
    near = [unit for unit in units if hints.near_s and abs(unix_s(unit) - hints.near_s) < 365.0 * DAY_S]
    if not near and units and units[0] in DAYS and (len(units) > 1 or usual_step > _SURELY_DAYS):
        raise InputError(
            f"{place}: the time {middle:.12g} could be in seconds, or {' or '.join(_WORDS[unit] for unit in units)}. "
            f"Say which with --set telemetry.time.unit=UNIT, where UNIT is {' or '.join(['s', *units])}"
        )
    return next(iter(near or units), None)


def _counted(place: str, values: Array, stated: str | None, hints: TimeHints, notes: list[str]) -> Timing:
    guessed = _guessed_unit(place, values, hints) if not hints.unit and stated in (None, "s", "d") else None
    unit = hints.unit or guessed or stated or "s"
    times_s = values * SECONDS[unit] + _ZERO_S.get(unit, 0.0)
    if unit in DAYS:
        times_s = np.round(times_s, 3)  # a day's fraction carries no more
    if not np.nanmax(np.abs(times_s)) < 2.0 * _LATEST_S and not stated and not hints.unit:
        raise InputError(f"{place}: the times are too large to be seconds. Give --set telemetry.time.unit=UNIT")
    is_dated = unit in _ZERO_S or _EARLIEST_S < np.nanmedian(times_s) < _LATEST_S
    if is_dated and not np.nanmax(np.abs(times_s)) < 100.0 * _LATEST_S:
        raise InputError(f"{place}: read as {unit}, the times are no dates. Give --set telemetry.time.unit=UNIT")
    if is_dated:
        kind, first = _WORDS.get(unit, f"Unix time in {unit}"), _date_text(max(0.0, np.nanmin(times_s)))
        notes.append(f"Times are read as {kind}, from {first}.")
    elif not (stated or hints.unit):
        notes.append("Times are read as seconds.")
    return Timing(times_s, bool(is_dated), (), bool(is_dated) and unit != "s")
