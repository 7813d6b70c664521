"""The plant's blocks for the field, the Sun, the air and the stated torques."""

import math

import numpy as np

from attitude_control.astro import earth
from attitude_control.astro.geomagnetism import check_igrf_span, field_along
from attitude_control.astro.sun import shadow_clearance_m, sun_direction
from attitude_control.framework.parts import Caution, Disturbance, Panel, Parts, count_time, record, xyz
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.framework.topics import block_topic
from attitude_control.maths.vectors import ZERO, Array, components, vec
from plant_sim import truth
from plant_sim.bay import PASSIVE, on_the_body
from plant_sim.environment import plates, surroundings
from plant_sim.environment.field_error import with_error
from plant_sim.environment.hold_watch import MAX_HELD_PHASE_RAD, HoldWatch
from plant_sim.environment.magnetic_field import MagneticField
from plant_sim.environment.orbit import Orbit
from plant_sim.environment.torques import Disturbances
from plant_sim.keys import World

# The cyclic torque is taken at the middle of each step, which overstates it by θ²/24: here, 1%.
MAX_CYCLIC_PHASE_RAD = 0.5


def disturbance(source: str, pattern: str) -> Parts:
    """Count three columns towards the torque budget, and plot them."""
    yield Disturbance(source, xyz(pattern))
    yield Panel(70, f"{source} torque", "N m", xyz(pattern))


def _torque(source: str, pattern: str, signal: truth.Truth[Array]) -> Parts:
    yield from record(xyz(pattern), signal)
    yield from disturbance(source, pattern)


def _stated_torques(scenario: World, orbit: Orbit) -> Parts:
    environment = scenario.environment
    cyclic, ramp = environment.cyclic_torque, environment.torque_ramp
    torques = Disturbances(
        period_s=scenario.step_s,
        body_torque_Nm=vec(environment.body_torque_Nm),
        inertial_torque_Nm=vec(environment.inertial_torque_Nm),
        cyclic_rate_radps=(math.tau / cyclic.period_s if cyclic.period_s else orbit.rate_radps) if cyclic else 0.0,
        cos_Nm=vec(cyclic.cos_Nm if cyclic else ZERO),
        sin_Nm=vec(cyclic.sin_Nm if cyclic else ZERO),
        ramp_Nmps=vec(ramp.rate_Nmps if ramp else ZERO),
        ramp_end_s=(ramp and ramp.until_s) or math.inf,
    )
    yield Task("plant/disturbances", torques)
    if torques.cyclic_rate_radps * scenario.step_s > MAX_CYCLIC_PHASE_RAD:
        longest_s = MAX_CYCLIC_PHASE_RAD / torques.cyclic_rate_radps
        yield Caution(f"The plant cannot follow environment.cyclic_torque; keep step_s under {longest_s:.2g} s.")
    yield from _torque("Stated disturbance", "disturbance_torque_{}_Nm", truth.DISTURBANCE_TORQUE)


def _field(scenario: World, orbit: Orbit, timeline: Timeline) -> Parts:
    given, own_dipole = scenario.environment, scenario.spacecraft.residual_dipole_Am2
    key = "environment.magnetic_field"
    if given.magnetic_field == "igrf":
        check_igrf_span(orbit.epoch, scenario.duration_s, key)
    sampler = field_along(orbit.ephemeris, given.magnetic_field, given.dipole)
    if sampler is None:
        if any(own_dipole or []):
            yield Caution(f"The residual dipole gives no torque, because {key} is none.")
        return
    if given.field_error:
        sampler = with_error(sampler, given.field_error, np.random.default_rng([scenario.seed, 0]))
    samples = timeline.feed(sampler, 3, orbit.spacing_s)
    block = MagneticField(inertial_T=samples.table, residual_dipole_Am2=vec(own_dipole or ZERO))
    yield Task("plant/field", block, feeds=[samples])
    yield from record(xyz("magnetic_field_{}_T"), truth.FIELD)
    if own_dipole:
        yield from _torque("Residual dipole", "residual_dipole_torque_{}_Nm", truth.RESIDUAL_TORQUE)
        yield on_the_body(truth.RESIDUAL_TORQUE, PASSIVE)


def _plates(scenario: World, orbit: Orbit, timeline: Timeline) -> Parts:
    environment = scenario.environment

    def sample(times_s: Array) -> Array:
        states = orbit.states(times_s)
        sun, distance_au = sun_direction(earth.days_since_j2000(orbit.epoch) + times_s / earth.DAY_S)
        density = environment.density_scale * environment.aerodynamic * surroundings.density_kgpm3(states[:, :3])
        pressure = environment.solar_pressure * surroundings.SOLAR_PRESSURE_PA / distance_au**2
        wind = np.sqrt(0.5 * density)[:, None] * surroundings.airspeed_mps(states)
        return np.column_stack([wind, sun, pressure, shadow_clearance_m(components(states[:, :3]), components(sun))])

    faces = [(plate, side) for plate in scenario.spacecraft.plates for side in (1.0, -1.0)[: 1 + plate.two_sided]]
    normals = [np.array(plate.normal) / np.linalg.norm(plate.normal) for plate, _ in faces]
    hinges = [plate.hinge for plate, _ in faces]

    def of_each(key: str) -> Array:
        return np.array([getattr(plate, key) for plate, _ in faces], dtype=float)

    samples = timeline.feed(sample, plates.COLUMNS, orbit.spacing_s)
    block = plates.Plates(
        surroundings=samples.table,
        normals=np.array(normals).reshape(-1, 3),
        hinges=np.array(hinges).reshape(-1, 3),
        sides=np.array([side for _, side in faces], dtype=float),
        centres_m=of_each("centre_m").reshape(-1, 3),
        areas_m2=of_each("area_m2"),
        drag_coefficients=of_each("drag_coefficient"),
        specular=of_each("specular"),
        diffuse=of_each("diffuse"),
    )
    yield Task("plant/illumination", plates.Illumination(surroundings=samples.table), feeds=[samples])
    yield Task("plant/plates", block, feeds=[samples])
    torques = [truth.AERODYNAMIC_TORQUE.name, truth.SOLAR_TORQUE.name] if faces else []
    yield block_topic("plant/plates", [*torques, truth.SUN.name, truth.IN_ECLIPSE.name])
    yield from record(xyz("sun_{}"), truth.SUN)
    yield from record(["in_eclipse"], truth.IN_ECLIPSE)
    if faces:
        yield from _torque("Aerodynamic", "aerodynamic_torque_{}_Nm", truth.AERODYNAMIC_TORQUE)
        yield on_the_body(truth.AERODYNAMIC_TORQUE, PASSIVE)
        yield from _torque("Solar", "solar_torque_{}_Nm", truth.SOLAR_TORQUE)
        yield on_the_body(truth.SOLAR_TORQUE, PASSIVE)


def _hold_watch(scenario: World) -> Parts:
    craft = scenario.spacecraft
    dipole_Am2 = math.hypot(*craft.residual_dipole_Am2 or ZERO) * (scenario.environment.magnetic_field != "none")
    moment_m3 = sum(plate.drag_coefficient * plate.area_m2 * math.hypot(*plate.centre_m) for plate in craft.plates)
    if not dipole_Am2 and not craft.plates:
        return
    least_kgm2 = float(np.linalg.eigvalsh(craft.inertia_kgm2)[0])
    watch = HoldWatch(
        period_s=scenario.step_s, swing_per_Ts2=dipole_Am2 / least_kgm2, swing_per_Pas2=moment_m3 / least_kgm2
    )
    yield Task("plant/hold_watch", watch)
    yield from count_time(
        truth.TORQUES_COARSE,
        "The step was too long for the magnetic, aerodynamic and solar torques",
        f"The body spun or swung by more than {MAX_HELD_PHASE_RAD:g} rad in a step, so the plant could not follow the "
        "magnetic, aerodynamic and solar torques. Shorten step_s before you trust this run.",
    )


def environment_parts(scenario: World, orbit: Orbit, timeline: Timeline, sun_matters: bool) -> Parts:
    yield from _stated_torques(scenario, orbit)
    yield from _field(scenario, orbit, timeline)
    if sun_matters or scenario.spacecraft.plates or scenario.spacecraft.power:
        yield from _plates(scenario, orbit, timeline)
    yield from _hold_watch(scenario)
