"""Hard iron and scale, with no attitude: |gain (reading - bias)| must be the size of the model's field."""

from typing import Any

import numpy as np

from attctl.telemetry.calibration.fitting import (
    LEAST_ROWS,
    PAIRS,
    Fit,
    ModelError,
    fitted,
    named,
    rounded,
    six_of,
    some_of,
    symmetric,
)
from attctl.telemetry.replay.streams import stream_of
from attctl.telemetry.replay.timeframe import Flown
from attitude_control.astro.geomagnetism import FieldError
from attitude_control.estimation.conditioning import Correction, corrected
from attitude_control.framework.parts import xyz
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.vectors import IDENTITY, ZERO, Array, mat, vec
from attitude_control.sensor import SensorUnit

KIND = "magnetometer"
_MOST_UNSURE = 0.1  # of the field for a bias, and of a gain
_USUAL_ERROR = FieldError(sigma_T=1e-7)  # what IGRF leaves out in a low orbit


def _sphere(readings_T: Array, sizes_T: Array) -> Array:
    """A first guess, with one gain: |m|² = 2 m·b - |b|² + B²/g² is linear in its unknowns."""
    unit_T = sizes_T.mean()
    centred = (readings_T - readings_T.mean(axis=0)) / unit_T
    terms = np.column_stack([2.0 * centred, np.ones(len(centred)), (sizes_T / unit_T) ** 2])
    *bias, _, square = np.linalg.lstsq(terms, np.sum(centred**2, axis=1), rcond=1e-3)[0]
    gain = float(np.clip(square, 0.25, 4.0)) ** -0.5
    return np.array([*(readings_T.mean(axis=0) + unit_T * np.array(bias)), gain, gain, gain, 0.0, 0.0, 0.0])


def fit_magnetometer(flown: Flown, unit: SensorUnit[Any] | None) -> tuple[Fit, Correction | None]:
    what, stream = (unit.name, stream_of(flown, unit, thinned=False)) if unit else (KIND, None)
    field = flown.model(Timeline(1.0, 1.0)).field_T
    if not unit or stream is None or len(stream.rows) < LEAST_ROWS or field is None or flown.undated_warning([what]):
        lack = (
            "too few readings"
            if stream is None or len(stream.rows) < LEAST_ROWS
            else "no dated orbit with a model of the field"
        )
        return Fit(what, f"The data cannot show it: there is {lack}.".replace("is too", "are too")), None
    some = some_of(len(stream.rows))
    offset, old_gain = unit.calibration or (ZERO, IDENTITY)
    times_s, readings_T = stream.times_s[some], stream.readings(some)
    sizes_T, was = np.linalg.norm(field(times_s), axis=1), Correction(offset=offset, gain=old_gain)

    def correction(values: Array) -> Correction:
        return Correction(offset=vec(values[:3]), gain=mat(symmetric(values[3:])))

    def measured_T(values: Array) -> Array:
        return np.linalg.norm(corrected(correction(values), tuple(readings_T.T)), axis=0)

    def misses_T(values: Array) -> Array:
        """As a distance among the readings, or a gain that shrinks to nothing would hide their noise."""
        field_T = np.column_stack(corrected(correction(values), tuple(readings_T.T)))
        size_T = np.linalg.norm(field_T, axis=1)
        return (size_T - sizes_T) * size_T / np.linalg.norm(field_T @ symmetric(values[3:]), axis=1)

    known, raw = np.array([*was.offset, *six_of(was.gain)]), np.array([*ZERO, *six_of(IDENTITY)])
    guess = min((known, _sphere(readings_T, sizes_T)), key=lambda values: np.median(np.abs(misses_T(values))))
    error, limits = flown.setup.model.field_error or _USUAL_ERROR, np.array([*[sizes_T.mean()] * 3, *[1.0] * 6])
    lasting = ModelError(times_s, error.sigma_T, error.correlation_s)
    values, sigmas = fitted(misses_T, guess, known, _MOST_UNSURE * limits, lasting)
    before_T, after_T = (float(np.sqrt(np.mean((measured_T(each) - sizes_T) ** 2))) for each in (raw, values))
    gain, names = symmetric(values[3:]), [*xyz("bias_{}_T"), *(f"gain_{pair}" for pair in PAIRS)]
    response = six_of(np.linalg.pinv(gain))
    if np.isnan(sigmas).all() or np.abs(response - raw[3:]).max() >= 1.0:
        return Fit(what, "The data cannot show it: the field turns too little in the body, or the unit is wrong."), None
    keys = {
        "calibration": {"bias_T": rounded(values[:3]), "gain": rounded(gain)},
        "bias_T": rounded(values[:3]),
        "scale_error": rounded(response[:3] - 1.0),
        "skew": rounded(response[3:]),
    }
    remark = (
        f"The field's size is {1e7 * after_T:.3g} mG rms from the model's, "
        f"where the raw readings are {1e7 * before_T:.3g} mG "
        "from it. The size cannot show how the unit is turned in the body."
    )
    curves = {
        "model": (times_s, 1e7 * sizes_T),
        "raw": (times_s, 1e7 * measured_T(raw)),
        "calibrated": (times_s, 1e7 * measured_T(values)),
    }
    found = Fit(
        what,
        remark,
        named(names, values, sigmas),
        {f"sensors.{what}.{k}": v for k, v in keys.items()},
        {"raw_rms_T": before_T, "rms_T": after_T},
        curves,
    )
    return found, correction(values)
