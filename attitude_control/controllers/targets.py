"""The frames that ``quaternion_feedback`` can hold, as functions of time."""

from typing import Any

import numpy as np

from attitude_control.core import earth
from attitude_control.core.ephemeris import Ephemeris
from attitude_control.core.frames import Frame, orbit_frame
from attitude_control.core.rotations import Quat, multiply, to_body
from attitude_control.core.vectors import Array, components


def fixed_frame(q: Quat) -> Frame:
    return lambda times_s: tuple(np.full(len(times_s), part) for part in q)


def site_positions_m(orbit: Ephemeris, latitude_rad: float, longitude_rad: float, times_s: Array) -> Array:
    """On a spherical Earth, in inertial axes."""
    east = longitude_rad + orbit.greenwich_rad + earth.ROTATION_RADPS * times_s
    level, up = np.cos(latitude_rad), np.full(len(times_s), np.sin(latitude_rad))
    return earth.RADIUS_M * np.column_stack([level * np.cos(east), level * np.sin(east), up])


def site_frame(orbit: Ephemeris, latitude_rad: float, longitude_rad: float) -> Frame:
    """The orbit frame, turned the least way that puts z on the site. That is always less than a quarter turn."""
    level = orbit_frame(orbit)

    def frame(times_s: Array) -> Any:
        sight = site_positions_m(orbit, latitude_rad, longitude_rad, times_s) - orbit.states(times_s)[:, :3]
        start = level(times_s)
        x, y, z = to_body(start, components(sight / np.linalg.norm(sight, axis=1, keepdims=True)))
        size = np.sqrt(2.0 + 2.0 * z)
        return multiply(start, (-y / size, x / size, 0.0 * z, (1.0 + z) / size))

    return frame
