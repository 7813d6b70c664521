"""Floquet multipliers of a scenario's closed loop, from its compiled blocks."""

import math
from typing import Any

import numpy as np

from attctl.analysis.linear import state_slots
from attctl.analysis.scenarios import calm_layers
from attctl.runners.compiled import Stepper
from attctl.scenario.layers import Layers
from attctl.simulation import Simulation, simulation_from
from attitude_control.core.graph import DIVERGED_SLOT
from attitude_control.core.vectors import Array
from attitude_control.design.floquet import jacobian, multipliers

SETTLING_ORBITS = 6
NUDGE = 1e-8


def floquet_multipliers(layers: Layers) -> Any:
    """The multipliers about the motion that the loop settles to, or None if it diverges first.

    To make the loop periodic, the orbit is circular, and the field is a dipole that does not turn.
    """
    nominal = simulation_from(layers)
    step_s, frame = nominal.scenario.step_s, math.lcm(*(task.every for task in nominal.graph.tasks))
    orbit_ticks = frame * round(math.tau / nominal.setup.orbit.rate_radps / step_s / frame)
    periodic = calm_layers(layers)
    duration_s = (SETTLING_ORBITS + 1) * orbit_ticks * step_s
    changes: dict[str, Any] = {"environment.dipole.turns": False}
    if nominal.scenario.environment.magnetic_field == "igrf":
        changes["environment.magnetic_field"] = "dipole"
    if (told := nominal.setup.control.model).dipole:
        changes["control.model.dipole.turns"] = False
    if told.magnetic_field == "igrf":
        changes["control.model.magnetic_field"] = "dipole"
    for key, value in (changes | {"duration_s": duration_s, "record_period_s": duration_s}).items():
        periodic.set(key, value, "analysis")
    simulation = simulation_from(periodic)
    stepper = Stepper(simulation.graph, simulation.graph.last_tick)
    memory, start_tick = stepper.machine.memory, SETTLING_ORBITS * orbit_ticks

    def advance(state: Array, first_tick: int, ticks: int) -> Array:
        memory[:], stepper.tick = state, first_tick
        while stepper.tick < first_tick + ticks and not stepper.machine.diverged:
            stepper.advance(first_tick + ticks)
        return memory.copy()

    settled = advance(memory.copy(), 0, start_tick)
    if settled[DIVERGED_SLOT]:
        return None
    steps = NUDGE * np.maximum(1.0, np.abs(settled))
    slots = np.intersect1d(state_slots(simulation.graph), np.flatnonzero(np.isfinite(steps)))

    def restricted(slots: Any, ticks: int) -> Array:
        def mapping(values: Array) -> Array:
            state = settled.copy()
            state[slots] = values
            return advance(state, start_tick, ticks)[slots]

        return jacobian(mapping, settled[slots], steps[slots])

    # Most slots are rewritten before they are read. A short run finds those, and spares them a whole orbit.
    slots = slots[restricted(slots, frame).any(axis=0)]
    return multipliers(restricted(slots, orbit_ticks), _conserved(simulation))


def _conserved(simulation: Simulation) -> int:
    """The ways in which the wheels can spin against each other for ever."""
    wheels, given = simulation.setup.model.hardware.wheels, simulation.setup.outfit.actuators.wheels
    dragged = given and given.drag_time_s and simulation.software.shared.speed_loop_radps is None
    return wheels.spare if wheels and not dragged else 0
