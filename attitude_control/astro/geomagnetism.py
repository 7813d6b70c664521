"""Models of the Earth's magnetic field along an orbit. The truth has one, and the flight software has its own."""

import math
from datetime import datetime, timedelta
from typing import Literal

import numpy as np

from attitude_control.astro import earth, igrf
from attitude_control.astro.ephemeris import Ephemeris, since_epoch_s
from attitude_control.astro.harmonics import REFERENCE_RADIUS_M, Expansion, expansion
from attitude_control.config.fields import Degrees, NonNegative, Positive, Section
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.table import Sampler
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


def check_igrf_span(epoch: datetime, duration_s: float, key: str) -> None:
    """``key`` is where the scenario asks for IGRF."""
    first, last = igrf.span()
    if not first <= epoch <= last - timedelta(seconds=duration_s):
        raise KeyProblem(
            ["epoch", key, "orbit.tle"],
            f"IGRF-14 spans {first:%Y-%m-%d} to {last:%Y-%m-%d}, and this run, from {epoch.date()}, "
            "is not within that. Move the epoch, or use the dipole",
        )


def field_along(orbit: Ephemeris, model: FieldModel, dipole: Dipole) -> Sampler | None:
    """The field in inertial axes, at many times at once: for the plant, and for work on the ground."""

    def sample(times_s: Array) -> Array:
        since_s, positions_m = since_epoch_s(orbit.clock, times_s), orbit.states(times_s)[:, :3]
        if model == "dipole":
            turn = earth.ROTATION_RADPS * dipole.turns * since_s
            return dipole_field_T(turn, positions_m, dipole.moment_Tm3, math.radians(dipole.tilt_deg))
        greenwich_rad = orbit.clock.greenwich_rad + earth.ROTATION_RADPS * since_s
        return igrf.igrf_field_T(orbit.epoch, since_s, positions_m, greenwich_rad)

    return None if model == "none" else sample


def expansion_of(orbit: Ephemeris, model: FieldModel, dipole: Dipole, duration_s: float) -> Expansion:
    """The same model, as a block evaluates it. A dipole is an expansion of the first degree."""
    if model == "igrf":
        earliest_s = min(since_epoch_s(orbit.clock, time_s) for time_s in (0.0, duration_s))
        dates_s, coefficients = igrf.coefficients_from(orbit.epoch, earliest_s)
        return expansion(dates_s, coefficients, orbit.clock.greenwich_rad, earth.ROTATION_RADPS)
    size_T, tilt_rad = -dipole.moment_Tm3 / REFERENCE_RADIUS_M**3, math.radians(dipole.tilt_deg)
    steady = {(1, 0): size_T * math.cos(tilt_rad), (1, 1): size_T * math.sin(tilt_rad)}
    coefficients = {order: np.full(2, value) for order, value in steady.items()}
    return expansion(np.array([0.0, 1.0]), coefficients, 0.0, earth.ROTATION_RADPS * dipole.turns)
