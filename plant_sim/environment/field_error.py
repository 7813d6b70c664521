"""The part of the true field that no model has."""

import math

import numpy as np

from attitude_control.core.geomagnetism import FieldError
from attitude_control.core.table import Sampler
from attitude_control.core.vectors import Array

_WAVES = 128


def with_error(field_T: Sampler, error: FieldError, rng: np.random.Generator) -> Sampler:
    """Adds waves that are drawn from a Gauss-Markov spectrum, so a value does not depend on which times are asked."""
    shares = (np.arange(_WAVES) + rng.random((3, _WAVES))) / _WAVES
    rates_radps, phases = np.tan(0.5 * math.pi * shares) / error.correlation_s, math.tau * rng.random((3, _WAVES))

    def sample(times_s: Array) -> Array:
        waves = np.sin(times_s[:, None, None] * rates_radps + phases).sum(axis=2)
        return field_T(times_s) + error.sigma_T * math.sqrt(2.0 / _WAVES) * waves

    return sample
