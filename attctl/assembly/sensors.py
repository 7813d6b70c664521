"""The sensor nodes."""

import math

import numpy as np

from attctl.assembly.assembly import DEGREES, Assembly
from attctl.scenario import hardware
from plant_sim.sensors.earth_sensor import EarthSensor
from plant_sim.sensors.yaw_gyro import YawGyro


def add_earth_sensor(assembly: Assembly) -> None:
    given = assembly.scenario.sensors.earth
    sensor = EarthSensor(
        assembly.rng("earth_sensor"),
        assembly.noise(math.radians(given.noise_deg)),
        assembly.noise(math.radians(given.quantum_deg)),
        tuple(np.radians(given.bias_deg)),
        math.cos(math.radians(given.field_of_view_deg)),
        assembly.noise(given.dropout_probability),
    )
    assembly.add("earth_sensor/sensor", sensor, assembly.period_s("sensors.earth"))
    assembly.record("roll_measured_deg", "roll_measured_rad", DEGREES)
    assembly.record("pitch_measured_deg", "pitch_measured_rad", DEGREES)
    assembly.switch("earth_sensor_dropout", "earth_sensor/sensor.dropout")


def add_gyro(assembly: Assembly, given: hardware.Gyro) -> None:
    period_s = assembly.period_s("sensors.gyro")
    noise_rad, rate_noise_radps = assembly.noise(math.radians(given.noise_deg)), assembly.noise(given.rate_noise_radps)
    sensor = YawGyro(period_s, assembly.rng("yaw_gyro"), noise_rad, rate_noise_radps, given.drift_radps)
    assembly.add("yaw_gyro/sensor", sensor, period_s)
    assembly.record("gyro_yaw_deg", "gyro_yaw_rad", DEGREES)
