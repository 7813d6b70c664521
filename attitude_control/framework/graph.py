"""Tasks in order, their wiring checked, and their signals laid out in one array."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any, NamedTuple

import numpy as np

from attitude_control.framework.block import Role, Use, Wire, WiringError
from attitude_control.framework.order import execution_order
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import DIVERGED, MODE, TICK, TIME, Item, Shape
from attitude_control.framework.task import Idle, Task
from attitude_control.framework.timeline import Timeline
from attitude_control.framework.topics import Topic, block_topic

TICK_SLOT, TIME_SLOT, DIVERGED_SLOT = 0, 1, 2
_BUILT_IN = (TICK.name, TIME.name, DIVERGED.name)


@dataclass(frozen=True)
class Change:
    """A new value for a block's setting, from the start of a tick."""

    tick: int
    address: str
    setting: str
    value: Any


COMPUTER = "flight_computer"  # the address of a change that switches it off or on


class Computer(NamedTuple):
    is_off: Annotated[bool, Setting("The flight software does not run, and loses its state.")] = False


@dataclass(frozen=True)
class Route:
    """A topic in a graph. It is published after the task at ``position``, whenever that task is due."""

    topic: Topic
    node: str
    position: int
    every: int

    def latest_tick(self, tick: int, position: int) -> int:
        """The stamp of the message that a task at this position needs; negative if there is none yet."""
        newest = tick if self.position < position else tick - 1
        return newest - newest % self.every


class Chores(NamedTuple):
    """What a runner does around a task's step, as slots of the memory."""

    gathered: list[tuple[int, int]]  # to and from, before the step
    scattered: list[tuple[int, int]]  # to and from, after it
    entered: int | None  # 1 until the step has run
    mode: int | None  # where the active mode is, if the task belongs to one
    own: list[slice]  # zeroed when it resets


class Graph:
    """What every runner runs. Blocks hold random generators, so a graph serves one run."""

    def __init__(
        self, tasks: Sequence[Task], timeline: Timeline, topics: Iterable[Topic] = (), recorded: Iterable[str] = ()
    ) -> None:
        _check_reach(tasks)
        self.tasks = execution_order(tasks)
        self.step_s = timeline.step_s
        self.ticks_per_s = 1.0 / timeline.step_s
        self.last_tick = timeline.last_tick
        self.changes: list[Change] = []
        self.nodes = list(dict.fromkeys(task.node for task in self.tasks))
        self.pacer = self.nodes[0]  # it begins each tick
        self.origin_ns = 0  # the stamp of time zero
        self.positions = {task.address: position for position, task in enumerate(self.tasks)}
        self.shapes: dict[str, Shape] = dict.fromkeys(_BUILT_IN, ())
        self.writers: dict[str, int] = {}
        self._declare_outputs()
        self._declare_the_rest()
        self.routes = self._route(topics, set(recorded))
        self.route_of = {signal: route for route in self.routes for signal in route.topic.fields}
        self._lay_out()
        self.chores = [self._chores(task) for task in self.tasks]
        self.bus_dtypes = [self._dtype({p: task.signal(p) for p in task.ports}, self.slots) for task in self.tasks]

    def time_s(self, tick: int) -> float:
        # Dividing gives 0.3 for three steps of 0.1; multiplying gives 0.30000000000000004.
        return tick / self.ticks_per_s

    def block_at(self, address: str) -> Any:
        return Computer() if address == COMPUTER else self.tasks[self.positions[address]].block

    @cached_property
    def grain(self) -> int:
        """The flight software starts only at a tick when each of its controlling blocks is due."""
        return math.lcm(*(task.every for task in self.tasks if task.is_software and not task.watches))

    @property
    def frame(self) -> int:
        """The ticks after which the control loop's schedule repeats."""
        return math.lcm(*(task.every for task in self.tasks if not task.watches))

    def slot(self, item: Item) -> int:
        return self.slices[item.signal].start + item.place

    def routes_into(self, node: str, outsiders: Collection[str] = ()) -> list[Route]:
        """The topics that a node needs from the others."""
        wires = [item for task in self.tasks if task.node == node for item in task.inputs.items()]
        heard = {signal for signal, _ in wires}
        needed = {signal for signal, wire in wires if not (wire.advisory or signal in wire.advice)}
        others = [route for route in self.routes if route.node != node]
        return [r for r in others if not (needed if r.node in outsiders else heard).isdisjoint(r.topic.fields)]

    def _declare_outputs(self) -> None:
        for position, task in enumerate(self.tasks):
            for signal, wire in task.outputs.items():
                if signal in self.shapes:
                    other = self.tasks[self.writers[signal]] if signal in self.writers else "the runner"
                    raise WiringError(f"{task} and {other} both write {signal}")
                self.shapes[signal] = wire.whole[signal] if wire.bundle else task.shape(wire)
                self.writers[signal] = position

    def _declare_the_rest(self) -> None:
        for task in self.tasks:
            for signal, wire in task.inputs.items():
                self._check_shape(task, signal, wire)
            for port, wire in task.ports.items():
                if wire.use is Use.INPUT and wire.signal is None and wire.bundle is None and not wire.optional:
                    raise WiringError(f"the port {port} of {task} is not wired")
                if (signal := task.signal(port)) not in self.shapes:
                    self.shapes[signal] = task.shape(wire)
            if task.mode is not None:
                self.shapes[task.entered] = ()

    def _check_shape(self, task: Task, signal: str, wire: Wire) -> None:
        if signal not in self.writers:
            return
        written = self.shapes[signal]
        if wire.bundle:
            if any(item.signal == signal and item.place >= math.prod(written) for item in wire.items):
                raise WiringError(f"{task} reads past the end of {signal}, which has the shape {written}")
        elif wire.shape is not None and (needed := task.shape(wire)) != written:
            raise WiringError(f"{task} needs {signal} in the shape {needed}, not {written}")

    def _route(self, offered: Iterable[Topic], recorded: set[str]) -> list[Route]:
        written = [topic for topic in offered if all(signal in self.writers for signal in topic.fields)]
        if len(topics := {topic.name: topic for topic in written}) < len(written):
            raise WiringError(f"two topics have the name {Counter(t.name for t in written).most_common()[0][0]}")
        travelling = recorded | {
            signal
            for task in self.tasks
            for signal in task.inputs
            if signal in self.writers and self.tasks[self.writers[signal]].node != task.node
        }
        travelling -= {signal for topic in written for signal in topic.fields}
        for task in self.tasks:
            if signals := [signal for signal in task.outputs if signal in travelling]:
                own = topics.get(task.address, block_topic(task.address, []))  # what it offered keeps its place
                topics[own.name] = replace(own, fields={**own.fields, **block_topic(own.name, signals).fields})
        routes = []
        for topic in topics.values():
            positions = [self.writers[signal] for signal in topic.fields]
            if len({(self.tasks[p].node, self.tasks[p].every) for p in positions}) > 1:
                raise WiringError(f"the signals of {topic.name} must come from one node, at one period")
            last = self.tasks[max(positions)]
            routes.append(Route(topic, last.node, max(positions), last.every))
        return sorted(routes, key=lambda route: route.position)

    def _lay_out(self) -> None:
        """Signals on topics come first, so that a snapshot of them is one contiguous copy."""
        published = [*_BUILT_IN, *self.route_of]
        self.slices: dict[str, slice] = {}
        self.slots = 0
        for signal in dict.fromkeys([*published, *self.shapes]):
            self.slices[signal] = slice(self.slots, self.slots + math.prod(self.shapes[signal]))
            self.slots = self.slices[signal].stop
        self.snapshot_slots = self.slices[published[-1]].stop
        self.snapshot_dtype = self._dtype({signal: signal for signal in published}, self.snapshot_slots)

    def _chores(self, task: Task) -> Chores:
        copies: dict[Use, list[tuple[int, int]]] = {Use.INPUT: [], Use.OUTPUT: []}
        for port, wire in task.ports.items():
            for offset, item in enumerate(wire.bundle or ()):
                if item and item.signal in self.writers:
                    pair = self.slot(Item(task.signal(port), offset)), self.slot(item)
                    copies[wire.use].append(pair if wire.use is Use.INPUT else (pair[1], pair[0]))
        entered = self.slices.get(task.entered)
        resets = task.mode is not None and task.idle is not Idle.HOLDS
        kept = [task.signal(port) for port, wire in task.ports.items() if resets and wire.use is Use.STATE]
        return Chores(
            gathered=copies[Use.INPUT],
            scattered=copies[Use.OUTPUT],
            entered=entered.start if entered else None,
            mode=None if task.mode is None else self.slices[MODE.name].start,
            own=[self.slices[signal] for signal in (*task.outputs, *kept)] if resets else [],
        )

    def _dtype(self, signals: Mapping[str, str], slots: int) -> np.dtype[np.void]:
        return np.dtype(
            {
                "names": list(signals),
                "formats": [(np.float64, self.shapes[signal]) for signal in signals.values()],
                "offsets": [8 * self.slices[signal].start for signal in signals.values()],
                "itemsize": 8 * slots,
            }
        )


def _check_reach(tasks: Sequence[Task]) -> None:
    """Every input must have a writer or be optional, and flight code must not read the truth."""
    is_truth = {signal: task.contract.role is Role.PLANT for task in tasks for signal in task.outputs}
    for address, count in Counter(task.address for task in tasks).items():
        if count > 1:
            raise WiringError(f"{count} blocks have the address {address}")
    for task in tasks:
        for signal, wire in task.inputs.items():
            if signal not in is_truth and not wire.optional:
                readable = ", ".join(sorted(name for name, truth in is_truth.items() if not truth))
                raise WiringError(f"{task} reads {signal}, which nothing writes. A law may read: {readable}")
            if task.contract.role is Role.FLIGHT and is_truth.get(signal):
                raise WiringError(f"{task} is flight code, and may not read the truth signal {signal}")
