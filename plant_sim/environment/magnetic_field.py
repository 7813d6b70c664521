"""The Earth's magnetic field."""

import math
from typing import NamedTuple

import numpy as np

from attitude_control.core.block import VECTOR, Bus, Role, block
from attitude_control.core.rotations import quat, to_body
from attitude_control.core.table import Table, linear_vector
from attitude_control.core.vectors import Array, Vec3, cross, put, vec


def dipole_field_T(turn: Array, positions_m: Array, moment_Tm3: float, tilt_rad: float) -> Array:
    """A dipole along -(sin tilt, 0, cos tilt), turned about z by an angle for each position. Inertial axes."""
    sin_tilt, cos_tilt = math.sin(tilt_rad), math.cos(tilt_rad)
    axis = -np.column_stack([sin_tilt * np.cos(turn), sin_tilt * np.sin(turn), np.full_like(turn, cos_tilt)])
    radius = np.linalg.norm(positions_m, axis=1, keepdims=True)
    up = positions_m / radius
    return moment_Tm3 / radius**3 * (3.0 * np.sum(axis * up, axis=1, keepdims=True) * up - axis)


@block(Role.PLANT, reads=["attitude_xyzw"], writes={"field_T": VECTOR, "residual_torque_Nm": VECTOR})
class MagneticField(NamedTuple):
    """The field in body axes, and its torque on the craft's own magnetism."""

    inertial_T: Table
    residual_dipole_Am2: Vec3

    def step(self, bus: Bus) -> None:
        put(bus["field_T"], to_body(quat(bus["attitude_xyzw"]), linear_vector(self.inertial_T, bus["time_s"], 0)))
        put(bus["residual_torque_Nm"], cross(self.residual_dipole_Am2, vec(bus["field_T"])))
