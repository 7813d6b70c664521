"""Time-varying references: roll, pitch and yaw from the orbit frame, with analytic rates (EP 0 790 542, 2.1).

Each profile takes an array of times, and is sampled ahead at the guidance period.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from attitude_control.framework.block import Bus, writes
from attitude_control.framework.signals import Signal, array
from attitude_control.framework.table import Sampler, Table, linear_vector
from attitude_control.maths.jet import Jet, atan2
from attitude_control.maths.vectors import Array, Vec3, cross, dot, put, scale, sub

Profile = Callable[[Array], Sequence[Jet]]

PROFILE = Signal("profile", array(3, 3), "Rows of roll, pitch and yaw, their rates, and their accelerations.")

_LEVEL = Jet(0.0)


def sinusoid(amplitude_rad: Vec3, rate_radps: float, phase_rad: Vec3) -> Profile:
    return lambda times_s: [
        Jet(amplitude) * Jet(rate_radps * times_s + phase, rate_radps).sin()
        for amplitude, phase in zip(amplitude_rad, phase_rad, strict=True)
    ]


def waypoints(at_s: Array, angles_rad: Array) -> Profile:
    """A cubic spline through the points, which starts and ends at rest, and holds still outside them."""
    from scipy.interpolate import CubicSpline

    spline = CubicSpline(at_s, angles_rad, bc_type="clamped")

    def profile(times_s: Array) -> list[Jet]:
        inside = np.clip(times_s, at_s[0], at_s[-1])
        moving = (inside == times_s)[:, None]
        parts = spline(inside), spline(inside, 1) * moving, spline(inside, 2) * moving
        return [Jet(*(part[:, axis] for part in parts)) for axis in range(3)]

    return profile


def yaw_steering(sun_elevation_rad: float, orbit_rate_radps: float, phase_rad: float) -> Profile:
    """Keeps the Sun in the body's x-z plane. The elevation is from the orbit plane; the phase, from midnight."""

    def profile(times_s: Array) -> list[Jet]:
        along_track = Jet(orbit_rate_radps * times_s + phase_rad, orbit_rate_radps).sin()
        return [_LEVEL, _LEVEL, atan2(Jet(-math.tan(sun_elevation_rad)), along_track)]

    return profile


def _moving_frame(states: Array, mu_m3ps2: float) -> tuple[Any, Any, Any]:
    """The position, and the orbit frame's y and z axes, as vectors of jets."""
    r, v = np.split(states, 2, axis=1)
    gravity = -mu_m3ps2 * r / np.linalg.norm(r, axis=1, keepdims=True) ** 3
    against_normal = np.cross(v, r)
    position: Any = [Jet(r[:, i], v[:, i], gravity[:, i]) for i in range(3)]
    y = [Jet(part) for part in (against_normal / np.linalg.norm(against_normal, axis=1, keepdims=True)).T]
    square: Any = dot(position, position)
    return position, y, scale(-square.power(-0.5), position)


def sun_steering(states: Sampler, mu_m3ps2: float, sun: Sampler) -> Profile:
    """Yaw steering on the real Sun. The rates leave out its own slow motion, and that of the orbit's plane."""

    def profile(times_s: Array) -> list[Jet]:
        _, y, z = _moving_frame(states(times_s), mu_m3ps2)
        direction: Any = [Jet(part) for part in sun(times_s).T]
        across: Any = dot(direction, y)
        along: Any = dot(direction, cross(y, z))
        return [_LEVEL, _LEVEL, atan2(across, along)]

    return profile


def ground_site(states: Sampler, mu_m3ps2: float, site_m: Vec3, spin_radps: float) -> Profile:
    """Points body z at a site, with no yaw. The site is given in inertial axes at time zero."""

    def profile(times_s: Array) -> list[Jet]:
        position, y, z = _moving_frame(states(times_s), mu_m3ps2)
        longitude = Jet(math.atan2(site_m[1], site_m[0]) + spin_radps * times_s, spin_radps)
        reach = Jet(math.hypot(site_m[0], site_m[1]))
        site: Any = (reach * longitude.cos(), reach * longitude.sin(), Jet(site_m[2]))
        sight: Any = [dot(sub(site, position), axis) for axis in (cross(y, z), y, z)]
        in_plane = (sight[0] * sight[0] + sight[2] * sight[2]).power(0.5)
        return [atan2(-sight[1], in_plane), atan2(sight[0], sight[2]), _LEVEL]

    return profile


def summed(profiles: Sequence[Profile]) -> Sampler:
    """Rows of three angles, three rates and three accelerations."""

    def sample(times_s: Array) -> Array:
        rows = np.zeros((len(times_s), 3, 3))
        for profile in profiles:
            for axis, angle in enumerate(profile(times_s)):
                for order, part in enumerate((angle.value, angle.rate, angle.acceleration)):
                    rows[:, order, axis] += part
        return rows.reshape(-1, 9)

    return sample


class ProfileBus(Bus):
    profile = writes(PROFILE)


class ReferenceProfile(NamedTuple):
    """Roll, pitch and yaw with two derivatives, read from samples of the scenario's profiles.

    Source: EP 0 790 542, section 2.1, for the idea. The profiles are ours.
    Valid: for profiles that the craft can follow. Nothing here limits their rates.
    """

    samples: Table

    def step(self, bus: ProfileBus) -> None:
        for order in range(3):
            put(bus.profile[order], linear_vector(self.samples, bus.time_s, 3 * order))
