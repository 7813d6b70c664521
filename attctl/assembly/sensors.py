"""The sensor nodes."""

import math

import numpy as np

from attctl.assembly.assembly import DEGREES, Action, Assembly, Edit
from attctl.assembly.truth_columns import in_orbit_axes
from attctl.errors import KeyProblem
from attctl.scenario import hardware
from attctl.scenario.fields import Degrees, Number, Section
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import dot
from attitude_control.estimators.fault_monitors import EarthSensorWatch
from attitude_control.estimators.star_yaw import StarYaw
from plant_sim.sensors.attitude_sensor import AttitudeSensor
from plant_sim.sensors.earth_sensor import EarthSensor
from plant_sim.sensors.encoders import Encoders
from plant_sim.sensors.star_sensor import StarSensor
from plant_sim.sensors.yaw_gyro import YawGyro


class Bias(Section):
    bias_deg: list[Degrees]


class Drift(Section):
    drift_radps: Number


def _offer_faults(assembly: Assembly, node: str) -> None:
    for fault in ("dropout", "stuck"):
        assembly.fault(f"{node}_{fault}", f"{node}/sensor.{fault}")
    assembly.actions[f"{node}_bias"] = Action(
        Bias, lambda event, _: [Edit(f"{node}/sensor.bias_rad", np.radians(event.bias_deg).tolist())]
    )


def _noise_rad(assembly: Assembly, given: hardware.AngleSensor | hardware.EarthSensor) -> tuple[float, float]:
    """The noise, and the quantum."""
    return assembly.noise(math.radians(given.noise_deg)), assembly.noise(math.radians(given.quantum_deg))


def add_earth_sensor(assembly: Assembly) -> None:
    given, period_s = assembly.scenario.sensors.earth, assembly.period_s("sensors.earth")
    sensor = EarthSensor(
        assembly.rng("earth_sensor"),
        *_noise_rad(assembly, given),
        tuple(np.radians(given.bias_deg)),
        math.cos(math.radians(given.field_of_view_deg)),
        assembly.noise(given.dropout_probability),
    )
    assembly.add("earth_sensor/sensor", sensor, period_s)
    assembly.record("roll_measured_deg", "roll_measured_rad", DEGREES)
    assembly.record("pitch_measured_deg", "pitch_measured_rad", DEGREES)
    assembly.add("earth_sensor/watch", EarthSensorWatch(period_s), period_s)
    assembly.count_time("earth_sensor_lost_s", "The Earth sensor had no reading")
    _offer_faults(assembly, "earth_sensor")


def add_gyro(assembly: Assembly, given: hardware.Gyro) -> None:
    period_s = assembly.period_s("sensors.gyro")
    noise_rad, rate_noise_radps = assembly.noise(math.radians(given.noise_deg)), assembly.noise(given.rate_noise_radps)
    sensor = YawGyro(period_s, assembly.rng("yaw_gyro"), noise_rad, rate_noise_radps, given.drift_radps)
    assembly.add("yaw_gyro/sensor", sensor, period_s)
    assembly.record("gyro_yaw_deg", "gyro_yaw_rad", DEGREES)
    assembly.fault("gyro_failure", "yaw_gyro/sensor.dead")
    assembly.actions["gyro_drift"] = Action(
        Drift, lambda event, _: [Edit("yaw_gyro/sensor.drift_radps", event.drift_radps)]
    )


def add_attitude_sensor(assembly: Assembly, inertial: bool) -> None:
    noise = _noise_rad(assembly, assembly.scenario.sensors.attitude)
    sensor = AttitudeSensor(assembly.rng("attitude_sensor"), inertial, assembly.orbit.first_axes, *noise)
    assembly.add("attitude_sensor/sensor", sensor, assembly.period_s("sensors.attitude"))
    assembly.record([f"{axis}_measured_deg" for axis in AXES], "attitude_measured_rad", DEGREES)
    _offer_faults(assembly, "attitude_sensor")


def add_encoders(assembly: Assembly) -> None:
    sensor = Encoders(assembly.rng("encoders"), *_noise_rad(assembly, assembly.scenario.sensors.encoders))
    assembly.add("gimbal_boom/encoders", sensor, assembly.period_s("sensors.encoders"))


def add_star_sensor(assembly: Assembly, use_catalogue: bool) -> None:
    given, period_s = assembly.scenario.sensors.star, assembly.period_s("sensors.star")
    ascension, declination = math.radians(given.right_ascension_deg), math.radians(given.declination_deg)
    star = (
        math.cos(declination) * math.cos(ascension),
        math.cos(declination) * math.sin(ascension),
        math.sin(declination),
    )
    least_cosine = math.cos(math.radians(given.field_of_view_deg))
    if -dot(star, assembly.orbit.first_axes[1]) < least_cosine:
        inclination, node = assembly.orbit.plane_deg
        raise KeyProblem(
            ["sensors.star", "orbit.inclination_deg"],
            f"the star is outside the sensor's {given.field_of_view_deg:g} deg field about the orbit normal. "
            f"Choose one near right_ascension_deg {(node - 90) % 360:.0f} and declination_deg {90 - inclination:.0f}",
        )
    sensor = StarSensor(assembly.rng("star_sensor"), star, *_noise_rad(assembly, given), least_cosine)
    assembly.add("star_sensor/sensor", sensor, period_s)
    catalogue = assembly.table("star_sensor", lambda times_s: in_orbit_axes(assembly.orbit.states(times_s), star), 3)
    assembly.add("star_sensor/yaw", StarYaw(catalogue, use_catalogue), period_s)
    assembly.record("yaw_measured_deg", "yaw_measured_rad", DEGREES)
    _offer_faults(assembly, "star_sensor")
