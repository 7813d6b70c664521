"""The changing side of a graph: its memory, and its blocks as events have left them."""

import math
from collections import deque
from collections.abc import Callable, Collection, Iterable

import numpy as np

from attitude_control.core.graph import DIVERGED_SLOT, TICK_SLOT, TIME_SLOT, Change, Graph


class Machine:
    """Serves the whole graph in the compiled runner, and one node's share of it on ROS."""

    def __init__(self, graph: Graph, nodes: Collection[str] | None = None) -> None:
        self._nodes = graph.nodes if nodes is None else nodes
        self.on_change: Callable[[], None] = lambda: None
        self.graph = graph
        self.memory = np.zeros(graph.slots)
        self.blocks = [task.block for task in graph.tasks]
        self.buses = [self.memory.view(graph.bus_dtype(task))[0] for task in graph.tasks]
        self._positions = {(task.node, task.name): position for position, task in enumerate(graph.tasks)}
        self.schedule(graph.changes)
        self._feeds = [feed for node, feed in graph.feeds if node in self._nodes]
        for task, bus in zip(graph.tasks, self.buses, strict=True):
            for port, value in task.initial.items():
                bus[port] = value

    @property
    def diverged(self) -> bool:
        return bool(self.memory[DIVERGED_SLOT])

    def schedule(self, changes: Iterable[Change]) -> None:
        """Replace the changes that are still to come."""
        self._changes = deque(change for change in changes if change.node in self._nodes)

    def _apply(self, change: Change) -> None:
        position = self._positions[change.node, change.block]
        self.blocks[position] = self.blocks[position]._replace(**{change.setting: change.value})

    def prepare(self, tick: int) -> int:
        """Ready the machine for a tick, and return the next tick that needs this call."""
        time_s = self.graph.time_s(tick)
        self.memory[TICK_SLOT], self.memory[TIME_SLOT] = tick, time_s
        if self._changes and self._changes[0].tick <= tick:
            while self._changes and self._changes[0].tick <= tick:
                self._apply(self._changes.popleft())
            self.on_change()
        next_tick = self._changes[0].tick if self._changes else self.graph.last_tick + 1
        for feed in self._feeds:
            # One tick early, so that rounding cannot put the refill on different ticks in different runners.
            next_tick = min(next_tick, math.floor(feed.cover(time_s) * self.graph.ticks_per_s))
        return max(next_tick, tick + 1)
