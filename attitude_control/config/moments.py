"""Dates and times, as people and ground systems write them. One with no zone is UTC."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

_MONTHS = ("january", "february", "march", "april", "may", "june", "july", "august", "september", "october")
MONTHS = (*_MONTHS, "november", "december")

_CLOCK = re.compile(
    r"(?:^|[t\s,_:/-]+)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?\s*"
    r"(z|(?:utc|gmt|ut)?\s*(?:[+-]\d{1,2}(?::?\d\d)?)?)$"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_DAY_OF_YEAR = re.compile(r"(\d{4})[-/:. ]?(\d{3})")
_THREE_PARTS = re.compile(r"(\w+?)(?:st|nd|rd|th)?\.?([-/. ])\s*(\w+?)(?:st|nd|rd|th)?[-/., ]+(\d+),?")


class Written(NamedTuple):
    """What a text may mean. The two differ only where its day and month could be either way round."""

    day_first: datetime | None
    month_first: datetime | None
    is_leap_second: bool = False  # it then reads as the first second of the next day
    has_zone: bool = False


def _date(year: str, month: str, day: str) -> datetime | None:
    if not month.isdecimal():
        named = [n for n, name in enumerate(MONTHS, 1) if len(month) >= 3 and name.startswith(month)]
        month = str(named[0]) if named else "0"
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 57 else 2000
        return datetime(century + int(year), int(month), int(day), tzinfo=UTC) if len(year) in (2, 4) else None
    except ValueError:
        return None


def _dates(text: str) -> tuple[datetime | None, datetime | None]:
    if match := _DAY_OF_YEAR.fullmatch(text):
        day = datetime(int(match[1]), 1, 1, tzinfo=UTC) + timedelta(days=int(match[2]) - 1)
        return (day, day) if day.year == int(match[1]) else (None, None)
    if re.fullmatch(r"\d{8}", text):
        return (_date(text[:4], text[4:6], text[6:]),) * 2
    if not (match := _THREE_PARTS.fullmatch(text)):
        return None, None
    first, mark, second, third = match.groups()
    if first.isdecimal() and len(first) == 4:
        return (_date(first, second, third),) * 2
    if not first.isdecimal():
        return (_date(third, first, second),) * 2
    if not second.isdecimal() or mark == ".":  # no one puts the month first between full stops
        return (_date(third, second, first),) * 2
    return _date(third, second, first), _date(third, first, second)


def _clock(match: re.Match[str]) -> timedelta:
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    if hour > (12 if match[5] else 24) or minute > 59 or second > 60 or (hour == 24 and minute + second):
        raise ValueError
    hour = hour % 12 + 12 * (match[5] == "p") if match[5] else hour
    since = timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{match[4] or 0}"))
    if zone := re.search(r"([+-])(\d{1,2}?):?(\d\d)?$", match[6]):
        since -= int(f"{zone[1]}1") * timedelta(hours=int(zone[2]), minutes=int(zone[3] or 0))
    return since


def time_of_day_s(text: str) -> float | None:
    """Of a text that is a clock's reading, with no date."""
    match = _CLOCK.fullmatch(text.strip().casefold())
    try:
        return _clock(match).total_seconds() if match else None
    except ValueError:
        return None


def read_written(text: str) -> Written:
    """Raises ValueError for what is no date."""
    plain = _WEEKDAY.sub("", " ".join(text.casefold().split()))
    if match := re.fullmatch(r"(\d{4}[-/:]\d{3})[:t /-](\d\d:\d\d.*)", plain):
        plain = f"{match[1]} {match[2]}"
    clock = _CLOCK.search(plain, plain.find(" ") if match else 0)
    try:
        since = _clock(clock) if clock else timedelta()
        one, other = (day and day + since for day in _dates(plain[: clock.start()] if clock else plain))
        if not (one or other):
            moment = datetime.fromisoformat(text.strip().upper())
            one = other = moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except OverflowError:
        raise ValueError from None
    return Written(one, other, bool(clock and clock[3] == "60"), bool(clock and clock[6]))


def parse_moment(text: str) -> datetime:
    try:
        one, other, *_ = read_written(text)
    except ValueError:
        raise ValueError(f"must be a date or time, such as 2026-06-01T12:00:00Z, not {text!r}") from None
    if one and other and one != other:
        raise ValueError(f"{text!r} could be {one:%Y-%m-%d} or {other:%Y-%m-%d}; write it as one of those")
    return one or other or datetime.min
