"""Models of the Earth's magnetic field along an orbit. The truth has one, and the flight side has its own."""

import functools
import math
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from attitude_control.astro import earth, igrf
from attitude_control.astro.ephemeris import Ephemeris
from attitude_control.config.fields import Degrees, NonNegative, Positive, Section
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.table import Sampler, remembered
from attitude_control.maths.vectors import Array

FieldModel = Literal["none", "dipole", "igrf"]


class Dipole(Section):
    moment_Tm3: Positive = 7.7e15
    tilt_deg: Degrees = 11.0
    turns: bool = True


class FieldError(Section):
    """What a model of the field leaves out, on each inertial axis."""

    sigma_T: NonNegative
    correlation_s: Positive = 200.0


def dipole_field_T(turn: Array, positions_m: Array, moment_Tm3: float, tilt_rad: float) -> Array:
    """A dipole along -(sin tilt, 0, cos tilt), turned about z by an angle for each position. Inertial axes."""
    sin_tilt, cos_tilt = math.sin(tilt_rad), math.cos(tilt_rad)
    axis = -np.column_stack([sin_tilt * np.cos(turn), sin_tilt * np.sin(turn), np.full_like(turn, cos_tilt)])
    radius = np.linalg.norm(positions_m, axis=1, keepdims=True)
    up = positions_m / radius
    return moment_Tm3 / radius**3 * (3.0 * np.sum(axis * up, axis=1, keepdims=True) * up - axis)


def field_along(orbit: Ephemeris, model: FieldModel, dipole: Dipole, duration_s: float, key: str) -> Sampler | None:
    """The field in inertial axes. ``key`` is where the scenario asks for this model."""
    if model == "none":
        return None
    if model == "dipole":
        tilt_rad, spin_radps = math.radians(dipole.tilt_deg), earth.ROTATION_RADPS if dipole.turns else 0.0
        return lambda times_s: dipole_field_T(
            spin_radps * times_s, orbit.states(times_s)[:, :3], dipole.moment_Tm3, tilt_rad
        )
    first, last = igrf.span()
    if not first <= orbit.epoch <= last - timedelta(seconds=duration_s):
        raise KeyProblem(
            ["epoch", key, "orbit.tle"],
            f"IGRF-14 spans {first:%Y-%m-%d} to {last:%Y-%m-%d}, and this run, from {orbit.epoch.date()}, "
            "is not within that. Move the epoch, or use the dipole",
        )
    return _igrf_along(orbit.states, orbit.epoch, orbit.greenwich_rad)


@functools.lru_cache(maxsize=1)  # so that a run's truth and its flight side share one
def _igrf_along(states: Sampler, epoch: datetime, greenwich_rad: float) -> Sampler:
    def sample(times_s: Array) -> Array:
        return igrf.igrf_field_T(epoch, times_s, states(times_s)[:, :3], greenwich_rad + earth.ROTATION_RADPS * times_s)

    return remembered(sample)
