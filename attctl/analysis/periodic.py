"""Floquet multipliers of a scenario's closed loop, from its compiled blocks."""

import contextlib
import math
from typing import Any

import numpy as np

from attctl.analysis.frame import advanced
from attctl.analysis.linear import NoLinearModel, linearise, state_slots
from attctl.analysis.scenarios import calm_layers, changed_layers, steady_layers
from attctl.assembly.simulation import Simulation, setup_from, simulation_from
from attctl.backends.compiled import Stepper
from attctl.errors import InputError
from attctl.scenario.layers import Layers
from attitude_control.framework.graph import DIVERGED_SLOT
from attitude_control.maths.floquet import jacobian, multipliers
from attitude_control.maths.vectors import Array
from plant_sim.truth import ATTITUDE

SETTLING_ORBITS = 6
_PERTURBATION = 1e-8
# Steps in an orbit. The map takes a hundred orbits or so, so past EASY_STEPS it is computed at a longer step.
AIMED_STEPS, EASY_STEPS, MAX_STEPS = 10_000, 50_000, 1_000_000
_STEP_FACTORS = (1000, 500, 200, 100, 50, 20, 10, 5, 4, 2)


def affordable_layers(layers: Layers) -> Layers | None:
    """The scenario, at a longer step if an orbit has many and the loop is stable at that one. None if too many."""
    setup = setup_from(layers)
    step_s, w0 = setup.scenario.step_s, setup.orbit.rate_radps
    steps = math.tau / w0 / step_s
    for factor in _STEP_FACTORS if steps > EASY_STEPS else ():
        if AIMED_STEPS <= steps / factor <= MAX_STEPS:
            longer_s = factor * step_s
            timing: dict[str, Any] = {"step_s": longer_s, "duration_s": longer_s, "record_period_s": None, "events": []}
            with contextlib.suppress(InputError, NoLinearModel):  # the law or a stated period may refuse it
                coarse = changed_layers(layers, timing | {"requirements": []})
                if linearise(simulation_from(steady_layers(coarse))).is_stable(w0):
                    return coarse
    return layers if steps <= MAX_STEPS else None


def floquet_multipliers(layers: Layers, eccentricity: float = 0.0) -> Any:
    """The multipliers about the motion that the loop settles to, or None if it diverges first.

    To make the loop periodic, the orbit is Kepler's, and the field is a dipole that does not turn.
    """
    nominal = simulation_from(layers)
    step_s, frame = nominal.scenario.step_s, nominal.graph.frame
    orbit_ticks = frame * round(math.tau / nominal.setup.orbit.rate_radps / step_s / frame)
    periodic = calm_layers(layers, eccentricity)
    duration_s = (SETTLING_ORBITS + 1) * orbit_ticks * step_s
    changes: dict[str, Any] = {"environment.dipole.turns": False}
    if nominal.scenario.environment.magnetic_field == "igrf":
        changes["environment.magnetic_field"] = "dipole"
    if (onboard := nominal.setup.control.model).dipole:
        changes["control.model.dipole.turns"] = False
    if onboard.magnetic_field == "igrf":
        changes["control.model.magnetic_field"] = "dipole"
    for key, value in (changes | {"duration_s": duration_s, "record_period_s": duration_s}).items():
        periodic.set(key, value, "analysis")
    simulation = simulation_from(periodic)
    stepper = Stepper(simulation.graph, simulation.graph.last_tick)
    start_tick = SETTLING_ORBITS * orbit_ticks
    settled = advanced(stepper, stepper.machine.memory, 0, start_tick)
    if settled[DIVERGED_SLOT]:
        return None
    steps = _PERTURBATION * np.maximum(1.0, np.abs(settled))
    slots = np.intersect1d(state_slots(simulation), np.flatnonzero(np.isfinite(steps)))

    attitude = simulation.graph.slices[ATTITUDE.name]

    def restricted(slots: Any, ticks: int, scale: float = 1.0) -> Array:
        def mapping(values: Array) -> Array:
            state = settled.copy()
            state[slots] = values
            state = advanced(stepper, state, start_tick, ticks)
            # A full rotation negates the quaternion, and that is no part of the map.
            state[attitude] *= math.copysign(1.0, state[attitude] @ settled[attitude])
            return state[slots]

        return jacobian(mapping, settled[slots], scale * steps[slots])

    # Most slots are rewritten before they are read, or owe nothing to the loop's state, or touch no other slot.
    # A short run finds those, and spares them a whole orbit.
    brief = restricted(slots, frame)
    coupling = brief - np.diag(np.diag(brief))
    is_constant = ~coupling.any(axis=0) & ~coupling.any(axis=1) & (np.abs(np.diag(brief) - 1.0) < 1e-6)
    # A flag's effect is a jump, whose finite-difference slope falls as the perturbation grows.
    jumps = np.abs(restricted(slots, frame, 10.0)).max(axis=0) < 0.2 * np.abs(brief).max(axis=0)
    is_flag = jumps & ~coupling.any(axis=1)
    slots = slots[brief.any(axis=0) & brief.any(axis=1) & ~is_constant & ~is_flag]
    with np.errstate(all="ignore"):
        monodromy = restricted(slots, orbit_ticks)
    if not np.isfinite(monodromy).all():
        raise NoLinearModel
    return multipliers(monodromy, _conserved(simulation))


def _conserved(simulation: Simulation) -> int:
    """How many null-space motions of the wheels nothing damps."""
    wheels, given = simulation.setup.model.hardware.wheels, simulation.setup.outfit.actuators.get("wheels")
    dragged = given and given.drag_time_s and simulation.software.shared.speed_loop_radps is None
    return wheels.spare if wheels and not dragged else 0
