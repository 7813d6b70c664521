"""Yaw from the effort of the roll and pitch loops (EP 0 790 542, 3.8 to 3.13).

Once roll and pitch have settled, their rows read c ψ' + d ψ = v. So v is a pseudo-measurement of yaw rate.
"""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import SCALAR
from attitude_control.laws.bias_tracking.decoupling import (
    ANGLE_COUPLING,
    ERROR_AXES,
    ERROR_RATES,
    ERRORS,
    RATE_COUPLING,
)
from attitude_control.laws.common.estimates import RestartSetting
from attitude_control.maths.vectors import Mat3, Vec3, add, clip, mat, matvec, put, vec
from attitude_control.signals import (
    ATTITUDE_ESTIMATE,
    PITCH_TORQUE,
    RATE_ESTIMATE,
    REFERENCE,
    REFERENCE_RATE,
    ROLL_TORQUE,
    TORQUE_SHORTFALL,
    YAW_TORQUE,
)

ROWS = ("roll", "weighted", "larger")
_ROLL, _LARGER = ROWS.index("roll"), ROWS.index("larger")


class ReadingBus(Bus):
    errors_rad = reads(ERRORS)
    error_rates_radps = reads(ERROR_RATES)
    error_axes = reads(ERROR_AXES)
    rate_coupling_per_s = reads(RATE_COUPLING)
    angle_coupling_per_s2 = reads(ANGLE_COUPLING)
    roll_torque_Nm = reads(ROLL_TORQUE)
    pitch_torque_Nm = reads(PITCH_TORQUE)
    reference_rate_radps = reads(REFERENCE_RATE)
    rate_estimate_radps = writes(RATE_ESTIMATE)


class TrackingObserverBus(Bus):
    errors_rad = reads(ERRORS, previous=True)
    error_rates_radps = reads(ERROR_RATES, previous=True)
    error_axes = reads(ERROR_AXES, previous=True)
    rate_coupling_per_s = reads(RATE_COUPLING, previous=True)
    angle_coupling_per_s2 = reads(ANGLE_COUPLING, previous=True)
    roll_torque_Nm = reads(ROLL_TORQUE, previous=True)
    pitch_torque_Nm = reads(PITCH_TORQUE, previous=True)
    yaw_torque_Nm = reads(YAW_TORQUE, previous=True)
    torque_shortfall_Nm = reads(TORQUE_SHORTFALL, previous=True)
    reference_rad = reads(REFERENCE)
    reference_rate_radps = reads(REFERENCE_RATE)
    rate_estimate_radps = writes(RATE_ESTIMATE)
    attitude_estimate_rad = writes(ATTITUDE_ESTIMATE)
    yaw_rad = state(SCALAR)
    rate_radps = state(SCALAR)
    restarted_at_s = state(SCALAR)


class PseudoMeasurement(NamedTuple):
    inverse_inertia: Mat3
    rows: int  # an index of ROWS
    removed_rate_gains_per_s: tuple[float, float]  # each kd for the filtered form (3.9); zero for the unfiltered (3.8)
    pitch_share: float  # (roll's kp over pitch's)²: 3.11 weights each row's effort by c/kp²


def _acceleration(how: PseudoMeasurement, bus: ReadingBus | TrackingObserverBus, other_torque_Nm: Vec3) -> Vec3:
    """v, from the torques, so that any roll or pitch controller will do."""
    torque = add(add(vec(bus.roll_torque_Nm), vec(bus.pitch_torque_Nm)), other_torque_Nm)
    return matvec(mat(bus.error_axes), matvec(how.inverse_inertia, torque))


def _yaw_rate(how: PseudoMeasurement, bus: ReadingBus | TrackingObserverBus, v: Vec3, yaw_rad: float) -> float:
    """NaN where there is no reading, or no coupling."""
    c, d = bus.rate_coupling_per_s, bus.angle_coupling_per_s2
    roll_weight, pitch_weight = c[0], how.pitch_share * c[1]
    if how.rows == _ROLL or (how.rows == _LARGER and abs(c[0]) >= abs(c[1])):
        pitch_weight = 0.0
    elif how.rows == _LARGER:
        roll_weight = 0.0
    square = roll_weight * c[0] + pitch_weight * c[1]
    if square == 0.0 or math.isnan(bus.errors_rad[0]):
        return math.nan
    roll = v[0] + how.removed_rate_gains_per_s[0] * bus.error_rates_radps[0] - d[0] * yaw_rad
    pitch = v[1] + how.removed_rate_gains_per_s[1] * bus.error_rates_radps[1] - d[1] * yaw_rad
    return (roll_weight * roll + pitch_weight * pitch) / square


class YawRateReading(NamedTuple):
    """ψ' = v/c: the pseudo-measurement as it is, for the D-only law. It runs after the roll and pitch controllers.

    Source: EP 0 790 542, equations 3.8 to 3.11.
    Valid: once roll and pitch have settled, and with a bias that keeps c from zero. It leaves out the term d ψ.
    """

    how: PseudoMeasurement

    def step(self, bus: ReadingBus) -> None:
        rate = _yaw_rate(self.how, bus, _acceleration(self.how, bus, (0.0, 0.0, 0.0)), 0.0)
        put(bus.rate_estimate_radps, (0.0, 0.0, bus.reference_rate_radps[2] + (0.0 if math.isnan(rate) else rate)))


class TrackingObserver(NamedTuple):
    """The time-varying observer of ψ'' + c3 ψ' + d3 ψ = v3, corrected by the pseudo-measurement ψ' = (v - d ψ)/c.

    It runs first, on the last sample's signals.

    Source: EP 0 790 542, equations 3.8 to 3.13. The observer is in a figure that we lack, so its gains are ours.
    Valid: for a small yaw error, while the wheels give the torque that is asked. It takes a steady torque about nadir
    for yaw.
    """

    period_s: PeriodSetting
    how: PseudoMeasurement
    bandwidth_radps: Annotated[float, Setting("Natural frequency of the error's poles.", low=0.0)]
    damping: Annotated[float, Setting("Damping ratio of the error's poles.", 0.0, 5.0)]
    least_stiffness_per_s2: float
    restart_at_s: RestartSetting = -1.0

    def step(self, bus: TrackingObserverBus) -> None:
        yaw, rate = bus.yaw_rad, bus.rate_radps
        c3, d3 = bus.rate_coupling_per_s[2], bus.angle_coupling_per_s2[2]
        v = _acceleration(self.how, bus, add(vec(bus.yaw_torque_Nm), vec(bus.torque_shortfall_Nm)))
        residual = _yaw_rate(self.how, bus, v, yaw) - rate
        if math.isnan(residual):
            residual = 0.0
        frequency = self.bandwidth_radps
        yaw_gain = 1.0 - frequency * frequency / max(d3, self.least_stiffness_per_s2)
        rate_gain = 2.0 * self.damping * frequency - c3
        acceleration = v[2] - d3 * yaw - c3 * rate + rate_gain * residual
        # The model means nothing past a right angle. Saturated wheels can drive it there.
        bus.yaw_rad = clip(yaw + self.period_s * (rate + yaw_gain * residual), 0.5 * math.pi)
        bus.rate_radps = clip(rate + self.period_s * acceleration, 0.5 * math.pi * frequency)
        if bus.restarted_at_s != self.restart_at_s:
            bus.restarted_at_s, bus.yaw_rad, bus.rate_radps = self.restart_at_s, 0.0, 0.0
        put(bus.attitude_estimate_rad, (0.0, 0.0, bus.reference_rad[2] + bus.yaw_rad))
        put(bus.rate_estimate_radps, (0.0, 0.0, bus.reference_rate_radps[2] + bus.rate_radps))
