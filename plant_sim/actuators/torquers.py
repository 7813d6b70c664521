"""Magnetic torquers, one along each body axis."""

from typing import Annotated, NamedTuple

from attitude_control.framework.block import reads
from attitude_control.framework.settings import Setting
from attitude_control.maths.vectors import clip, cross, put, scale, vec
from attitude_control.signals import DIPOLE_COMMAND
from plant_sim.truth import DIPOLE, FIELD, MAGNETIC_TORQUE, PlantBus, drives, senses


class TorquersBus(PlantBus):
    dipole_command_Am2 = reads(DIPOLE_COMMAND, optional=True)
    field_T = senses(FIELD, optional=True)
    dipole_Am2 = drives(DIPOLE)
    magnetic_torque_Nm = drives(MAGNETIC_TORQUE)


class MagneticTorquers(NamedTuple):
    """T = m × B, where m is the strength times the command, which is limited on each axis.

    Source: the torque on a dipole.
    Valid: for linear coils along the body's axes, with no lag or hysteresis.
    """

    max_dipole_Am2: float
    strength: Annotated[float, Setting("The dipole that is made, as a share of the one commanded.", 0.0, 100.0)]
    dead: Annotated[bool, Setting("Fault: they give no torque.")] = False

    def step(self, bus: TorquersBus) -> None:
        x, y, z = vec(bus.dipole_command_Am2)
        limit = 0.0 if self.dead else self.max_dipole_Am2
        dipole = scale(self.strength, (clip(x, limit), clip(y, limit), clip(z, limit)))
        put(bus.dipole_Am2, dipole)
        put(bus.magnetic_torque_Nm, cross(dipole, vec(bus.field_T)))
