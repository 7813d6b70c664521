"""From the torque wanted on the body to a torque for each wheel."""

from typing import NamedTuple

from attitude_control.core.block import Bus, reads, writes
from attitude_control.core.signals import LIST, Signal
from attitude_control.core.vectors import Array, Vec3, add, dot, put, scale, vec
from attitude_control.estimators.fault_monitors import FAILED_WHEEL
from attitude_control.signals import ALLOCATED_TORQUE, MOTOR_COMMANDS, TORQUE_SHORTFALL

ALLOCATED_COMMANDS = Signal(
    "allocated_commands_Nm", LIST, "Each motor's torque, before a speed loop or friction terms."
)


class DemandBus(Bus):
    demands_Nm = reads(LIST)  # a bundle of torque vectors


def demanded_torque(bus: DemandBus) -> Vec3:
    """The sum of what the controllers want."""
    demands, total = bus.demands_Nm, vec(bus.demands_Nm)
    for i in range(3, len(demands), 3):
        total = add(total, (demands[i], demands[i + 1], demands[i + 2]))
    return total


class AllocationBus(DemandBus):
    failed_wheel = reads(FAILED_WHEEL, optional=True)
    motor_commands_Nm = writes(MOTOR_COMMANDS, lambda block: block.inverse_axes.shape[1:2])
    allocated_torque_Nm = writes(ALLOCATED_TORQUE)
    torque_shortfall_Nm = writes(TORQUE_SHORTFALL)


class WheelAllocation(NamedTuple):
    """Motor torques = -pinv(W) torque (US 5,205,518, claim 2).

    Where one wheel would pass its limit, all are scaled together, which keeps the torque's direction.
    """

    inverse_axes: Array  # pinv(W), a row per wheel: for all that are on, then without each in turn
    max_torque_Nm: float

    def step(self, bus: AllocationBus) -> None:
        wanted = demanded_torque(bus)
        commands = bus.motor_commands_Nm
        inverse = self.inverse_axes[int(bus.failed_wheel)]
        largest = 0.0
        for i in range(len(commands)):
            commands[i] = -dot(vec(inverse[i]), wanted)
            if abs(commands[i]) > largest:
                largest = abs(commands[i])
        share = 1.0
        if largest > self.max_torque_Nm:
            share = self.max_torque_Nm / largest
            for i in range(len(commands)):
                commands[i] *= share
        put(bus.allocated_torque_Nm, scale(share, wanted))
        put(bus.torque_shortfall_Nm, scale(share - 1.0, wanted))
