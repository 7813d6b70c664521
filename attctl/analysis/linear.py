"""The sampled closed loop as a linear system, found by nudging the real blocks."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.analysis.scenarios import MAX_FRAME_TICKS, settling_s
from attctl.analysis.trial import LOST_DEG
from attctl.assembly.simulation import Simulation
from attctl.backends.compiled import Stepper
from attctl.errors import InputError
from attitude_control.framework.block import Use
from attitude_control.framework.graph import DIVERGED_SLOT
from attitude_control.framework.machine import Machine
from attitude_control.framework.parts import of_kind
from attitude_control.framework.signals import DIVERGED, TICK, TIME
from attitude_control.framework.task import Task
from attitude_control.maths.floquet import dynamic_states, jacobian
from attitude_control.maths.rotations import conjugate, multiply, quat
from attitude_control.maths.vectors import Array
from attitude_control.modes.manager import MANAGER
from attitude_control.program import LoopBreak, loop_breaks
from attitude_control.signals import WHEEL_SPEEDS
from plant_sim.truth import ATTITUDE

_NUDGE = 1e-7
# A mode that grows by less than this in an orbit counts as neutral, as stored momentum is.
NEUTRAL_GROWTH_PER_ORBIT = 0.02


class NoLinearModel(ArithmeticError):
    """The blocks give no numbers about the steady state, as when a sensor has no reading there."""


@dataclass(frozen=True)
class LinearLoop:
    """x⁺ = A x + B d, y = C x + D d. Each d is added at one loop's break, and y is what arrives there."""

    period_s: float
    names: list[str]
    slots: Any  # where the states are in the graph's memory
    a: Array
    b: Array
    c: Array
    d: Array

    @property
    def poles(self) -> Any:
        """The closed loop's poles, as continuous rates. Pure delays are left out."""
        values = np.linalg.eigvals(self.a).astype(complex)
        return np.log(values[np.abs(values) > 1e-6]) / self.period_s

    def neutral_rate_per_s(self, orbit_rate_radps: float) -> float:
        return max(NEUTRAL_GROWTH_PER_ORBIT * orbit_rate_radps / math.tau, 1e-8 / self.period_s)

    def is_stable(self, orbit_rate_radps: float) -> bool:
        return bool(self.poles.real.max(initial=-math.inf) <= self.neutral_rate_per_s(orbit_rate_radps))

    def growth_per_s(self, index: int, gain: float) -> float:
        """The rightmost pole's real part, with one loop's gain multiplied."""
        added = (gain - 1.0) / (1.0 - (gain - 1.0) * self.d[index, index])
        values = np.linalg.eigvals(self.a + added * np.outer(self.b[:, index], self.c[index]))
        return math.log(np.abs(values).max(initial=1e-300)) / self.period_s

    def opened(self, index: int) -> Array:
        """The state matrix with one loop open and the others closed."""
        return self.a - np.outer(self.b[:, index], self.c[index]) / (1.0 + self.d[index, index])

    def loop_gain(self, index: int, frequencies_radps: Array) -> Any:
        z = np.exp(1j * frequencies_radps * self.period_s)[:, None, None]
        states = np.linalg.solve(z * np.eye(len(self.a)) - self.opened(index), self.b[None, :, index, None] + 0.0 * z)
        return -states[..., 0] @ self.c[index]


def breaks_of(simulation: Simulation) -> list[LoopBreak]:
    """Of a scenario with one mode."""
    return loop_breaks(simulation.setup.model, simulation.software.programs[0].demands, simulation.software.shared)


def state_slots(simulation: Simulation) -> Any:
    """Those that may hold a state of the loop. The runner's flags, counts, health and gains do not."""
    graph, adaptation = simulation.graph, simulation.software.programs[0].notes.adaptation
    managers = graph.tasks[graph.positions[MANAGER]] if MANAGER in graph.positions else None
    flags = [TICK.name, TIME.name, DIVERGED.name, *(task.entered for task in graph.tasks)]
    flags += [managers.signal(port) for port in managers.ports] if managers else []
    watches = [
        signal
        for task in graph.tasks
        for port, wire in task.ports.items()
        if wire.use is not Use.INPUT and (task.watches or task.exogenous or wire.logic)
        for signal in (task.signal(port), *wire.whole)
    ]
    flags += [signal for signal in watches if signal != WHEEL_SPEEDS.name]
    if adaptation and adaptation.address in graph.positions:
        flags.append(graph.tasks[graph.positions[adaptation.address]].signal(adaptation.port))
    kept = np.ones(graph.slots, bool)
    for signal in filter(graph.slices.__contains__, flags):
        kept[graph.slices[signal]] = False
    return np.flatnonzero(kept)


def linearise(simulation: Simulation, known_states: Any = None) -> LinearLoop:
    """Attitude is taken from the undisturbed motion, in body axes, which makes the loop time-invariant.

    The ``slots`` of a like loop, given as known_states, save the search for them. Only the poles are then wanted,
    so no loop is broken, and the compiled blocks serve.
    """
    graph, breaks = simulation.graph, breaks_of(simulation) if known_states is None else []
    frame = math.lcm(*(task.every for task in graph.tasks))
    if frame > MAX_FRAME_TICKS:
        raise InputError(
            f"the blocks' periods repeat only every {frame} steps, and analysis takes {MAX_FRAME_TICKS} at most"
        )
    machine, first_tick = _settled(simulation, frame)
    attitude, slots, start = graph.slices[ATTITUDE.name], graph.slots, machine.memory.copy()
    stepper = None if known_states is None else Stepper(graph, graph.last_tick)

    def after_frame(state: Array, added: Array) -> Array:
        if stepper:
            return advanced(stepper, state, first_tick, frame)
        return _run_frame(machine, state, first_tick, frame, breaks, added)

    end = after_frame(start, np.zeros(len(breaks)))
    candidates = state_slots(simulation) if known_states is None else known_states
    # A sensor that nothing steers by may have no reading.
    candidates = candidates[np.isfinite(start[candidates] + end[candidates])]
    if end[DIVERGED_SLOT] or _is_blind(simulation, end):
        raise NoLinearModel
    chosen = np.concatenate([candidates, slots + np.arange(len(breaks))])

    def response(values: Array) -> Array:
        nudge = np.zeros(len(end))
        nudge[chosen] = values
        state = start + nudge[:slots]
        state[attitude] = multiply(quat(start[attitude]), quat([*(0.5 * nudge[attitude][:3]), 1.0]))
        result = after_frame(state, nudge[slots:])
        turn = multiply(conjugate(quat(end[attitude])), quat(result[attitude]))
        result[attitude] = [2.0 * turn[0], 2.0 * turn[1], 2.0 * turn[2], 0.0]
        return result[chosen]

    # Angles and rates suit a fixed nudge. What scales with the craft gets one that scales too.
    size = min(1.0, float(np.trace(simulation.scenario.spacecraft.inertia_kgm2)))
    steps = _NUDGE * np.maximum(size, np.abs(np.concatenate([start, np.zeros(len(breaks))])))
    steps[attitude] = _NUDGE
    whole = jacobian(response, np.zeros(len(chosen)), steps[chosen])
    if not np.isfinite(whole).all():
        raise NoLinearModel
    states, ports = dynamic_states(whole[: len(candidates), : len(candidates)]), np.arange(len(candidates), len(chosen))
    blocks = (whole[np.ix_(rows, columns)] for rows in (states, ports) for columns in (states, ports))
    return LinearLoop(frame * graph.step_s, [place.name for place in breaks], candidates[states], *blocks)


def advanced(stepper: Stepper, state: Array, first_tick: int, ticks: int) -> Array:
    """The memory after some ticks of the compiled loop, or as it stood when it diverged."""
    stepper.machine.memory[:], stepper.tick = state, first_tick
    while stepper.tick < first_tick + ticks and not stepper.machine.diverged:
        stepper.advance(first_tick + ticks)
    return stepper.machine.memory.copy()


def _is_blind(simulation: Simulation, memory: Array) -> bool:
    """Whether the flight software reads anything that is not a number."""
    slices, tasks = simulation.graph.slices, of_kind(simulation.software.control, Task)
    read = {signal for task in tasks if not task.watches for signal in task.inputs if signal in slices}
    return not all(np.isfinite(memory[slices[signal]]).all() for signal in read)


def _settled(simulation: Simulation, frame: int) -> tuple[Machine, int]:
    """A machine past its first frame, or past the time that its law takes to settle; and its next tick."""
    graph, wait_s = simulation.graph, settling_s(simulation)
    if not wait_s:
        machine = Machine(graph)
        _run_frame(machine, machine.memory.copy(), 0, frame, [], np.zeros(0))
        return machine, frame
    stepper, tick = Stepper(graph, graph.last_tick), frame * math.ceil(wait_s * graph.ticks_per_s / frame)
    memory = advanced(stepper, stepper.machine.memory, 0, tick)
    with np.errstate(all="ignore"):
        row = simulation.telemetry(memory[None, : graph.snapshot_slots])[0]
    if stepper.machine.diverged or not row[simulation.column_names.index("attitude_error_deg")] < LOST_DEG:
        raise NoLinearModel
    return stepper.machine, tick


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
                machine.step(position)
            here = [(i, place) for i, place in enumerate(breaks) if graph.writers[place.signal] == position]
            for i, place in here if tick == first_tick else ():
                arrived[i] = place.sense @ machine.memory[graph.slices[place.signal]]
            for i, place in here:
                machine.memory[graph.slices[place.signal]] += added[i] * place.push
    return np.concatenate([machine.memory, arrived])
