"""The columns that the estimator needs, and how a file may name them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from attctl.errors import InputError
from attitude_control.core.problems import suggestion
from attitude_control.core.vectors import Array

_SECONDS = {"s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0}
_ANGLES = {"deg": math.pi / 180.0, "rad": 1.0}
_SPEEDS = {"radps": 1.0, "rpm": math.tau / 60.0, "degps": math.pi / 180.0}


@dataclass(frozen=True)
class Channel:
    key: str
    name: str  # as in telemetry.csv
    units: dict[str, float]  # to SI; the first is the default
    headers: dict[str, float]  # the headers that mean it, normalised, each with its factor
    required: bool = True


@dataclass(frozen=True)
class Recorded:
    """In SI units, with NaN where there is no reading."""

    times_s: Array
    values: dict[str, Array]
    start: datetime | None = None  # where the file has dates; the times then count from it


def normalised(header: str) -> str:
    return re.sub(r"[^\w%/]+", "_", header.casefold()).replace("/", "p").strip("_")


def _channel(key: str, stem: str, units: dict[str, float], required: bool = True) -> Channel:
    headers = {normalised(f"{stem}_{unit}"): factor for unit, factor in units.items()}
    return Channel(key, f"{stem}_{next(iter(units))}", units, headers, required)


def channels_for(wheels: int, mappings: Sequence[str]) -> list[Channel]:
    """Time comes first. A mapping is NAME=HEADER or NAME=HEADER:UNIT."""
    time = _channel("time", "time", _SECONDS)
    channels = [
        replace(time, headers=time.headers | dict.fromkeys(["time", "time_utc", "utc", "timestamp"], 1.0)),
        _channel("roll", "roll_measured", _ANGLES),
        _channel("pitch", "pitch_measured", _ANGLES, required=False),
        *(_channel(f"wheel_{n}", f"wheel_{n}_speed", _SPEEDS) for n in range(1, wheels + 1)),
        *(_channel(f"torque_{axis}", f"magnetic_torque_{axis}", {"Nm": 1.0}, required=False) for axis in "xyz"),
    ]
    for mapping in mappings:
        key, equals, header = mapping.partition("=")
        found = [i for i, channel in enumerate(channels) if key.strip() in (channel.key, channel.name)]
        if not equals or not found:
            raise InputError(
                f"--column {mapping}: write NAME=HEADER[:UNIT]. {suggestion(key, [c.key for c in channels])}"
            )
        channel = channels[found[0]]
        header, colon, unit = header.rpartition(":") if ":" in header else (header, "", next(iter(channel.units)))
        factors = {normalised(name): factor for name, factor in channel.units.items()}
        if colon and normalised(unit) not in factors:
            raise InputError(f"--column {mapping}: the unit must be one of {', '.join(channel.units)}")
        channels[found[0]] = replace(channel, headers={normalised(header): factors[normalised(unit)]}, required=True)
    return channels
