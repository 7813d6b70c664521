"""The wheels' tachometers."""

from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.core.block import per, writes
from attitude_control.core.parts import Parts
from attitude_control.core.problems import KeyProblem
from attitude_control.core.settings import Setting
from attitude_control.core.task import Task
from attitude_control.sensors.tachometers import NODE, WHEEL_SPEEDS, Keys
from plant_sim.sensors.mounting import Mounting
from plant_sim.sensors.readout import NoiseSetting, QuantumSetting, read_out
from plant_sim.truth import TRUE_WHEEL_SPEEDS, SensorBus, senses
from plant_sim.wheel_faults import wheel_fault


class TachometersBus(SensorBus):
    true_wheel_speeds_radps = senses(TRUE_WHEEL_SPEEDS)
    wheel_speeds_radps = writes(WHEEL_SPEEDS, per("bias_radps"))


class Tachometers(NamedTuple):
    rng: np.random.Generator
    noise_radps: NoiseSetting
    quantum_radps: QuantumSetting
    bias_radps: Annotated[tuple[float, ...], Setting("Each tachometer's bias.")]
    stuck: Annotated[tuple[float, ...], Setting("Fault: 1 for each tachometer that keeps its last reading.", 0.0, 1.0)]

    def step(self, bus: TachometersBus) -> None:
        for i in range(len(self.bias_radps)):
            speed = bus.true_wheel_speeds_radps[i] + self.bias_radps[i]
            reading = read_out(speed, self.noise_radps, self.quantum_radps, self.rng)
            if not self.stuck[i]:
                bus.wheel_speeds_radps[i] = reading


def fit(keys: Keys, mounting: Mounting) -> Parts:
    count, address = mounting.wheels, f"{NODE}/tachometers"
    bias = [0.0] * count if keys.bias_radps is None else keys.bias_radps
    if len(bias) != count:
        raise KeyProblem("sensors.tachometers.bias_radps", f"needs one value for each of the {count} wheels")
    sensor = Tachometers(
        rng=mounting.rng("tachometers"),
        noise_radps=mounting.noise(keys.noise_radps),
        quantum_radps=mounting.noise(keys.quantum_radps),
        bias_radps=tuple(bias),
        stuck=(0.0,) * count,
    )
    yield Task(address, sensor, every=mounting.period.ticks)
    yield from wheel_fault("tachometer_{}stuck", address, "stuck", count)
