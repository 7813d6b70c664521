"""The sampled closed loop as a linear system, from finite differences of the real blocks."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from attctl.analysis.frame import Frame, advanced
from attctl.analysis.scenarios import MAX_FRAME_TICKS, settling_s
from attctl.analysis.trial import LOST_DEG
from attctl.assembly.simulation import Simulation
from attctl.backends.compiled import Stepper
from attctl.errors import InputError
from attitude_control.allocation.wheels import ALLOCATED_COMMANDS
from attitude_control.estimation.mekf.filter import AttitudeFilter
from attitude_control.estimation.mekf.layout import STATES
from attitude_control.framework.block import Use
from attitude_control.framework.graph import DIVERGED_SLOT
from attitude_control.framework.parts import of_kind
from attitude_control.framework.signals import DIVERGED, TICK, TIME
from attitude_control.framework.task import Task
from attitude_control.maths.floquet import dynamic_states, jacobian
from attitude_control.maths.rotations import conjugate, multiply, quat
from attitude_control.maths.vectors import Array
from attitude_control.modes.manager import MANAGER
from attitude_control.program import LoopBreak, loop_breaks
from attitude_control.signals import MOTOR_COMMANDS, WHEEL_SPEEDS
from plant_sim.truth import ATTITUDE

_FILTER_STATES, _FILTER_HISTORY = {"quaternions": 4, "states": STATES}, ("momentum_Nms", "rate_changes_radps")
_PERTURBATION = 1e-7
# A mode that grows by less than this in an orbit counts as neutral, as stored momentum is.
NEUTRAL_GROWTH_PER_ORBIT = 0.02


class NoLinearModel(ArithmeticError):
    """The blocks give no finite values about the steady state, as when a sensor has no reading there."""


class Ports(NamedTuple):
    """One loop's break, lifted: it has an input d and an output y for each of its samples in the common period."""

    b: Array
    c: Array
    d: Array


@dataclass(frozen=True)
class LinearLoop:
    """x⁺ = A x + B d, y = C x + D d, over the blocks' common period. d is added at a break, and y arrives there."""

    period_s: float
    names: list[str]
    slots: Any  # where the states are in the graph's memory
    a: Array
    ports: list[Ports]
    slowest_radps: float = 0.0  # where the model freezes time-varying gains, it is not valid for slower motions

    @property
    def poles(self) -> Any:
        """The closed loop's poles, as continuous rates. Pure delays are left out."""
        values = np.linalg.eigvals(self.a).astype(complex)
        return np.log(values[np.abs(values) > 1e-6]) / self.period_s

    def neutral_rate_per_s(self, orbit_rate_radps: float) -> float:
        return max(NEUTRAL_GROWTH_PER_ORBIT * orbit_rate_radps / math.tau, 1e-8 / self.period_s, self.slowest_radps)

    def is_stable(self, orbit_rate_radps: float) -> bool:
        return bool(self.poles.real.max(initial=-math.inf) <= self.neutral_rate_per_s(orbit_rate_radps))

    def sample_s(self, index: int) -> float:
        return self.period_s / len(self.ports[index].d)

    def with_gain(self, index: int, gain: float) -> Array:
        """The state matrix, with one loop's gain multiplied at every sample."""
        (b, c, d), added = self.ports[index], gain - 1.0
        return self.a + added * b @ solve_triangular(np.eye(len(d)) - added * d, c, lower=True, check_finite=False)

    def growth_per_s(self, index: int, gain: float) -> float:
        """The rightmost pole's real part, with one loop's gain multiplied."""
        with np.errstate(all="ignore"):
            changed = self.with_gain(index, gain)
        if not np.isfinite(changed).all():
            return math.inf
        return math.log(np.abs(np.linalg.eigvals(changed)).max(initial=1e-300)) / self.period_s

    def opened(self, index: int) -> Array:
        """The state matrix with one loop open and the others closed."""
        return self.with_gain(index, 0.0)

    def loop_gain(self, index: int, frequencies_radps: Array) -> Any:
        """-T/(1 + T), where T is the closed loop's response to a sinusoid, at that same frequency.

        This is what an analyser at the break would measure: the aliases that slower blocks make stay in the loop.
        """
        b, c, d = self.ports[index]
        waves = np.exp(1j * np.outer(frequencies_radps, self.sample_s(index) * np.arange(len(d))))
        z = np.exp(1j * frequencies_radps * self.period_s)[:, None, None]
        states = np.linalg.solve(z * np.eye(len(self.a)) - self.a, (waves @ b.T)[..., None])[..., 0]
        closed = np.mean(waves.conj() * (states @ c.T + waves @ d.T), axis=1)
        return -closed / (1.0 + closed)


def breaks_of(simulation: Simulation) -> list[LoopBreak]:
    """Of a scenario with one mode. A filtered law is opened at the motors, and again ahead of their speed loop."""
    breaks = loop_breaks(simulation.setup.model, simulation.software.programs[0].demands, simulation.software.shared)
    if not simulation.setup.needs[0].filtered or breaks[0].signal != ALLOCATED_COMMANDS.name:
        return breaks
    at_motors = [each._replace(signal=MOTOR_COMMANDS.name) for each in breaks]
    return [*at_motors, *(each._replace(name=f"{each.name} demand") for each in breaks)]


def _is_the_filter(task: Task) -> bool:
    return isinstance(task.block, AttitudeFilter)


def _attitudes(simulation: Simulation) -> list[slice]:
    """Where the true quaternion is kept, and the filter's."""
    graph = simulation.graph
    firsts = [graph.slices[task.signal("quaternions")].start for task in filter(_is_the_filter, graph.tasks)]
    return [graph.slices[ATTITUDE.name], *(slice(first, first + 4) for first in firsts)]


def state_slots(simulation: Simulation) -> Any:
    """Those that may hold a state of the loop. The runner's flags, counts, health and gains do not."""
    graph, adaptation = simulation.graph, simulation.software.programs[0].notes.adaptation
    managers = graph.tasks[graph.positions[MANAGER]] if MANAGER in graph.positions else None
    flags = [TICK.name, TIME.name, DIVERGED.name, *(task.entered for task in graph.tasks)]
    flags += [managers.signal(port) for port in managers.ports] if managers else []
    monitors = [
        signal
        for task in graph.tasks
        for port, wire in task.ports.items()
        if wire.use is not Use.INPUT and (task.watches or task.exogenous or wire.logic)
        for signal in (task.signal(port), *wire.whole)
    ]
    flags += [signal for signal in monitors if signal != WHEEL_SPEEDS.name]
    if adaptation and adaptation.address in graph.positions:
        flags.append(graph.tasks[graph.positions[adaptation.address]].signal(adaptation.port))
    kept = np.ones(graph.slots, bool)
    for signal in filter(graph.slices.__contains__, flags):
        kept[graph.slices[signal]] = False
    for task in filter(_is_the_filter, graph.tasks):  # its gains are frozen, and only its best estimate moves
        for port in (port for port, wire in task.ports.items() if wire.use is Use.STATE):
            place = graph.slices[task.signal(port)]
            kept[place.start + _FILTER_STATES.get(port, 0) : place.stop] = port in _FILTER_HISTORY
    return np.flatnonzero(kept)


def linearise(simulation: Simulation, known_states: Any = None) -> LinearLoop:
    """Attitude is taken from the undisturbed motion, in body axes, which makes the loop time-invariant.

    ``known_states`` takes the ``slots`` of a similar loop, to skip the search for them. The result then has no breaks.
    """
    graph, breaks = simulation.graph, breaks_of(simulation) if known_states is None else []
    ticks = graph.frame
    if ticks > MAX_FRAME_TICKS:
        raise InputError(
            f"the blocks' periods repeat only every {ticks} steps, and analysis takes {MAX_FRAME_TICKS} at most"
        )
    frame = _settled(simulation, ticks)
    attitudes, start = _attitudes(simulation), frame.stepper.machine.memory.copy()
    end = frame.run(start)[0]
    if end[DIVERGED_SLOT] or _is_blind(simulation, end):
        raise NoLinearModel
    # Angles and rates suit a fixed perturbation. What scales with the spacecraft gets one that scales too.
    size = min(1.0, float(np.trace(simulation.scenario.spacecraft.inertia_kgm2)))
    steps = _PERTURBATION * np.maximum(size, np.abs(start))
    for attitude in attitudes:
        steps[attitude] = _PERTURBATION

    def derivatives(slots: Any, place: LoopBreak | None = None) -> Array:
        """The Jacobian. Its rows and its columns are those slots, and then the break's samples."""

        def response(values: Array) -> Array:
            delta = np.zeros(len(start))
            delta[slots] = values[: len(slots)]
            state = start + delta
            for attitude in attitudes:
                state[attitude] = multiply(quat(start[attitude]), quat([*(0.5 * delta[attitude][:3]), 1.0]))
            result, arrived = frame.run(state, place, values[len(slots) :])
            for attitude in attitudes:
                turn = multiply(conjugate(quat(end[attitude])), quat(result[attitude]))
                result[attitude] = [2.0 * turn[0], 2.0 * turn[1], 2.0 * turn[2], 0.0]
            return np.concatenate([result[slots], arrived])

        samples = ticks // graph.tasks[graph.writers[place.signal]].every if place else 0
        whole = jacobian(
            response, np.zeros(len(slots) + samples), np.append(steps[slots], [_PERTURBATION * size] * samples)
        )
        if not np.isfinite(whole).all():
            raise NoLinearModel
        return whole

    candidates = state_slots(simulation) if known_states is None else known_states
    # A sensor that nothing steers by may have no reading.
    candidates = candidates[np.isfinite(start[candidates] + end[candidates])]
    states = dynamic_states(a := derivatives(candidates))
    count, wholes = len(states), [derivatives(candidates[states], place) for place in breaks]
    ports = [Ports(whole[:count, count:], whole[count:, :count], whole[count:, count:]) for whole in wholes]
    names = [place.name for place in breaks]
    slowest_radps = simulation.setup.orbit.rate_radps * simulation.setup.needs[0].filtered
    return LinearLoop(ticks * graph.step_s, names, candidates[states], a[np.ix_(states, states)], ports, slowest_radps)


def _is_blind(simulation: Simulation, memory: Array) -> bool:
    """Whether the flight software reads anything that is not a number."""
    slices, tasks = simulation.graph.slices, of_kind(simulation.software.control, Task)
    read = {signal for task in tasks if not task.watches for signal in task.inputs if signal in slices}
    # The filter does without a sensor that is blinded.
    return not simulation.setup.needs[0].filtered and not all(
        np.isfinite(memory[slices[signal]]).all() for signal in read
    )


def _settled(simulation: Simulation, ticks: int) -> Frame:
    """The frame after the first, or after the time that the law takes to settle."""
    graph, wait_s = simulation.graph, settling_s(simulation)
    stepper, tick = Stepper(graph, graph.last_tick), ticks * max(1, math.ceil(wait_s * graph.ticks_per_s / ticks))
    memory = advanced(stepper, stepper.machine.memory, 0, tick)
    with np.errstate(all="ignore"):
        row = simulation.telemetry(memory[None, : graph.snapshot_slots])[0]
    if stepper.machine.diverged or (wait_s and not row[simulation.column_names.index("attitude_error_deg")] < LOST_DEG):
        raise NoLinearModel
    return Frame(stepper, tick, ticks)
