"""Flies the healthy spacecraft once, and each fault on from its saved state, a span at a time."""

import copy
import functools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.assembly.events import Timetable, first_tick_from
from attctl.assembly.setup import MAX_ROWS
from attctl.assembly.simulation import Simulation
from attctl.backends.ending import Ending
from attctl.runs.recording import Recording
from attctl.scenario.schema import Event, Requirement
from attctl.studies.survival.cases import Case
from attctl.verdicts.requirements import Judge, judge_of
from attitude_control.framework.machine import Saved
from attitude_control.framework.parts import Action, Condition, Watched, of_kind
from attitude_control.maths.vectors import Array

ERROR = "attitude_error_deg"
_ROWS_IN_A_SPAN, _SAVES = 200, 12
# The steps that one run may take after its fault. A step with the MEKF costs ten of the others.
_FILTERED_STEPS, _PLAIN_STEPS, _LEAST_ORBITS = 1_500_000, 15_000_000, 6
_FOR_THE_VERDICT = 4  # times as many, for the few cases that the study's verdict rests on


@dataclass(frozen=True)
class Span:
    """A stretch of one run: an orbit, or less."""

    from_s: float
    to_s: float
    judges: Sequence[Judge]  # of this stretch alone
    broken_s: float  # when a limit was first broken in it; infinite if none was
    peak_deg: float
    median_deg: float
    lows: Array  # of each column, over the recorded rows
    highs: Array


def _from_now_on(requirement: Requirement) -> Requirement:
    """A signal that was to settle must then stay in its band."""
    if not (settles := requirement.settles):
        return requirement
    start = {"after_s" if requirement.mode else "from_s": settles.by_s + 1e-6}
    band = [settles.about - settles.within, settles.about + settles.within]
    return requirement.model_copy(update={"settles": None, "range": band, **start})


class Watch(Recording):
    """Judges the whole run, and its latest span too."""

    def __init__(self, simulation: Simulation) -> None:
        super().__init__(simulation, None, traced=[ERROR])
        self.column, self._budget = self._column, []
        self._counters = {each.column for each in of_kind(simulation.parts, Condition) if not each.is_flag}
        self.begin_span()

    def begin_span(self) -> None:
        names = self.simulation.setup.control.names
        self._span_judges = [
            judge_of(_from_now_on(judge.requirement), names, self.simulation.scenario.step_s) for judge in self.judges
        ]
        self._peak_deg = math.nan
        self._span_rows: list[Array] = [np.empty((0, len(self.column)))]

    def add_steps(self, steps: Mapping[str, Array]) -> None:
        super().add_steps(steps)
        for judge in self._span_judges:
            judge.add(steps)
        self._peak_deg = float(np.fmax.reduce(steps[ERROR], initial=self._peak_deg))

    def add_rows(self, rows: Array) -> None:
        super().add_rows(rows)
        self._span_rows.append(rows)

    @property
    def rows(self) -> Array:
        """Of the latest span."""
        return np.vstack(self._span_rows)

    def _broken_s(self, judge: Judge, to_s: float) -> float:
        (low, high), (floor, ceiling) = judge.extent, judge.bounds
        has_stopped = judge.requirement.signal in self._counters and low == high
        return min(judge.broken_s, to_s) if (low < floor or high > ceiling) and not has_stopped else math.inf

    def span(self, from_s: float, to_s: float) -> Span:
        rows, self._end_s = self.rows, to_s
        broken_s = min((self._broken_s(judge, to_s) for judge in self._span_judges), default=math.inf)
        median_deg = float(np.median(rows[:, self.column[ERROR]])) if len(rows) else self._peak_deg
        lows, highs = (each.reduce(rows, initial=math.nan) for each in (np.fmin, np.fmax))
        return Span(from_s, to_s, self._span_judges, broken_s, self._peak_deg, median_deg, lows, highs)

    def saved(self) -> Any:
        return self._copied((self.judges, self.modes, self.health, self._conditions))

    def restore(self, saved: Any) -> None:
        self.judges, self.modes, self.health, self._conditions = self._copied(saved)

    def _copied(self, logs: Any) -> Any:
        shared = [self.simulation.setup.control, *(judge.requirement for judge in self.judges)]
        return copy.deepcopy(logs, {id(each): each for each in shared})

    def spells_s(self, ending: str) -> dict[str, list[list[float]]]:
        """When each condition held whose label ends so."""
        results = [log.result() for log in self._conditions]
        return {each["label"]: each["spans_s"] for each in results if each["label"].endswith(ending)}


def allowed_s(simulation: Simulation, is_decisive: bool) -> float:
    """For how long a run may go on after its fault."""
    steps = (_FILTERED_STEPS if simulation.software.filter else _PLAIN_STEPS) * (_FOR_THE_VERDICT if is_decisive else 1)
    return max(steps * simulation.scenario.step_s, _LEAST_ORBITS * math.tau / simulation.setup.orbit.rate_radps)


def lengthened(given: Simulation, data: Mapping[str, Any], life_s: float, fly_life: bool) -> dict[str, Any]:
    """The scenario, for as long as any of its runs may go on. Its events end where it did."""
    scenario, orbit_s = given.scenario, math.tau / given.setup.orbit.rate_radps
    more_s = life_s if fly_life else min(life_s, allowed_s(given, True))
    every = max(1, int(min(orbit_s, scenario.duration_s) / _ROWS_IN_A_SPAN / scenario.step_s))
    ticks = given.graph.last_tick + math.ceil(more_s / scenario.step_s)
    return {
        **data,
        "duration_s": ticks * scenario.step_s,
        "record_period_s": max(every, math.ceil(ticks / MAX_ROWS)) * scenario.step_s,
        "events": [event for event in data["events"] if event["at_s"] <= scenario.duration_s],
    }


class Forks:
    """It holds one run at a time. ``start`` begins another, and ``spans`` are what that has flown since its fault."""

    def __init__(self, simulation: Simulation, duration_s: float) -> None:
        self.simulation, self.duration_s, self._graph = simulation, duration_s, simulation.graph
        self.orbit_s = math.tau / simulation.setup.orbit.rate_radps
        self.watch = Watch(simulation)
        self._stepper = self.watch.stepper()
        self._saves: dict[int, tuple[Saved, Any]] = {}
        self.case, self.at_s, self.ending = Case(), 0.0, Ending.complete(self._graph)
        self.spans: list[Span] = []
        self._save()
        for number in range(1, _SAVES + 1):
            self._fly_before(number * (first_tick_from(self._graph, duration_s) + 1) // _SAVES)
            self._save()
        self.healthy_rows, self.healthy_stays = self.watch.rows, self.stays
        self.blind_spells_s = self.watch.spells_s("had no reading")

    @property
    def time_s(self) -> float:
        """Of the last step that was flown."""
        return self._graph.time_s(max(0, self._stepper.tick - 1))

    @property
    def stays(self) -> list[dict[str, Any]]:
        return self.watch.modes.stays(self.time_s, True)

    def _save(self) -> None:
        if not self.ending.message:
            self._saves[self._stepper.tick] = self._stepper.machine.saved(), self.watch.saved()

    def _fly_before(self, tick: int) -> None:
        if not self.ending.message:
            take = functools.partial(self.watch.take, self._stepper)
            self.ending = self._stepper.run(take, stop_tick=min(tick, self._graph.last_tick + 1))

    def start(self, case: Case, at_s: float) -> None:
        graph, stepper, tick = self._graph, self._stepper, first_tick_from(self._graph, at_s)
        timetable = Timetable(graph, of_kind(self.simulation.parts, Action))
        timetable.spans = {target: list(spans) for target, spans in self.simulation.timetable.spans.items()}
        for event in case.events(at_s):
            timetable.add(Event(**event))
        stepper.tick = max(saved for saved in self._saves if saved <= tick)
        machine, logs = self._saves[stepper.tick]
        stepper.machine.restore(machine)
        stepper.machine.schedule(timetable.changes())
        self.watch.restore(logs)
        self.case, self.at_s, self.ending, self.spans = case, at_s, Ending.complete(graph), []
        if stepper.tick < tick:
            self._fly_before(tick)
            self._save()

    def fly_to(self, time_s: float) -> Span:
        from_s = self.spans[-1].to_s if self.spans else self.at_s
        self.watch.begin_span()
        self._fly_before(max(first_tick_from(self._graph, time_s), self._stepper.tick) + 1)
        self.spans.append(self.watch.span(from_s, self.time_s))
        return self.spans[-1]

    def members(self) -> list[str]:
        """The units that the case strikes, as FDIR knows them."""
        watched = of_kind(self.simulation.parts, Watched)
        return [
            unit for lost in self.case.lost for unit in [each.unit for each in watched if each.group == lost] or [lost]
        ]

    def isolated_after_s(self) -> float:
        """Until every one of those had been isolated; infinite if one was not."""
        findings = [
            each
            for each in self.watch.health.findings()
            if each["health"] != "suspect" and (each["until_s"] is None or each["until_s"] > self.at_s)
        ]
        firsts_s = [
            min((e["at_s"] for e in findings if e["unit"] == unit), default=math.inf) for unit in self.members()
        ]
        return max(0.0, max(firsts_s, default=math.inf) - self.at_s)

    def flown_in(self, spans: Sequence[Span], pattern: str) -> Iterator[tuple[str, Array, Array]]:
        """Each column whose name matches, with its least and its greatest value in each of these spans."""
        for name, place in self.watch.column.items():
            if re.fullmatch(pattern, name):
                yield name, np.array([s.lows[place] for s in spans]), np.array([s.highs[place] for s in spans])
