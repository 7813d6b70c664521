"""The gimbal's torquers."""

from typing import NamedTuple

from attitude_control.core.block import Bus, Role, block
from attitude_control.core.vectors import clip


@block(Role.PLANT, reads=["gimbal_commands_Nm"], writes={"gimbal_torque_Nm": (2,)})
class GimbalTorquers(NamedTuple):
    """Torque on the boom, about the inner (roll) and outer (pitch) axes."""

    max_torque_Nm: float
    strength: float

    def step(self, bus: Bus) -> None:
        for axis in range(2):
            bus["gimbal_torque_Nm"][axis] = clip(self.strength * bus["gimbal_commands_Nm"][axis], self.max_torque_Nm)
