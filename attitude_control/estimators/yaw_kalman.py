"""A Kalman filter on the roll/yaw model, with the disturbance torques among its states."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import state, writes
from attitude_control.core.settings import PeriodSetting, Setting
from attitude_control.core.signals import SCALAR, Signal, array
from attitude_control.core.vectors import Array, Mat3, add, vec
from attitude_control.estimators.roll_yaw_model import Coupling, coupling, known_acceleration, predict
from attitude_control.estimators.yaw_observer import EstimatorBus, RestartSetting, first_state, is_far_off, publish

STATES = 8

YAW_SIGMA = Signal("yaw_sigma_rad", SCALAR, "The standard deviation of the yaw estimate.")
YAW_TORQUE_ESTIMATE = Signal("yaw_torque_estimate_Nm", SCALAR, "The steady torque about body z.")


class KalmanBus(EstimatorBus):
    yaw_sigma_rad = writes(YAW_SIGMA)
    yaw_torque_estimate_Nm = writes(YAW_TORQUE_ESTIMATE)
    x = state(array(STATES))
    covariance = state(array(STATES, STATES))
    cross = state(array(STATES))


class YawKalman(NamedTuple):
    """A Kalman filter on the yaw observer's model, with torques fixed in the body and in inertial space as states.

    Source: ours, on the model of US 5,205,518.
    Valid: for a few degrees about the orbit frame. At a constant pitch momentum, a constant yaw torque cannot be told
    from a constant yaw, and the prior decides the split. Varying that momentum tells them apart.
    """

    period_s: PeriodSetting
    inertia_kgm2: Mat3
    inverse_inertia: Mat3
    initial_sigmas: Array
    roll_noise_rad: Annotated[float, Setting("Standard deviation of a roll reading.", low=1e-12)]
    torque_noise_Nmrts: Annotated[float, Setting("White torque that stands for model error, N m √s.", low=0.0)]
    torque_drift_Nmprts: Annotated[float, Setting("Random walk of the torque states, N m/√s.", low=0.0)]
    restart_at_s: RestartSetting = -1.0

    def step(self, bus: KalmanBus) -> None:
        x, covariance, w0 = bus.x, bus.covariance, bus.orbit_rate_radps
        if bus.entered or bus.manoeuvring or bus.restarted_at_s != self.restart_at_s:
            bus.restarted_at_s = self.restart_at_s
            for i in range(STATES):
                x[i] = 0.0
                for j in range(STATES):
                    covariance[i, j] = self.initial_sigmas[i] * self.initial_sigmas[i] if i == j else 0.0
            if bus.entered and is_far_off(bus):
                x[0], x[1], x[2], x[3] = first_state(bus)
        else:
            _predict(self, bus)
        residual = bus.roll_measured_rad - x[0]
        if not math.isnan(residual):
            _correct(self, bus, residual)
        publish(bus, (x[0], x[1], x[2], x[3]), w0, residual)
        bus.yaw_sigma_rad = math.sqrt(abs(covariance[1, 1]))
        bus.yaw_torque_estimate_Nm = x[5]


def _advance(kalman: YawKalman, model: Coupling, x: Array, about_x: float, about_z: float) -> None:
    """Φ x in place, to second order, plus the effect of known accelerations."""
    turn = model.w0 * kalman.period_s
    midway_x, midway_z = x[6] + 0.5 * turn * x[7], x[7] - 0.5 * turn * x[6]
    about_x += kalman.inverse_inertia[0][0] * (x[4] + midway_x)
    about_z += kalman.inverse_inertia[2][2] * (x[5] + midway_z)
    x[0], x[1], x[2], x[3] = predict(model, (x[0], x[1], x[2], x[3]), about_x, about_z, kalman.period_s)
    x[6] += turn * midway_z
    x[7] -= turn * midway_x


def _predict(kalman: YawKalman, bus: KalmanBus) -> None:
    covariance, w0, momentum = bus.covariance, bus.orbit_rate_radps, vec(bus.mean_wheel_momentum_Nms)
    model = coupling(kalman.inertia_kgm2, w0, momentum[1])
    torque = add(vec(bus.wheel_torque_Nm), vec(bus.known_torque_Nm))
    about_x, about_z = known_acceleration(kalman.inertia_kgm2, kalman.inverse_inertia, w0, torque, momentum)
    _advance(kalman, model, bus.x, about_x, about_z)
    for _ in range(2):  # Φ P Φᵀ: Φ on each row, a transpose, and the same again
        for i in range(STATES):
            _advance(kalman, model, covariance[i], 0.0, 0.0)
        for i in range(STATES):
            for j in range(i):
                covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]
    for i in range(2, STATES):
        axis = 2 * (i % 2)
        spread = kalman.torque_noise_Nmrts * kalman.inverse_inertia[axis][axis] if i < 4 else kalman.torque_drift_Nmprts
        covariance[i, i] += kalman.period_s * spread * spread


def _correct(kalman: YawKalman, bus: KalmanBus, residual: float) -> None:
    """Joseph's form, written out for one measurement of the first state."""
    covariance, cross = bus.covariance, bus.cross
    variance = covariance[0, 0] + kalman.roll_noise_rad * kalman.roll_noise_rad
    weight = 1.0 / variance
    for i in range(STATES):
        cross[i] = covariance[i, 0]
        bus.x[i] += weight * cross[i] * residual
    for i in range(STATES):
        for j in range(i + 1):
            gain_i, gain_j = weight * cross[i], weight * cross[j]
            covariance[i, j] += gain_i * gain_j * variance - gain_i * cross[j] - cross[i] * gain_j
            covariance[j, i] = covariance[i, j]
