"""A speed loop around each wheel."""

from typing import Annotated, NamedTuple

from attitude_control.controllers.allocation import ALLOCATED_COMMANDS
from attitude_control.core.block import Bus, per, reads, state, writes
from attitude_control.core.settings import PeriodSetting, Setting
from attitude_control.core.signals import ENTERED, LIST, SCALAR
from attitude_control.core.vectors import Array, clip
from attitude_control.estimators.fault_monitors import FAILED_WHEEL
from attitude_control.sensors.tachometers import WHEEL_SPEEDS
from attitude_control.signals import MOTOR_COMMANDS


class SpeedLoopBus(Bus):
    entered = reads(ENTERED)
    allocated_commands_Nm = reads(ALLOCATED_COMMANDS)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    failed_wheel = reads(FAILED_WHEEL, optional=True)
    motor_commands_Nm = writes(MOTOR_COMMANDS, per("powered"))
    wanted_Nms = state(LIST, per("powered"))
    integrals_Nm = state(LIST, per("powered"))
    covered_wheel = state(SCALAR)


class SpeedLoop(NamedTuple):
    """Makes each wheel's momentum follow the integral of its torque command, by a critically damped PI.

    A law that infers yaw from its own commands would otherwise take friction for a yaw error. When a wheel is
    found dead, the others take up the momentum by which it had fallen behind.
    """

    period_s: PeriodSetting
    powered: tuple[float, ...]
    cover: Array  # a row per wheel: the shares in which the others make its axis
    rotor_inertia_kgm2: float
    max_torque_Nm: float
    bandwidth_radps: Annotated[float, Setting("Natural frequency of the speed loop; zero switches it off.", low=0.0)]

    def step(self, bus: SpeedLoopBus) -> None:
        frequency = self.bandwidth_radps
        if bus.covered_wheel != bus.failed_wheel:
            bus.covered_wheel, dead = bus.failed_wheel, int(bus.failed_wheel) - 1
            owed = bus.wanted_Nms[dead] - self.rotor_inertia_kgm2 * bus.wheel_speeds_radps[dead]
            for i in range(len(self.powered)):
                bus.wanted_Nms[i] += self.cover[dead, i] * owed
        for i in range(len(self.powered)):
            command, momentum = bus.allocated_commands_Nm[i], self.rotor_inertia_kgm2 * bus.wheel_speeds_radps[i]
            error = 0.0
            if int(bus.failed_wheel) == i + 1:
                bus.motor_commands_Nm[i] = 0.0
                continue
            if not bus.entered and frequency > 0.0 and self.powered[i]:
                # The limit lets go of momentum that a saturated wheel could not take.
                error = clip(bus.wanted_Nms[i] - momentum, 0.5 * self.max_torque_Nm / frequency)
            integral = bus.integrals_Nm[i] + frequency * frequency * self.period_s * error
            bus.integrals_Nm[i] = clip(integral, 0.5 * self.max_torque_Nm)
            bus.motor_commands_Nm[i] = command + 2.0 * frequency * error + bus.integrals_Nm[i]
            bus.wanted_Nms[i] = momentum + error + self.period_s * command
