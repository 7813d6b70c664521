"""The yaw gyro."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.core.block import SCALAR, Bus, Role, block
from attitude_control.core.rotations import orbit_axes, quat, to_body
from attitude_control.core.settings import PeriodSetting, Setting
from attitude_control.core.vectors import add_scaled, dot, norm, vec
from plant_sim.sensors.readout import NoiseSetting, read_out


@block(
    Role.SENSOR,
    reads=["attitude_xyzw", "position_m", "velocity_body_mps", "rate_radps"],
    writes={"gyro_yaw_rad": SCALAR, "gyro_yaw_rate_radps": SCALAR},
    state={"drift_rad": SCALAR},
)
class YawGyro(NamedTuple):
    """A gyro with its integrator and orbit-rate correction: yaw, and the z rate, from the orbit frame."""

    period_s: PeriodSetting
    rng: np.random.Generator
    noise_rad: NoiseSetting
    rate_noise_radps: NoiseSetting
    drift_radps: Annotated[float, Setting("Rate bias, which builds up in the angle.")]
    dead: Annotated[bool, Setting("Fault: the rate reads zero, and so the angle stands still.")] = False

    def step(self, bus: Bus) -> None:
        position = to_body(quat(bus["attitude_xyzw"]), vec(bus["position_m"]))
        velocity = vec(bus["velocity_body_mps"])
        x, y, _ = orbit_axes(position, velocity)
        relative_rate = add_scaled(vec(bus["rate_radps"]), dot(velocity, x) / norm(position), y)
        yaw = read_out(math.atan2(y[0], x[0]) + bus["drift_rad"], self.noise_rad, 0.0, self.rng)
        rate = read_out(relative_rate[2] + self.drift_radps, self.rate_noise_radps, 0.0, self.rng)
        bus["gyro_yaw_rad"], bus["gyro_yaw_rate_radps"] = (bus["gyro_yaw_rad"], 0.0) if self.dead else (yaw, rate)
        bus["drift_rad"] += self.drift_radps * self.period_s
