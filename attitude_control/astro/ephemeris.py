"""An orbit as a function of time."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from attitude_control.astro.earth import DAY_S
from attitude_control.astro.sun import sun_direction
from attitude_control.framework.table import Sampler
from attitude_control.maths.vectors import Array, Vec3, three, vec

OrbitState = tuple[Vec3, Vec3]  # position and velocity, in inertial axes


class Clock(NamedTuple):
    """From a block's time to the date. Only recorded telemetry starts away from the epoch, or runs backwards."""

    epoch_days: float  # since J2000
    greenwich_rad: float  # from inertial x, at the epoch
    offset_s: float = 0.0
    direction: float = 1.0


def since_epoch_s(clock: Clock, time_s: Any) -> Any:
    return clock.offset_s + clock.direction * time_s


def days_at(clock: Clock, time_s: Any) -> Any:
    return clock.epoch_days + since_epoch_s(clock, time_s) / DAY_S


@dataclass(frozen=True)
class Ephemeris:
    """The ground's view of an orbit. Gains are designed on it, and the flight software gets a table of its states."""

    states: Sampler  # times in, rows of inertial position and velocity out
    rate_radps: float  # the mean
    spacing_s: float  # between the table's rows
    epoch: datetime
    clock: Clock
    j2: float  # zero for a two-body orbit

    def state_at(self, time_s: float) -> OrbitState:
        row = self.states(np.array([time_s]))[0]
        return vec(row), three(row, 3)

    def sun(self, times_s: Array) -> Array:
        """Its direction, in inertial axes."""
        return sun_direction(days_at(self.clock, times_s))[0]

    def nadir(self, times_s: Array) -> Array:
        positions = self.states(times_s)[:, :3]
        return -positions / np.linalg.norm(positions, axis=1, keepdims=True)

    def from_moment(self, offset_s: float, direction: float) -> "Ephemeris":
        """With time zero at that moment, and running forwards or backwards."""
        clock = self.clock._replace(offset_s=float(offset_s), direction=direction)
        return replace(self, states=lambda times_s: self.states(since_epoch_s(clock, times_s)), clock=clock)


def frame_rates_radps(states: Array) -> Array:
    """How fast the orbit frame turns about the orbit normal."""
    return np.linalg.norm(np.cross(states[..., :3], states[..., 3:]), axis=-1) / np.sum(states[..., :3] ** 2, axis=-1)
