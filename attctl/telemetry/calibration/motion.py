"""The gyro's bias, from the rotation that another sensor saw; and the inertia, from conserved momentum."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from attctl.telemetry.calibration.fitting import (
    PAIRS,
    Fit,
    Problem,
    fitted,
    made_up_noise,
    named,
    rounded,
    six_of,
    symmetric,
)
from attctl.telemetry.channels import keys_of, recorded_units
from attctl.telemetry.replay.axes import disagreement, misses_of
from attctl.telemetry.replay.streams import calibrated, stream_of
from attctl.telemetry.replay.timeframe import Flown
from attctl.telemetry.replay.turns import (
    LEAST_ROWS,
    Turns,
    is_a_witness,
    known_bias_radps,
    pairs_of,
    rates_of,
    typical,
    wheel_speeds_radps,
)
from attitude_control.astro.earth import HOUR_S
from attitude_control.estimation.conditioning import Correction, corrected
from attitude_control.framework.parts import xyz
from attitude_control.maths.vectors import Array
from attitude_control.sensor import Form, SensorUnit

GYRO, INERTIA = "rate_gyro", "inertia"
_MOST_UNSURE_RADPS, _MOST_UNSURE_SHARE = np.radians(1.0), 0.1
_SPAN_READINGS, _STILL_RAD = 4, 0.2


def fit_gyro(flown: Flown, gyro: SensorUnit[Any] | None, fields: Mapping[str, Correction | None]) -> tuple[Fit, Array]:
    """By the best of a star tracker, the Sun and the field. Each pair of readings bounds the mean rate between them.

    ``fields`` has the magnetometers' new calibrations. The bias is in the gyro's own axes.
    """
    rates, fits = rates_of(flown, gyro), []
    for unit in sorted(recorded_units(flown.setup.model), key=lambda unit: unit.RANK or 0):
        seen = stream_of(flown, unit, thinned=False) if is_a_witness(unit) else None
        if not (gyro and rates and seen and len((pairs := pairs_of(flown, seen, 1))[0]) >= LEAST_ROWS):
            continue
        turns = Turns(rates, seen.times_s[pairs[0]], seen.times_s[pairs[1]])
        if turns.whole.sum() >= LEAST_ROWS:
            readings, field = [seen.readings(each[turns.whole]) for each in pairs], fields.get(unit.name)
            before, after = (
                np.column_stack(corrected(field, tuple(each.T))) @ unit.axes if field else calibrated(unit, each)
                for each in readings
            )
            fits.append(_fit_bias(flown, gyro, unit, before, after, turns))
    if fits and fits[0][0].figures.get("disagrees"):  # with the best of the others
        return fits[0]
    if fits:
        return min(fits, key=lambda found: sum(v.sigma or 1e9 for v in found[0].values) or np.inf)
    remark = "The data cannot show it: that takes a gyro, and an attitude, the Sun or the field beside it."
    return (Fit(gyro.name, remark), known_bias_radps(gyro)) if gyro else (Fit(GYRO, remark), np.zeros(3))


def _fit_bias(
    flown: Flown, gyro: SensorUnit[Any], unit: SensorUnit[Any], before: Array, after: Array, turns: Turns
) -> tuple[Fit, Array]:
    known, spans_s, is_attitude = known_bias_radps(gyro), turns.spans_s, unit.FORM is Form.QUATERNION
    before, after = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (before, after))
    rates_radps = np.median(turns.rates_radps, axis=0) - known @ gyro.axes
    if found := disagreement(rates_radps, spans_s, before, after, float(np.linalg.norm(turns.noise_radps))):
        return Fit(
            gyro.name, f"No bias is written: {found.text(gyro.name, unit.name)}.", figures={"disagrees": 1.0}
        ), known
    # What a vector is seen against turns too: the field at about twice the orbit's rate, and the Sun once a year.
    floor_radps = {"magnetometer": 2.0 * flown.setup.orbit.rate_radps, "sun": 2e-7}.get(unit.kind, 0.0)
    shown, middle = np.eye(3), np.median(before[:, :3], axis=0)
    if not is_attitude and np.percentile(np.linalg.norm(before - middle, axis=1), 80) < _STILL_RAD:
        shown -= np.outer(along := gyro.axes @ middle / np.linalg.norm(middle), along)  # rotation about it is unseen
    noises = np.zeros((3, len(before), 3))

    def misses(bias_radps: Array, noise: float) -> Array:
        turn = turns.with_bias(
            (known + (bias_radps - known) @ shown) @ gyro.axes + noise * noises[2] / spans_s[:, None]
        )
        shaken = (before, after) if is_attitude else (before + noise * noises[0], after + noise * noises[1])
        return misses_of(turn, *shaken).ravel()

    widths = np.full(3, 10.0 * _MOST_UNSURE_RADPS)
    problem = Problem(
        misses, known, widths, 0.1 * widths, together=3, slack=floor_radps * float(np.mean(spans_s)) / np.sqrt(4.5)
    )
    guess = problem.best(known, np.ones(3, bool))[0]
    noises += made_up_noise(problem.scatter(guess), noises.shape)
    bias, sigmas = fitted(problem, guess)
    # At a steady rate, the errors of scale and alignment that the data sheets allow look like a bias.
    share = np.hypot(gyro.sheet.scale_sigma, np.radians(gyro.sheet.alignment_deg))
    sigmas = np.hypot(sigmas, share * np.linalg.norm(np.median(rates_radps, axis=0)))
    unshown = np.abs(bias - known) < 2.0 * floor_radps * (unit.kind == "magnetometer")
    bias, sigmas = np.where(unshown, known, bias), np.where(unshown, np.nan, sigmas)
    if np.isnan(sigmas).all():
        return Fit(gyro.name, f"The data cannot show it: the {unit.name} is too coarse to add to what is known."), known
    in_degph = np.degrees(HOUR_S)
    keys = {f"sensors.{gyro.name}.{key}": rounded(in_degph * bias) for key in ("bias_degph", "calibration.bias_degph")}
    remark = f"The mean bias, against the {unit.name}. Its scale and alignment are not fitted."
    return Fit(gyro.name, remark, named(xyz("bias_{}_degph"), in_degph * bias, in_degph * sigmas), keys), bias


def fit_inertia(flown: Flown, unit: SensorUnit[Any] | None, bias_radps: Array) -> Fit:
    """I ω + h is constant in inertial axes. Over a few readings, external torque is neglected."""
    gyro, wheels, recorded = rates_of(flown, unit), flown.setup.model.hardware.wheels, flown.recorded
    bias_radps = bias_radps @ unit.axes if unit else bias_radps
    keys = keys_of("tachometers", len(wheels.axes) if wheels else 0)
    if not (
        gyro
        and wheels
        and recorded.shows(keys)
        and len((pairs := pairs_of(flown, gyro, _SPAN_READINGS))[0]) >= LEAST_ROWS
    ):
        return Fit(INERTIA, "The data cannot show it: that takes a gyro, and wheel speeds to set its scale.")
    turns = Turns(gyro, gyro.times_s[pairs[0]], gyro.times_s[pairs[1]])
    stored = wheel_speeds_radps(flown, [gyro.times_s[each[turns.whole]] for each in pairs]) @ wheels.momentum_axes_kgm2
    whole = ~np.isnan(stored[0] + stored[1]).any(axis=1)
    if whole.sum() < LEAST_ROWS:
        return Fit(INERTIA, "The data cannot show it: the gyro and the wheels have too few readings in common.")
    turn, rates = turns.with_bias(bias_radps)[whole], turns.rates_radps[[0, -1]][:, whole] - bias_radps
    known = six_of(flown.setup.model.inertia_kgm2)

    noises = made_up_noise(turns.noise_radps, rates.shape)

    def misses(six: Array, noise: float = 0.0) -> Array:
        pairs = zip(rates + noise * noises, stored, strict=True)
        first, last = (rate @ symmetric(six) + wheel[whole] for rate, wheel in pairs)
        return (turn.apply(last) - first).ravel()

    offset = misses(np.zeros(6))
    terms, weights = np.column_stack([misses(row) - offset for row in np.eye(6)]), np.ones(len(offset))
    for _ in range(8):  # the least absolute residuals, with no row so large that it could decide alone
        sizes = np.linalg.norm(terms, axis=1)
        weights /= np.maximum(1.0, sizes / (np.percentile(sizes, 80) or 1.0))
        guess = np.linalg.lstsq(terms * weights[:, None], -offset * weights, rcond=None)[0]
        left = np.abs(terms @ guess + offset)
        weights = 1.0 / np.sqrt(1.0 + (left / (typical(left) or 1.0)))
    if guess[:3].max() <= 0.0:
        return Fit(
            INERTIA, "It comes out negative, so the wheels' speeds have the other sign to actuators.wheels.axes."
        )
    moments = np.where(guess[:3] > 0.0, guess[:3], known[:3])
    limits = _MOST_UNSURE_SHARE * np.array([*moments, *np.sqrt(moments[[1, 0, 0]] * moments[[2, 2, 1]])])
    values, sigmas = fitted(
        Problem(
            misses, known, np.full(6, 10.0 * max(moments.max(), known.max())), limits, most_leverage=1.0, together=3
        ),
        guess,
    )
    small, middle, large = np.linalg.eigvalsh(symmetric(values))
    if np.isnan(sigmas[:3]).all() or small <= 0.0 or large > small + middle:
        return Fit(INERTIA, "The data cannot show it: the spacecraft and its wheels trade too little momentum.")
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
