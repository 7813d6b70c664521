"""Gains and observability for gyroless yaw control (US 5,205,518)."""

from typing import NamedTuple

import numpy as np

from attitude_control.estimation.roll_yaw_model import Coupling, State, free_rate
from attitude_control.maths.vectors import Array, Mat3


class PidGains(NamedTuple):
    kp_Nmprad: float
    kd_Nmsprad: float
    ki_Nmpradps: float


def pid_gains(inertia_kgm2: float, bandwidth_radps: float, damping: float, integral_ratio: float) -> PidGains:
    """A second-order loop at the bandwidth, with the integrator's corner at a fraction of it."""
    kp = inertia_kgm2 * bandwidth_radps**2
    return PidGains(kp, 2.0 * damping * inertia_kgm2 * bandwidth_radps, kp * bandwidth_radps * integral_ratio)


def state_matrix(model: Coupling) -> Array:
    return np.array([free_rate(model, tuple(column)) for column in np.eye(4)]).T


def lqr_gains(
    model: Coupling, inertia_kgm2: Mat3, torque_density_N2m2s: float, roll_density_rad2s: float, shift_ratio: float
) -> State:
    """Steady Kalman gains for A + shift, which puts every error pole left of -shift orbit rates."""
    from scipy.linalg import solve_continuous_are

    # With time in radians of orbit the Riccati equation is well conditioned.
    w0 = model.w0
    units = np.array([1.0, 1.0, w0, w0])
    shifted = state_matrix(model) * units / units[:, None] / w0 + shift_ratio * np.eye(4)
    noise = np.diag([0.0, 0.0, inertia_kgm2[0][0] ** -2, inertia_kgm2[2][2] ** -2])
    noise *= torque_density_N2m2s / (roll_density_rad2s * w0**4)
    gains = solve_continuous_are(shifted.T, np.eye(4)[:, :1], noise, np.eye(1))[:, 0] * units * w0
    return float(gains[0]), float(gains[1]), float(gains[2]), float(gains[3])


def blind_momenta_Nms(inertia_kgm2: Mat3, orbit_rate_radps: float) -> tuple[float, float]:
    """The two pitch momenta at which roll says nothing of yaw: b = 0, and a = w0."""
    ix, iy, iz = np.diag(inertia_kgm2)
    return (iy - ix) * orbit_rate_radps, (iy - ix - iz) * orbit_rate_radps


def yaw_stiffness_Nmprad(inertia_kgm2: Mat3, model: Coupling) -> float:
    """k, where a steady yaw torque T leaves a yaw offset T/k that no gain removes."""
    return inertia_kgm2[2][2] * model.b * model.w0
