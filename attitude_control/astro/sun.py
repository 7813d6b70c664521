"""Where the Sun is."""

import numpy as np

from attitude_control.astro.earth import RADIUS_M
from attitude_control.maths.vectors import Array


def sun_direction(days_since_j2000: Array) -> tuple[Array, Array]:
    """Unit vectors in inertial axes, and distances in astronomical units. The almanac's series, good to 0.01 deg."""
    days = days_since_j2000
    anomaly = np.radians(357.528 + 0.9856003 * days)
    longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2.0 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    direction = np.column_stack([np.cos(longitude), np.cos(tilt) * np.sin(longitude), np.sin(tilt) * np.sin(longitude)])
    return direction, 1.00014 - 0.01671 * np.cos(anomaly) - 0.00014 * np.cos(2.0 * anomaly)


def shadow_clearance_m(positions_m: Array, sun: Array) -> Array:
    """The distance outside the Earth's cylindrical shadow. Unlike a flag, it can be interpolated."""
    behind = np.minimum(0.0, np.sum(positions_m * sun, axis=1))
    return np.sqrt(np.maximum(0.0, np.sum(positions_m**2, axis=1) - behind**2)) - RADIUS_M
