"""Magnetic torquers, one along each body axis."""

from typing import Annotated, NamedTuple

from attitude_control.core.block import VECTOR, Bus, Role, block
from attitude_control.core.settings import Setting
from attitude_control.core.vectors import clip, cross, put, scale, vec


@block(Role.PLANT, reads=["dipole_command_Am2", "field_T"], writes={"magnetic_torque_Nm": VECTOR})
class MagneticTorquers(NamedTuple):
    max_dipole_Am2: float
    strength: Annotated[float, Setting("The dipole that is made, as a share of the one commanded.", 0.0, 100.0)]

    def step(self, bus: Bus) -> None:
        x, y, z = vec(bus["dipole_command_Am2"])
        limit = self.max_dipole_Am2
        dipole = scale(self.strength, (clip(x, limit), clip(y, limit), clip(z, limit)))
        put(bus["magnetic_torque_Nm"], cross(dipole, vec(bus["field_T"])))
