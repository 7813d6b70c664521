"""Takes a run's rows from either runner, and leaves the run's folder."""

import contextlib
import functools
import math
import platform
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self, TextIO

import numpy as np

from attctl.assembly.events import RESET
from attctl.assembly.simulation import Simulation, scenario_text
from attctl.assembly.trace import Steps, Trace
from attctl.backends.compiled import Stepper
from attctl.backends.ending import Ending
from attctl.backends.interrupts import noted_interrupts
from attctl.errors import InputError
from attctl.reports.envelope import IN_ECLIPSE, Envelope, Frames, Spells
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.schema import Event, Requirement
from attctl.storage.folder import naming, reserve_room, write_json, write_text
from attctl.storage.telemetry_file import csv_lines
from attctl.verdicts.budget import TorqueTally
from attctl.verdicts.conditions import ConditionLog
from attctl.verdicts.health_log import HealthLog
from attctl.verdicts.mode_log import ModeLog
from attctl.verdicts.requirements import FAILED, NEVER_FLAT, judge_of, verdict_of
from attctl.verdicts.target_log import TargetLog
from attitude_control import __version__
from attitude_control.framework.graph import TICK_SLOT
from attitude_control.framework.parts import Condition, Disturbance, Watched, of_kind
from attitude_control.framework.signals import MODE
from attitude_control.framework.topics import AXES
from attitude_control.maths.vectors import Array
from attitude_control.modes.manager import MODE_TIME

MAX_BAG_STEPS = 2_000_000
_JUDGED_AT_ONCE = 12_500  # steps: few enough for the processor's cache


def check_bag_size(simulation: Simulation) -> None:
    if (steps := simulation.graph.last_tick) > MAX_BAG_STEPS:
        raise InputError(f"a bag holds every step, and may have {MAX_BAG_STEPS:,}; this run has {steps:,}")


def all_requirements(simulation: Simulation) -> list[Requirement]:
    has_battery = simulation.has_plant and simulation.scenario.spacecraft.power
    return [*simulation.scenario.requirements, *([NEVER_FLAT] if has_battery else [])]


def versions() -> dict[str, str]:
    libraries = {name: sys.modules[name].__version__ for name in ("numpy", "numba") if sys.modules.get(name)}
    return {"attitude_control": __version__, "python": platform.python_version(), **libraries}


class Recording:
    """Use it as a context manager. Its memory does not grow with the run, unless it keeps the rows.

    Given ``only`` some columns, it works out those and what its verdicts need.
    """

    def __init__(
        self,
        simulation: Simulation,
        folder: Path | None,
        *,
        report: bool = True,
        keep_rows: bool = False,
        bag_namespace: str | None = None,
        resolve_topic: Callable[[str], str] | None = None,
        traced: Sequence[str] = (),
        only: Sequence[str] | None = None,
    ) -> None:
        self.simulation, self.folder = simulation, folder
        self._bag_namespace, self._resolve_topic = bag_namespace, resolve_topic
        self._bag: Any = None
        self.capture_every = simulation.setup.record_every if bag_namespace is None else 1
        self._frames = Frames(len(simulation.column_names))
        self._column = {name: index for index, name in enumerate(simulation.column_names)}
        self.judges = [
            judge_of(item, simulation.setup.control.names, simulation.graph.step_s)
            for item in all_requirements(simulation)
        ]
        self.targets = TargetLog(simulation.scenario.events if folder or keep_rows else (), self._column)
        judged = (
            [*traced, *self.targets.columns, *(name for judge in self.judges for name in judge.columns)]
            if simulation.has_plant
            else []
        )
        # Where every step is recorded, the rows serve.
        self.trace = (
            Trace(simulation.columns, simulation.graph, judged)
            if judged and simulation.setup.record_every > 1
            else None
        )
        self.doubt = simulation.setup.outfit.doubt
        conditions = dict.fromkeys(of_kind(simulation.parts, Condition))
        self._conditions = [ConditionLog(condition) for condition in conditions]
        needed = [MODE.name, MODE_TIME, *(each.column for each in conditions), *(() if self.trace else judged)]
        self._wanted = None if only is None else {*only, *needed}
        self.modes = ModeLog(
            simulation.setup.control, [e.at_s for e in simulation.scenario.events if e.do == RESET.name]
        )
        self.health = HealthLog(of_kind(simulation.parts, Watched), simulation.graph, self._column)
        self._budget = [
            TorqueTally(torque.source, [self._column[name] for name in torque.columns])
            for torque in of_kind(simulation.parts, Disturbance)
            if only is None
        ]
        self._envelope = Envelope(len(self._column)) if report and folder else None
        self._eclipses = Spells()
        self._kept: list[Array] | None = [np.empty((0, len(self._column)))] if keep_rows else None
        self._csv: TextIO | None = None
        self._rows = 0
        self._end_s = 0.0
        self.remark = ""  # the latest row in a few words, for a progress bar

    def __enter__(self) -> Self:
        if self.folder:
            self._write_scenario()
            reserve_room(self.folder / "summary.json")
            self._csv = (self.folder / "telemetry.csv").open("w", encoding="utf-8", newline="")
            self._csv.write(",".join(self._column) + "\n")
            self._csv.flush()
            if self._bag_namespace is not None:
                from attctl.storage.bag import BagWriter

                self._bag = BagWriter(
                    self.folder / "bag", self.simulation.graph, self._bag_namespace, self._resolve_topic
                )
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        with contextlib.suppress(OSError) if error else contextlib.nullcontext():
            if self._csv:
                self._csv.close()
            if self._bag:
                self._bag.close()
        if isinstance(error, OSError) and self.folder and not (self.folder / "summary.json").exists():
            graph = self.simulation.graph
            ending = Ending.node_failed(graph, round(self._end_s * graph.ticks_per_s), f"a write failed: {error}")
            with contextlib.suppress(OSError):
                write_json(self.folder / "summary.json", self.summary(ending, "", {}))

    def _write_scenario(self) -> None:
        if self.folder:
            write_text(self.folder / "scenario.yaml", scenario_text(self.simulation.setup.resolved))

    def add_events(self, events: list[dict[str, Any]]) -> None:
        """Write live changes into the scenario, so that running it repeats this run."""
        if events:
            self.simulation.scenario.events += [Event(**event) for event in events]
            self._write_scenario()

    def stepper(self, planned_steps: int = 0) -> Stepper:
        return Stepper(self.simulation.graph, self.capture_every, planned_steps, self.trace.slots if self.trace else ())

    def take(self, stepper: Stepper, snapshots: Array) -> None:
        """Its stepper's latest chunk."""
        self.add_trace(stepper.trace)
        self.add(snapshots)

    def fly(self, planned_steps: int = 0) -> Ending:
        stepper = self.stepper(planned_steps)
        return stepper.run(functools.partial(self.take, stepper))

    def add_trace(self, values: Array) -> None:
        if self.trace and values.size:
            for piece in np.array_split(values, math.ceil(values.shape[1] / _JUDGED_AT_ONCE), axis=1):
                self.add_steps(Steps(self.trace, piece))

    def add_steps(self, steps: Mapping[str, Array]) -> None:
        for judge in self.judges:
            judge.add(steps)
        self.targets.add(steps)

    def add(self, snapshots: Array) -> None:
        if self.simulation.setup.control.managed and len(snapshots):
            self.modes.add_snapshots(snapshots.view(self.simulation.graph.snapshot_dtype)[:, 0])
        self.health.add_snapshots(snapshots)
        if self._bag and len(snapshots):
            self._bag.add(snapshots)
            ticks, every = snapshots[:, TICK_SLOT], self.simulation.setup.record_every
            snapshots = snapshots[(ticks % every == 0) | (ticks == self.simulation.graph.last_tick)]
        if len(snapshots):
            self.add_rows(self.simulation.telemetry(snapshots, self._wanted))

    def add_rows(self, rows: Array) -> None:
        times_s = rows[:, 0]
        self._rows += len(rows)
        self._end_s = float(times_s[-1])
        self.remark = f"{self._end_s:.0f} s"
        if self.simulation.has_plant:
            errors = ", ".join(f"{axis} {rows[-1, self._column[f'{axis}_error_deg']]:+.3f}" for axis in AXES)
            self.remark += f"  error, deg: {errors}"
            if not self.trace:
                self.add_steps(dict(zip(self._column, rows.T, strict=True)))
        if self.simulation.setup.control.managed:
            self.modes.add_rows(times_s, rows[:, self._column[MODE.name]], rows[:, self._column[MODE_TIME]])
        for condition in self._conditions:
            condition.add(times_s, rows[:, self._column[condition.column]])
        for tally in self._budget:
            tally.add(rows)
        if self._csv:
            self._write_rows(self._csv, rows)
        if self._envelope:
            self._envelope.add(times_s, rows)
        if self._envelope and self.simulation.has_plant:
            self._frames.add(rows)
            if IN_ECLIPSE in self._column:
                self._eclipses.add(times_s, rows[:, self._column[IN_ECLIPSE]])
        if self._kept is not None:
            self._kept.append(rows)

    def _write_rows(self, file: TextIO, rows: Array) -> None:
        with naming(file.name):
            file.write(csv_lines(rows))
            file.flush()

    def doubts(self) -> list[str]:
        """The conditions met so far that come with a warning."""
        return [log.warned for log in self._conditions if log.warned]

    def arrays(self) -> dict[str, Array]:
        return dict(zip(self._column, np.ascontiguousarray(np.vstack(self._kept or []).T), strict=True))

    def verdicts(self, complete: bool) -> list[dict[str, Any]]:
        """Those of the scenario's requirements, in order; and then a flat battery's."""
        results = [judge.verdict(self._end_s, complete, self.doubt) for judge in self.judges]
        stated = len(self.simulation.scenario.requirements)
        return results[:stated] + [result for result in results[stated:] if result["status"] == FAILED]

    def summary(self, ending: Ending, runner: str, timing: dict[str, float]) -> dict[str, Any]:
        complete = ending.outcome == "complete"
        results = self.verdicts(complete)
        refusals = [finding for log in self._conditions for finding in log.findings()]
        met = [warning for log in self._conditions for warning in log.warnings()]
        return {
            "format_version": FORMAT_VERSION,
            "name": self.simulation.scenario.name,
            "verdict": verdict_of(results, ending.outcome),
            "passed": complete and all(result["status"] != FAILED for result in results),
            "complete": complete,
            "outcome": ending.outcome,
            "message": ending.message,
            "cause": ending.cause,
            "requirements": results,
            "conditions": [result for log in self._conditions if (result := log.result())["spans_s"]],
            "torque_budget": [result for tally in self._budget if (result := tally.result())["peak_Nm"]],
            "modes": self.modes.stays(self._end_s, complete),
            "findings": sorted([*self.health.findings(), *refusals], key=lambda each: each["at_s"]),
            "targets": self.targets.results(),
            "assumed": self.simulation.setup.outfit.assumed,
            "warnings": [*self.simulation.warnings, *self.modes.warnings(), *met, *self.targets.warnings()],
            "seed": self.simulation.scenario.seed,
            "steps": ending.steps,
            "rows": self._rows,
            "end_s": self._end_s,
            "runner": runner,
            "timing": timing,
            "versions": versions(),
        }

    def finish(self, ending: Ending, runner: str, timing: dict[str, float]) -> dict[str, Any]:
        summary = self.summary(ending, runner, timing)
        if self.folder:
            write_json(self.folder / "summary.json", summary)
            if self._envelope:
                from attctl.reports.run_report import run_report

                page = run_report(self.simulation, summary, self._envelope, self._eclipses, self._frames.rows)
                page.write(self.folder)
        return summary


def run_compiled(
    simulation: Simulation,
    recording: Recording,
    on_progress: Callable[[int], None] = lambda _: None,
    resume: Callable[[Stepper, Recording], None] | None = None,
) -> dict[str, Any]:
    """Run, record, and return the summary. Ctrl-C ends the run early, and keeps what it has."""
    began = time.perf_counter()
    stepper = recording.stepper()

    def take(snapshots: Array) -> None:
        recording.take(stepper, snapshots)
        on_progress(stepper.tick)

    with noted_interrupts() as interrupted, recording:
        started = time.perf_counter()
        if resume:
            resume(stepper, recording)
        ending = stepper.run(take, interrupted)
        timing = {"setup_s": started - began, "run_s": time.perf_counter() - started}
        return recording.finish(ending, "compiled" if stepper.compiled else "python", timing)
