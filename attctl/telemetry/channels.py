"""The signals that a spacecraft's telemetry may hold, and how a file may name them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attctl.errors import InputError
from attctl.scenario.telemetry_keys import Quaternions, Stream, SunCells, Telemetry, streams_of
from attctl.telemetry.units import ANGLES, CURRENTS, DIPOLES, FIELDS, PURE, RATES, SECONDS, TORQUES, Units, unit_named
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.onboard import FlightModel
from attitude_control.sensor import Form, SensorUnit

TIME = "time"
_TIME_STEMS: tuple[str, ...] = (
    "time",
    "timestamp",
    "time_stamp",
    "utc",
    "time_utc",
    "unix_time",
    "unix",
    "datetime",
    "date_time",
)
_TIME_STEMS += ("date_and_time", "epoch", "t", "gps_time", "jd", "mjd", "julian_date", "rtc", "obt", "date")

# Each signal's units, the starts of its default headers, and words in the name of a file that holds it alone.
_VECTORS: dict[str, tuple[Units, tuple[str, ...], str]] = {
    "rate_gyro": (RATES, ("rate_gyro", "gyro", "gyr", "omega"), "gyro|rates?|omega|angular"),
    "magnetometer": (FIELDS, ("magnetometer", "mag", "mtm", "b"), "mag(netometer|netic)?|field"),
    "sun": (PURE, ("sun_sensor", "sun_vector", "sun"), "sun"),
    "torque": (TORQUES, ("magnetic_torque",), "(?!)"),
    "dipole": (DIPOLES, ("dipole",), "dipole"),
}


@dataclass(frozen=True)
class Channel:
    key: str
    signal: str  # its key under telemetry
    units: Units
    stems: Sequence[str]  # headers that mean it, less any unit; the surest first
    bare: Sequence[str] = ()  # those that do so in a file whose name has one of the words
    words: str = "(?!)"
    header: str | None = None  # as the user gave it
    unit: str | None = None
    insists: bool = False  # that unit overrides the header's
    file: str | None = None
    sensor: SensorUnit[Any] | None = None
    has_usual_names: bool = False  # of several units of a kind, the one that a header such as gyro_x means

    @property
    def kind(self) -> str:
        return self.sensor.kind if self.sensor else self.signal

    @property
    def name(self) -> str:
        return "_".join(filter(None, [self.stems[0], next(iter(self.units))]))


def normalised(header: str) -> str:
    return re.sub(r"[^\w%/°]+", "_", header.casefold()).replace("/", "p").strip("_")


def keys_of(signal: str, wheels: int = 0) -> list[str]:
    """The keys of its channels, in the order in which the flight software takes them."""
    parts = {"earth": ["roll", "pitch"], "tachometers": [f"wheel_{n + 1}" for n in range(wheels)]}
    return parts.get(signal, [f"{signal}_{axis}" for axis in ("xyzw" if signal == "star_tracker" else "xyz")])


def unit_keys(unit: SensorUnit[Any]) -> list[str]:
    if unit.FORM is Form.ROLL_AND_PITCH:
        return [key if unit.name == "earth" else f"{unit.name}_{key}" for key in keys_of("earth")]
    return [f"{unit.name}_{axis}" for axis in "xyzw"[: len(unit.COLUMNS)]]


def recorded_units(model: FlightModel) -> list[SensorUnit[Any]]:
    """The sensors whose readings a file may hold, other than the tachometers."""
    return [unit for unit in model.hardware.sensors if unit.RANK is not None and unit.FORM is not Form.TANGENTS]


def _usual(signal: str, wheels: int, prefixed: bool) -> list[Channel]:
    keys = keys_of(signal, wheels)
    if signal in _VECTORS:
        units, starts, words = _VECTORS[signal]
        stems = [[f"{start}{gap}{key[-1]}" for start in starts for gap in ("_", "")] for key in keys]
        return [Channel(key, signal, units, own, [key[-1]], words) for key, own in zip(keys, stems, strict=True)]
    if signal == "star_tracker":
        stems = [[f"star_tracker_q_{part}", f"quaternion_{part}", f"quat_{part}", f"q{part}"] for part in "xyzw"]
        words = "quaternions?|attitude|tracker"
        return [Channel(key, signal, PURE, own, [key[-1]], words) for key, own in zip(keys, stems, strict=True)]
    if signal == "tachometers":
        patterns = ("tachometer_{}", "wheel_{}_speed", "wheel{}_speed", "rw{}_speed", "rw_{}_speed", "wheel_{}", "rw{}")
        return [
            Channel(
                key,
                signal,
                RATES,
                [each.format(n) for each in patterns],
                [str(n), *"xyz"[n - 1 : n]],
                "speeds?|tach\\w*",
            )
            for n, key in enumerate(keys, 1)
        ]
    node, names = f"{signal}_sensor", ("roll", "pitch", "yaw")
    stems = [
        [f"{node}_{name}_measured", *([] if prefixed else [f"{name}_measured"]), f"{signal}_{name}"] for name in names
    ]
    return [
        Channel(key, signal, ANGLES, own, [name], signal) for key, own, name in zip(keys, stems, names, strict=False)
    ]


def current_keys(model: FlightModel) -> list[str]:
    rods = model.hardware.torquers
    return [f"torquer_{n + 1}_current" for n in range(len(rods.axes) if rods else 3)]


def _currents(model: FlightModel) -> Iterator[Channel]:
    rods, words = model.hardware.torquers, ("torquer", "magnetorquer", "mtq", "rod", "coil")
    for place, key in enumerate(current_keys(model)):
        axis = np.abs(rods.axes[place]) if rods else np.eye(3)[place]
        names = [str(place + 1), *("xyz"[int(axis.argmax())] if axis.max() == 1.0 else "")]
        forms = ("{word}_{name}_current", "{name}_{word}_current", "{word}_current_{name}", "{word}{name}_current")
        stems = [form.format(word=word, name=name) for word in words for name in names for form in forms]
        yield Channel(key, "torquer_currents", CURRENTS, stems)


def _unit_channels(unit: SensorUnit[Any], has_usual_names: bool, prefixed: bool) -> list[Channel]:
    """Any unit goes by the names of its columns in telemetry.csv."""
    usual = _usual(unit.kind, 0, prefixed) if unit.kind in Telemetry.model_fields else []
    channels = []
    for number, (key, column) in enumerate(zip(unit_keys(unit), unit.columns, strict=True)):
        start, _, end = column.name.rpartition("_")
        units = {"radps": RATES, "T": FIELDS, "deg": ANGLES}.get(end, PURE)
        stems = [] if usual and unit.is_plain else [column.name if units is PURE else start, key]
        own = Channel(key, unit.name, units, stems, [key.rpartition("_")[2]], unit.name)
        if usual and has_usual_names:
            own = replace(usual[number], key=key, signal=unit.name, stems=[*stems, *usual[number].stems])
        channels.append(replace(own, sensor=unit, has_usual_names=has_usual_names))
    return channels


def _checked_unit(text: str | None, units: Units, key: str) -> str | None:
    unit = None if text is None else unit_named(text, units)
    if text is not None and unit is None and units is not PURE:
        raise KeyProblem(key, f"must be one of {', '.join(units)}, not {text!r}")
    return unit


def _declared(channels: list[Channel], given: Stream) -> list[Channel]:
    first, signal, headers = channels[0], channels[0].signal, given.headers
    if isinstance(given, SunCells) and given.faces:
        channels = [
            Channel(f"{signal}_{face}", signal, PURE, [f"{signal}_{face}"], sensor=first.sensor) for face in given.faces
        ]
        if headers is None or len(set(given.faces)) < len(given.faces):
            raise KeyProblem(
                f"telemetry.{signal}.faces", "needs a header for each cell, and one cell at most on each face"
            )
    if headers and len(headers) != len(channels) and (first.kind, len(headers)) != ("earth", 1):
        raise KeyProblem(f"telemetry.{signal}.headers", f"needs {len(channels)} headers, and has {len(headers)}")
    if headers and isinstance(given, Quaternions):
        if given.order is None:
            raise KeyProblem(f"telemetry.{signal}.order", "is missing: xyzw, or wxyz if the scalar comes first")
        headers = [headers[given.order.index(part)] for part in "xyzw"]
    unit = _checked_unit(given.unit, channels[0].units, f"telemetry.{signal}.unit")
    unnamed: list[Any] = [None] * len(channels)
    named = zip(channels, headers or unnamed, strict=False)
    return [replace(channel, header=header, unit=unit, file=given.file) for channel, header in named]


def channels_for(model: FlightModel, given: Telemetry) -> list[Channel]:
    """Time comes first. Where two sensors give roll, the one that is listed first has the plain header."""
    time = Channel(TIME, TIME, SECONDS, _TIME_STEMS)
    if given.time:
        time = replace(
            time, header=given.time.header, unit=_checked_unit(given.time.unit, SECONDS, "telemetry.time.unit")
        )
    units, usual = recorded_units(model), {}
    rollers = [unit.name for unit in units if unit.name in ("earth", "attitude")]
    for unit in model.hardware.sensors:
        if unit.kind == "tachometers":
            usual[unit.name] = _usual(unit.name, len(model.wheels.axes), False)
        elif unit in units:
            leader = max(model.of_kind(unit.kind), key=lambda each: each.is_plain)
            usual[unit.name] = _unit_channels(unit, unit is leader, unit.name in rollers[1:])
    usual |= {signal: _usual(signal, 0, False) for signal in ("torque", "dipole")}
    usual["torquer_currents"] = list(_currents(model))
    streams, channels = streams_of(given, model.hardware.sensors), [time]
    for signal in streams:
        if signal not in usual:
            raise KeyProblem(f"telemetry.{signal}", f"the spacecraft has no such unit; list it, as sensors.{signal}")
    for signal, own in usual.items():
        channels += _declared(own, streams[signal]) if signal in streams else own
    return channels


def mapped(channels: list[Channel], mappings: Sequence[str]) -> list[Channel]:
    """A mapping is NAME=HEADER or NAME=HEADER:UNIT."""
    channels = list(channels)
    for mapping in mappings:
        key, equals, header = mapping.partition("=")
        names = [(c.key, *(f"{stem}_{next(iter(c.units))}" for stem in c.stems)) for c in channels]
        found = [i for i, own in enumerate(names) if key.strip() in own]
        if not equals or not found:
            raise InputError(
                f"--column {mapping}: write NAME=HEADER[:UNIT]. {suggestion(key, [c.key for c in channels])}"
            )
        channel = channels[found[0]]
        header, _, text = header.rpartition(":") if ":" in header else (header, "", "")
        unit = unit_named(text, channel.units) if text else next(iter(channel.units))
        if unit is None:
            raise InputError(f"--column {mapping}: the unit must be one of {', '.join(channel.units)}")
        channels[found[0]] = replace(channel, header=header, unit=unit, insists=bool(text))
    return channels
