"""The axis compensator of US 5,205,518 (Figs. 4 and 5)."""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, SCALAR, VECTOR
from attitude_control.maths.filters import lagged_rate
from attitude_control.maths.rotations import wrapped
from attitude_control.maths.vectors import Vec3, clip, dot, put, scale, vec
from attitude_control.signals import MODE_CHANGES, REFERENCE, REFERENCE_RATE, STEADY_TORQUE, TORQUE_SHORTFALL


class PidBus(Bus):
    entered = reads(ENTERED)
    mode_changes = reads(MODE_CHANGES, optional=True)
    angle_rad = reads(SCALAR)
    angle_rate_radps = reads(SCALAR, optional=True)
    reference_rad = reads(REFERENCE)
    reference_rate_radps = reads(REFERENCE_RATE)
    steady_torque_Nm = reads(STEADY_TORQUE, optional=True, previous=True)
    torque_shortfall_Nm = reads(TORQUE_SHORTFALL, optional=True, previous=True, advisory=True)
    torque_Nm = writes(VECTOR)
    integral_Nm = state(SCALAR)
    lagged_rad = state(SCALAR)
    tracking = state(SCALAR)


class AxisPid(NamedTuple):
    """T = Kp error + Kd (rate error) + Ki ∫error, on one axis; PD when Ki is zero.

    The integrator stands still while the error or the output is at its limit, or the wheels are at theirs. With no
    reading, the output is the integrator's alone, and the derivative starts afresh when readings return. It takes
    over from another mode with that one's steady torque, and takes the spacecraft to be turning with its reference.

    Source: US 5,205,518, Figs. 4 and 5. The limits and the take-over are ours.
    Valid: while the 3-2-1 angle is near the rotation about the torque's axis, so for small angles about the other two.
    """

    period_s: PeriodSetting
    axis: int
    direction: Vec3  # of the torque
    kp_Nmprad: Annotated[float, Setting("Proportional gain, N m/rad.", low=0.0)]
    kd_Nmsprad: Annotated[float, Setting("Rate gain, N m s/rad.", low=0.0)]
    ki_Nmpradps: Annotated[float, Setting("Integral gain, N m/(rad s).", low=0.0)]
    error_limit_rad: Annotated[float, Setting("Largest error that the proportional term acts on.", 0.0, math.pi)]
    torque_limit_Nm: Annotated[float, Setting("Largest torque that is asked for.", low=0.0)]
    lag_fraction: float
    differentiate: Annotated[bool, Setting("Differentiate the angle, instead of reading its rate.", live=False)]

    def step(self, bus: PidBus) -> None:
        if bus.entered and bus.mode_changes >= 1.0 and self.ki_Nmpradps > 0.0:
            _take_over(self, bus)
        angle = bus.angle_rad
        if math.isnan(angle):
            bus.tracking = 0.0
            put(bus.torque_Nm, scale(bus.integral_Nm, self.direction))
            return

        rate = bus.angle_rate_radps
        if self.differentiate:
            lagged = bus.lagged_rad if bus.tracking else angle
            if bus.entered:
                lagged -= bus.reference_rate_radps[self.axis] * self.period_s / self.lag_fraction
            if abs(angle - lagged) > math.pi:
                lagged = angle - wrapped(angle - lagged)
            rate, bus.lagged_rad = lagged_rate(angle, lagged, self.lag_fraction, self.period_s)
        bus.tracking = 1.0

        error = wrapped(bus.reference_rad[self.axis] - angle)
        rate_error = bus.reference_rate_radps[self.axis] - rate
        wanted = self.kp_Nmprad * clip(error, self.error_limit_rad) + self.kd_Nmsprad * rate_error + bus.integral_Nm
        denied = error * dot(vec(bus.torque_shortfall_Nm), self.direction) < 0.0
        if abs(error) <= self.error_limit_rad and abs(wanted) <= self.torque_limit_Nm and not denied:
            bus.integral_Nm += self.ki_Nmpradps * self.period_s * error
        put(bus.torque_Nm, scale(clip(wanted, self.torque_limit_Nm), self.direction))


def _take_over(pid: AxisPid, bus: PidBus) -> None:
    """The integrator also offsets the rate term, as an estimated rate may differ from the last mode's by a bias."""
    slip = 0.0 if pid.differentiate else bus.reference_rate_radps[pid.axis] - bus.angle_rate_radps
    steady_Nm = dot(vec(bus.steady_torque_Nm), pid.direction)
    bus.integral_Nm = clip(steady_Nm - pid.kd_Nmsprad * slip, 0.5 * pid.torque_limit_Nm)
