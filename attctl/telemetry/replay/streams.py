"""Each sensor's whole readings, calibrated, at the times when they were taken."""

from dataclasses import dataclass

import numpy as np

from attctl.telemetry.channels import keys_of
from attctl.telemetry.replay.playback import usual_interval_s
from attctl.telemetry.replay.timeframe import Flown
from attitude_control.estimation.conditioning import corrected
from attitude_control.maths.vectors import Array, Places
from attitude_control.sensors import sensor_kinds


@dataclass(frozen=True)
class Stream:
    times_s: Array  # from the first row
    rows: Places  # which of the telemetry's rows
    columns: list[Array]  # whole, as they were read

    def readings(self, some: slice | Places = slice(None)) -> Array:
        return np.column_stack([column[self.rows[some]] for column in self.columns])


def calibrated(flown: Flown, unit: str, readings: Array) -> Array:
    if unit == "star_tracker":
        return readings / np.linalg.norm(readings, axis=1, keepdims=True)
    correction = getattr(flown.setup.model.sensor(sensor_kinds()[unit].Sheet), "correction", None)
    return np.column_stack(corrected(correction, tuple(readings.T))) if correction else readings


def stream_of(flown: Flown, unit: str, thinned: bool = True) -> Stream | None:
    """A file may hold a sensor's last reading until the next, so one is taken in each of the sensor's periods."""
    recorded, keys = flown.recorded, keys_of(unit)
    if unit not in flown.setup.outfit.sensors or not recorded.has(keys):
        return None
    columns, sheet = [recorded.values[key] for key in keys], flown.setup.model.sensor(sensor_kinds()[unit].Sheet)
    rows = np.flatnonzero(~np.any([np.isnan(column) for column in columns], axis=0))
    times_s = recorded.times_s[rows] - recorded.times_s[0] - (getattr(sheet, "delay_s", None) or 0.0)
    if len(rows) < 2:
        return None
    given = getattr(flown.setup.scenario.telemetry, unit, None)
    least_s = max(flown.setup.outfit.sensors[unit].period_s or 0.0, (thinned and given and given.every_s) or 0.0)
    if least_s > 1.1 * usual_interval_s(times_s):
        firsts = np.flatnonzero(np.diff(np.floor(times_s / least_s + 1e-6), prepend=-np.inf))
        times_s, rows = times_s[firsts], rows[firsts]
    return Stream(times_s, rows, columns) if len(rows) > 1 else None


def jumps(flown: Flown) -> Array:
    """The times of the quaternions on each side of a change of their frame, in two columns."""
    given = flown.setup.scenario.telemetry and flown.setup.scenario.telemetry.star_tracker
    stream = stream_of(flown, "star_tracker", thinned=False)
    if not (given and given.restart_above_deg and stream):
        return np.zeros((0, 2))
    q = calibrated(flown, "star_tracker", stream.readings())
    before = np.flatnonzero(np.abs(np.sum(q[1:] * q[:-1], axis=1)) < np.cos(0.5 * np.radians(given.restart_above_deg)))
    return np.column_stack([stream.times_s[before], stream.times_s[before + 1]])
