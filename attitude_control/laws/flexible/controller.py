"""The compensator and PID of US 5,025,381, on one axis."""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, PAIR, SCALAR, VECTOR
from attitude_control.maths.filters import Biquad, biquad, settle_biquad
from attitude_control.maths.rotations import conjugate, multiply, quat_of_angles
from attitude_control.maths.vectors import Vec3, clip, put, scale, vec
from attitude_control.sensors.attitude import ATTITUDE_MEASURED
from attitude_control.signals import REFERENCE, STEADY_TORQUE, TORQUE_SHORTFALL


class FlexibleBus(Bus):
    entered = reads(ENTERED)
    attitude_measured_rad = reads(ATTITUDE_MEASURED)
    reference_rad = reads(REFERENCE)
    steady_torque_Nm = reads(STEADY_TORQUE, optional=True, previous=True)
    torque_shortfall_Nm = reads(TORQUE_SHORTFALL, optional=True, previous=True, advisory=True)
    torque_Nm = writes(VECTOR)
    notch = state(PAIR)
    lag = state(PAIR)
    roll_off = state(PAIR)
    last_input = state(SCALAR)
    ramp_Nmps = state(SCALAR)
    integral_Nm = state(SCALAR)


class FlexibleAxis(NamedTuple):
    """torque = Gc(s) (KR s + KP + KI/s + KII/s²) (command - angle), each part by Tustin's rule.

    Gc is a notch and a lag. With no reading, the error counts as zero, and the integral holds the torque.

    Source: US 5,025,381, claims 1 to 4, 6 and 7.
    Valid: with the sensor and the actuator on the hub, and a resonance no more than about 12% under the assumed one.
    The loop is unstable at reduced gain, so commands must be shaped to keep the actuator out of saturation.
    """

    period_s: PeriodSetting
    axis: int
    direction: Vec3
    notch: Biquad
    lag: Biquad
    roll_off: Biquad
    roll_off_radps: float
    compensator_first: Annotated[bool, Setting("The compensator comes before the PID (claim 6).", live=False)]
    kr_Nmsprad: Annotated[float, Setting("Rate gain.", low=0.0)]
    kp_Nmprad: Annotated[float, Setting("Proportional gain.", low=0.0)]
    ki_Nmpradps: Annotated[float, Setting("Integral gain.", low=0.0)]
    kii_Nmpradps2: Annotated[float, Setting("Double-integral gain (claim 7).", low=0.0)]
    integral_limit_Nm: Annotated[float, Setting("The most that the integrals may give.", low=0.0)]

    def step(self, bus: FlexibleBus) -> None:
        if bus.entered:
            _take_over(self, bus)
        signal = _body_error(vec(bus.attitude_measured_rad), vec(bus.reference_rad), self.axis)
        if self.compensator_first:
            signal = _compensate(self, bus, signal)
        signal = _pid(self, bus, signal)
        if not self.compensator_first:
            signal = _compensate(self, bus, signal)
        put(bus.torque_Nm, scale(signal, self.direction))


def _take_over(law: FlexibleAxis, bus: FlexibleBus) -> None:
    """Go on giving the last mode's steady torque. A compensator that follows the PID starts settled on it."""
    bus.integral_Nm = clip(bus.steady_torque_Nm[law.axis], law.integral_limit_Nm)
    if not law.compensator_first:
        settle_biquad(law.notch, bus.notch, bus.integral_Nm)
        settle_biquad(law.lag, bus.lag, bus.integral_Nm)


def _body_error(angles: Vec3, command: Vec3, axis: int) -> float:
    """Twice the error quaternion's part about a body axis, the short way. It is the angle, while that is small."""
    if math.isnan(angles[0]):
        return 0.0
    error = multiply(conjugate(quat_of_angles(angles)), quat_of_angles(command))
    return (2.0 if error[3] >= 0.0 else -2.0) * error[axis]


def _compensate(law: FlexibleAxis, bus: FlexibleBus, signal: float) -> float:
    return biquad(law.lag, bus.lag, biquad(law.notch, bus.notch, signal))


def _pid(law: FlexibleAxis, bus: FlexibleBus, signal: float) -> float:
    smooth = biquad(law.roll_off, bus.roll_off, signal)
    area = 0.5 * law.period_s * (smooth + bus.last_input)
    if area * bus.torque_shortfall_Nm[law.axis] < 0.0:  # the wheels cannot give more that way
        area = 0.0
    ramp = bus.ramp_Nmps + law.kii_Nmpradps2 * area
    integral = bus.integral_Nm + law.ki_Nmpradps * area + 0.5 * law.period_s * (ramp + bus.ramp_Nmps)
    bus.ramp_Nmps = ramp if abs(integral) <= law.integral_limit_Nm else 0.0
    bus.last_input, bus.integral_Nm = smooth, clip(integral, law.integral_limit_Nm)
    return law.kr_Nmsprad * law.roll_off_radps * (signal - smooth) + law.kp_Nmprad * smooth + bus.integral_Nm
