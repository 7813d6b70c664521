"""The wheels' tachometers."""

from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.core.block import Bus, Role, block, per
from attitude_control.core.settings import Setting
from plant_sim.sensors.readout import NoiseSetting, QuantumSetting, read_out


@block(Role.SENSOR, reads=["true_wheel_speeds_radps"], writes={"wheel_speeds_radps": per("bias_radps")})
class Tachometers(NamedTuple):
    rng: np.random.Generator
    noise_radps: NoiseSetting
    quantum_radps: QuantumSetting
    bias_radps: Annotated[tuple[float, ...], Setting("Each tachometer's bias.")]
    stuck: Annotated[tuple[float, ...], Setting("Fault: 1 for each tachometer that keeps its last reading.", 0.0, 1.0)]

    def step(self, bus: Bus) -> None:
        for i in range(len(self.bias_radps)):
            speed = bus["true_wheel_speeds_radps"][i] + self.bias_radps[i]
            reading = read_out(speed, self.noise_radps, self.quantum_radps, self.rng)
            if not self.stuck[i]:
                bus["wheel_speeds_radps"][i] = reading
