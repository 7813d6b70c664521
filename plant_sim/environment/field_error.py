"""The part of the true field that no model has."""

import math

import numpy as np

from attitude_control.astro.geomagnetism import FieldError
from attitude_control.framework.table import Sampler
from attitude_control.maths.vectors import Array

_WAVES = 128


def with_error(field_T: Sampler, error: FieldError, rng: np.random.Generator) -> Sampler:
    """Adds waves that are drawn from a Gauss-Markov spectrum, so a value does not depend on which times are asked."""
    shares = (np.arange(_WAVES) + rng.random((3, _WAVES))) / _WAVES
    rates_hz, phases = np.tan(0.5 * math.pi * shares) / (math.tau * error.correlation_s), rng.random((3, _WAVES))

    def sample(times_s: Array) -> Array:
        waves = np.zeros((3, len(times_s)))
        for rate_hz, phase in zip(rates_hz.T, phases.T, strict=True):
            turns = np.multiply.outer(rate_hz, times_s) + phase[:, None]
            # Within one turn, single precision will do for noise, and its sine is far quicker.
            waves += np.sin(np.float32(math.tau) * (turns - np.rint(turns)).astype(np.float32))
        return field_T(times_s) + error.sigma_T * math.sqrt(2.0 / _WAVES) * waves.T

    return sample
