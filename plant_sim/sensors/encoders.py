"""The gimbal's encoders."""

from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.framework.block import writes
from attitude_control.framework.parts import Parts
from attitude_control.framework.settings import Setting
from attitude_control.maths.vectors import ZERO
from attitude_control.sensors.encoders import Keys
from attitude_control.signals import GIMBAL_ANGLES
from plant_sim.sensors.faults import angle_sigma, sensor_faults
from plant_sim.sensors.fitting import Fitting
from plant_sim.sensors.readout import (
    FallibleBus,
    FaultsSetting,
    NoiseSetting,
    QuantumSetting,
    StuckSetting,
    fault_noise,
    fault_offset,
    read_out,
)
from plant_sim.truth import BOOM_COORDINATES, senses


class EncodersBus(FallibleBus):
    boom_coordinates = senses(BOOM_COORDINATES)
    gimbal_angles_rad = writes(GIMBAL_ANGLES)


class Encoders(NamedTuple):
    """The two gimbal angles, plus white noise, quantised.

    Source: ours.
    Valid: for a gimbal with no backlash. They do not see the boom's bending.
    """

    rng: np.random.Generator
    noise_rad: NoiseSetting
    sigma_rad: float  # by which a fault is sized
    quantum_rad: QuantumSetting
    dead: Annotated[bool, Setting("Fault: they read zero.")] = False
    stuck: StuckSetting = False
    faults: FaultsSetting = ZERO

    def step(self, bus: EncodersBus) -> None:
        offset = self.sigma_rad * fault_offset(self.faults, bus)
        noise = fault_noise(self.faults, self.sigma_rad, self.noise_rad)
        for axis in range(2):
            reading = read_out(bus.boom_coordinates[axis] + offset, noise, self.quantum_rad, self.rng)
            if not self.stuck:
                bus.gimbal_angles_rad[axis] = 0.0 if self.dead else reading


def fit(keys: Keys, fitting: Fitting) -> Parts:
    sigma = angle_sigma(keys.noise_deg, keys.quantum_deg)
    sensor = Encoders(
        rng=fitting.rng("encoders"),
        noise_rad=fitting.noise_rad(keys.noise_deg),
        quantum_rad=fitting.noise_rad(keys.quantum_deg),
        sigma_rad=sigma.si,
    )
    yield from fitting.tasks(address := f"{fitting.unit.node}/encoders", sensor)
    yield from sensor_faults(fitting.unit.name, address, sigma.text, "dead")
