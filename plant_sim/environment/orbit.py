"""The orbit, as a function of time and as the plant's first block."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from attitude_control.astro.earth import days_since_j2000
from attitude_control.astro.ephemeris import Clock, Ephemeris
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.table import Sampler, Table, hermite
from attitude_control.maths.rotations import orbit_axes
from attitude_control.maths.vectors import Array, Mat3, Vec3, dot, mat, put, scale, vec
from plant_sim.environment.kepler import Conic
from plant_sim.truth import GRAVITY_STAGES, POSITION, VELOCITY, PlantBus, drives

# The arc between samples. A cubic through them is then off by 2e-12 of the radius.
SAMPLE_ARC_RAD = 0.005


@dataclass(frozen=True)
class Orbit:
    start: Array
    conic: Conic
    states: Sampler  # times in, rows of inertial position and velocity out
    epoch: datetime
    greenwich_rad: float  # from inertial x, at the epoch
    j2: float  # zero for a two-body orbit

    @property
    def rate_radps(self) -> float:
        return self.conic.mean_rate_radps

    @property
    def first_axes(self) -> Mat3:
        """The orbit frame's axes at time zero."""
        return mat(orbit_axes(vec(self.start[:3]), vec(self.start[3:])))

    @property
    def plane_deg(self) -> tuple[float, float]:
        """Inclination, and the right ascension of the ascending node."""
        x, y, z = scale(-1.0, self.first_axes[1])
        return math.degrees(math.atan2(math.hypot(x, y), z)), math.degrees(math.atan2(x, -y))

    @property
    def latitude_argument_deg(self) -> float:
        """The angle from the ascending node at time zero."""
        node_rad = math.radians(self.plane_deg[1])
        node = (math.cos(node_rad), math.sin(node_rad), 0.0)
        return math.degrees(math.atan2(-dot(node, self.first_axes[0]), -dot(node, self.first_axes[2])))

    @property
    def spacing_s(self) -> float:
        return SAMPLE_ARC_RAD / self.conic.perigee_rate_radps

    @property
    def ephemeris(self) -> Ephemeris:
        clock = Clock(days_since_j2000(self.epoch), self.greenwich_rad)
        return Ephemeris(self.states, self.rate_radps, self.spacing_s, self.epoch, clock, self.j2)


def gravity_vector(position_m: Vec3, mu_m3ps2: float) -> Vec3:
    """The vertical, scaled to sqrt(3μ/r³), so that the gravity-gradient torque is g × I g."""
    square = dot(position_m, position_m)
    inverse_square = 1.0 / square  # on its own, the division overlaps the first root
    return scale(math.sqrt(3.0 * mu_m3ps2 * inverse_square * math.sqrt(square)) * inverse_square, position_m)


class OrbitMotionBus(PlantBus):
    position_m = drives(POSITION)
    velocity_mps = drives(VELOCITY)
    gravity_stages = drives(GRAVITY_STAGES)


class OrbitMotion(NamedTuple):
    """Position and velocity now, and gravity at the start, middle and end of the step that ends now.

    Source: a cubic through samples of the scenario's orbit: Kepler's, with J2, or SGP4's.
    Valid: while the attitude does not change the orbit. Drag on the plates and thrust do not.
    """

    period_s: PeriodSetting
    states: Table
    gradient_mu_m3ps2: float  # zero switches the gravity gradient off

    def step(self, bus: OrbitMotionBus) -> None:
        position, velocity = hermite(self.states, bus.time_s)
        midway, _ = hermite(self.states, max(0.0, bus.time_s - 0.5 * self.period_s))
        stages = bus.gravity_stages
        put(stages[0], vec(stages[2]))
        put(stages[1], gravity_vector(midway, self.gradient_mu_m3ps2))
        put(stages[2], gravity_vector(position, self.gradient_mu_m3ps2))
        put(bus.position_m, position)
        put(bus.velocity_mps, velocity)
