"""The nonlinear run that confirms a verdict: the scenario as it was given, and whether it keeps its attitude."""

import itertools
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.analysis.scenarios import changed_layers
from attctl.assembly.reviews import SMALL_ANGLE_DEG
from attctl.assembly.simulation import Simulation, scenario_data, setup_from, simulation_from
from attctl.assembly.trace import Steps, Trace
from attctl.backends.compiled import Stepper
from attctl.errors import InputError
from attctl.scenario.layers import Layers
from attitude_control.framework.signals import MODE
from attitude_control.maths.vectors import Array
from attitude_control.modes.arbitration import WANTED

LOST_DEG = 30.0
LEAST_ORBITS, MAX_STEPS = 2, 2_000_000
DEFAULT_ORBITS, DEFAULT_STEPS = 6, 200_000
INERTIAL_DURATIONS, LEAST_STEPS = 5, 25_000  # an orbit means little to an inertially pointed spacecraft
ROWS = 6000
MAX_SATURATED_FRACTION = 0.1
_PEAKED = re.compile(r"attitude_error_deg|wheel_\d+_(torque_Nm|momentum_Nms)|torquer_\d+_dipole_Am2")


@dataclass(frozen=True)
class Trial:
    simulation: Simulation
    columns: Mapping[str, Array]
    peaks: Mapping[str, Array]  # of the actuators' loads: the largest size at any step since the row before
    error_deg: Array  # the whole angle from the command, likewise
    diverged: bool
    strayed_s: float | None  # when it first passed LOST_DEG with no command to explain it
    lost: bool
    broken_off: str  # why it ended early, where the spacecraft is not to blame: an orbit that decays, say

    @property
    def times_s(self) -> Array:
        return self.columns["time_s"]

    @property
    def end_s(self) -> float:
        return float(self.times_s[-1])

    @property
    def last_error_deg(self) -> float:
        """The peak over the last third."""
        return float(self.error_deg[2 * len(self.error_deg) // 3 :].max())

    @property
    def before_loss(self) -> Any:
        """The rows up to any loss of attitude. Later ones show only its effects."""
        return self.times_s <= (self.strayed_s if self.lost and self.strayed_s is not None else math.inf)

    @property
    def holds(self) -> bool:
        return not self.lost and self.strayed_s is None and self.last_error_deg <= SMALL_ANGLE_DEG

    @property
    def saturated_fraction(self) -> float:
        """The fraction in which a wheel was at a limit, or the law asked for more torque than the wheels have."""
        wheels = self.simulation.setup.model.hardware.wheels
        if wheels is None or WANTED[0] not in self.columns:
            return 0.0
        wanted_Nm = np.column_stack([self.columns[name] for name in WANTED]) @ wheels.inverse_axes.T
        turning = np.array([bool(program.demands.wheels) for program in self.simulation.software.programs])
        beyond = (np.abs(wanted_Nm) > wheels.max_torque_Nm).any(axis=1) & turning[_modes(self.columns)]
        return float(max(beyond.mean(), self.columns["wheels_saturated_s"][-1] / (self.end_s or 1.0)))

    @property
    def is_saturated(self) -> bool:
        return self.saturated_fraction > MAX_SATURATED_FRACTION

    def figures(self) -> dict[str, float | bool | None]:
        lost_s = (self.strayed_s or 0.0) if self.lost else None
        return {
            "end_s": self.end_s,
            "holds": not self.lost,
            "lost_s": lost_s,
            "last_error_deg": self.last_error_deg,
            "saturated_fraction": self.saturated_fraction,
        }


def trial_layers(layers: Layers, least_s: float = 0.0) -> Layers:
    """Run for the scenario's own duration, or for some orbits if that is longer and cheap."""
    setup = setup_from(layers)
    scenario = setup.scenario
    orbit_steps, own_steps = math.tau / setup.orbit.rate_radps / scenario.step_s, setup.model.timeline.last_tick
    wanted = max(min(DEFAULT_ORBITS * orbit_steps, DEFAULT_STEPS), LEAST_ORBITS * orbit_steps)
    if all(needs.holds_inertial for needs in setup.needs):
        wanted = min(max(INERTIAL_DURATIONS * own_steps, LEAST_STEPS), DEFAULT_STEPS)

    def lasting(steps: float) -> Layers:
        duration_s = scenario.step_s * math.ceil(min(steps, MAX_STEPS))
        last_s = min(scenario.duration_s, duration_s)
        events = [scenario_data(event) for event in scenario.events if event.at_s <= last_s]
        changes = {"duration_s": duration_s, "record_period_s": None, "events": events, "requirements": []}
        return changed_layers(layers, changes)

    try:
        simulation_from(longer := lasting(max(own_steps, wanted, least_s / scenario.step_s)))
    except InputError:  # the field's model or the orbit may not reach so far
        return lasting(own_steps)
    return longer


def fly(layers: Layers) -> Trial:
    simulation = simulation_from(layers)
    graph, every = simulation.graph, math.ceil(simulation.graph.last_tick / ROWS)
    peaks = {name: np.zeros(ROWS + 1) for name in simulation.column_names if _PEAKED.fullmatch(name)}
    trace = Trace(simulation.columns, graph, peaks)
    stepper = Stepper(graph, every, traced=trace.slots)
    chunks: list[Array] = []

    def take(snapshots: Array) -> None:
        chunks.append(snapshots.copy())
        rows = -(-np.arange(stepper.tick - stepper.trace.shape[1], stepper.tick) // every)
        firsts, steps = np.flatnonzero(np.diff(rows, prepend=-1)), Steps(trace, stepper.trace)
        for name, peak in peaks.items() if len(rows) else ():
            peak[rows[firsts]] = np.maximum(peak[rows[firsts]], np.maximum.reduceat(np.abs(steps[name]), firsts))

    with np.errstate(all="ignore"):
        ending = stepper.run(take)
        if not sum(map(len, chunks)):  # it broke off in its first step
            chunks.append(stepper.machine.memory[None, : simulation.graph.snapshot_slots].copy())
        columns = dict(zip(simulation.column_names, simulation.telemetry(np.vstack(chunks)).T, strict=True))
        peaks = {name: np.maximum(peak[: len(columns[name])], np.abs(columns[name])) for name, peak in peaks.items()}
        error_deg = _error_deg(simulation, columns | peaks)
    strayed_s, lost = _loss(error_deg, columns["time_s"], _commanded(simulation, columns))
    if (diverged := stepper.machine.diverged) and strayed_s is None:
        strayed_s = simulation.graph.time_s(stepper.tick)
    broken_off = "" if diverged else ending.message
    return Trial(simulation, columns, peaks, error_deg, diverged, strayed_s, lost or diverged, broken_off)


def _modes(columns: Mapping[str, Array]) -> Any:
    return columns[MODE.name].astype(int) if MODE.name in columns else 0


def _error_deg(simulation: Simulation, columns: Mapping[str, Array]) -> Array:
    """Zero in a mode that has no loop, and so no attitude to lose."""
    error_deg = np.nan_to_num(columns["attitude_error_deg"], nan=180.0)
    steered = np.array([bool(program.demands.loops) for program in simulation.software.programs])
    return error_deg * steered[_modes(columns)]


def _commanded(simulation: Simulation, columns: Mapping[str, Array]) -> Array:
    """1 in the rows where a large error is no loss: the first, and those just after a new command or mode."""
    times_s = columns["time_s"]
    commanded = np.diff(columns.get(MODE.name, 0.0 * times_s), prepend=-1.0) != 0.0
    for event in simulation.scenario.events:
        if event.do == "command":
            commanded[np.searchsorted(times_s, event.at_s) :][:2] = True
    return commanded.astype(float)


def _loss(error_deg: Array, times_s: Array, commanded: Array) -> tuple[float | None, bool]:
    """When it first strayed, and whether it is lost.

    It strays if it passes LOST_DEG uncommanded, or falls back by that much while it closes a commanded error.
    It is lost if it strays in the run's second half, or ends far from a command and is not closing in on it.
    """
    spans = np.flatnonzero(np.diff(error_deg > LOST_DEG, prepend=False, append=False)).reshape(-1, 2)
    astray, rows = np.zeros(len(times_s), bool), len(times_s)
    for first, stop in spans:
        astray[first:stop] = True
        for start, end in itertools.pairwise([*(first + np.flatnonzero(commanded[first:stop])), stop]):
            astray[start:end] = error_deg[start:end] - np.minimum.accumulate(error_deg[start:end]) > LOST_DEG
    strayed_s = float(times_s[astray][0]) if astray.any() else None
    if astray[rows // 2 :].any():
        return strayed_s, True
    if len(spans) and spans[-1][1] == rows:
        last = error_deg[max(spans[-1][0], np.flatnonzero(commanded)[-1]) :]
        return strayed_s, bool(not last[-1] < 0.9 * last[0] or last[-1] > 1.01 * last.min())
    return strayed_s, False
