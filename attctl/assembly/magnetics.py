"""The magnetometer, the torquers and momentum unloading."""

import math
from typing import Annotated

from pydantic import Field

from attctl.assembly.assembly import Assembly, xyz
from attctl.assembly.wheel_set import WheelSet
from attctl.errors import KeyProblem
from attctl.scenario import hardware
from attctl.scenario.fields import Auto, NonNegative, Number, Positive, Section, Triple
from attitude_control.controllers.unloading import MomentumUnloading
from attitude_control.core.vectors import vec
from plant_sim.actuators.torquers import MagneticTorquers
from plant_sim.sensors.magnetometer import Magnetometer


class Modulation(Section):
    amplitude_Nms: Auto[Number] = None
    period_s: Auto[Positive] = None


class Unloading(hardware.Device):
    enabled: bool = True
    gain_per_s: Auto[Annotated[float, Field(gt=0, le=1)]] = None
    target_Nms: Auto[Triple[Number]] = None
    start_Nms: NonNegative = 0.0
    stop_Nms: NonNegative = 0.0
    feed_forward: bool = True
    modulation: Modulation | None = None


def torquers_for(assembly: Assembly, key: str) -> hardware.Torquers:
    """The torquers that the part at this key needs."""
    torquers = assembly.scenario.actuators.torquers
    if torquers is None:
        raise KeyProblem(key, "needs torquers: give actuators.torquers.max_dipole_Am2")
    if assembly.scenario.environment.magnetic_field == "none":
        raise KeyProblem(
            [key, "environment.magnetic_field"], "torquers need an environment.magnetic_field, such as dipole"
        )
    return torquers


def add_torquers(assembly: Assembly, torquers: hardware.Torquers) -> None:
    actuator = MagneticTorquers(torquers.max_dipole_Am2, torquers.strength)
    assembly.add("magnetic_torquers/coils", actuator, assembly.period_s("actuators.torquers"))
    assembly.record(xyz("dipole_{}_Am2"), "dipole_command_Am2")
    assembly.record(xyz("magnetic_torque_{}_Nm"), "magnetic_torque_Nm")
    assembly.plot(60, "Magnetic torque", "N m", xyz("magnetic_torque_{}_Nm"))


def add_unloading(assembly: Assembly, given: Unloading, wheels: WheelSet, usual_swing_Nms: float) -> None:
    swing = given.modulation or Modulation(amplitude_Nms=0.0)
    torquers = torquers_for(assembly, "control.unloading")
    if given.stop_Nms > given.start_Nms:
        raise KeyProblem("control.unloading.stop_Nms", f"must not be above start_Nms, {given.start_Nms:g}")
    sensor = assembly.scenario.sensors.magnetometer
    magnetometer = Magnetometer(
        assembly.rng("magnetometer"),
        assembly.noise(sensor.noise_T),
        assembly.noise(sensor.quantum_T),
        vec(sensor.bias_T),
    )
    assembly.add("magnetometer/sensor", magnetometer, assembly.period_s("sensors.magnetometer"))
    assembly.record(xyz("magnetometer_{}_T"), "field_measured_T")
    law = MomentumUnloading(
        wheels.momentum_axes_kgm2,
        given.enabled,
        given.gain_per_s or assembly.orbit.rate_radps,
        vec(given.target_Nms or wheels.initial_momentum_Nms),
        given.start_Nms,
        given.stop_Nms,
        torquers.max_dipole_Am2,
        usual_swing_Nms if swing.amplitude_Nms is None else swing.amplitude_Nms,
        math.tau / swing.period_s if swing.period_s else 0.5 * assembly.orbit.rate_radps,
    )
    assembly.add("momentum_unloading/law", law, assembly.period_s("control.unloading"))
    assembly.switch("unload_momentum", "momentum_unloading/law.enabled")
    add_torquers(assembly, torquers)
