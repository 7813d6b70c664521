"""Gains and capacity of the gimballed boom (US 3,567,155). The patent prints none."""

from typing import NamedTuple

import numpy as np

from attitude_control.maths.structures import BoomMasses
from attitude_control.maths.vectors import Array

LEAST_BANDWIDTH_IN_ORBIT_RATES = 30.0


class BoomGains(NamedTuple):
    gimbal_kp_Nmprad: Array  # roll, pitch
    gimbal_kd_Nmsprad: Array
    damping_Nmsprad: float  # wheel momentum for each radian of boom tilt
    wheel_lag_s: float
    angle_Nmsprad: Array  # wheel momentum for each radian of attitude error, on three axes
    integral_Nmprad: Array
    longest_period_s: float  # past which the gimbal loop is near to unstable


def default_bandwidth_radps(
    inertia_kgm2: Array, bending_radps: float | None, orbit_rate_radps: float, damping_Nmsprad: float
) -> float:
    """Below the boom's bending, unless the capsule is so light that the wheels' damping torque would overpower it."""
    usual = 0.4 * bending_radps if bending_radps else 2.0 * LEAST_BANDWIDTH_IN_ORBIT_RATES * orbit_rate_radps
    return max(usual, abs(damping_Nmsprad) / float(np.diag(inertia_kgm2)[:2].min()))


def boom_gains(
    inertia_kgm2: Array, masses: BoomMasses, bending_radps: float | None, bandwidth_radps: float, damping_Nmsprad: float
) -> BoomGains:
    # The gimbal has no yaw axis, so the boom turns with the capsule in yaw.
    moments, boom = np.diag(inertia_kgm2) + np.array([0.0, 0.0, masses.axial_kgm2]), masses.inertia_kgm2
    kd = 1.8 * bandwidth_radps * moments[:2] * boom / (moments[:2] + boom)
    lag_s = 0.25 / bandwidth_radps
    root = masses.root_inertia_kgm2 if bending_radps else boom
    fastest = max(float(np.max(kd * (1.0 / root + 1.0 / moments[:2]))), masses.ringing_radps(bending_radps or 0.0))
    kp = moments[:2] * bandwidth_radps**2
    return BoomGains(
        kp, kd, damping_Nmsprad, lag_s, moments / (3.0 * lag_s), moments / (27.0 * lag_s**2), 1.0 / fastest
    )


def capacity_Nm(masses: BoomMasses, orbit_rate_radps: float) -> tuple[float, float]:
    """The steady roll and pitch torques that the boom can balance, which it does at a tilt of 45 deg."""
    stiffness = orbit_rate_radps**2 * masses.gravity_inertia_kgm2
    return 2.0 * stiffness, 1.5 * stiffness


def asymmetry_kgm2(inertia_kgm2: Array) -> Array:
    """The differences of inertia that give the capsule its own gravity torque, in roll and pitch."""
    return np.array([inertia_kgm2[1, 1] - inertia_kgm2[2, 2], inertia_kgm2[0, 0] - inertia_kgm2[2, 2]])


def product_torques_Nm(inertia_kgm2: Array, orbit_rate_radps: float) -> Array:
    """The steady roll and pitch torques on a level capsule, from its products of inertia."""
    return orbit_rate_radps**2 * np.array([-4.0 * inertia_kgm2[1, 2], 3.0 * inertia_kgm2[0, 2]])
