"""A GNSS receiver."""

import math
from typing import NamedTuple

import numpy as np

from attitude_control.framework.block import writes
from attitude_control.framework.parts import Parts
from attitude_control.maths.vectors import ZERO
from attitude_control.sensors.gnss import POSITION_MEASURED, USUAL_MPS_PER_M, VELOCITY_MEASURED, Keys
from plant_sim.sensors.faults import sigma_of
from plant_sim.sensors.fitting import Fitting, sensor_parts
from plant_sim.sensors.readout import (
    DropoutSetting,
    FallibleBus,
    FaultsSetting,
    NoiseSetting,
    StuckSetting,
    fault_noise,
    fault_offset,
    read_out,
)
from plant_sim.truth import POSITION, VELOCITY, senses


class GnssBus(FallibleBus):
    position_m = senses(POSITION)
    velocity_mps = senses(VELOCITY)
    position_measured_m = writes(POSITION_MEASURED)
    velocity_measured_mps = writes(VELOCITY_MEASURED)


class Gnss(NamedTuple):
    """The true position and velocity, with white noise on each axis. A fault's offset is in the position.

    Source: ours.
    Valid: for a receiver that keeps its fix in any attitude and at any height. A real one's errors last for minutes.
    """

    rng: np.random.Generator
    noise_m: NoiseSetting
    noise_mps: NoiseSetting
    sigma_m: float  # by which a fault is sized
    dropout: DropoutSetting = False
    stuck: StuckSetting = False
    faults: FaultsSetting = ZERO

    def step(self, bus: GnssBus) -> None:
        offset = self.sigma_m * fault_offset(self.faults, bus)
        noise = fault_noise(self.faults, self.sigma_m, self.noise_m)
        for i in range(3):
            position = read_out(bus.position_m[i] + offset, noise, 0.0, self.rng)
            velocity = read_out(bus.velocity_mps[i], self.noise_mps, 0.0, self.rng)
            if not self.stuck:
                bus.position_measured_m[i] = math.nan if self.dropout else position
                bus.velocity_measured_mps[i] = math.nan if self.dropout else velocity


def fit(keys: Keys, fitting: Fitting) -> Parts:
    sigma = sigma_of(keys.noise_m, 0.0, 10.0, "m")
    noise_mps = USUAL_MPS_PER_M * keys.noise_m if keys.noise_mps is None else keys.noise_mps
    sensor = Gnss(
        rng=fitting.rng(), noise_m=fitting.noise(keys.noise_m), noise_mps=fitting.noise(noise_mps), sigma_m=sigma.si
    )
    return sensor_parts(sensor, fitting, sigma)
