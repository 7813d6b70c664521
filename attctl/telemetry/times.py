"""A table's column of times: numbers in any unit, or dates."""

import array
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np

from attctl.errors import InputError
from attctl.telemetry.cells import NO_STORED_VALUE, CellError, Numbers, is_missing, split_units
from attctl.telemetry.clocks import GPS_ZERO_S, J2000_S, TAI_ZERO_S, WEEK_S, Clock, clock_in, in_utc
from attctl.telemetry.units import DAYS, SECONDS
from attctl.telemetry.wild_clocks import drop_wild_times
from attitude_control.astro.earth import DAY_S
from attitude_control.config.moments import read_written, time_of_day_s
from attitude_control.maths.vectors import Array

# Unix time at each count's zero.
_ZERO_S = {"jd": -2440587.5 * DAY_S, "mjd": -40587.0 * DAY_S, "serial": -25569.0 * DAY_S}
_WORDS = {"jd": "Julian dates", "mjd": "modified Julian dates", "serial": "a spreadsheet's dates"}
# From when a scale's seconds are counted, in one tradition or another.
_ZEROS_S = {"gps": [GPS_ZERO_S], "tai": [TAI_ZERO_S, 0.0, J2000_S], "tt": [TAI_ZERO_S, J2000_S]}
_YEAR_S, _LONGEST_COUNT_S = 365.0 * DAY_S, 1e8  # a larger count is from some epoch
_PLAIN_WORDS = {
    "time",
    "timestamp",
    "stamp",
    "date",
    "datetime",
    "and",
    "epoch",
    "t",
    "in",
    "rtc",
    "obt",
    "met",
    "since",
}
_PLAIN_WORDS |= {"onboard", "elapsed", "mission", "sample", "sim", "start", "from", "relative", "1", "none"}
_NAMED_AFTER = re.compile(r"(.*\d(?:\s*[ap]m)?)\s*[ (\[]([a-z]{2,5})[)\]]?\s*", re.I)
_EARLIEST_S, _LATEST_S = 7.9e8, 2.5e9  # 1995 and 2049: a number is taken for a date only between these
_SURELY_DAYS, _MAYBE_DAYS = 2e-3, 0.05  # between rows
_KEY, _UNIX_SECONDS = "--set telemetry.time.", "Unix time in s"
_TOTAL = re.compile(r"\W*(sub|grand )?(totals?|sum|mean|average|avg|min(imum)?|max(imum)?|count|std\w*|median)\b", re.I)


class Timing(NamedTuple):
    times_s: Array
    is_dated: bool
    leaps_s: Sequence[float] = ()
    counts_from_start: bool = False
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class TimeHints:
    given: Clock  # by the user, which overrides what the file says
    dates: str | None
    near_s: float | None  # the Unix time of the scenario's epoch, if it has one
    serial_shift_days: float = 0.0  # of a workbook's own dates from the 1900 date system


def _date_text(unix_s: Any) -> str:
    return f"{np.datetime64(math.floor(unix_s), 's')} UTC".replace("T", " ", 1)


class Times:
    """A row whose time is missing, or names a total, gets NaN."""

    def __init__(self, numbers: Numbers, said: Clock, hints: TimeHints) -> None:
        """``said`` is what the file's header says."""
        self._numbers, self._kind, self._said, self._hints = numbers, "", said, hints
        self._readings = array.array("d"), array.array("d")  # with the day first, and with the month
        self._leap_rows: list[int] = []
        self._has_zone: bool | None = None
        self._suffix: str | None = None  # of the first cell: a unit, or a time scale
        self._notes: list[str] = []
        self._warnings: list[str] = []
        self._weeks: list[float] = []

    def read(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        if not self._kind and (first := next((c for c in cells if not is_missing(c) and not _TOTAL.match(c)), None)):
            is_text = re.search(r"[:/]|\d-\d+-|\d\.\d+\.\d{2,4}\b(?![.,])|[a-zA-Z]{3}|\dT\d|^\s*\d{4}-\d{3}", first)
            self._kind = "number" if not is_text else "clock" if time_of_day_s(first) is not None else "date"
            if (unit := split_units([first])[1][0]) and not re.search(r"\d", unit):
                self._kind = "number"
                self._name_in_cells(unit, cells.index(first))
        if self._kind == "date":
            for index, cell in enumerate(cells):
                self._add_date(cell, index)
        elif self._kind == "clock":
            self._readings[0].extend(self._clock(cell, index) for index, cell in enumerate(cells))
        else:
            cells = [cell.strip().removesuffix(self._suffix.strip()) for cell in cells] if self._suffix else cells
            try:
                self._readings[0].extend(self._numbers.read(cells, rows))
            except CellError:
                self._readings[0].extend(self._numbers.read(["" if _TOTAL.match(c) else c for c in cells], rows))

    def read_weeks(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        self._weeks += self._numbers.read(["" if _TOTAL.match(cell) else cell for cell in cells], rows)

    def _name_in_cells(self, suffix: str, index: int) -> None:
        if self._suffix is None:
            try:
                self._suffix, named = suffix, clock_in(suffix)
            except ValueError as error:
                raise CellError(index, f"{suffix!r} {error}") from None
            for ours, theirs in ((named.unit, self._said.unit), (named.scale, self._said.scale)):
                if ours and theirs and ours != theirs:
                    raise CellError(index, f"the cell says {ours}, and the header {theirs}")
            self._said = named.over(self._said)
        elif suffix != self._suffix:
            raise CellError(index, f"this time is in {suffix or 'UTC'}, and the first in {self._suffix or 'UTC'}")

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
        if cell.startswith("="):
            raise CellError(index, NO_STORED_VALUE)
        try:
            text, scale = cell, ""
            if (named := _NAMED_AFTER.fullmatch(cell[:200])) and (clock := clock_in(named[2])).zone:
                text = f"{named[1]} {datetime(2000, 1, 1, tzinfo=clock.zone):%z}"
            elif named and clock.scale not in (None, "utc"):
                text, scale = named.groups()
            self._name_in_cells(scale, index)
            one, other, is_leap_second, has_zone = read_written(text)
        except ValueError:
            raise CellError(index, f"{cell!r} is not a date and time, such as 2025-03-20T12:00:00Z") from None
        if is_leap_second:
            self._leap_rows.append(len(self._readings[0]))
        return one.timestamp() if one else math.nan, other.timestamp() if other else math.nan, has_zone

    def finish(self, place: str, rows: Sequence[int]) -> Timing:
        values, given, said = np.array(self._readings[0]), self._hints.given, self._said
        values[np.isinf(values)] = np.nan
        if not self._kind or (self._kind != "date" and np.isnan(values).all()):
            return Timing(values, False)
        if self._kind == "clock":
            known = np.flatnonzero(~np.isnan(values))
            values[known] = np.unwrap(values[known], period=DAY_S) - values[known[0]]
            return Timing(values, False, notes=["Its times have no date, so they count from the first row."])
        clock, is_dated, how = given.over(said), True, ""
        if self._kind == "date":
            values = self._ordered(place, rows)
            if self._has_zone and clock.zone:
                self._warnings.append(f"Each time has a zone of its own, which stands, and not {clock.zone}.")
            if self._has_zone:
                clock = replace(clock, zone=None, unsettled="" if clock.unsettled == "local" else clock.unsettled)
        else:
            first = f"{place}: row {rows[int(np.argmax(~np.isnan(values)))]}"
            values, clock, how = self._counted(first, values, clock)
            is_dated = bool(how)
        self._warnings += drop_wild_times(values, rows, is_dated)
        most_s = (100.0 if is_dated else math.inf if clock.unit else 2.0) * _LATEST_S
        known_s = values[~np.isnan(values)]
        if not len(known_s) or not np.abs(known_s).max() < most_s or (is_dated and known_s.min() < TAI_ZERO_S):
            raise InputError(f"{place}: the times are no dates, and too large to be seconds. Give {_KEY}unit=UNIT")
        if unknown := [word for word in said.rest if word not in _PLAIN_WORDS and given == Clock()]:
            self._warnings.append(
                f"The times are marked {' '.join(unknown)[:80]!r}, which is no unit, time scale or zone that is known "
                f"here. If that matters, give {_KEY}unit, scale, zone or since."
            )
        if is_dated:
            return self._dated(place, values, clock, how)
        return Timing(values, False, notes=self._notes, warnings=self._warnings)

    def _dated(self, place: str, times_s: Array, clock: Clock, how: str) -> Timing:
        given = self._hints.given
        if clock.unsettled and not (given.scale or given.zone):
            raise InputError(
                f"{place}: the times are marked {clock.unsettled!r}, which does not say how they stand to UTC. "
                f"Give {_KEY}zone=ZONE, such as +09:00 or Europe/Berlin, or {_KEY}scale=utc, gps, tai or tt"
            )
        try:
            times_s, in_a_leap = in_utc(times_s, clock)
        except (ValueError, OverflowError, NotImplementedError):
            raise InputError(f"{place}: some times fall in an hour that {clock.zone} skips, or has twice") from None
        in_a_leap[self._leap_rows] = True
        in_a_leap &= ~np.isnan(times_s)
        if how or str(clock):
            named = f" in {clock}" * bool(str(clock))
            self._notes.append(f"Times are read as {how or 'dates'}{named}, from {_date_text(np.nanmin(times_s))}.")
        midnights_s = np.unique(np.floor(times_s[in_a_leap]))
        counted = np.searchsorted(midnights_s, times_s, "right") - in_a_leap
        return Timing(times_s + counted, True, midnights_s.tolist(), how != _UNIX_SECONDS, self._notes, self._warnings)

    def _counted(self, place: str, values: Array, clock: Clock) -> tuple[Array, Clock, str]:
        """Seconds on the clock's own calendar, the clock, and how they were counted, which is empty if undated."""
        hints, unit = self._hints, clock.unit
        if self._weeks and np.nanmedian(values) * SECONDS[unit or "ms"] <= WEEK_S:
            seconds_s = _since_week_zero(place, np.array(self._weeks), values, unit, hints.near_s)
            return GPS_ZERO_S + seconds_s, clock.over(Clock("gps")), "weeks and seconds"
        zeros_s = [clock.zero_s] if clock.zero_s is not None else _ZEROS_S.get(clock.scale or "", [0.0])
        if not hints.given.unit and (unit is None or (unit in ("s", "d") and zeros_s == [0.0])):
            unit = _guessed_unit(place, values, zeros_s, hints) or unit
        times_s = values * SECONDS[unit or "s"]
        if unit in DAYS:
            shift_s = DAY_S * hints.serial_shift_days * (unit == "serial")
            return np.round(times_s + _ZERO_S[unit] + shift_s, 3), clock, _WORDS[unit]  # a day's fraction has no more
        middle_s = float(np.nanmedian(times_s))
        if zeros_s == [0.0] and _EARLIEST_S < middle_s < _LATEST_S:
            return times_s, replace(clock, zone=None, unsettled=""), f"Unix time in {unit or 's'}"
        if zeros_s != [0.0] and (clock.zero_s is not None or middle_s > _LONGEST_COUNT_S):
            zero_s = _zero_of(place, middle_s, zeros_s, clock, hints)
            return times_s + zero_s, clock, f"{unit or 's'} since {_date_text(zero_s)[:-4]}"
        if str(clock):
            self._warnings.append(f"The times are marked {clock}, but have no week or date. They are read as undated.")
        self._notes += [] if unit else ["Times are read as seconds."]
        return times_s, clock, ""

    def _ordered(self, place: str, rows: Sequence[int]) -> Array:
        hints, notes = self._hints, self._notes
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


def _guessed_unit(place: str, values: Array, zeros_s: Sequence[float], hints: TimeHints) -> str | None:
    """Where the size of the numbers shows that they are dates."""
    middle, steps = float(np.nanmedian(values)), np.abs(np.diff(values[~np.isnan(values)]))
    usual_step = float(np.median(steps[steps > 0.0])) if steps.any() else math.inf

    def unix_s(unit: str) -> float:
        return middle * SECONDS[unit] + _ZERO_S.get(unit, zeros_s[0])

    units = [unit for unit in ("s", "ms", "us", "ns", *DAYS) if _EARLIEST_S < unix_s(unit) < _LATEST_S]
    units = [u for u in units if (usual_step < _MAYBE_DAYS if u in DAYS else middle * SECONDS[u] > _LONGEST_COUNT_S)]
    near = [unit for unit in units if hints.near_s and abs(unix_s(unit) - hints.near_s) < _YEAR_S]
    if not near and units and units[0] in DAYS and (len(units) > 1 or usual_step > _SURELY_DAYS):
        raise InputError(
            f"{place}: the time {middle:.12g} could be in seconds, or {' or '.join(_WORDS[unit] for unit in units)}. "
            f"Say which with --set telemetry.time.unit=UNIT, where UNIT is {' or '.join(['s', *units])}"
        )
    return next(iter(near or units), None)


def _zero_of(place: str, middle_s: float, zeros_s: Sequence[float], clock: Clock, hints: TimeHints) -> float:
    """The scenario's epoch settles which count it is. Some receivers call Unix time GPS time."""
    near = [zero_s for zero_s in [*zeros_s, 0.0] if hints.near_s and abs(middle_s + zero_s - hints.near_s) < _YEAR_S]
    if clock.zero_s is not None or (len(zeros_s) == 1 and (near != [0.0] or hints.given.scale)):
        return zeros_s[0]
    if near and near[0] in zeros_s:
        return near[0]
    known = " or ".join(_date_text(zero_s)[:-4].replace(" ", "T") for zero_s in dict.fromkeys([*zeros_s, 0.0]))
    raise InputError(
        f"{place}: the times are marked {clock}, and it is not clear from when they count. Give {_KEY}since=DATE, "
        f"such as {known}, and {_KEY}scale"
    )


def _since_week_zero(place: str, weeks: Array, within: Array, unit: str | None, near_s: float | None) -> Array:
    within_s = within * SECONDS[unit or ("ms" if np.nanmedian(within) > WEEK_S else "s")]
    if not (weeks >= 1024.0).any():  # as a receiver sends them, in ten bits
        if near_s is None:
            raise InputError(f"{place}: its GPS weeks have rolled over. Give the scenario an epoch near these times")
        weeks = weeks + 1024.0 * np.rint(((near_s - GPS_ZERO_S) / WEEK_S - weeks) / 1024.0)
    return np.asarray(WEEK_S * weeks + within_s)
