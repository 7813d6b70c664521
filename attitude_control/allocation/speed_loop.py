"""A speed loop around each wheel."""

import math
from typing import Annotated, NamedTuple

from attitude_control.allocation.wheels import ALLOCATED_COMMANDS, WHEEL_SHARES
from attitude_control.fdir.rotors import rotor_at
from attitude_control.fdir.wheels import WHEEL_ORDERS, WHEELS_OUT, ordered_Nm
from attitude_control.framework.block import Bus, per, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, LIST
from attitude_control.maths.vectors import Array, clip, dot, vec
from attitude_control.signals import MOTOR_COMMANDS, WHEEL_SPEEDS

_NOISE_SIGMAS = 3.0


class Age(NamedTuple):
    """How old a tachometer's reading may be."""

    sampling_s: float
    delay_s: float
    periods: int  # of the loop, that cover both; at least one


class SpeedLoopBus(Bus):
    entered = reads(ENTERED)
    allocated_commands_Nm = reads(ALLOCATED_COMMANDS)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    wheels_out = reads(WHEELS_OUT)
    wheel_shares = reads(WHEEL_SHARES)
    wheel_orders = reads(WHEEL_ORDERS)
    motor_commands_Nm = writes(MOTOR_COMMANDS, per("powered"))
    wanted_Nms = state(LIST, per("powered"))  # NaN for a wheel that is out of use
    integrals_Nm = state(LIST, per("powered"))  # with dry friction, what that is beyond the data sheet's
    recent_Nm = state(LIST, lambda block: (len(block.powered), block.age.periods))  # commands, the latest first


class SpeedLoop(NamedTuple):
    """Motor torque = command + 2 w e + w² ∫e + losses, where e = ∫command - the wheel's momentum.

    The wheel then gives the torque that the law asked for. Losses start from the data sheet's. With dry friction the
    integral turns over with the wheel, so it learns the true friction, and a reversal needs no winding up. A slow or
    late reading is brought up to date by the commands since. When a dead wheel is excluded, the others take up the
    momentum by which it had fallen behind.

    Source: ours.
    Valid: for w well under the sampling rate, and while each of its two terms stays within the motor's torque.
    """

    period_s: PeriodSetting
    powered: tuple[float, ...]
    axes: Array
    rotors: Array
    friction_width_Nms: Array
    age: Age
    is_last: bool  # before the motors
    bandwidth_radps: Annotated[float, Setting("Natural frequency of the speed loop; zero switches it off.", low=0.0)]

    def step(self, bus: SpeedLoopBus) -> None:
        frequency = self.bandwidth_radps
        for out in range(len(self.powered)):
            if bus.wheels_out[out] and not math.isnan(bus.wanted_Nms[out]):
                owed = bus.wanted_Nms[out] - rotor_at(self.rotors, out).inertia_kgm2 * bus.wheel_speeds_radps[out]
                for i in range(len(self.powered)):
                    bus.wanted_Nms[i] += dot(vec(bus.wheel_shares[i]), vec(self.axes[out])) * owed
                bus.wanted_Nms[out], bus.integrals_Nm[out] = math.nan, 0.0
        for i in range(len(self.powered)):
            if bus.wheels_out[i]:
                bus.motor_commands_Nm[i] = 0.0
                continue
            rotor, command, error = rotor_at(self.rotors, i), bus.allocated_commands_Nm[i], 0.0
            momentum = rotor.inertia_kgm2 * bus.wheel_speeds_radps[i] + _unseen_Nms(self, bus, i)
            is_on = frequency > 0.0 and self.powered[i] > 0.0
            if is_on and not bus.entered and not math.isnan(bus.wanted_Nms[i]):
                # The limit lets go of momentum that a saturated wheel could not take.
                error = clip(bus.wanted_Nms[i] - momentum, 0.5 * rotor.max_torque_Nm / frequency)
            bus.wanted_Nms[i] = momentum + error + self.period_s * command
            torque, sense, is_dry = command + 2.0 * frequency * error, 1.0, is_on and rotor.friction_Nm > 0.0
            if is_dry:
                friction_Nm = max(rotor.friction_Nm + bus.integrals_Nm[i], 0.1 * rotor.friction_Nm)
                # Within the reading's noise, the momentum that is wanted tells the sense better.
                likely_Nms = momentum + clip(error, _NOISE_SIGMAS * rotor.sigma_radps * rotor.inertia_kgm2)
                sense = _mean_sense(
                    likely_Nms, self.period_s * torque, self.period_s * friction_Nm, self.friction_width_Nms[i]
                )
                torque += sense * rotor.friction_Nm + rotor.drag_per_s * momentum
            integral = bus.integrals_Nm[i] + frequency * frequency * self.period_s * error * sense
            if bus.wheel_orders[i, 0] != 0.0:  # a test pulse is no friction
                bus.integrals_Nm[i] = clip(integral, 0.5 * rotor.max_torque_Nm)
            torque += sense * bus.integrals_Nm[i]
            bus.motor_commands_Nm[i] = ordered_Nm(bus.wheel_orders, i, torque) if self.is_last else torque


def _unseen_Nms(loop: SpeedLoop, bus: SpeedLoopBus, i: int) -> float:
    """What was commanded since the reading was taken. It also notes the present command."""
    age, recent, unseen = loop.age, bus.recent_Nm[i], 0.0
    if age.sampling_s == 0.0:
        return 0.0
    age_s = bus.time_s - age.sampling_s * math.floor((bus.time_s - age.delay_s) / age.sampling_s + 1e-6)
    for back in range(age.periods - 1, -1, -1):
        unseen += recent[back] * min(loop.period_s, max(0.0, age_s - back * loop.period_s))
        recent[back] = recent[back - 1] if back else bus.allocated_commands_Nm[i]
    return unseen


def _mean_sense(start_Nms: float, change_Nms: float, friction_Nms: float, width_Nms: float) -> float:
    """The mean of sign(h) over a period in which a steady motor torque changes h so. Friction is over that period.

    Through a reversal from a to b, a motor impulse u obeys a/(u + f) + b/(u - f) = 1.
    """
    end_Nms = start_Nms + change_Nms
    if width_Nms > friction_Nms:
        return math.tanh(0.5 * (start_Nms + end_Nms) / width_Nms)
    if start_Nms * end_Nms > 0.0:
        return math.copysign(1.0, start_Nms)
    whole, uneven = abs(change_Nms), abs(start_Nms) - abs(end_Nms)
    motor_Nms = 0.5 * (whole + math.sqrt(max(0.0, whole * whole + 4.0 * friction_Nms * (friction_Nms - uneven))))
    return 0.0 if whole == 0.0 else math.copysign(1.0, change_Nms) * (motor_Nms - whole) / friction_Nms
