"""A sensor of one star, looking along body -y."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.framework.block import writes
from attitude_control.framework.parts import Parts
from attitude_control.framework.settings import Setting
from attitude_control.maths.rotations import quat, to_body
from attitude_control.maths.vectors import ZERO, Vec3
from attitude_control.sensors.star import STAR_TANGENTS, Keys
from plant_sim.sensors.faults import angle_sigma
from plant_sim.sensors.fitting import Fitting, angle_sensor_parts
from plant_sim.sensors.readout import (
    DropoutSetting,
    FallibleBus,
    FaultsSetting,
    NoiseSetting,
    QuantumSetting,
    StuckSetting,
    fault_noise,
    fault_offset,
    read_out,
)
from plant_sim.truth import ATTITUDE, senses


class StarBus(FallibleBus):
    attitude_xyzw = senses(ATTITUDE)
    star_tangents = writes(STAR_TANGENTS)


class StarSensor(NamedTuple):
    """Where the star falls on the focal plane, (x, z)/-y in body axes, plus bias and white noise, quantised.

    Source: ours.
    Valid: within its field of view, outside which it reads NaN. It sees no other star, and is never blinded.
    """

    rng: np.random.Generator
    star: Vec3  # inertial axes
    noise_rad: NoiseSetting
    quantum_rad: QuantumSetting
    least_cosine: float
    sigma_rad: float  # by which a fault is sized
    bias_rad: Annotated[tuple[float, float], Setting("Bias along its own x and z.", -math.pi, math.pi)] = (0.0, 0.0)
    dropout: DropoutSetting = False
    stuck: StuckSetting = False
    faults: FaultsSetting = ZERO

    def step(self, bus: StarBus) -> None:
        x, y, z = to_body(quat(bus.attitude_xyzw), self.star)
        depth = -y if -y >= self.least_cosine and not self.dropout else math.nan
        offset = self.sigma_rad * fault_offset(self.faults, bus)
        noise = fault_noise(self.faults, self.sigma_rad, self.noise_rad)
        across = read_out(x / depth + self.bias_rad[0] + offset, noise, self.quantum_rad, self.rng)
        along = read_out(z / depth + self.bias_rad[1] + offset, noise, self.quantum_rad, self.rng)
        if not self.stuck:
            bus.star_tangents[0], bus.star_tangents[1] = across, along


def fit(keys: Keys, fitting: Fitting) -> Parts:
    sigma = angle_sigma(keys.noise_deg, keys.quantum_deg)
    sensor = StarSensor(
        rng=fitting.rng(),
        star=keys.direction,
        noise_rad=fitting.noise_rad(keys.noise_deg),
        quantum_rad=fitting.noise_rad(keys.quantum_deg),
        least_cosine=math.cos(math.radians(keys.field_of_view_deg)),
        sigma_rad=sigma.si,
    )
    return angle_sensor_parts(sensor, fitting, sigma)
