"""Each sensor's whole readings, calibrated, at the times when they were taken."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.telemetry.channels import recorded_units, unit_keys
from attctl.telemetry.replay.playback import usual_interval_s
from attctl.telemetry.replay.timeframe import Flown
from attitude_control.estimation.conditioning import Correction, CorrectionBus, conditioner_of, corrected
from attitude_control.maths.vectors import Array, Places
from attitude_control.sensor import Form, SensorUnit


@dataclass(frozen=True)
class Stream:
    times_s: Array  # from the first row
    rows: Places  # which of the telemetry's rows
    columns: list[Array]  # whole, as they were read
    interval_s: float  # the median

    def within(self, rows: slice, first_s: float) -> "Stream":
        """Its times then count from ``first_s``."""
        some = slice(*np.searchsorted(self.rows, [rows.start, rows.stop]))
        times_s = self.times_s[some] - first_s
        return Stream(
            times_s, self.rows[some], self.columns, usual_interval_s(times_s) if len(times_s) > 2 else self.interval_s
        )

    def readings(self, some: slice | Places = slice(None)) -> Array:
        return np.column_stack([column[self.rows[some]] for column in self.columns])


def calibrated(unit: SensorUnit[Any], readings: Array) -> Array:
    """In body axes, as the flight software conditions them. An attitude stays in its own inertial frame."""
    if unit.FORM is Form.QUATERNION:
        readings = readings / np.linalg.norm(readings, axis=1, keepdims=True)
    if not (unit.sheet.mounting or unit.calibration):
        return readings
    if isinstance(block := conditioner_of(unit), Correction):
        return np.column_stack(corrected(block, tuple(readings.T)))
    turned = np.empty_like(readings)
    for raw, body in zip(readings, turned, strict=True):
        block.step(CorrectionBus({"raw": raw, "corrected": body}))
    return turned


def stream_of(flown: Flown, unit: SensorUnit[Any], thinned: bool = True) -> Stream | None:
    """A file may hold a sensor's last reading until the next, so one is taken in each of the sensor's periods."""
    recorded, keys = flown.recorded, unit_keys(unit)
    if not recorded.has(keys):
        return None
    columns = [recorded.values[key] for key in keys]
    rows = np.flatnonzero(~np.any([np.isnan(column) for column in columns], axis=0))
    times_s = recorded.times_s[rows] - recorded.times_s[0] - unit.delay_s
    if len(rows) < 2:
        return None
    given = flown.reader.streams.get(unit.name)
    least_s = max(flown.setup.outfit.sensors[unit.name].period_s or 0.0, (thinned and given and given.every_s) or 0.0)
    if least_s > 1.1 * usual_interval_s(times_s):
        firsts = np.flatnonzero(np.diff(np.floor(times_s / least_s + 1e-6), prepend=-np.inf))
        times_s, rows = times_s[firsts], rows[firsts]
    return Stream(times_s, rows, columns, usual_interval_s(times_s)) if len(rows) > 1 else None


def jumps(flown: Flown) -> Array:
    """The times of the quaternions on each side of a change of their frame, in two columns."""
    found = [np.zeros((0, 2))]
    for unit in recorded_units(flown.setup.model):
        above_deg = getattr(flown.reader.streams.get(unit.name), "restart_above_deg", None)
        if above_deg and (stream := stream_of(flown, unit, thinned=False)):
            q = calibrated(unit, stream.readings())
            before = np.flatnonzero(np.abs(np.sum(q[1:] * q[:-1], axis=1)) < np.cos(0.5 * np.radians(above_deg)))
            found.append(np.column_stack([stream.times_s[before], stream.times_s[before + 1]]))
    return np.unique(np.vstack(found), axis=0)
