"""A sensor of one star, looking along body -y."""

import math
from typing import NamedTuple

import numpy as np

from attitude_control.core.block import Bus, Role, block
from attitude_control.core.rotations import quat, to_body
from attitude_control.core.vectors import Vec3
from plant_sim.sensors.readout import DropoutSetting, NoiseSetting, QuantumSetting, read_out


@block(Role.SENSOR, reads=["attitude_xyzw"], writes={"star_tangents": (2,)})
class StarSensor(NamedTuple):
    """Where the star falls on the focal plane, along body x and z; NaN outside the field of view."""

    rng: np.random.Generator
    star: Vec3  # inertial axes
    noise_rad: NoiseSetting
    quantum_rad: QuantumSetting
    least_cosine: float
    dropout: DropoutSetting = False

    def step(self, bus: Bus) -> None:
        x, y, z = to_body(quat(bus["attitude_xyzw"]), self.star)
        depth = -y if -y >= self.least_cosine and not self.dropout else math.nan
        bus["star_tangents"][0] = read_out(x / depth, self.noise_rad, self.quantum_rad, self.rng)
        bus["star_tangents"][1] = read_out(z / depth, self.noise_rad, self.quantum_rad, self.rng)
