"""Leaves out what cannot be a reading, and says so."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from attctl.errors import InputError
from attctl.telemetry.cells import rows_text
from attctl.telemetry.channels import Channel, unit_keys
from attctl.telemetry.tables import Table
from attctl.telemetry.units import PURE
from attitude_control.maths.vectors import Array
from attitude_control.onboard import WheelSet
from attitude_control.sensor import Form, SensorUnit

_NINES = [
    float(f"{digits}{tail}")
    for digits in ("99", "999", "9999", "99999", "999999")
    for tail in ("", ".9", ".99", ".999")
]
_USUAL_FILLS = [*_NINES, 32767.0, 32768.0, 65535.0, 2.0**31, 2.0**31 - 1.0, 2.0**32 - 1.0]
_HUGE = 1e20
_FASTEST_WHEEL_RADPS = 1e5
_MOST_LEFT_OUT = 0.5
_NEAR_UNIT = 0.05
_STILL = 0.02  # the most that a reading moves in the step before it stands still, in SI


def _leave_out(table: Table, keys: Sequence[str], wrong: Any, why: str) -> None:
    if wrong.any():
        table.notes.append(f"{', '.join(keys)}: left out {rows_text(table.rows[wrong])}, {why}.")
        for key in keys:
            table.values[key][wrong] = np.nan


def _fills(values: Array, given: Sequence[float]) -> Any:
    """A common fill value counts as one only where it lies well outside the readings."""
    sizes = np.abs(values)
    usual, wrong = np.isin(sizes, _USUAL_FILLS), np.isin(values, given) | (sizes > _HUGE)
    if usual.any() and len(others := values[~usual & ~wrong & ~np.isnan(values)]):
        low, high = np.percentile(others, [0.1, 99.9])
        wrong |= usual & (np.abs(values - 0.5 * (low + high)) > high - low)
    elif usual.any():
        wrong |= sizes > 100.0
    return wrong


def _spikes(times_s: Array, speeds_radps: Array, wheels: WheelSet) -> Any:
    """Readings that differ from both neighbours by more than the motor's torque allows, or than those vary."""
    known = np.flatnonzero(~np.isnan(speeds_radps + times_s))
    known = known[np.argsort(times_s[known], kind="stable")]
    steps, wrong = np.diff(speeds_radps[known]), np.zeros(len(times_s), bool)
    if len(steps) > 2:
        most = (1.5 * (wheels.max_torque_Nm + wheels.friction_Nm) / wheels.rotor_inertia_kgm2).max()
        beyond = np.abs(steps) > most * np.diff(times_s[known]) + 10.0 * np.median(np.abs(steps))
        sizes = np.abs(np.concatenate([[np.inf], steps, [np.inf]]))
        least = np.minimum(sizes[1:-2], sizes[2:-1])
        lone = least > 3.0 * np.maximum(sizes[:-3], sizes[3:]) + 10.0 * np.median(np.abs(steps))
        lone &= least > 0.02 * np.ptp(speeds_radps[known])
        wrong[known[1:-1]] = ((beyond[:-1] & beyond[1:]) | lone) & (steps[:-1] * steps[1:] < 0.0)
    return wrong


def _clean_column(table: Table, channel: Channel, wheels: WheelSet | None, fills: Sequence[float]) -> None:
    key, values = channel.key, table.values[channel.key]
    _leave_out(table, [key], _fills(values, fills), "as a fill value")
    values *= table.factors[key]
    limit = channel.sensor.LARGEST if channel.sensor and channel.units is not PURE else math.inf
    if channel.signal == "tachometers" and wheels:
        limit = min(_FASTEST_WHEEL_RADPS, 1.5 * wheels.max_speed_radps.max())
    beyond = np.abs(values) > limit
    if beyond.sum() > _MOST_LEFT_OUT * np.count_nonzero(~np.isnan(values)):
        raise InputError(
            f"{table.place}: row {table.rows[np.argmax(beyond)]}: most of {key} is beyond what it can be, "
            f"{limit:.3g} in SI. Check its unit, and give that with --column {key}=HEADER:UNIT"
        )
    _leave_out(table, [key], beyond, f"as beyond {limit:.3g} in SI")
    if channel.signal == "tachometers" and wheels:
        _leave_out(table, [key], _spikes(table.timing.times_s, values, wheels), "as a spike")
    if limit == math.tau and (np.abs(values) > math.pi).any():
        table.notes.append(f"{key}: angles beyond 180 deg are wrapped to within 180 deg.")
        values -= math.tau * np.rint(values / math.tau)


def _placeholders(readings: Array, unit: SensorUnit[Any]) -> Any:
    """Zeros, or the identity, where the true readings on each side do not lead up to them."""
    whole, wrong = np.flatnonzero(~np.isnan(readings).any(axis=1)), np.zeros(len(readings), bool)
    readings = readings[whole]
    is_blank = np.count_nonzero(readings, axis=1) <= (unit.FORM in (Form.QUATERNION, Form.DIRECTION))
    if not is_blank.any() or (~is_blank).sum() < 3:
        return wrong

    def apart(first: Array, second: Array) -> Any:
        signs = (1.0, -1.0) if unit.FORM is Form.QUATERNION else (1.0,)
        return np.min([np.linalg.norm(first - sign * second, axis=-1) for sign in signs], axis=0)

    true, before = readings[~is_blank], np.cumsum(~is_blank)
    steps, levels = apart(true[1:], true[:-1]), np.unique(true)
    usual = max(np.median(steps), np.diff(levels).min() if len(levels) > 4 else 0.0)  # at least a quantum
    for first, stop in np.flatnonzero(np.diff(is_blank, prepend=False, append=False)).reshape(-1, 2):
        for blank, near, way in ((first, before[first] - 1, -1), (stop - 1, before[first], 1)):
            if 0 <= near < len(true):
                step = apart(true[near], true[near + way]) if 0 <= near + way < len(true) else 0.0
                allowed = min(4.0 * max(step, usual), _STILL if stop - first > 1 else math.inf)
                wrong[whole[first:stop]] |= apart(readings[blank], true[near]) > allowed
    return wrong


def _clean_unit(table: Table, unit: SensorUnit[Any], keys: Sequence[str]) -> None:
    sizes = np.sqrt(sum(np.square(table.values[key]) for key in keys))
    if unit.FORM is Form.QUATERNION:
        _leave_out(table, keys, np.abs(sizes - 1.0) > _NEAR_UNIT, "as its length is not 1")
    elif unit.FORM in (Form.VECTOR, Form.DIRECTION) and not unit.is_rate:
        _leave_out(table, keys, sizes == 0.0, "as all zero")
    if getattr(unit.sheet, "kind", None) != "coarse":  # whose one lit cell is a true reading
        readings = np.column_stack([table.values[key] for key in keys])
        _leave_out(table, keys, _placeholders(readings, unit), "as a placeholder")


def clean(table: Table, channels: Sequence[Channel], wheels: WheelSet | None, fills: Sequence[float]) -> None:
    """Also brings the values to SI."""
    for channel in channels:
        if channel.key in table.values:
            _clean_column(table, channel, wheels, fills)
    for unit in {c.signal: c.sensor for c in channels if c.sensor}.values():
        if set(keys := unit_keys(unit)) <= set(table.values):
            _clean_unit(table, unit, keys)
    untimed = np.isnan(table.timing.times_s)
    if untimed.any():
        table.notes.append(f"Left out {rows_text(table.rows[untimed])}, as a total or with no usable time.")
