"""Blocks placed in nodes, their wiring checked, and their signals laid out in one array."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from attitude_control.core.block import Block, Role, Shape, Shapes
from attitude_control.core.table import Feed
from attitude_control.core.topics import TOPICS, Topic, block_topic

TICK_SLOT, TIME_SLOT, DIVERGED_SLOT = 0, 1, 2
_BUILT_IN = ("tick", "time_s", "diverged")


class WiringError(Exception):
    """The blocks do not fit together."""


@dataclass(frozen=True)
class Task:
    """A block at its place in the tick. ``ports`` renames the signals that the block declared."""

    node: str
    name: str
    block: Block
    every: int = 1
    ports: Mapping[str, str] = field(default_factory=dict)
    initial: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return f"{self.node}/{self.name}"

    def signal(self, port: str) -> str:
        if port in self.block.contract.state:
            return f"{self}/{port}"
        return self.ports.get(port, port)

    def shapes(self, declared: Shapes) -> dict[str, Shape]:
        return {self.signal(port): shape(self.block) if callable(shape) else shape for port, shape in declared.items()}

    @property
    def inputs(self) -> list[str]:
        return [self.signal(port) for port in (*self.block.contract.reads, *self.block.contract.optional)]


@dataclass(frozen=True)
class Change:
    """A new value for a block's setting, from the start of a tick."""

    tick: int
    node: str
    block: str
    setting: str
    value: Any


@dataclass(frozen=True)
class Route:
    """A topic in a graph. It is published after the task at ``position``, whenever that task runs."""

    topic: Topic
    node: str
    position: int
    every: int

    def latest_tick(self, tick: int, position: int) -> int:
        """The stamp of the message that a task at this position needs; negative if there is none yet."""
        newest = tick if self.position < position else tick - 1
        return newest - newest % self.every


class Graph:
    """What every runner runs. Blocks hold random generators, so a graph serves one run."""

    def __init__(
        self,
        tasks: Sequence[Task],
        step_s: float,
        last_tick: int,
        recorded: Iterable[str] = (),
        feeds: Sequence[tuple[str, Feed]] = (),
    ) -> None:
        self.tasks = list(tasks)
        self.step_s = step_s
        self.ticks_per_s = 1.0 / step_s
        self.last_tick = last_tick
        self.feeds = list(feeds)
        self.changes: list[Change] = []
        self.nodes = list(dict.fromkeys(task.node for task in tasks))
        self.shapes: dict[str, Shape] = dict.fromkeys(_BUILT_IN, ())
        self.writers: dict[str, int] = {}
        self._declare_signals()
        self._check_reads()
        self.routes = self._route(set(recorded))
        self.route_of = {signal: route for route in self.routes for signal in route.topic.fields}
        self._lay_out()

    def time_s(self, tick: int) -> float:
        # Dividing gives 0.3 for three steps of 0.1; multiplying gives 0.30000000000000004.
        return tick / self.ticks_per_s

    def task(self, node: str, name: str) -> Task:
        return next(task for task in self.tasks if (task.node, task.name) == (node, name))

    def routes_into(self, node: str) -> list[Route]:
        """The topics that a node needs from the others."""
        signals = {signal for task in self.tasks if task.node == node for signal in task.inputs}
        return [route for route in self.routes if route.node != node and not signals.isdisjoint(route.topic.fields)]

    def bus_dtype(self, task: Task) -> np.dtype[np.void]:
        """The task's own view of the memory."""
        contract = task.block.contract
        ports = ["time_s", *contract.reads, *contract.optional, *contract.writes, *contract.state]
        if contract.may_diverge:
            ports.append("diverged")
        return self._dtype({port: task.signal(port) for port in ports}, self.slots)

    def _declare_signals(self) -> None:
        for position, task in enumerate(self.tasks):
            for signal, shape in task.shapes(task.block.contract.writes).items():
                if signal in self.shapes:
                    other = self.tasks[self.writers[signal]] if signal in self.writers else "the runner"
                    raise WiringError(f"{task} and {other} both write {signal}")
                self.shapes[signal], self.writers[signal] = shape, position
            self.shapes |= task.shapes(task.block.contract.state)
        for task in self.tasks:
            self.shapes = task.shapes(task.block.contract.optional) | self.shapes

    def _check_reads(self) -> None:
        for task in self.tasks:
            for signal in map(task.signal, task.block.contract.reads):
                if signal not in self.writers:
                    readable = ", ".join(sorted(name for name in self.writers if not self._is_truth(name)))
                    raise WiringError(f"{task} reads {signal}, which nothing writes. A law may read: {readable}")
            for signal in task.inputs:
                if task.block.contract.role is Role.FLIGHT and signal in self.writers and self._is_truth(signal):
                    raise WiringError(f"{task} is flight code, and may not read the truth signal {signal}")

    def _is_truth(self, signal: str) -> bool:
        return self.tasks[self.writers[signal]].block.contract.role is Role.PLANT

    def _route(self, recorded: set[str]) -> list[Route]:
        topics = [topic for topic in TOPICS if all(signal in self.writers for signal in topic.fields)]
        travelling = recorded | {
            signal
            for task in self.tasks
            for signal in task.inputs
            if signal in self.writers and self.tasks[self.writers[signal]].node != task.node
        }
        travelling -= {signal for topic in topics for signal in topic.fields}
        for position, task in enumerate(self.tasks):
            signals = [signal for signal, writer in self.writers.items() if writer == position and signal in travelling]
            if signals:
                topics.append(block_topic(task.node, task.name, signals))
        routes = []
        for topic in topics:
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

    def _dtype(self, signals: Mapping[str, str], slots: int) -> np.dtype[np.void]:
        return np.dtype(
            {
                "names": list(signals),
                "formats": [(np.float64, self.shapes[signal]) for signal in signals.values()],
                "offsets": [8 * self.slices[signal].start for signal in signals.values()],
                "itemsize": 8 * slots,
            }
        )
