"""The frames that ``quaternion_feedback`` can hold, as functions of time."""

from typing import Any, NamedTuple

import numpy as np

from attitude_control.astro import earth
from attitude_control.astro.ephemeris import Ephemeris
from attitude_control.astro.frames import Frame, frame_at, orbit_frame
from attitude_control.estimation.mekf.layout import QUATERNION_ESTIMATE
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.signals import VECTOR, Signal
from attitude_control.framework.table import Table
from attitude_control.maths.rotations import Quat, angles_of, conjugate, multiply, quat, to_body
from attitude_control.maths.vectors import Array, components, put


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


HELD_ANGLES = Signal("held_angles_rad", VECTOR, "The filter's roll, pitch and yaw from the frame that a mode holds.")


class HeldAnglesBus(Bus):
    attitude_estimate_xyzw = reads(QUATERNION_ESTIMATE)
    held_angles_rad = writes(HELD_ANGLES)


class HeldAngles(NamedTuple):
    """The 3-2-1 angles of frame⁻¹ q: the filter, in the place of an attitude sensor.

    Source: ours.
    Valid: once the filter has found the attitude, and away from a pitch of 90 deg.
    """

    frame: Table

    def step(self, bus: HeldAnglesBus) -> None:
        frame: Quat = frame_at(self.frame, bus.time_s)[0]
        put(bus.held_angles_rad, angles_of(multiply(conjugate(frame), quat(bus.attitude_estimate_xyzw))))
