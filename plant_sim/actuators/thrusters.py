"""Thruster pairs, which give a pure torque about each body axis."""

from typing import NamedTuple

from attitude_control.core.block import VECTOR, Bus, Role, block
from attitude_control.core.settings import PeriodSetting
from attitude_control.core.vectors import clip


@block(
    Role.PLANT, reads=["thruster_commands_Nm"], writes={"thruster_torque_Nm": VECTOR, "thruster_impulse_Nms": VECTOR}
)
class Thrusters(NamedTuple):
    """The impulse adds up firings of both signs, so it measures fuel."""

    period_s: PeriodSetting
    max_torque_Nm: float

    def step(self, bus: Bus) -> None:
        for axis in range(3):
            bus["thruster_impulse_Nms"][axis] += self.period_s * abs(bus["thruster_torque_Nm"][axis])
            bus["thruster_torque_Nm"][axis] = clip(bus["thruster_commands_Nm"][axis], self.max_torque_Nm)
