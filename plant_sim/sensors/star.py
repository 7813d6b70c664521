"""A sensor of one star, looking along body -y."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.core.block import writes
from attitude_control.core.parts import Parts
from attitude_control.core.rotations import quat, to_body
from attitude_control.core.settings import Setting
from attitude_control.core.vectors import Vec3
from attitude_control.sensors.star import NODE, STAR_TANGENTS, Keys
from plant_sim.sensors.mounting import Mounting, angle_sensor_parts
from plant_sim.sensors.readout import DropoutSetting, NoiseSetting, QuantumSetting, StuckSetting, read_out
from plant_sim.truth import ATTITUDE, SensorBus, senses


class StarBus(SensorBus):
    attitude_xyzw = senses(ATTITUDE)
    star_tangents = writes(STAR_TANGENTS)


class StarSensor(NamedTuple):
    """Where the star falls on the focal plane, along body x and z; NaN outside the field of view."""

    rng: np.random.Generator
    star: Vec3  # inertial axes
    noise_rad: NoiseSetting
    quantum_rad: QuantumSetting
    least_cosine: float
    bias_rad: Annotated[tuple[float, float], Setting("Bias along body x and z.", -math.pi, math.pi)] = (0.0, 0.0)
    dropout: DropoutSetting = False
    stuck: StuckSetting = False

    def step(self, bus: StarBus) -> None:
        x, y, z = to_body(quat(bus.attitude_xyzw), self.star)
        depth = -y if -y >= self.least_cosine and not self.dropout else math.nan
        across = read_out(x / depth + self.bias_rad[0], self.noise_rad, self.quantum_rad, self.rng)
        along = read_out(z / depth + self.bias_rad[1], self.noise_rad, self.quantum_rad, self.rng)
        if not self.stuck:
            bus.star_tangents[0], bus.star_tangents[1] = across, along


def fit(keys: Keys, mounting: Mounting) -> Parts:
    sensor = StarSensor(
        rng=mounting.rng(NODE),
        star=keys.direction,
        noise_rad=mounting.noise_rad(keys.noise_deg),
        quantum_rad=mounting.noise_rad(keys.quantum_deg),
        least_cosine=math.cos(math.radians(keys.field_of_view_deg)),
    )
    return angle_sensor_parts(NODE, sensor, mounting)
