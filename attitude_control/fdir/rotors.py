"""A wheel as its data sheet has it."""

import math
from typing import NamedTuple

from attitude_control.onboard import WheelSet


class Rotor(NamedTuple):
    inertia_kgm2: float
    max_torque_Nm: float
    max_speed_radps: float
    friction_Nm: float
    drag_per_s: float
    sigma_radps: float  # of a tachometer's reading


def rotor_of(wheels: WheelSet, sigma_radps: float) -> Rotor:
    sheet = wheels.rotor_inertia_kgm2, wheels.max_torque_Nm, wheels.max_speed_radps, wheels.friction_Nm
    return Rotor(*map(float, (*sheet, wheels.drag_per_s, sigma_radps)))


def resistance_Nm(rotor: Rotor, speed_radps: float) -> float:
    dry = 0.0 if speed_radps == 0.0 else math.copysign(rotor.friction_Nm, speed_radps)
    return dry + rotor.drag_per_s * rotor.inertia_kgm2 * speed_radps
