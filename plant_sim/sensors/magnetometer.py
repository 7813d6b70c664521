"""A three-axis magnetometer."""

from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.core.block import writes
from attitude_control.core.parts import Parts
from attitude_control.core.settings import Setting
from attitude_control.core.task import Task
from attitude_control.core.vectors import Vec3, vec
from attitude_control.sensors.magnetometer import FIELD_MEASURED, NODE, Keys
from plant_sim.sensors.mounting import Mounting
from plant_sim.sensors.readout import NoiseSetting, QuantumSetting, read_out
from plant_sim.truth import FIELD, SensorBus, senses


class MagnetometerBus(SensorBus):
    field_T = senses(FIELD, optional=True)
    field_measured_T = writes(FIELD_MEASURED)


class Magnetometer(NamedTuple):
    rng: np.random.Generator
    noise_T: NoiseSetting
    quantum_T: QuantumSetting
    bias_T: Annotated[Vec3, Setting("Bias, in body axes.")]

    def step(self, bus: MagnetometerBus) -> None:
        for i in range(3):
            field = bus.field_T[i] + self.bias_T[i]
            bus.field_measured_T[i] = read_out(field, self.noise_T, self.quantum_T, self.rng)


def fit(keys: Keys, mounting: Mounting) -> Parts:
    sensor = Magnetometer(
        rng=mounting.rng(NODE),
        noise_T=mounting.noise(keys.noise_T),
        quantum_T=mounting.noise(keys.quantum_T),
        bias_T=vec(keys.bias_T),
    )
    yield Task(f"{NODE}/sensor", sensor, every=mounting.period.ticks)
