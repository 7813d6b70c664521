"""A speed loop around each wheel."""

import math
from typing import Annotated, NamedTuple

from attitude_control.allocation.wheels import ALLOCATED_COMMANDS, WHEEL_SHARES
from attitude_control.fdir.wheels import WHEELS_OUT
from attitude_control.framework.block import Bus, per, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, LIST
from attitude_control.maths.vectors import Array, clip, dot, vec
from attitude_control.signals import MOTOR_COMMANDS, WHEEL_SPEEDS


class SpeedLoopBus(Bus):
    entered = reads(ENTERED)
    allocated_commands_Nm = reads(ALLOCATED_COMMANDS)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    wheels_out = reads(WHEELS_OUT)
    wheel_shares = reads(WHEEL_SHARES)
    motor_commands_Nm = writes(MOTOR_COMMANDS, per("powered"))
    wanted_Nms = state(LIST, per("powered"))  # NaN for a wheel that is out of use
    integrals_Nm = state(LIST, per("powered"))


class SpeedLoop(NamedTuple):
    """Motor torque = command + 2 w e + w² ∫e, where e = ∫command - the wheel's momentum.

    A law that infers yaw from its own commands would otherwise take friction for a yaw error. When a wheel is
    found dead, the others take up the momentum by which it had fallen behind.

    Source: ours.
    Valid: for w well under the sampling rate, and while each of its two terms stays within the motor's torque.
    """

    period_s: PeriodSetting
    powered: tuple[float, ...]
    axes: Array
    rotor_inertia_kgm2: Array
    max_torque_Nm: Array
    bandwidth_radps: Annotated[float, Setting("Natural frequency of the speed loop; zero switches it off.", low=0.0)]

    def step(self, bus: SpeedLoopBus) -> None:
        frequency = self.bandwidth_radps
        for out in range(len(self.powered)):
            if bus.wheels_out[out] and not math.isnan(bus.wanted_Nms[out]):
                owed = bus.wanted_Nms[out] - self.rotor_inertia_kgm2[out] * bus.wheel_speeds_radps[out]
                for i in range(len(self.powered)):
                    bus.wanted_Nms[i] += dot(vec(bus.wheel_shares[i]), vec(self.axes[out])) * owed
                bus.wanted_Nms[out], bus.integrals_Nm[out] = math.nan, 0.0
        for i in range(len(self.powered)):
            command, momentum = bus.allocated_commands_Nm[i], self.rotor_inertia_kgm2[i] * bus.wheel_speeds_radps[i]
            error = 0.0
            if bus.wheels_out[i]:
                bus.motor_commands_Nm[i] = 0.0
                continue
            if not bus.entered and frequency > 0.0 and self.powered[i] and not math.isnan(bus.wanted_Nms[i]):
                # The limit lets go of momentum that a saturated wheel could not take.
                error = clip(bus.wanted_Nms[i] - momentum, 0.5 * self.max_torque_Nm[i] / frequency)
            integral = bus.integrals_Nm[i] + frequency * frequency * self.period_s * error
            bus.integrals_Nm[i] = clip(integral, 0.5 * self.max_torque_Nm[i])
            bus.motor_commands_Nm[i] = command + 2.0 * frequency * error + bus.integrals_Nm[i]
            bus.wanted_Nms[i] = momentum + error + self.period_s * command
