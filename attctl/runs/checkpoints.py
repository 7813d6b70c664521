"""A run, saved part of the way through, to be continued with different events."""

import copy
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from attctl.assembly.events import first_tick_from
from attctl.assembly.setup import set_up
from attctl.assembly.simulation import load_simulation, scenario_data, simulation_of
from attctl.backends.compiled import Stepper
from attctl.errors import InputError
from attctl.plugins.files import load_plugin
from attctl.runs.api import Result, flown
from attctl.runs.recording import Recording
from attctl.scenario.layers import Source
from attctl.verdicts.requirements import Judge
from attctl.verdicts.target_log import TargetLog
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.machine import Saved
from attitude_control.framework.table import SamplingError
from attitude_control.maths.vectors import Array


@dataclass(frozen=True)
class Checkpoint:
    """It can be pickled, and loaded by the same release."""

    at_s: float
    _scenario: dict[str, Any] = field(repr=False)
    _plugins: Sequence[Path] = field(repr=False)
    _tick: int = field(repr=False)
    _machine: Saved = field(repr=False)
    _snapshots: Array = field(repr=False)
    _judges: list[Judge] = field(repr=False)
    _targets: TargetLog = field(repr=False)

    def fork(
        self, events: Sequence[Mapping[str, Any]] = (), *, out: Source | None = None, report: bool = True
    ) -> Result:
        """The whole run, with these events after the scenario's own. It equals one that had them from the start."""
        own = self._scenario.get("events", [])
        try:
            setup = set_up({**self._scenario, "events": [*own, *map(dict, events)]})
            simulation = simulation_of(setup, [load_plugin(path) for path in self._plugins])
            for number, event in enumerate(setup.scenario.events):
                if number >= len(own) and first_tick_from(simulation.graph, event.at_s) < self._tick:
                    raise KeyProblem(f"events.{number}.at_s", f"is before the checkpoint, at {self.at_s:g} s")
        except KeyProblem as problem:
            key = re.sub(r"(?<=^events\.)\d+", lambda number: str(int(number[0]) - len(own)), problem.keys[0])
            raise InputError(f"{key}: {problem}") from None
        return flown(simulation, out, report, self._resume)

    def _resume(self, stepper: Stepper, recording: Recording) -> None:
        stepper.machine.restore(self._machine)
        stepper.tick = self._tick
        recording.add(self._snapshots.copy())
        recording.judges = copy.deepcopy(self._judges)
        recording.targets.restore(self._targets)


def checkpoint(
    scenario: Source,
    at_s: float,
    overrides: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    plugins: Sequence[Source] = (),
) -> Checkpoint:
    """Simulate a scenario up to a time, and save it there.

    >>> saved = checkpoint("weather_mission", 6000)
    >>> saved.fork([{"at_s": 6000, "do": "fail", "unit": "wheel_2"}]).passed
    True
    """
    simulation = load_simulation(scenario, overrides, seed=seed, plugins=plugins)
    graph, duration_s = simulation.graph, simulation.scenario.duration_s
    if not isinstance(at_s, numbers.Real) or not 0.0 <= at_s <= duration_s:
        raise InputError(f"at_s: must be a time from 0 to the scenario's {duration_s:g} s, not {at_s!r}")
    recording = Recording(simulation, None, report=False, keep_rows=True)  # so that it logs its targets
    stepper = recording.stepper()
    tick, rows = min(first_tick_from(graph, at_s), graph.last_tick), [np.empty((0, graph.snapshot_slots))]
    while stepper.tick < tick:
        try:
            rows.append(stepper.advance(tick).copy())
            recording.take(stepper, rows[-1])
        except SamplingError as error:
            raise InputError(
                f"the run ends at {graph.time_s(stepper.tick):g} s, before the checkpoint: {error}"
            ) from None
        if stepper.machine.diverged:
            raise InputError(f"the run diverges at {graph.time_s(stepper.tick):g} s, before the checkpoint")
    paths = [Path(path).resolve() for path in plugins]
    return Checkpoint(
        graph.time_s(tick),
        scenario_data(simulation.scenario),
        paths,
        tick,
        stepper.machine.saved(),
        np.vstack(rows),
        recording.judges,
        recording.targets,
    )
