"""The plant's blocks for the field, the Sun, the air and the stated torques."""

import math
from datetime import timedelta

import numpy as np

from attctl.assembly.assembly import Assembly, xyz
from attctl.errors import KeyProblem
from attitude_control.core.table import Sampler
from attitude_control.core.vectors import ZERO, Array, vec
from plant_sim.environment import earth, igrf, plates, surroundings
from plant_sim.environment.magnetic_field import MagneticField, dipole_field_T
from plant_sim.environment.torques import Disturbances


def field_sampler(assembly: Assembly) -> Sampler:
    """The magnetic field along the orbit, in inertial axes."""
    orbit, environment = assembly.orbit, assembly.scenario.environment
    if environment.magnetic_field != "igrf":
        dipole = environment.dipole
        tilt_rad, spin_radps = math.radians(dipole.tilt_deg), earth.ROTATION_RADPS if dipole.turns else 0.0
        return lambda times_s: dipole_field_T(
            spin_radps * times_s, orbit.states(times_s)[:, :3], dipole.moment_Tm3, tilt_rad
        )
    first, last = igrf.span()
    if not first <= orbit.epoch <= last - timedelta(seconds=assembly.scenario.duration_s):
        raise KeyProblem(
            ["epoch", "environment.magnetic_field", "orbit.tle"],
            f"IGRF-14 spans {first:%Y-%m-%d} to {last:%Y-%m-%d}, and this run, from {orbit.epoch.date()}, "
            "is not within that. Move the epoch, or use the dipole",
        )
    return lambda times_s: igrf.igrf_field_T(
        orbit.epoch, times_s, orbit.states(times_s)[:, :3], orbit.greenwich_rad + earth.ROTATION_RADPS * times_s
    )


def _add_stated_torques(assembly: Assembly) -> None:
    scenario, environment = assembly.scenario, assembly.scenario.environment
    cyclic, ramp = environment.cyclic_torque, environment.torque_ramp
    torques = Disturbances(
        scenario.step_s,
        vec(environment.body_torque_Nm),
        vec(environment.inertial_torque_Nm),
        (math.tau / cyclic.period_s if cyclic.period_s else assembly.orbit.rate_radps) if cyclic else 0.0,
        vec(cyclic.cos_Nm if cyclic else ZERO),
        vec(cyclic.sin_Nm if cyclic else ZERO),
        vec(ramp.rate_Nmps if ramp else ZERO),
        (ramp and ramp.until_s) or math.inf,
    )
    assembly.add("plant/disturbances", torques)
    assembly.record(xyz("disturbance_torque_{}_Nm"), "disturbance_torque_Nm")
    assembly.budget("Stated disturbance", "disturbance_torque_{}_Nm")


def _add_field(assembly: Assembly) -> None:
    dipole = assembly.scenario.spacecraft.residual_dipole_Am2
    assembly.add("plant/field", MagneticField(assembly.table("plant", field_sampler(assembly), 3), vec(dipole or ZERO)))
    assembly.record(xyz("magnetic_field_{}_T"), "field_T")
    if dipole:
        assembly.record(xyz("residual_dipole_torque_{}_Nm"), "residual_torque_Nm")
        assembly.budget("Residual dipole", "residual_dipole_torque_{}_Nm")


def _add_plates(assembly: Assembly) -> None:
    orbit, environment = assembly.orbit, assembly.scenario.environment

    def sample(times_s: Array) -> Array:
        states = orbit.states(times_s)
        sun, distance_au = surroundings.sun_direction(earth.days_since_j2000(orbit.epoch) + times_s / earth.DAY_S)
        density = environment.density_scale * environment.aerodynamic * surroundings.density_kgpm3(states[:, :3])
        pressure = environment.solar_pressure * surroundings.SOLAR_PRESSURE_PA / distance_au**2
        wind = np.sqrt(0.5 * density)[:, None] * surroundings.airspeed_mps(states)
        return np.column_stack([wind, sun, pressure, surroundings.shadow_clearance_m(states[:, :3], sun)])

    faces = [
        (plate, side) for plate in assembly.scenario.spacecraft.plates for side in (1.0, -1.0)[: 1 + plate.two_sided]
    ]
    normals = np.array([side * np.array(plate.normal) / np.linalg.norm(plate.normal) for plate, side in faces]).reshape(
        -1, 3
    )
    centres = np.array([plate.centre_m for plate, _ in faces], dtype=float).reshape(-1, 3)
    keys = ("area_m2", "drag_coefficient", "specular", "diffuse")
    properties = (np.array([getattr(plate, key) for plate, _ in faces], dtype=float) for key in keys)
    assembly.add(
        "plant/plates", plates.Plates(assembly.table("plant", sample, plates.COLUMNS), normals, centres, *properties)
    )
    assembly.record(xyz("sun_{}"), "sun")
    assembly.record("in_eclipse", "in_eclipse")
    for source in ("aerodynamic", "solar") if faces else ():
        assembly.record(xyz(source + "_torque_{}_Nm"), f"{source}_torque_Nm")
        assembly.budget(source.capitalize(), source + "_torque_{}_Nm")


def add_environment(assembly: Assembly) -> None:
    scenario = assembly.scenario
    _add_stated_torques(assembly)
    if scenario.environment.magnetic_field != "none":
        _add_field(assembly)
    elif any(scenario.spacecraft.residual_dipole_Am2 or []):
        assembly.warnings.append("The residual dipole gives no torque, because environment.magnetic_field is none.")
    if scenario.spacecraft.plates or scenario.epoch or scenario.orbit.tle:
        _add_plates(assembly)
