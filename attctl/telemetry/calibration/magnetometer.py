"""Hard iron and scale, with no attitude: |gain (reading - bias)| must be the size of the model's field."""

from typing import Any

import numpy as np

from attctl.telemetry.calibration.fitting import (
    PAIRS,
    Fit,
    ModelError,
    Problem,
    fitted,
    made_up_noise,
    named,
    rounded,
    six_of,
    symmetric,
)
from attctl.telemetry.replay.streams import stream_of
from attctl.telemetry.replay.timeframe import Flown
from attctl.telemetry.replay.turns import LEAST_ROWS, some_of, typical
from attitude_control.astro.geomagnetism import FieldError
from attitude_control.estimation.conditioning import Correction
from attitude_control.framework.parts import xyz
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.vectors import IDENTITY, ZERO, Array, mat, vec
from attitude_control.sensor import SensorUnit

KIND = "magnetometer"
_MOST_UNSURE = 0.1  # of the field for a bias, and of a gain
_WRONG_UNIT, _WORST_FIT, _SPIKE = 0.5, 0.2, 10.0  # a gain; a part of the field; sigmas
_DEFAULT_ERROR = FieldError(sigma_T=1e-7)  # what IGRF leaves out in a low orbit


def _sphere(readings_T: Array, sizes_T: Array) -> Array:
    """A first guess, with one gain: |m|² = 2 m·b - |b|² + B²/g² is linear in its unknowns.

    Of the fits to small samples, it is the one with the least median residual, which spikes cannot move.
    """
    middle_T, rng = np.median(readings_T, axis=0), np.random.default_rng(0)
    unit_T = float(np.median(np.linalg.norm(readings_T - middle_T, axis=1))) or 1.0
    centred = (readings_T - middle_T) / unit_T
    terms, squares = (
        np.column_stack([2.0 * centred, (sizes_T / sizes_T.mean()) ** 2, np.ones(len(centred))]),
        np.sum(centred**2, axis=1),
    )
    tries = [np.linalg.lstsq(terms[some], squares[some], rcond=1e-3)[0] for some in rng.choice(len(terms), (40, 12))]
    bias_T = middle_T + unit_T * min(tries, key=lambda each: typical(terms @ each - squares))[:3]
    gain = 1.0 / max(float(np.median(np.linalg.norm(readings_T - bias_T, axis=1) / sizes_T)), 1e-12)
    return np.array([*bias_T, gain, gain, gain, 0.0, 0.0, 0.0])


def _correction(values: Array) -> Correction:
    return Correction(offset=vec(values[:3]), gain=mat(symmetric(values[3:])))


def _sizes_T(values: Array, readings_T: Array) -> Array:
    return np.linalg.norm((readings_T - values[:3]) @ symmetric(values[3:]), axis=1)


def _misses_T(values: Array, readings_T: Array, sizes_T: Array) -> Array:
    """As a distance among the readings, or a gain that shrinks to nothing would hide their noise."""
    gain = symmetric(values[3:])
    size_T = np.linalg.norm(field_T := (readings_T - values[:3]) @ gain, axis=1)
    return (size_T - sizes_T) * size_T / np.maximum(np.linalg.norm(field_T @ gain, axis=1), 1e-300)


def _solved(readings_T: Array, sizes_T: Array, known: Array, lasting: ModelError) -> tuple[Array, Array] | str:
    """The values and their sigmas, or why there are none."""
    field_T, sphere = float(sizes_T.mean()), _sphere(readings_T, sizes_T)
    scales, noise_T = np.array([*[field_T] * 3, *[1.0] * 6]), np.zeros(readings_T.shape)
    problem = Problem(
        lambda values, noise: _misses_T(values, readings_T + noise * noise_T, sizes_T),
        known,
        widths=scales * np.repeat([2.0, 0.3, 0.15], 3),
        limits=_MOST_UNSURE * scales,
        lasting=lasting,
    )
    is_sound = _WRONG_UNIT < sphere[3] / known[3] < 1.0 / _WRONG_UNIT
    guess = min((known, sphere) if is_sound else (known,), key=problem.scatter)
    guess = problem.best(guess, np.ones(len(guess), bool))[0]
    noise_T += made_up_noise(typical(np.diff(problem.residuals(guess, 0.0))) / np.sqrt(2.0), noise_T.shape)
    values, sigmas = fitted(problem, guess, has_rivals=True)
    ratio = float(np.median(_sizes_T(known, readings_T) / sizes_T))
    gains = np.linalg.eigvalsh(symmetric(values[3:])) / known[3]
    is_good = problem.scatter(values) < _WORST_FIT * field_T and _WRONG_UNIT < gains[0] <= gains[2] < 1.0 / _WRONG_UNIT
    # A large bias and a wrong unit look alike until the motion shows the gain.
    if (
        is_good
        and not np.isnan(sigmas).all()
        and (_WRONG_UNIT < ratio < 1.0 / _WRONG_UNIT or not np.isnan(sigmas[3:6]).all())
    ):
        return values, sigmas
    if not (is_sound or _WRONG_UNIT < ratio < 1.0 / _WRONG_UNIT):
        times = 1.0 / sphere[3] if problem.scatter(sphere) < _WORST_FIT * field_T / sphere[3] else ratio
        return f"The data cannot show it: the readings are {times:.2g} times the field. Check their unit."
    if problem.scatter(guess) >= _WORST_FIT * field_T:
        return (
            "The data cannot show it: no calibration gives the model's field. Check the orbit, the clock and the unit."
        )
    return "The data cannot show it: the field turns too little in the body."


def fit_magnetometer(flown: Flown, unit: SensorUnit[Any] | None) -> tuple[Fit, Correction | None]:
    what, stream = (unit.name, stream_of(flown, unit, thinned=False)) if unit else (KIND, None)
    field = flown.model(Timeline(1.0, 1.0)).field_T
    if not unit or stream is None or len(stream.rows) < LEAST_ROWS or field is None or flown.undated_warning([what]):
        lack = (
            "are too few readings"
            if stream is None or len(stream.rows) < LEAST_ROWS
            else "is no dated orbit with a model of the field"
        )
        return Fit(what, f"The data cannot show it: there {lack}."), None
    some = some_of(len(stream.rows))
    offset, old_gain = unit.calibration or (ZERO, IDENTITY)
    times_s, readings_T = stream.times_s[some], stream.readings(some)
    sizes_T, raw = np.linalg.norm(field(times_s), axis=1), np.array([*ZERO, *six_of(IDENTITY)])
    error = flown.setup.model.field_error or _DEFAULT_ERROR
    lasting = ModelError(times_s, error.sigma_T, error.correlation_s)
    if isinstance(solved := _solved(readings_T, sizes_T, np.array([*offset, *six_of(old_gain)]), lasting), str):
        return Fit(what, solved), None
    values, sigmas = solved
    misses_T = _sizes_T(values, readings_T) - sizes_T
    kept = np.abs(misses_T) <= _SPIKE * typical(misses_T)
    before_T, after_T = (float(np.sqrt(np.mean((_sizes_T(v, readings_T) - sizes_T)[kept] ** 2))) for v in (raw, values))
    gain, names = symmetric(values[3:]), [*xyz("bias_{}_T"), *(f"gain_{pair}" for pair in PAIRS)]
    response = six_of(np.linalg.pinv(gain))
    keys = {
        "calibration": {"bias_T": rounded(values[:3]), "gain": rounded(gain)},
        "bias_T": rounded(values[:3]),
        "scale_error": rounded(response[:3] - 1.0),
        "skew": rounded(response[3:]),
    }
    remark = (
        f"The field's size is {1e7 * after_T:.3g} mG rms from the model's, "
        f"where the raw readings are {1e7 * before_T:.3g} mG "
        "from it. The size cannot show the unit's orientation in the body."
    ) + f" {np.sum(~kept):,} spikes are left out." * (not kept.all())
    curves = {
        "model": (times_s, 1e7 * sizes_T),
        "raw": (times_s, 1e7 * _sizes_T(raw, readings_T)),
        "calibrated": (times_s, 1e7 * _sizes_T(values, readings_T)),
    }
    found = Fit(
        what,
        remark,
        named(names, values, sigmas),
        {f"sensors.{what}.{k}": v for k, v in keys.items()},
        {"raw_rms_T": before_T, "rms_T": after_T},
        curves,
    )
    return found, _correction(values)
