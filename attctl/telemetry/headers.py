"""Which column of a table is which channel."""

import fnmatch
import re
from collections.abc import Sequence
from dataclasses import dataclass

from attctl.errors import InputError
from attctl.telemetry.channels import TIME, Channel, keys_of, normalised
from attctl.telemetry.clocks import Clock, clock_in
from attctl.telemetry.units import DAYS, PURE, unit_named
from attitude_control.framework.parts import xyz

_LIKE_A_READING = re.compile(
    r"(^|_)((gyro(scope)?|gyr|imu|omega|mag|magnetometer|mtm|sun|css|fss|tracker|quat|quaternion)(\d|_\w+)?_?[xyzw0-4]"
    r"|(rw|wheel)_?\w{1,2}_(speed|rpm)|tach\w*|q[xyzw0-4])(_|$)"
)
_NO_READING = re.compile(
    r"estimate|bias|sigma|error|health|silent|lost|torque|temp|volt|current|power|status|valid|flag|cmd|command|target"
)
_BRACKETED = re.compile(r"(.*?)\s*[\[(]([^\[\]()]*)[\])]\s*")


@dataclass(frozen=True)
class Match:
    channel: Channel
    column: int
    unit: str | None  # that the header gives
    rank: int  # 0 for the user's own header, and for that of telemetry.csv


def _stem_and_unit(header: str, channel: Channel) -> list[tuple[str, str | None]]:
    """The ways in which a header may be read. A unit that this channel cannot have stays as it is written."""
    ways: list[tuple[str, str | None]] = [(normalised(header), None)]
    if match := _BRACKETED.fullmatch(header):
        unit, blank = unit_named(match[2], channel.units), unit_named(match[2], PURE) is not None
        return [*ways, (normalised(match[1]), None if blank or channel.units is PURE else unit or match[2])]
    gaps = re.finditer(r"[_\s,/]+(?:in\s+)?", header)
    splits = ((normalised(header[: gap.start()]), unit_named(header[gap.end() :], channel.units)) for gap in gaps)
    return [*ways, *((stem, unit) for stem, unit in splits if unit)]


def _is_for(channel: Channel, names: Sequence[str]) -> bool:
    return any(fnmatch.fnmatch(name.casefold(), f"{(channel.file or '').casefold()}*") for name in names)


def _time_matches(channel: Channel, header: Sequence[str], plain: Sequence[Match]) -> list[Match]:
    """A default header may also name a time scale, zone or unit. Of two equal matches, the one in UTC is taken."""
    ranks, found = {match.column: 2 * match.rank for match in plain}, []
    for column, text in enumerate(header):
        try:
            clock = clock_in(text[:200])
        except ValueError:
            clock = Clock(rest=("?",))
        is_named = clock.scale or clock.zone or clock.zero_s is not None or clock.unit in DAYS
        is_bare = not clock.rest and len(text.strip()) > 1 and (is_named or re.match(r"\s*sec", text, re.I))
        if column not in ranks and ("_".join(clock.rest) in channel.stems or is_bare):
            is_day = clock.rest == ("date",) and clock.unit is None
            ranks[column] = 2 * len(channel.stems) - (0 if is_day else 4 if is_named else 3)
        if column in ranks:
            found.append(Match(channel, column, None, ranks[column] + bool(str(clock) or clock.unsettled)))
    return found


def _matches(channel: Channel, header: Sequence[str], names: Sequence[str]) -> list[Match]:
    stems = [normalised(channel.header)] if channel.header else list(channel.stems)
    if not channel.header and (
        channel.file or any(re.search(rf"(^|_)({channel.words})(_|$)", normalised(n)) for n in names)
    ):
        stems += channel.bare
    found = []
    for column, text in enumerate(header):
        ways = _stem_and_unit(text, channel) if normalised(text).startswith(tuple(stems)) else []
        if ranks := [(stems.index(stem), unit) for stem, unit in ways if stem in stems]:
            rank, unit = min(ranks, key=lambda pair: pair[0])
            found.append(Match(channel, column, unit or next((u for _, u in ways if u in channel.units), None), rank))
    if channel.key == TIME and not channel.header:
        found = _time_matches(channel, header, found)
    best = min((match.rank for match in found), default=0)
    return [match for match in found if match.rank == best]


def _is_usual_tracker(channel: Channel) -> bool:
    return channel.kind == "star_tracker" and channel.has_usual_names


def _numbered_quaternion(channels: Sequence[Channel], header: Sequence[str], order: str | None) -> list[Match]:
    """q0 to q3 have the scalar first, and q1 to q4 last, unless the scenario says otherwise."""
    own, names = [c for c in channels if _is_usual_tracker(c) and not c.header], [*map(normalised, header)]
    for first, usual in ((0, "wxyz"), (1, "xyzw")):
        for start in ("q", "q_", "quat_", "quaternion_"):
            if own and all(f"{start}{first + n}" in names for n in range(4)):
                places = [names.index(f"{start}{first + (order or usual).index(part)}") for part in "xyzw"]
                return [Match(channel, place, None, 9) for channel, place in zip(own, places, strict=True)]
    return []


def count_matches(channels: Sequence[Channel], header: Sequence[str], names: Sequence[str]) -> int:
    return sum(bool(_matches(channel, header, names)) for channel in channels)


def match_columns(
    place: str, channels: Sequence[Channel], header: Sequence[str], names: Sequence[str], order: str | None
) -> list[Match]:
    """``names`` are the file's, and its sheet's."""
    found: list[Match] = []
    channels = [channel for channel in channels if _is_for(channel, names)]
    if _is_our_own(header):  # where sun_x is the truth
        header = ["" if text in xyz("sun_{}") else text for text in header]
    for channel in channels:
        own = _matches(channel, header, names)
        if len(own) > 1:
            both = " and ".join(repr(header[match.column]) for match in own)
            raise InputError(f"{place}: {both} could each be {channel.key}. Rename one, or choose with --column")
        found += own
    if not any(_is_usual_tracker(match.channel) for match in found):
        found += _numbered_quaternion(channels, header, order)
    for column in {match.column for match in found}:
        rivals = [match for match in found if match.column == column]
        chosen = [match for match in rivals if match.channel.header] or rivals
        if len(chosen) > 1:
            signals = " or ".join(match.channel.signal for match in chosen)
            raise InputError(
                f"{place}: {header[column]!r} could be {signals}. Say which file holds each, as in "
                f"--set 'telemetry.{chosen[0].channel.signal}.file=NAME*'"
            )
        found = [match for match in found if match.column != column or match is chosen[0]]
    wheels = sum(channel.signal == "tachometers" for channel in channels)
    if wheels and any(
        normalised(text).startswith(f"{keys_of('tachometers', wheels + 1)[-1]}_speed") for text in header
    ):
        raise InputError(f"{place}: the file has more wheels than the scenario's {wheels}; give actuators.wheels.axes")
    return found


def _is_our_own(header: Sequence[str]) -> bool:
    return {"time_s", "q_w", "roll_error_deg"} <= set(header)


def unread_sensors(header: Sequence[str], matches: Sequence[Match]) -> list[str]:
    """The columns that look like a sensor's readings, and are not read."""
    read = {match.column for match in matches}
    names = {text: normalised(text[:200]) for column, text in enumerate(header) if column not in read}
    alike = [text for text, name in names.items() if _LIKE_A_READING.search(name) and not _NO_READING.search(name)]
    return [] if _is_our_own(header) else alike
