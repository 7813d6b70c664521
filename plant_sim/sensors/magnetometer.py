"""A three-axis magnetometer."""

from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.core.block import VECTOR, Bus, Role, block
from attitude_control.core.settings import Setting
from attitude_control.core.vectors import Vec3
from plant_sim.sensors.readout import NoiseSetting, QuantumSetting, read_out


@block(Role.SENSOR, reads=["field_T"], writes={"field_measured_T": VECTOR})
class Magnetometer(NamedTuple):
    rng: np.random.Generator
    noise_T: NoiseSetting
    quantum_T: QuantumSetting
    bias_T: Annotated[Vec3, Setting("Bias, in body axes.")]

    def step(self, bus: Bus) -> None:
        for i in range(3):
            field = bus["field_T"][i] + self.bias_T[i]
            bus["field_measured_T"][i] = read_out(field, self.noise_T, self.quantum_T, self.rng)
