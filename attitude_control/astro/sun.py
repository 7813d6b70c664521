"""Where the Sun is, by the Astronomical Almanac's short series. That is good to 0.01 deg."""

import math
from typing import Any

import numpy as np

from attitude_control.astro.earth import RADIUS_M
from attitude_control.maths.vectors import Array, Vec3, dot

_RADIANS = math.pi / 180.0


def _anomaly_rad(days: Any) -> Any:
    return (357.528 + 0.9856003 * days) * _RADIANS


def _longitude_rad(days: Any, sine: Any, double_sine: Any) -> Any:
    """The sines are of the anomaly, and of twice that."""
    return (280.460 + 0.9856474 * days + 1.915 * sine + 0.020 * double_sine) * _RADIANS


def _tilt_rad(days: Any) -> Any:
    return (23.439 - 4e-7 * days) * _RADIANS


def sun_at(days_since_j2000: float) -> Vec3:
    """A unit vector in inertial axes, for a block."""
    anomaly, tilt = _anomaly_rad(days_since_j2000), _tilt_rad(days_since_j2000)
    longitude = _longitude_rad(days_since_j2000, math.sin(anomaly), math.sin(2.0 * anomaly))
    return math.cos(longitude), math.cos(tilt) * math.sin(longitude), math.sin(tilt) * math.sin(longitude)


def sun_direction(days_since_j2000: Array) -> tuple[Array, Array]:
    """The same for many times, and the distances in astronomical units."""
    anomaly, tilt = _anomaly_rad(days_since_j2000), _tilt_rad(days_since_j2000)
    longitude = _longitude_rad(days_since_j2000, np.sin(anomaly), np.sin(2.0 * anomaly))
    direction = np.column_stack([np.cos(longitude), np.cos(tilt) * np.sin(longitude), np.sin(tilt) * np.sin(longitude)])
    return direction, 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2.0 * anomaly)


def shadow_clearance_m(position_m: Vec3, sun: Vec3) -> Any:
    """The distance outside the Earth's cylindrical shadow. Unlike a flag, it can be interpolated.

    It also takes tuples of arrays.
    """
    behind = dot(position_m, sun) * (dot(position_m, sun) < 0.0)
    return np.sqrt(abs(dot(position_m, position_m) - behind * behind)) - RADIUS_M
