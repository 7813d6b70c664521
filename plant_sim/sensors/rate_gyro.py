"""A three-axis rate gyro."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.astro.earth import HOUR_S
from attitude_control.framework.block import state, writes
from attitude_control.framework.parts import Parts
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import VECTOR
from attitude_control.maths.vectors import ZERO, Mat3, Vec3, clip, dot, put, vec
from attitude_control.sensors.rate_gyro import RATE_MEASURED, Keys
from plant_sim.sensors.faults import sigma_of
from plant_sim.sensors.fitting import Fitting, response, sensor_parts
from plant_sim.sensors.readout import (
    WELL_WIRED,
    DropoutSetting,
    FallibleBus,
    FaultsSetting,
    NoiseSetting,
    QuantumSetting,
    StuckSetting,
    WiringSetting,
    fault_noise,
    fault_offset,
    miswired,
    read_out,
)
from plant_sim.truth import RATE, senses


class RateGyroBus(FallibleBus):
    rate_radps = senses(RATE)
    rate_measured_radps = writes(RATE_MEASURED)
    walked_radps = state(VECTOR)


class RateGyro(NamedTuple):
    """Reads ω + b + n. With period T, n has the random walk over √T, and b walks by the bias walk times √T.

    Source: the standard model of two random walks, which Farrenkopf's closed form assumes.
    Valid: within its range. It samples the rate, and does not average it; it has no flicker noise.
    """

    rng: np.random.Generator
    response: Mat3
    noise_radps: NoiseSetting
    walk_radps: Annotated[float, Setting("Standard deviation of the bias's change in a sample.", low=0.0)]
    quantum_radps: QuantumSetting
    range_radps: float
    bias_radps: Annotated[Vec3, Setting("Bias at the start, in its own axes.")]
    sigma_radps: float  # by which a fault is sized
    dropout: DropoutSetting = False
    stuck: StuckSetting = False
    faults: FaultsSetting = ZERO
    wiring: WiringSetting = WELL_WIRED

    def step(self, bus: RateGyroBus) -> None:
        offset = self.sigma_radps * fault_offset(self.faults, bus)
        noise = fault_noise(self.faults, self.sigma_radps, self.noise_radps)
        for axis in range(3):
            rate = dot(self.response[axis], vec(bus.rate_radps)) + self.bias_radps[axis] + bus.walked_radps[axis]
            reading = clip(read_out(rate + offset, noise, self.quantum_radps, self.rng), self.range_radps)
            bus.walked_radps[axis] += self.walk_radps * self.rng.standard_normal()
            if not self.stuck:
                bus.rate_measured_radps[axis] = math.nan if self.dropout else reading
        if not self.stuck:
            put(bus.rate_measured_radps, miswired(self.wiring, vec(bus.rate_measured_radps)))


def fit(keys: Keys, fitting: Fitting) -> Parts:
    root_period = math.sqrt(fitting.period.seconds)
    white_degps = math.degrees(keys.random_walk_radpsqrts / root_period)
    sigma = sigma_of(white_degps, keys.quantum_degps, 1e-4, "deg/s", math.radians(1.0))
    sensor = RateGyro(
        rng=fitting.rng(),
        response=response(keys.misalignment_deg, keys.scale_error),
        noise_radps=fitting.noise(keys.random_walk_radpsqrts / root_period),
        walk_radps=fitting.noise(keys.bias_walk_radpspsqrts * root_period),
        quantum_radps=fitting.noise_rad(keys.quantum_degps),
        range_radps=keys.range_radps,
        bias_radps=vec(np.radians(keys.bias_degph) / HOUR_S),
        sigma_radps=sigma.si,
    )
    return sensor_parts(sensor, fitting, sigma)
