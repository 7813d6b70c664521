"""Units whose signs or axes are wrong, in recorded telemetry. It takes two others to isolate one."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attctl.telemetry.channels import keys_of, recorded_units
from attctl.telemetry.replay.axes import Disagreement, disagreement
from attctl.telemetry.replay.streams import Stream, calibrated, stream_of
from attctl.telemetry.replay.timeframe import Flown
from attctl.telemetry.replay.turns import (
    LEAST_ROWS,
    Turns,
    is_a_witness,
    known_bias_radps,
    pairs_of,
    rates_of,
    wheel_speeds_radps,
)
from attitude_control.astro.ephemeris import days_at
from attitude_control.astro.sun import sun_direction
from attitude_control.framework.health import Health
from attitude_control.maths.vectors import Array
from attitude_control.maths.wirings import axis_names
from attitude_control.sensor import Form, SensorUnit

_LEAST_MATCH, _CLEARLY, _WHEEL_READINGS = 0.1, 0.4, 12


@dataclass(frozen=True)
class Miswiring:
    unit: str
    why: str
    keys: dict[str, Any] = field(default_factory=dict)  # that put it right; none where it is only suspect

    def finding(self, at_s: float) -> dict[str, Any]:
        health = Health.MISWIRED if self.keys else Health.SUSPECT
        why = f"{health.name.lower()}: {self.why}"
        return {"unit": self.unit, "at_s": at_s, "why": why, "health": health.name.lower(), "until_s": None}


def _directions(unit: SensorUnit[Any], readings: Array) -> Array:
    body = calibrated(unit, readings)
    return np.asarray(body / np.linalg.norm(body, axis=1, keepdims=True))


def _seen_by(flown: Flown, gyro: SensorUnit[Any], rates: Stream, unit: SensorUnit[Any], cure: Array) -> Array | None:
    """The exchange of the gyro's axes, after this cure, that gives the rotations which the unit saw; or None."""
    seen = stream_of(flown, unit, thinned=False)
    if not seen or len((pairs := pairs_of(flown, seen, 1))[0]) < LEAST_ROWS:
        return None
    turns = Turns(rates, seen.times_s[pairs[0]], seen.times_s[pairs[1]])
    if turns.whole.sum() < LEAST_ROWS:
        return None
    before, after = (_directions(unit, seen.readings(each[turns.whole])) for each in pairs)
    rates_radps = np.median(turns.rates_radps, axis=0) - known_bias_radps(gyro) @ gyro.axes
    found = disagreement(rates_radps @ cure.T, turns.spans_s, before, after, float(np.linalg.norm(turns.noise_radps)))
    if not found:
        return np.eye(3)
    return found.matrix if found.matrix is not None and np.abs(found.matrix).max() == 1.0 else None


def _target(flown: Flown, unit: SensorUnit[Any], times_s: Array) -> Array | None:
    model, times_s = flown.setup.model, times_s + flown.offset_s
    if unit.kind == "sun":
        return sun_direction(days_at(model.orbit.clock, times_s))[0]
    field_T = model.field_T(times_s) if model.field_T else None
    return None if field_T is None else field_T / np.linalg.norm(field_T, axis=1, keepdims=True)


def _sign(flown: Flown, unit: SensorUnit[Any], turn: Array, witness: SensorUnit[Any]) -> float:
    """A vector and its negative rotate alike, so the sign comes from a model of its target. Zero if undecided."""
    own, other = stream_of(flown, unit), stream_of(flown, witness)
    if not (own and other):
        return 0.0
    rows = np.arange(len(own.times_s))[:: 1 + len(own.times_s) // 500]
    near = np.searchsorted(other.times_s, own.times_s[rows]).clip(0, len(other.times_s) - 1)
    is_close = np.abs(other.times_s[near] - own.times_s[rows]) <= other.interval_s
    rows, near = rows[is_close], near[is_close]
    if len(rows) < LEAST_ROWS or (target := _target(flown, unit, own.times_s[rows])) is None:
        return 0.0
    seen, theirs = _directions(unit, own.readings(rows)) @ turn, _directions(witness, other.readings(near))
    if witness.FORM is Form.QUATERNION:
        measured, expected = Rotation.from_quat(theirs).apply(seen), target
    elif (their_target := _target(flown, witness, own.times_s[rows])) is not None:
        measured, expected = np.sum(seen * theirs, axis=1), np.sum(target * their_target, axis=1)
    else:
        return 0.0
    misses = {sign: float(np.mean(np.abs(sign * measured - expected))) for sign in (1.0, -1.0)}
    best = min(misses, key=lambda sign: misses[sign])
    return best if misses[best] < min(_LEAST_MATCH, _CLEARLY * misses[-best]) else 0.0


def _mounted(unit: SensorUnit[Any], axes: Array) -> Miswiring:
    mounting = axis_names(axes) if np.isin(axes, (-1.0, 0.0, 1.0)).all() else axes.tolist()
    why = f"its readings fit the other sensors' with mounting [{', '.join(map(str, mounting))}]"
    is_left = bool(np.linalg.det(axes) < 0.0)
    keys = {"mounting": mounting} | ({"left_handed": is_left} if is_left or unit.sheet.left_handed else {})
    why += ", which is left_handed" * is_left
    return Miswiring(unit.name, why, {f"sensors.{unit.name}.{key}": value for key, value in keys.items()})


def _sensors(flown: Flown, gyro: SensorUnit[Any], rates: Stream) -> Iterator[Miswiring]:
    def objects(unit: SensorUnit[Any], cure: Array) -> Array | None:
        matrix = _seen_by(flown, gyro, rates, unit, cure)
        return None if matrix is None or np.trace(matrix) == 3.0 else matrix

    seen = [(unit, objects(unit, np.eye(3))) for unit in recorded_units(flown.setup.model) if is_a_witness(unit)]
    odd = [(unit, matrix) for unit, matrix in seen if matrix is not None]
    for unit, matrix in odd:
        # A unit that has no objection may just be too coarse. It vouches for the gyro only if it refutes the cure.
        sound = [other for other, found in seen if found is None and objects(other, matrix) is not None]
        is_mirrored = unit.FORM is Form.QUATERNION and np.linalg.det(matrix) < 0.0  # as no mounting of it could be
        if not sound and (odd[1:] or is_mirrored) and all(objects(other, matrix) is None for other, _ in odd):
            yield _mounted(gyro, gyro.axes @ matrix.T)
            return
        signs = [1.0] * bool(sound) if unit.FORM is Form.QUATERNION else [_sign(flown, unit, matrix, w) for w in sound]
        if (sign := next(filter(None, signs), 0.0)) and np.linalg.det(matrix) > 0.0:
            yield _mounted(unit, sign * unit.axes @ matrix)
        else:
            yield Miswiring(unit.name, Disagreement(matrix).text(gyro.name, unit.name))


def _wheels(flown: Flown, gyro: SensorUnit[Any], rates: Stream) -> Iterator[Miswiring]:
    """A wheel is miswired if momentum is conserved with its sign reversed, and in no other way."""
    model, recorded, wheels = flown.setup.model, flown.recorded, flown.setup.model.hardware.wheels
    keys, pairs = keys_of("tachometers", len(wheels.axes) if wheels else 0), pairs_of(flown, rates, _WHEEL_READINGS)
    if not (wheels and recorded.shows(keys) and len(pairs[0]) >= LEAST_ROWS):
        return
    turns = Turns(rates, rates.times_s[pairs[0]], rates.times_s[pairs[1]])
    speeds = wheel_speeds_radps(flown, [rates.times_s[each[turns.whole]] for each in pairs])
    if (whole := ~np.isnan(speeds).any(axis=(0, 2))).sum() < LEAST_ROWS:
        return
    bias_radps = known_bias_radps(gyro) @ gyro.axes
    turn, own_Nms = turns.with_bias(bias_radps), (turns.rates_radps[[0, -1]] - bias_radps) @ model.inertia_kgm2

    def miss_Nms(signs: Array) -> float:
        first, last = own_Nms + signs * np.nan_to_num(speeds) @ wheels.momentum_axes_kgm2
        return float(np.percentile(np.linalg.norm(turn.apply(last) - first, axis=1)[whole], 99))

    choices = np.vstack([np.ones(len(keys)), 1.0 - 2.0 * np.eye(len(keys))])
    misses = np.array([miss_Nms(signs) for signs in choices])
    if (best := int(misses.argmin())) and misses[best] < _CLEARLY * np.delete(misses, best).min():
        axes = (choices[best][:, None] * wheels.axes + 0.0).round(6).tolist()
        cure = {"actuators.wheels.axes": axes, "control.model.wheel_axes": None}
        yield Miswiring(f"wheel_{best}", f"momentum is kept only if its axis is {axes[best - 1]}", cure)


def miswirings(flown: Flown) -> list[Miswiring]:
    for gyro in flown.setup.model.of_kind("rate_gyro"):
        if rates := rates_of(flown, gyro):
            return [*_sensors(flown, gyro, rates)] or [*_wheels(flown, gyro, rates)]
    return []
