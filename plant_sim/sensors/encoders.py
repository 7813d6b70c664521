"""The gimbal's encoders."""

from typing import NamedTuple

import numpy as np

from attitude_control.core.block import Bus, Role, block
from plant_sim.sensors.readout import NoiseSetting, QuantumSetting, read_out


@block(Role.SENSOR, reads=["boom_coordinates"], writes={"gimbal_angles_rad": (2,)})
class Encoders(NamedTuple):
    rng: np.random.Generator
    noise_rad: NoiseSetting
    quantum_rad: QuantumSetting

    def step(self, bus: Bus) -> None:
        for axis in range(2):
            bus["gimbal_angles_rad"][axis] = read_out(
                bus["boom_coordinates"][axis], self.noise_rad, self.quantum_rad, self.rng
            )
