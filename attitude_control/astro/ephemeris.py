"""An orbit as a function of time."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from attitude_control.astro.earth import DAY_S, days_since_j2000
from attitude_control.astro.sun import shadow_clearance_m, sun_direction
from attitude_control.framework.table import Sampler
from attitude_control.maths.rotations import orbit_axes
from attitude_control.maths.vectors import Array, components, matvec


@dataclass(frozen=True)
class Ephemeris:
    states: Sampler  # times in, rows of inertial position and velocity out
    rate_radps: float  # the mean
    spacing_s: float  # between samples, for a table of anything that follows the orbit
    epoch: datetime
    greenwich_rad: float  # from inertial x, at the epoch

    def sun(self, times_s: Array) -> Array:
        """Its direction, in inertial axes."""
        return sun_direction(days_since_j2000(self.epoch) + times_s / DAY_S)[0]

    def sunlight(self, times_s: Array) -> Array:
        """Rows of the Sun's direction, and the distance outside the Earth's shadow."""
        direction = self.sun(times_s)
        return np.column_stack([direction, shadow_clearance_m(self.states(times_s)[:, :3], direction)])

    def nadir(self, times_s: Array) -> Array:
        positions = self.states(times_s)[:, :3]
        return -positions / np.linalg.norm(positions, axis=1, keepdims=True)

    def in_orbit_axes(self, times_s: Array, vector: Any) -> Array:
        """An inertial vector, or one for each time, in the orbit frame."""
        states = self.states(times_s)
        return np.column_stack(matvec(orbit_axes(components(states[:, :3]), components(states[:, 3:])), vector))


def frame_rates_radps(states: Array) -> Array:
    """How fast the orbit frame turns about the orbit normal."""
    return np.linalg.norm(np.cross(states[..., :3], states[..., 3:]), axis=-1) / np.sum(states[..., :3] ** 2, axis=-1)
