"""The gyro's bias, from how far another sensor saw the craft turn; and the inertia, from conserved momentum."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attctl.telemetry.calibration.fitting import (
    LEAST_ROWS,
    PAIRS,
    Fit,
    fitted,
    named,
    rounded,
    six_of,
    some_of,
    symmetric,
)
from attctl.telemetry.channels import keys_of, recorded_units
from attctl.telemetry.replay.playback import Curve, usual_interval_s
from attctl.telemetry.replay.streams import Stream, calibrated, jumps, stream_of
from attctl.telemetry.replay.timeframe import Flown
from attitude_control.astro.earth import HOUR_S
from attitude_control.estimation.conditioning import Correction, corrected
from attitude_control.framework.parts import xyz
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.vectors import ZERO, Array, Places
from attitude_control.sensor import Form, SensorUnit

GYRO, INERTIA = "rate_gyro", "inertia"
_GAP_INTERVALS = 2.5
_MOST_UNSURE_RADPS, _MOST_UNSURE_SHARE = np.radians(1.0), 0.05
_SPAN_READINGS = 4


class _Turns:
    """The body's turn between pairs of times, by its gyro, where that has no gap between them."""

    def __init__(self, gyro: Stream, starts_s: Array, ends_s: Array) -> None:
        interval_s, rates = usual_interval_s(gyro.times_s), gyro.readings()
        curves = [Curve(GYRO, gyro.times_s, column) for column in rates.T]
        pieces = int(np.clip(np.ceil(np.median(ends_s - starts_s) / interval_s), 1, 64))
        edges_s = starts_s + np.linspace(0.0, 1.0, pieces + 1)[:, None] * (ends_s - starts_s)
        samples = np.array([[curve.at(row, _GAP_INTERVALS * interval_s) for curve in curves] for row in edges_s])
        self.whole = ~np.isnan(samples).any(axis=(0, 1))
        self.rates_radps = samples[:, :, self.whole].transpose(0, 2, 1)
        self._piece_s = ((ends_s - starts_s) / pieces)[self.whole, None]

    def with_bias(self, bias_radps: Array) -> Rotation:
        turn = Rotation.identity(len(self._piece_s))
        for first, second in zip(self.rates_radps[:-1] - bias_radps, self.rates_radps[1:] - bias_radps, strict=True):
            coning = self._piece_s**2 / 12.0 * np.cross(first, second)
            turn = turn * Rotation.from_rotvec(0.5 * self._piece_s * (first + second) + coning)
        return turn


def _pairs(flown: Flown, stream: Stream, apart: int) -> tuple[Places, Places]:
    """Readings so many apart, with no gap or change of frame between them."""
    times_s, changes_s = stream.times_s, jumps(flown)[:, 1]
    first = np.arange(max(0, len(times_s) - apart))[some_of(len(times_s))]
    close = times_s[first + apart] - times_s[first] <= (apart + 1.5) * usual_interval_s(times_s)
    same = np.searchsorted(changes_s, times_s[first], "right") == np.searchsorted(
        changes_s, times_s[first + apart], "right"
    )
    return first[close & same], first[close & same] + apart


def _known_bias_radps(gyro: SensorUnit[Any]) -> Array:
    return np.array(gyro.calibration[0] if gyro.calibration else ZERO)


def _rates(flown: Flown, gyro: SensorUnit[Any] | None) -> Stream | None:
    """In body axes, with their bias."""
    stream = stream_of(flown, gyro, thinned=False) if gyro else None
    return replace(stream, columns=list(gyro.axes.T @ stream.columns)) if gyro and stream else None


def fit_gyro(flown: Flown, gyro: SensorUnit[Any] | None, fields: Mapping[str, Correction | None]) -> tuple[Fit, Array]:
    """By the best of a star tracker, the Sun and the field. Each pair of readings bounds the mean rate between them.

    ``fields`` has the magnetometers' new calibrations. The bias is in the gyro's own axes.
    """
    rates, fits = _rates(flown, gyro), []
    for unit in sorted(recorded_units(flown.setup.model), key=lambda unit: unit.RANK or 0):
        is_fit = unit.kind in ("star_tracker", "sun", "magnetometer") and getattr(unit.sheet, "kind", None) != "coarse"
        seen = stream_of(flown, unit, thinned=False) if is_fit else None  # Earthshine bends a coarse cell's reading
        if not (gyro and rates and seen and len((pairs := _pairs(flown, seen, 1))[0]) >= LEAST_ROWS):
            continue
        turns = _Turns(rates, seen.times_s[pairs[0]], seen.times_s[pairs[1]])
        if turns.whole.sum() >= LEAST_ROWS:
            readings, field = [seen.readings(each[turns.whole]) for each in pairs], fields.get(unit.name)
            before, after = (
                np.column_stack(corrected(field, tuple(each.T))) @ unit.axes if field else calibrated(unit, each)
                for each in readings
            )
            fits.append(_fit_bias(flown, gyro, unit, before, after, turns))
    if fits:
        return min(fits, key=lambda found: sum(v.sigma or 1e9 for v in found[0].values) or np.inf)
    remark = "The data cannot show it: that takes a gyro, and an attitude, the Sun or the field beside it."
    return (Fit(gyro.name, remark), _known_bias_radps(gyro)) if gyro else (Fit(GYRO, remark), np.zeros(3))


def _fit_bias(
    flown: Flown, gyro: SensorUnit[Any], unit: SensorUnit[Any], before: Array, after: Array, turns: _Turns
) -> tuple[Fit, Array]:
    known, floor_radps = _known_bias_radps(gyro), 0.0
    if unit.kind == "magnetometer":
        floor_radps = 2.0 * flown.model(Timeline(1.0, 1.0)).orbit.rate_radps  # at which the field itself turns

    def misses(bias_radps: Array) -> Array:
        turn = turns.with_bias(bias_radps @ gyro.axes)
        if unit.FORM is Form.QUATERNION:
            return (Rotation.from_quat(after).inv() * Rotation.from_quat(before) * turn).as_rotvec().ravel()
        return (
            np.cross(turn.apply(after), before)
            / (np.linalg.norm(after, axis=1) * np.linalg.norm(before, axis=1))[:, None]
        ).ravel()

    bias, sigmas = fitted(misses, known, known, np.full(3, _MOST_UNSURE_RADPS))
    sigmas = np.hypot(sigmas, floor_radps)
    unshown = np.abs(bias - known) < 2.0 * floor_radps
    bias[unshown], sigmas[unshown] = known[unshown], np.nan
    if np.isnan(sigmas).all():
        return Fit(gyro.name, f"The data cannot show it: the {unit.name} is too coarse to add to what is known."), known
    in_degph = np.degrees(HOUR_S)
    keys = {f"sensors.{gyro.name}.{key}": rounded(in_degph * bias) for key in ("bias_degph", "calibration.bias_degph")}
    remark = f"The mean bias, against the {unit.name}. Its scale and alignment are not fitted."
    return Fit(gyro.name, remark, named(xyz("bias_{}_degph"), in_degph * bias, in_degph * sigmas), keys), bias


def fit_inertia(flown: Flown, unit: SensorUnit[Any] | None, bias_radps: Array) -> Fit:
    """I ω + h keeps its size and its place in space. Over a few readings, outside torque is left out."""
    gyro, wheels, recorded = _rates(flown, unit), flown.setup.model.hardware.wheels, flown.recorded
    bias_radps = bias_radps @ unit.axes if unit else bias_radps
    keys = keys_of("tachometers", len(wheels.axes) if wheels else 0)
    if not (
        gyro and wheels and recorded.has(keys) and len((pairs := _pairs(flown, gyro, _SPAN_READINGS))[0]) >= LEAST_ROWS
    ):
        return Fit(INERTIA, "The data cannot show it: that takes a gyro, and wheel speeds to set its scale.")
    turns = _Turns(gyro, gyro.times_s[pairs[0]], gyro.times_s[pairs[1]])
    speeds = [Curve(key, recorded.times_s - recorded.times_s[0], recorded.values[key]) for key in keys]
    stored = [
        np.column_stack([c.at(gyro.times_s[each[turns.whole]], _GAP_INTERVALS * c.interval_s) for c in speeds])
        @ wheels.momentum_axes_kgm2
        for each in pairs
    ]
    whole = ~np.isnan(stored[0] + stored[1]).any(axis=1)
    if whole.sum() < LEAST_ROWS:
        return Fit(INERTIA, "The data cannot show it: the gyro and the wheels have too few readings in common.")
    turn, rates = turns.with_bias(bias_radps)[whole], turns.rates_radps[[0, -1]][:, whole] - bias_radps
    known = six_of(flown.setup.model.inertia_kgm2)

    def misses(six: Array) -> Array:
        first, last = (rate @ symmetric(six) + wheel[whole] for rate, wheel in zip(rates, stored, strict=True))
        return (turn.apply(last) - first).ravel()

    offset = misses(np.zeros(6))
    guess = np.linalg.lstsq(np.column_stack([misses(row) - offset for row in np.eye(6)]), -offset, rcond=None)[0]
    if guess[:3].max() <= 0.0:
        return Fit(
            INERTIA, "It comes out negative, so the wheels' speeds have the other sign to actuators.wheels.axes."
        )
    moments = np.where(guess[:3] > 0.0, guess[:3], known[:3])
    limits = _MOST_UNSURE_SHARE * np.array([*moments, *np.sqrt(moments[[1, 0, 0]] * moments[[2, 2, 1]])])
    values, sigmas = fitted(misses, guess, known, limits)
    small, middle, large = np.linalg.eigvalsh(symmetric(values))
    if np.isnan(sigmas[:3]).all() or small <= 0.0 or large > small + middle:
        return Fit(INERTIA, "The data cannot show it: the craft and its wheels trade too little momentum.")
    ratios = values[:3] / wheels.rotor_inertia_kgm2[0]
    remark = (
        f"Its moments are {', '.join(f'{ratio:.4g}' for ratio in ratios)} times the first rotor's. "
        "The data shows only those ratios, so the rotor's inertia is taken as given."
    )
    found = named([f"inertia_{pair}_kgm2" for pair in PAIRS], values, sigmas)
    figures = dict(zip(xyz("over_rotor_{}"), ratios.tolist(), strict=True))
    return Fit(
        INERTIA,
        remark,
        found,
        {"spacecraft.inertia_kgm2": rounded(symmetric(values)), "control.model.inertia_kgm2": None},
        figures,
    )
