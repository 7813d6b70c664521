"""The body's block in the plant: rigid, with modes, or with a boom."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from attctl.craft.start import FirstState
from attctl.craft.truth_columns import angles_deg, body_to_orbit
from attctl.scenario import schema
from attctl.scenario.schema import Scenario
from attitude_control.core.parts import DEGREES, Column, Derived, Panel, Parts, count_time, fault, record, switch
from attitude_control.core.problems import KeyProblem
from attitude_control.core.rotations import from_euler, nadir_from_angles, quat, to_body, to_parent
from attitude_control.core.structures import BoomMasses, Modes, boom_masses, free_flying
from attitude_control.core.task import Task
from attitude_control.core.vectors import Array, Vec3, mat, scale, unit, vec
from plant_sim.dynamics.boom_body import BoomBody
from plant_sim.dynamics.boom_equations import Structure
from plant_sim.dynamics.flexible_body import MAX_SUBSTEP_PHASE_RAD, FlexibleBody
from plant_sim.dynamics.rigid_body import RigidBody
from plant_sim.environment.orbit import Orbit
from plant_sim.truth import ATTITUDE, BOOM_COORDINATES, BOOM_RATES, GIMBAL_AT_STOP, MODE_AMPLITUDES, RATE

BODY = "plant/body"
MAX_SUBSTEPS = 2000
LEAST_HUB_SHARE = 1e-3
MAX_BENDING_PHASE_RAD = 1.0


def modes_of(given: list[schema.Mode], inertia_kgm2: Array, key: str) -> Modes:
    couplings = np.array([mode.coupling_sqrtkgm for mode in given])
    taken = np.linalg.eigvalsh(couplings @ np.linalg.solve(inertia_kgm2, couplings.T)).max()
    if taken > 1.0 - LEAST_HUB_SHARE:
        raise KeyProblem(
            [key, "spacecraft.inertia_kgm2"],
            f"the couplings make the mass matrix indefinite: the modes take {taken:.0%} of the inertia about one axis. "
            "The squares of an axis's couplings must sum to less than its inertia, which is that of the whole craft",
        )
    frequencies = math.tau * np.array([mode.frequency_hz for mode in given])
    return Modes(frequencies, np.array([mode.damping_ratio for mode in given]), couplings)


def masses_of(boom: schema.Boom, key: str = "spacecraft.boom") -> BoomMasses:
    if boom.tip_mass_kg + boom.mass_kg == 0.0:
        raise KeyProblem([f"{key}.tip_mass_kg", f"{key}.mass_kg"], "the boom has no mass; give tip_mass_kg or mass_kg")
    if boom.bending_radps and boom.mass_kg < 1e-6 * boom.tip_mass_kg:
        raise KeyProblem(
            f"{key}.mass_kg", "a bending boom needs a mass of its own; for a rigid one, remove bending_radps"
        )
    return boom_masses(boom.capsule_mass_kg, boom.length_m, boom.mass_kg, boom.tip_mass_kg)


def body_parts(scenario: Scenario, orbit: Orbit, first: FirstState) -> Parts:
    motion = {ATTITUDE.name: first.attitude_xyzw, RATE.name: first.rate_radps}
    craft, initial = scenario.spacecraft, scenario.initial
    inertia = np.array(craft.inertia_kgm2)
    if craft.modes and craft.boom:
        raise KeyProblem(["spacecraft.modes", "spacecraft.boom"], "a craft may have modes or a boom, but not both")
    if len(initial.modes_sqrtkgm or craft.modes) != len(craft.modes):
        raise KeyProblem("initial.modes_sqrtkgm", f"needs one value for each of the {len(craft.modes)} modes")
    if not craft.boom and (initial.boom_deg or initial.tip_deflection_m):
        raise KeyProblem(["initial.boom_deg", "initial.tip_deflection_m"], "the craft has no spacecraft.boom")
    if craft.modes:
        yield from _flexible(scenario, inertia, modes_of(craft.modes, inertia, "spacecraft.modes"), motion)
    elif craft.boom:
        yield from _with_boom(scenario, orbit, inertia, craft.boom, motion)
    else:
        body = RigidBody(
            period_s=scenario.step_s, inertia_kgm2=mat(inertia), inverse_inertia=mat(np.linalg.inv(inertia))
        )
        yield Task(BODY, body, initial=motion)


def _flexible(scenario: Scenario, inertia: Array, modes: Modes, motion: Mapping[str, Array]) -> Parts:
    step_s, count = scenario.step_s, len(modes.couplings)
    resonances = free_flying(inertia, modes)[0]
    hub_share = (modes.frequencies_radps.min() / resonances[0]) ** 2
    damping = 2.0 * modes.damping_ratios * modes.frequencies_radps
    fastest = max(resonances[-1], damping.max() / hub_share)
    substeps = math.ceil(step_s * fastest / MAX_SUBSTEP_PHASE_RAD)
    if substeps > MAX_SUBSTEPS:
        raise KeyProblem(
            ["spacecraft.modes", "step_s"],
            f"a mode at {fastest / math.tau:.4g} Hz needs {substeps:,} sub-steps, and the limit is {MAX_SUBSTEPS:,}. "
            f"Leave the mode out, or keep step_s under {MAX_SUBSTEPS * MAX_SUBSTEP_PHASE_RAD / fastest:.2g} s",
        )
    inverse_hub = mat(np.linalg.inv(inertia - modes.couplings.T @ modes.couplings))
    body = FlexibleBody(
        period_s=step_s,
        substeps=substeps,
        inertia_kgm2=mat(inertia),
        inverse_hub_inertia=inverse_hub,
        couplings=modes.couplings,
        stiffness_per_s2=modes.frequencies_radps**2,
        damping_per_s=damping,
    )
    amplitudes = scenario.initial.modes_sqrtkgm or 0.0
    yield Task(BODY, body, initial={**motion, "mode_amplitudes": amplitudes})
    names = [f"mode_{number}_sqrtkgm" for number in range(1, count + 1)]
    yield from record(names, MODE_AMPLITUDES)
    yield Panel(30, "Modal amplitudes", "√kg m", names)


def _gimbal_for(nadir: Vec3, tilt_deg: list[float]) -> tuple[float, float]:
    """The gimbal angles that give the boom this roll and pitch from the vertical."""
    seen = nadir_from_angles(*np.radians(tilt_deg))
    inner = math.atan2(seen[1], seen[2]) - math.asin(np.clip(nadir[1] / math.hypot(seen[1], seen[2]), -1.0, 1.0))
    turned = to_parent(from_euler([inner, 0.0, 0.0]), seen)
    return inner, math.atan2(nadir[0], nadir[2]) - math.atan2(turned[0], turned[2])


def _boom_tilts_deg(rows: Any) -> Array:
    angles = rows[BOOM_COORDINATES.name]
    nadir = to_body(from_euler([angles[:, 0], angles[:, 1], 0.0 * angles[:, 0]]), body_to_orbit(rows)[2])
    return angles_deg((nadir, nadir, nadir))[:, :2]  # roll and pitch need only the last row


def _with_boom(
    scenario: Scenario, orbit: Orbit, inertia: Array, boom: schema.Boom, motion: Mapping[str, Array]
) -> Parts:
    initial, step_s, masses = scenario.initial, scenario.step_s, masses_of(boom)
    bending = boom.bending_radps or 0.0
    ringing = masses.ringing_radps(bending)
    if ringing * step_s > MAX_BENDING_PHASE_RAD:
        raise KeyProblem(
            ["step_s", "spacecraft.boom.bending_radps"],
            f"the step is too long for the boom, which rings at {ringing:.3g} rad/s on a free gimbal. "
            f"A step_s of {0.35 / ringing:.1g} s would do",
        )
    nadir = to_body(quat(motion["attitude_xyzw"]), scale(-1.0, unit(vec(orbit.start))))
    gimbal = _gimbal_for(nadir, initial.boom_deg or [0.0, 0.0])
    if max(map(abs, gimbal)) >= math.radians(boom.stop_deg):
        keys = ["initial.boom_deg", *(f"initial.{key}" for key in schema.ATTITUDES)]
        raise KeyProblem(keys, f"this attitude and boom tilt put the gimbal past its stop at {boom.stop_deg:g} deg")
    damping = 2.0 * boom.damping_ratio * bending * masses.modal_mass_kg
    structure = Structure(
        mat(inertia), mat(masses.matrix), vec(boom.pivot_m), masses.modal_mass_kg * bending**2, damping
    )
    body = BoomBody(
        period_s=step_s,
        structure=structure,
        bends=bending > 0.0,
        stop_rad=math.radians(boom.stop_deg),
        locked=boom.locked,
    )
    deflection = initial.tip_deflection_m if initial.tip_deflection_m and bending else [0.0, 0.0]
    yield Task(BODY, body, initial={**motion, "boom_coordinates": [*gimbal, *deflection]})
    yield switch("lock_boom", BODY, "locked")
    yield from fault("gimbal_jam", BODY, "locked")
    yield switch("release_boom", BODY, "locked", False)

    gimbals, tips = ["gimbal_roll_deg", "gimbal_pitch_deg"], ["tip_deflection_x_m", "tip_deflection_y_m"]
    rates = ["gimbal_roll_rate_degps", "gimbal_pitch_rate_degps", "tip_rate_x_mps", "tip_rate_y_mps"]
    yield Derived(["boom_roll_deg", "boom_pitch_deg"], [BOOM_COORDINATES.name], _boom_tilts_deg)
    for names, signal in ((gimbals + tips, BOOM_COORDINATES), (rates, BOOM_RATES)):
        yield from (Column(name, signal.item(i), DEGREES if i < 2 else 1.0) for i, name in enumerate(names))
    yield from count_time(GIMBAL_AT_STOP, "The gimbal was on its stop")
    yield Panel(30, "Boom, from the vertical", "deg", ["boom_roll_deg", "boom_pitch_deg"])
    yield Panel(31, "Gimbal angles", "deg", gimbals)
    yield Panel(32, "Tip deflection", "m", tips)
