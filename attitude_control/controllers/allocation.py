"""From the torque wanted on the body to a torque for each wheel."""

from typing import NamedTuple

from attitude_control.core.block import SCALAR, VECTOR, Bus, block
from attitude_control.core.vectors import Array, Vec3, add, dot, put, scale, vec

DEMANDS = dict.fromkeys(["roll_torque_Nm", "pitch_torque_Nm", "yaw_torque_Nm", "feedforward_torque_Nm"], VECTOR)


def demanded_torque(bus: Bus) -> Vec3:
    """The sum of what the controllers want."""
    feedback = add(add(vec(bus["roll_torque_Nm"]), vec(bus["pitch_torque_Nm"])), vec(bus["yaw_torque_Nm"]))
    return add(feedback, vec(bus["feedforward_torque_Nm"]))


@block(
    optional={**DEMANDS, "failed_wheel": SCALAR},
    writes={
        "motor_commands_Nm": lambda b: b.inverse_axes.shape[1:2],
        "allocated_torque_Nm": VECTOR,
        "torque_shortfall_Nm": VECTOR,
    },
)
class WheelAllocation(NamedTuple):
    """Motor torques = -pinv(W) torque (US 5,205,518, claim 2).

    Where one wheel would pass its limit, all are scaled together, which keeps the torque's direction.
    """

    inverse_axes: Array  # pinv(W), a row per wheel: for all that are on, then without each in turn
    max_torque_Nm: float

    def step(self, bus: Bus) -> None:
        wanted = demanded_torque(bus)
        commands = bus["motor_commands_Nm"]
        inverse = self.inverse_axes[int(bus["failed_wheel"])]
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
        put(bus["allocated_torque_Nm"], scale(share, wanted))
        put(bus["torque_shortfall_Nm"], scale(share - 1.0, wanted))
