"""The two-body orbit, in closed form."""

import math
from dataclasses import dataclass

import numpy as np

from attitude_control.astro.earth import MU_M3PS2
from attitude_control.maths.rotations import from_euler, multiply, to_parent
from attitude_control.maths.vectors import Array

_NEWTON_STEPS = 60
_NEWTON_TOLERANCE_RAD = 1e-13


def semi_major_axis_m(period_s: float) -> float:
    return (MU_M3PS2 * (period_s / math.tau) ** 2) ** (1 / 3)


def state_from_elements(
    axis_m: float, eccentricity: float, inclination_rad: float, node_rad: float, perigee_rad: float, anomaly_rad: float
) -> Array:
    """Position and velocity, six numbers, from classical elements with the true anomaly."""
    semi_latus_m = axis_m * (1.0 - eccentricity**2)
    radius_m = semi_latus_m / (1.0 + eccentricity * math.cos(anomaly_rad))
    speed_mps = math.sqrt(MU_M3PS2 / semi_latus_m)
    plane = from_euler([inclination_rad, 0.0, node_rad])
    radial = multiply(plane, from_euler([0.0, 0.0, perigee_rad + anomaly_rad]))
    velocity = (speed_mps * eccentricity * math.sin(anomaly_rad), speed_mps * semi_latus_m / radius_m, 0.0)
    return np.array([*to_parent(radial, (radius_m, 0.0, 0.0)), *to_parent(radial, velocity)])


@dataclass(frozen=True)
class Conic:
    """The size and shape of the orbit through a state."""

    axis_m: float
    eccentricity: float
    perigee_m: float

    @classmethod
    def through(cls, state: Array) -> "Conic":
        inverse_axis = 2.0 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / MU_M3PS2
        semi_latus_m = float(np.sum(np.cross(state[:3], state[3:]) ** 2)) / MU_M3PS2
        eccentricity = math.sqrt(max(0.0, 1.0 - semi_latus_m * inverse_axis))
        axis_m = float(1.0 / inverse_axis) if inverse_axis > 0.0 else math.inf
        return cls(axis_m, eccentricity, semi_latus_m / (1.0 + eccentricity))

    @property
    def mean_rate_radps(self) -> float:
        return math.sqrt(MU_M3PS2 / self.axis_m**3)

    @property
    def perigee_rate_radps(self) -> float:
        return math.sqrt(MU_M3PS2 * (1.0 + self.eccentricity) / self.perigee_m**3)


def kepler_states(start: Array, times_s: Array) -> Array:
    """Rows of position and velocity, by Lagrange's f and g, which no circular or equatorial orbit upsets."""
    conic = Conic.through(start)
    a, n = conic.axis_m, conic.mean_rate_radps
    r0 = float(np.linalg.norm(start[:3]))
    e_cos, e_sin = 1.0 - r0 / a, start[:3] @ start[3:] / (n * a * a)
    mean = np.mod(n * times_s, math.tau)
    swept = mean.copy()  # eccentric anomaly since the start
    for _ in range(_NEWTON_STEPS):
        sin, cos = np.sin(swept), np.cos(swept)
        radius_ratio = 1.0 - e_cos * cos + e_sin * sin
        miss = swept - e_cos * sin + e_sin * (1.0 - cos) - mean
        if np.max(np.abs(miss)) < _NEWTON_TOLERANCE_RAD:
            break
        swept -= np.clip(miss / radius_ratio, -0.5, 0.5)
    else:
        raise ArithmeticError(f"Kepler's equation did not converge at eccentricity {conic.eccentricity:g}")
    f, g = 1.0 - a / r0 * (1.0 - cos), (r0 / a * sin + e_sin * (1.0 - cos)) / n
    f_rate, g_rate = -n * a * sin / (radius_ratio * r0), 1.0 - (1.0 - cos) / radius_ratio
    position = np.outer(f, start[:3]) + np.outer(g, start[3:])
    return np.hstack([position, np.outer(f_rate, start[:3]) + np.outer(g_rate, start[3:])])
