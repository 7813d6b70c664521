"""Sunlight and air along the orbit."""

import numpy as np

from attitude_control.core.earth import RADIUS_M, ROTATION_RADPS
from attitude_control.core.vectors import Array

SOLAR_PRESSURE_PA = 1361.0 / 299_792_458.0  # at one astronomical unit

# Vallado's exponential atmosphere, for average solar activity: altitude in km, and density in kg/m³.
_ALTITUDES_KM, _DENSITIES = np.transpose(
    [
        *[(0, 1.225), (100, 5.297e-7), (120, 2.438e-8), (150, 2.070e-9), (180, 5.464e-10), (200, 2.789e-10)],
        *[(250, 7.248e-11), (300, 2.418e-11), (350, 9.518e-12), (400, 3.725e-12), (450, 1.585e-12), (500, 6.967e-13)],
        *[(600, 1.454e-13), (700, 3.614e-14), (800, 1.170e-14), (900, 5.245e-15), (1000, 3.019e-15)],
    ]
)
_TOP_SCALE_HEIGHT_KM = 268.0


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


def density_kgpm3(positions_m: Array) -> Array:
    altitude_km = 1e-3 * (np.linalg.norm(positions_m, axis=1) - RADIUS_M)
    above_km = np.maximum(0.0, altitude_km - _ALTITUDES_KM[-1])
    return np.exp(np.interp(altitude_km, _ALTITUDES_KM, np.log(_DENSITIES)) - above_km / _TOP_SCALE_HEIGHT_KM)


def airspeed_mps(states: Array) -> Array:
    """Velocity through air that turns with the Earth."""
    return states[:, 3:] - np.cross([0.0, 0.0, ROTATION_RADPS], states[:, :3])
