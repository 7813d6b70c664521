"""The sampled closed loop as a linear system, found by nudging the real blocks."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.assembly.assembly import LoopBreak
from attctl.errors import InputError
from attctl.laws import law_named
from attctl.scenario.layers import Layers
from attctl.simulation import Simulation, simulation_from
from attitude_control.core.graph import DIVERGED_SLOT
from attitude_control.core.machine import Machine
from attitude_control.core.rotations import conjugate, multiply, quat
from attitude_control.core.vectors import Array
from attitude_control.design.floquet import dynamic_states, jacobian

MAX_FRAME_TICKS = 100
_NUDGE = 1e-7

_QUIET = {
    "noise": False,
    "events": [],
    "requirements": [],
    "initial": None,
    "initial.error_deg": [0, 0, 0],
    "environment.body_torque_Nm": None,
    "environment.inertial_torque_Nm": None,
    "environment.cyclic_torque": None,
    "environment.torque_ramp": None,
    "sensors.earth.bias_deg": None,
    "sensors.tachometers.bias_radps": None,
    "actuators.wheels.friction_Nm": None,
    "actuators.wheels.friction_width_Nms": None,
}


@dataclass(frozen=True)
class LinearLoop:
    """x⁺ = A x + B d, y = C x + D d. Each d is added at one loop's break, and y is what arrives there."""

    period_s: float
    names: list[str]
    a: Array
    b: Array
    c: Array
    d: Array

    @property
    def poles(self) -> Any:
        """The closed loop's poles, as continuous rates. Pure delays are left out."""
        values = np.linalg.eigvals(self.a).astype(complex)
        return np.log(values[np.abs(values) > 1e-6]) / self.period_s

    def opened(self, index: int) -> Array:
        """The state matrix with one loop open and the others closed."""
        return self.a - np.outer(self.b[:, index], self.c[index]) / (1.0 + self.d[index, index])

    def loop_gain(self, index: int, frequencies_radps: Array) -> Any:
        z = np.exp(1j * frequencies_radps * self.period_s)[:, None, None]
        states = np.linalg.solve(z * np.eye(len(self.a)) - self.opened(index), self.b[None, :, index, None] + 0.0 * z)
        return -states[..., 0] @ self.c[index]


def steady_layers(layers: Layers, changes: Mapping[str, Any] | None = None) -> Layers:
    """The same craft at rest on its command, in a circular orbit, with no noise, disturbance or dry friction."""
    nominal = simulation_from(layers)
    scenario, steady = nominal.scenario, layers.copy()
    orbit = {"orbit": None, "orbit.period_s": math.tau / nominal.assembly.orbit.rate_radps}
    plane = nominal.assembly.orbit.plane_deg
    kept: dict[str, Any] = {"initial.wheel_momentum_Nms": scenario.initial.wheel_momentum_Nms}
    kept |= {"orbit.inclination_deg": plane[0], "orbit.raan_deg": plane[1]}
    kept |= {"duration_s": 4 * MAX_FRAME_TICKS * scenario.step_s, "record_period_s": None}
    if scenario.actuators.thrusters:
        kept["actuators.thrusters.pulsed"] = False
    for key, value in (
        _QUIET | orbit | kept | getattr(law_named(scenario.control.law), "STEADY", {}) | dict(changes or {})
    ).items():
        steady.set(key, value, "analysis")
    return steady


def linearise(simulation: Simulation) -> LinearLoop:
    """Attitude is taken from the undisturbed motion, in body axes, which makes the loop time-invariant."""
    graph, breaks = simulation.graph, simulation.assembly.loop_breaks
    frame = math.lcm(*(task.every for task in graph.tasks))
    if frame > MAX_FRAME_TICKS:
        raise InputError(
            f"the blocks' periods repeat only every {frame} steps, and analysis takes {MAX_FRAME_TICKS} at most"
        )
    machine = Machine(graph)
    attitude, slots = graph.slices["attitude_xyzw"], graph.slots
    start = _run_frame(machine, machine.memory.copy(), 0, frame, breaks, np.zeros(len(breaks)))[:slots]
    end = _run_frame(machine, start, frame, frame, breaks, np.zeros(len(breaks)))

    def response(nudge: Array) -> Array:
        state = start + nudge[:slots]
        state[: DIVERGED_SLOT + 1] = 0.0
        state[attitude] = multiply(quat(start[attitude]), quat([*(0.5 * nudge[attitude][:3]), 1.0]))
        result = _run_frame(machine, state, frame, frame, breaks, nudge[slots:])
        result[attitude] = [
            *(2.0 * np.array(multiply(conjugate(quat(end[attitude])), quat(result[attitude]))[:3])),
            0.0,
        ]
        return result

    # Angles and rates suit a fixed nudge. What scales with the craft gets one that scales too.
    size = min(1.0, float(np.trace(simulation.scenario.spacecraft.inertia_kgm2)))
    steps = _NUDGE * np.maximum(size, np.abs(np.concatenate([start, np.zeros(len(breaks))])))
    steps[attitude] = _NUDGE
    whole = jacobian(response, np.zeros(len(steps)), steps)
    states = dynamic_states(whole[:slots, :slots])
    ports = np.arange(slots, len(steps))
    blocks = (whole[np.ix_(rows, columns)] for rows in (states, ports) for columns in (states, ports))
    return LinearLoop(frame * graph.step_s, [place.name for place in breaks], *blocks)


def _run_frame(
    machine: Machine, state: Array, first_tick: int, ticks: int, breaks: list[LoopBreak], added: Array
) -> Array:
    """The memory after some ticks, then what first arrived at each break."""
    graph, arrived = machine.graph, np.zeros(len(breaks))
    machine.memory[:] = state
    for tick in range(first_tick, first_tick + ticks):
        machine.prepare(tick)
        for position, task in enumerate(graph.tasks):
            if tick % task.every:
                continue
            with np.errstate(all="ignore"):
                machine.blocks[position].step(machine.buses[position])
            here = [(i, place) for i, place in enumerate(breaks) if graph.writers[place.signal] == position]
            for i, place in here if tick == first_tick else ():
                arrived[i] = place.sense @ machine.memory[graph.slices[place.signal]]
            for i, place in here:
                machine.memory[graph.slices[place.signal]] += added[i] * place.push
    return np.concatenate([machine.memory, arrived])
