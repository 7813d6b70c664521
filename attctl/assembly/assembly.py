"""The workspace in which a law puts its graph together."""

import math
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.assembly.orbit import orbit_of
from attctl.errors import KeyProblem
from attctl.scenario.fields import Section
from attctl.scenario.schema import Scenario
from attitude_control.core.block import Block
from attitude_control.core.graph import Task
from attitude_control.core.settings import with_declared_types
from attitude_control.core.table import Feed, Sampler, Table
from attitude_control.core.vectors import Array

MAX_STEPS = 10_000_000_000
MAX_ROWS = 20_000_000
MIN_STEPS_PER_ORBIT = 20

DEGREES = 180.0 / math.pi


@dataclass(frozen=True)
class Columns:
    """Telemetry columns, worked out from rows of the signals that travel on topics."""

    names: Sequence[str]
    signals: Sequence[str]
    compute: Callable[[Any], Array]


@dataclass(frozen=True)
class Panel:
    title: str
    unit: str
    columns: Sequence[str]
    order: int  # its place in the report


@dataclass(frozen=True)
class Edit:
    """A new value for a setting, or for one item of it, addressed as node/block.setting."""

    target: str
    value: Any
    index: int | None = None


@dataclass(frozen=True)
class Action:
    """Something that an event can do. ``edits`` takes the event's arguments and its time."""

    arguments: type[Section]
    edits: Callable[[Any, float], Sequence[Edit]]
    lasting: bool = True  # whether until_s can end it


@dataclass(frozen=True)
class LoopBreak:
    """Where analysis opens a loop: a push along a signal, and the weights that read the push back."""

    name: str
    signal: str
    push: Array
    sense: Array


@dataclass(frozen=True)
class Service:
    """A ROS service that turns a setting, or one item of it, on and off."""

    name: str
    target: str
    index: int | None = None


class NoArguments(Section):
    pass


def xyz(pattern: str) -> list[str]:
    return [pattern.format(axis) for axis in "xyz"]


class Assembly:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.orbit = orbit_of(scenario)
        self.tasks: list[Task] = []
        self.feeds: list[tuple[str, Feed]] = []
        self.columns: list[Columns] = []
        self.panels: list[Panel] = []
        self.conditions: dict[str, str] = {}  # a column that counts seconds, and what it counts
        self.actions: dict[str, Action] = {}
        self.torque_sources: dict[str, list[str]] = {}
        # For analysis: figures with their meanings, doubts about the craft, and what cures a slow instability.
        self.facts: dict[str, tuple[Any, str]] = {}
        self.concerns: list[str] = []
        self.slow_remedy = "Check the craft's inertia and momentum against the limits on the law's page."
        self.periodic = False  # whether the loop varies round the orbit
        self.adaptive: tuple[float, str] | None = None  # how long a gain takes to settle, and the state that holds it
        self.services: list[Service] = []
        self.wheels: Any = None
        self.loop_breaks: list[LoopBreak] = []
        self.warnings: list[str] = []
        self.spare_wheels = 0  # the ways in which the wheels can spin against each other for ever
        self.last_tick = self.ticks("duration_s", scenario.duration_s)
        self.record_every = self.ticks("record_period_s", scenario.record_period_s)
        self._check_size()

    def _check_size(self) -> None:
        if self.last_tick > MAX_STEPS:
            raise KeyProblem(
                ["duration_s", "step_s"],
                f"the run has {self.last_tick:,} steps, and the limit is {MAX_STEPS:,}; shorten it or lengthen step_s",
            )
        if (rows := self.last_tick // self.record_every) > MAX_ROWS:
            raise KeyProblem(
                ["record_period_s", "duration_s", "step_s"],
                f"the run records {rows:,} rows, and the limit is {MAX_ROWS:,}; lengthen record_period_s",
            )
        longest_s = math.tau / self.orbit.conic.perigee_rate_radps / MIN_STEPS_PER_ORBIT
        if self.scenario.step_s > longest_s:
            raise KeyProblem("step_s", f"is too long to follow this orbit; keep it under {longest_s:.3g} s")

    def ticks(self, key: str, period_s: float | None) -> int:
        """A period in steps; one step where it is not given."""
        step_s = self.scenario.step_s
        ratio = 1.0 if period_s is None else period_s / step_s
        if round(ratio) < 1 or not math.isclose(ratio, round(ratio), rel_tol=1e-12):
            raise KeyProblem(
                [key, "step_s"],
                f"{key}, {period_s:.12g} s, is not a multiple of step_s, {step_s:.12g} s; "
                f"the nearest is {max(1, round(ratio)) * step_s:.12g} s",
            )
        if ratio > MAX_STEPS and key != "duration_s":
            raise KeyProblem(key, f"is longer than the {MAX_STEPS:,} steps that a run may have")
        return round(ratio)

    def period_s(self, key: str) -> float:
        """The period of the section at a dotted key."""
        section: Any = self.scenario
        for part in key.split("."):
            section = getattr(section, part)
        return self.ticks(f"{key}.period_s", section.period_s) * self.scenario.step_s

    def slowest_period_s(self, *keys: str) -> float:
        return max(map(self.period_s, keys))

    def add(
        self,
        name: str,
        block: Block,
        period_s: float | None = None,
        ports: Mapping[str, str] | None = None,
        initial: Mapping[str, Any] | None = None,
    ) -> None:
        """Append node/block to the tick."""
        node, block_name = name.split("/")
        every = self.ticks(name, period_s)
        self.tasks.append(Task(node, block_name, with_declared_types(block), every, ports or {}, initial or {}))

    def rng(self, name: str) -> np.random.Generator:
        """A generator of its own for each source, so that adding a sensor changes no other's noise."""
        return np.random.default_rng([self.scenario.seed, zlib.crc32(name.encode())])

    def noise(self, size: float) -> float:
        return size if self.scenario.noise else 0.0

    def table(self, node: str, sampler: Sampler, columns: int, spacing_s: float | None = None) -> Table:
        feed = Feed(sampler, columns, spacing_s or self.orbit.spacing_s, self.scenario.step_s, self.scenario.duration_s)
        self.feeds.append((node, feed))
        return feed.table

    def record(self, names: str | Sequence[str], signal: str, factor: float | Array = 1.0) -> None:
        """Record a signal as it is, or times a factor."""
        self.derive([names] if isinstance(names, str) else names, [signal], lambda rows: factor * rows[signal])

    def derive(self, names: Sequence[str], signals: Sequence[str], compute: Callable[[Any], Array]) -> None:
        self.columns.append(Columns(names, signals, compute))

    def plot(self, order: int, title: str, unit: str, columns: Sequence[str]) -> None:
        self.panels.append(Panel(title, unit, columns, order))

    def budget(self, source: str, pattern: str) -> None:
        """Count three columns as a disturbance torque."""
        self.torque_sources[source] = xyz(pattern)
        self.plot(70, f"{source} torque", "N m", xyz(pattern))

    def count_time(self, signal: str, label: str) -> None:
        """Record a signal that counts the seconds spent in a condition; the report tells when, and how long."""
        self.record(signal, signal)
        self.conditions[signal] = label

    def open_loop(self, name: str, signal: str, push: Array, sense: Array) -> None:
        self.loop_breaks.append(LoopBreak(name, signal, push, sense))

    def switch(self, action: str, target: str, value: Any = True) -> None:
        """Offer an action that takes no arguments and sets one setting."""
        self.actions[action] = Action(NoArguments, lambda _, __: [Edit(target, value)])

    def fault(self, action: str, target: str) -> None:
        """Offer a fault that is on or off, as an event and as a service."""
        self.switch(action, target)
        self.services.append(Service(f"faults/{action}", target))
