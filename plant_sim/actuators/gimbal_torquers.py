"""The gimbal's torquers."""

from typing import Annotated, NamedTuple

from attitude_control.framework.block import reads
from attitude_control.framework.settings import Setting
from attitude_control.maths.vectors import clip
from attitude_control.signals import GIMBAL_COMMANDS
from plant_sim.truth import GIMBAL_TORQUE, PlantBus, drives


class GimbalTorquersBus(PlantBus):
    gimbal_commands_Nm = reads(GIMBAL_COMMANDS, optional=True)
    gimbal_torque_Nm = drives(GIMBAL_TORQUE)


class GimbalTorquers(NamedTuple):
    """Torque on the boom = strength times the command, up to a limit, about the inner (roll) and outer (pitch) axes.

    Source: ours.
    Valid: where the torquers' lag and the gimbal's friction can be left out.
    """

    max_torque_Nm: float
    strength: float
    dead: Annotated[bool, Setting("Fault: they give no torque.")] = False

    def step(self, bus: GimbalTorquersBus) -> None:
        limit = 0.0 if self.dead else self.max_torque_Nm
        for axis in range(2):
            bus.gimbal_torque_Nm[axis] = clip(self.strength * bus.gimbal_commands_Nm[axis], limit)
