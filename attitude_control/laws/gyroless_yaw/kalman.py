"""A Kalman filter on the roll/yaw model, with the disturbance torques among its states."""

import math
from typing import Annotated, NamedTuple

from attitude_control.estimation.roll_yaw_model import Coupling, State, coupling, known_acceleration, predict
from attitude_control.framework.block import reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import PAIR, SCALAR, Signal, array
from attitude_control.laws.common.estimates import RestartSetting
from attitude_control.laws.gyroless_yaw.observer import (
    EstimatorBus,
    first_state,
    is_far_off,
    publish,
    roll_residual,
    told_torque,
)
from attitude_control.maths.vectors import Array, Mat3, clip, squared, vec
from attitude_control.signals import PITCH_SWING

# The model's four states; then torques that are fixed in the body, and torques that are fixed in inertial space.
ROLL, YAW, ROLL_RATE, YAW_RATE, BODY_X, BODY_Z, INERTIAL_X, INERTIAL_Z, STATES = range(9)

_FADING_PER_RAD = 1.0 / (100 * math.tau)
_MAX_RIPPLE = 0.5  # of the orbit rate, or of the way to a blind momentum; more is a real change
YAW_SIGMA = Signal("yaw_sigma_rad", SCALAR, "The standard deviation of the yaw estimate.")
YAW_TORQUE_ESTIMATE = Signal("yaw_torque_estimate_Nm", SCALAR, "The steady torque about body z.")


class KalmanBus(EstimatorBus):
    pitch_swing_Nms = reads(PITCH_SWING, optional=True, previous=True)
    yaw_sigma_rad = writes(YAW_SIGMA)
    yaw_torque_estimate_Nm = writes(YAW_TORQUE_ESTIMATE)
    x = state(array(STATES))
    covariance = state(array(STATES, STATES))
    smooth_Nms = state(PAIR, logic=True)  # the pitch momentum less its swing, after one lag and after two
    smooth_radps = state(PAIR, logic=True)  # the orbit rate, likewise
    column = state(array(STATES))  # room for a copy of one of the covariance's


class YawKalman(NamedTuple):
    """A Kalman filter on the yaw observer's model, with torques fixed in the body and in inertial space as states.

    The covariance follows the pitch momentum and the orbit rate without their ripple round the orbit. That ripple keeps
    step with the disturbances, so the filter would read the same false hint of yaw in every orbit, and drift.
    The steady yaw torque fades to its prior in 100 orbits, which bounds both its error and its variance.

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
    starts_by_s: float
    restarts: bool
    lag_s: float
    restart_at_s: RestartSetting = -1.0

    def step(self, bus: KalmanBus) -> None:
        x, covariance, w0 = bus.x, bus.covariance, bus.orbit_rate_radps
        starting = bus.entered or bus.time_s < self.starts_by_s
        if starting or bus.manoeuvring or bus.restarted_at_s != self.restart_at_s:
            bus.restarted_at_s = self.restart_at_s
            for i in range(STATES):
                x[i] = 0.0
                for j in range(STATES):
                    covariance[i, j] = self.initial_sigmas[i] * self.initial_sigmas[i] if i == j else 0.0
            bus.smooth_radps[0] = bus.smooth_radps[1] = w0
            bus.smooth_Nms[0] = bus.smooth_Nms[1] = bus.mean_wheel_momentum_Nms[1] - bus.pitch_swing_Nms
            if starting and is_far_off(bus):
                _put_motion(x, first_state(bus))
        else:
            _predict(self, bus)
        residual = roll_residual(bus, _motion(x), self.lag_s)
        if not math.isnan(residual):
            _correct(self, bus, residual)
        publish(bus, _motion(x), w0, residual, self.restarts)
        bus.yaw_sigma_rad = math.sqrt(abs(covariance[YAW, YAW]))
        bus.yaw_torque_estimate_Nm = x[BODY_Z]


def _motion(x: Array) -> State:
    return x[ROLL], x[YAW], x[ROLL_RATE], x[YAW_RATE]


def _put_motion(x: Array, motion: State) -> None:
    x[ROLL], x[YAW], x[ROLL_RATE], x[YAW_RATE] = motion


def _advance(kalman: YawKalman, model: Coupling, x: Array, about_x: float, about_z: float) -> None:
    """Φ x in place, to second order, plus the effect of known accelerations."""
    turn = model.w0 * kalman.period_s
    midway_x, midway_z = x[INERTIAL_X] + 0.5 * turn * x[INERTIAL_Z], x[INERTIAL_Z] - 0.5 * turn * x[INERTIAL_X]
    about_x += kalman.inverse_inertia[0][0] * (x[BODY_X] + midway_x)
    about_z += kalman.inverse_inertia[2][2] * (x[BODY_Z] + midway_z)
    _put_motion(x, predict(model, _motion(x), about_x, about_z, kalman.period_s))
    x[BODY_Z] -= _FADING_PER_RAD * turn * x[BODY_Z]
    x[INERTIAL_X] += turn * midway_z
    x[INERTIAL_Z] -= turn * midway_x


def _without_ripple(lags: Array, value: float, fraction: float, most: float) -> float:
    lags[0] += fraction * (value - lags[0])
    lags[1] += fraction * (lags[0] - lags[1])
    return value + clip(lags[1] - value, most)


def _steady_model(kalman: YawKalman, bus: KalmanBus, model: Coupling) -> Coupling:
    """Its orbit rate and pitch momentum have been through two lags, of an orbit each."""
    inertia, swing_Nms = kalman.inertia_kgm2, bus.pitch_swing_Nms
    fraction = bus.smooth_radps[1] * kalman.period_s * (1.0 / math.tau)
    room_Nms = min(abs(model.b) * inertia[2][2], abs(model.w0 - model.a) * inertia[0][0])
    w0 = _without_ripple(bus.smooth_radps, model.w0, fraction, _MAX_RIPPLE * model.w0)
    present_Nms = bus.mean_wheel_momentum_Nms[1] - swing_Nms
    return coupling(
        inertia, w0, swing_Nms + _without_ripple(bus.smooth_Nms, present_Nms, fraction, _MAX_RIPPLE * room_Nms)
    )


def _predict(kalman: YawKalman, bus: KalmanBus) -> None:
    w0, momentum = bus.orbit_rate_radps, vec(bus.mean_wheel_momentum_Nms)
    model = coupling(kalman.inertia_kgm2, w0, momentum[1])
    torque = told_torque(bus)
    about_x, about_z = known_acceleration(kalman.inertia_kgm2, kalman.inverse_inertia, w0, torque, momentum)
    _advance(kalman, model, bus.x, about_x, about_z)
    _advance_covariance(kalman, _steady_model(kalman, bus, model), bus.covariance, bus.column)
    _add_noise(kalman, bus.covariance, w0)


def _advance_covariance(kalman: YawKalman, model: Coupling, covariance: Array, column: Array) -> None:
    """Φ P Φᵀ: Φ on each row, and then on each column."""
    for i in range(STATES):
        _advance(kalman, model, covariance[i], 0.0, 0.0)
    for j in range(STATES):
        for i in range(STATES):
            column[i] = covariance[i, j]
        _advance(kalman, model, column, 0.0, 0.0)
        for i in range(STATES):
            covariance[i, j] = column[i]


def _add_noise(kalman: YawKalman, covariance: Array, w0: float) -> None:
    about_x = kalman.torque_noise_Nmrts * kalman.inverse_inertia[0][0]
    about_z = kalman.torque_noise_Nmrts * kalman.inverse_inertia[2][2]
    covariance[ROLL_RATE, ROLL_RATE] += kalman.period_s * about_x * about_x
    covariance[YAW_RATE, YAW_RATE] += kalman.period_s * about_z * about_z
    covariance[BODY_Z, BODY_Z] += 2.0 * _FADING_PER_RAD * w0 * kalman.period_s * squared(kalman.initial_sigmas[BODY_Z])
    for i in range(BODY_X, STATES):
        covariance[i, i] += kalman.period_s * kalman.torque_drift_Nmprts * kalman.torque_drift_Nmprts


def _correct(kalman: YawKalman, bus: KalmanBus, residual: float) -> None:
    """Joseph's form, written out for one measurement of roll."""
    covariance, with_roll = bus.covariance, bus.column
    variance = covariance[ROLL, ROLL] + kalman.roll_noise_rad * kalman.roll_noise_rad
    weight = 1.0 / variance
    for i in range(STATES):
        with_roll[i] = covariance[i, ROLL]
        bus.x[i] += weight * with_roll[i] * residual
    for i in range(STATES):
        for j in range(i + 1):
            gain_i, gain_j = weight * with_roll[i], weight * with_roll[j]
            covariance[i, j] += gain_i * gain_j * variance - gain_i * with_roll[j] - with_roll[i] * gain_j
            covariance[j, i] = covariance[i, j]
