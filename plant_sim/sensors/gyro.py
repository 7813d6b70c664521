"""The yaw gyro."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.core.block import state, writes
from attitude_control.core.fields import Number, Section
from attitude_control.core.parts import Action, Edit, Parts, fault
from attitude_control.core.rotations import orbit_axes, quat, to_body
from attitude_control.core.settings import PeriodSetting, Setting
from attitude_control.core.signals import SCALAR
from attitude_control.core.task import Task
from attitude_control.core.vectors import add_scaled, dot, norm, vec
from attitude_control.sensors.gyro import GYRO_YAW, GYRO_YAW_RATE, NODE, Keys
from plant_sim.sensors.mounting import Mounting
from plant_sim.sensors.readout import NoiseSetting, read_out
from plant_sim.truth import ATTITUDE, POSITION, RATE, VELOCITY_IN_BODY, SensorBus, senses


class GyroBus(SensorBus):
    attitude_xyzw = senses(ATTITUDE)
    position_m = senses(POSITION)
    velocity_body_mps = senses(VELOCITY_IN_BODY)
    rate_radps = senses(RATE)
    gyro_yaw_rad = writes(GYRO_YAW)
    gyro_yaw_rate_radps = writes(GYRO_YAW_RATE)
    drift_rad = state(SCALAR)


class YawGyro(NamedTuple):
    """A gyro with its integrator and orbit-rate correction: yaw, and the z rate, from the orbit frame."""

    period_s: PeriodSetting
    rng: np.random.Generator
    noise_rad: NoiseSetting
    rate_noise_radps: NoiseSetting
    drift_radps: Annotated[float, Setting("Rate bias, which builds up in the angle.")]
    dead: Annotated[bool, Setting("Fault: the rate reads zero, and so the angle stands still.")] = False

    def step(self, bus: GyroBus) -> None:
        position = to_body(quat(bus.attitude_xyzw), vec(bus.position_m))
        velocity = vec(bus.velocity_body_mps)
        x, y, _ = orbit_axes(position, velocity)
        relative_rate = add_scaled(vec(bus.rate_radps), dot(velocity, x) / norm(position), y)
        yaw = read_out(math.atan2(y[0], x[0]) + bus.drift_rad, self.noise_rad, 0.0, self.rng)
        rate = read_out(relative_rate[2] + self.drift_radps, self.rate_noise_radps, 0.0, self.rng)
        bus.gyro_yaw_rad, bus.gyro_yaw_rate_radps = (bus.gyro_yaw_rad, 0.0) if self.dead else (yaw, rate)
        bus.drift_rad += self.drift_radps * self.period_s


class Drift(Section):
    drift_radps: Number


def fit(keys: Keys, mounting: Mounting) -> Parts:
    sensor = YawGyro(
        period_s=mounting.period.seconds,
        rng=mounting.rng(NODE),
        noise_rad=mounting.noise_rad(keys.noise_deg),
        rate_noise_radps=mounting.noise(keys.rate_noise_radps),
        drift_radps=keys.drift_radps,
    )
    address = f"{NODE}/sensor"
    yield Task(address, sensor, every=mounting.period.ticks)
    yield from fault("gyro_failure", address, "dead")
    yield Action("gyro_drift", Drift, lambda event, _: [Edit(address, "drift_radps", event.drift_radps)])
