"""The gimbal's encoders."""

from typing import NamedTuple

import numpy as np

from attitude_control.core.block import writes
from attitude_control.core.parts import Parts
from attitude_control.core.task import Task
from attitude_control.sensors.encoders import GIMBAL_ANGLES, NODE, Keys
from plant_sim.sensors.mounting import Mounting
from plant_sim.sensors.readout import NoiseSetting, QuantumSetting, read_out
from plant_sim.truth import BOOM_COORDINATES, SensorBus, senses


class EncodersBus(SensorBus):
    boom_coordinates = senses(BOOM_COORDINATES)
    gimbal_angles_rad = writes(GIMBAL_ANGLES)


class Encoders(NamedTuple):
    rng: np.random.Generator
    noise_rad: NoiseSetting
    quantum_rad: QuantumSetting

    def step(self, bus: EncodersBus) -> None:
        for axis in range(2):
            bus.gimbal_angles_rad[axis] = read_out(
                bus.boom_coordinates[axis], self.noise_rad, self.quantum_rad, self.rng
            )


def fit(keys: Keys, mounting: Mounting) -> Parts:
    sensor = Encoders(
        rng=mounting.rng("encoders"),
        noise_rad=mounting.noise_rad(keys.noise_deg),
        quantum_rad=mounting.noise_rad(keys.quantum_deg),
    )
    yield Task(f"{NODE}/encoders", sensor, every=mounting.period.ticks)
