"""Runs a whole graph in this process, a chunk at a time."""

import functools
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from attctl.backends.compiling import has_numba
from attctl.backends.ending import Ending
from attctl.backends.linked import LinkedLoop, LinkedMachine
from attctl.backends.loop import Loop, fused_loop, plain_loop
from attctl.errors import InputError
from attitude_control.framework.graph import TICK_SLOT, TIME_SLOT, Graph
from attitude_control.framework.table import SamplingError
from attitude_control.maths.vectors import Array

CHUNK_ROWS = 4096
CHUNK_TICKS = 200_000
PLAIN_CHUNK_TICKS = 500
TRACE_TICKS = 81_928  # no power of two, so that the rows do not evict each other from the cache
FUSED_STEPS = 5_000_000
LARGE_FUSED_STEPS = 150_000_000  # with the MEKF it compiles for over a minute, and saves a microsecond a step
LOOP_VARIABLE = "ATTCTL_LOOP"


@functools.cache
def _can_compile() -> bool:
    if not has_numba():
        print(
            "numba is not installed or is disabled, so the blocks run as plain Python, far more slowly.",
            file=sys.stderr,
        )
    return has_numba()


def loop_for(graph: Graph, arguments: tuple[Any, ...], planned_steps: int) -> Loop:
    """The linked loop, until there are enough steps to repay the compiling of a fused one."""
    if (choice := os.environ.get(LOOP_VARIABLE, "")) not in ("", "linked", "fused"):
        raise InputError(f"{LOOP_VARIABLE} must be linked or fused, not {choice!r}")
    if choice == "linked":
        return LinkedLoop(graph)
    is_large = any(hasattr(type(task.block).step, "out_of_line") for task in graph.tasks)
    enough_steps = LARGE_FUSED_STEPS if is_large else FUSED_STEPS
    least_steps = 0 if choice == "fused" or planned_steps >= enough_steps else enough_steps
    return fused_loop(graph, arguments, least_steps) or LinkedLoop(graph)


class Stepper:
    """Advances a machine, and hands back snapshots of its published signals.

    ``planned_steps`` are those of all the runs of its campaign. The ``traced`` slots are also kept at every tick.
    """

    def __init__(self, graph: Graph, capture_every: int, planned_steps: int = 0, traced: Sequence[int] = ()) -> None:
        self.machine = LinkedMachine(graph)
        self.tick = 0  # the next to run
        self._capture_every = capture_every
        self._every = np.array([task.every for task in graph.tasks], dtype=np.int64)
        self._snapshots = np.empty((CHUNK_ROWS + 2, graph.snapshot_slots))
        self._traced, self._trace = np.array(traced, np.uint32), np.empty((len(traced), TRACE_TICKS))
        self.trace = self._trace[:, :0]  # of the last chunk: a row for each slot
        self.compiled = _can_compile()
        self._loop = loop_for(graph, self._arguments(0), planned_steps) if self.compiled else plain_loop(graph)
        self.machine.loop = self._loop if isinstance(self._loop, LinkedLoop) else None

    def run_by(self, loop: Loop) -> None:
        self._loop = loop

    def _arguments(self, stop_tick: int) -> tuple[Any, ...]:
        machine, graph = self.machine, self.machine.graph
        arrays = (tuple(machine.blocks), self._every, machine.memory, self._snapshots, self._traced, self._trace)
        return *arrays, self.tick, stop_tick, graph.last_tick, self._capture_every, graph.ticks_per_s

    def _reset(self, stop_tick: int) -> tuple[int, int]:
        """As the loop, but a task at a time, while the flight computer is off or starting."""
        machine, graph, captured = self.machine, self.machine.graph, 0
        for tick in range(self.tick, stop_tick):
            machine.memory[TICK_SLOT], machine.memory[TIME_SLOT] = tick, graph.time_s(tick)
            if not machine.is_resetting:
                return tick, captured
            for position in np.flatnonzero(tick % self._every == 0).tolist():
                machine.step(position)
                if machine.diverged:
                    return tick, captured
            self._trace[:, tick - self.tick] = machine.memory[self._traced]
            if tick % self._capture_every == 0 or tick == graph.last_tick:
                self._snapshots[captured] = machine.memory[: graph.snapshot_slots]
                captured += 1
        return stop_tick, captured

    def advance(self, stop_tick: int) -> Array:
        """Run one chunk, up to stop_tick at most. The snapshots last until the next call."""
        chunk = min(CHUNK_TICKS if self.compiled else PLAIN_CHUNK_TICKS, CHUNK_ROWS * self._capture_every)
        first_tick, chunk = self.tick, min(chunk, TRACE_TICKS) if len(self._traced) else chunk
        stop_tick = min(stop_tick, self.tick + chunk, self.machine.prepare(self.tick))
        with np.errstate(all="ignore"):
            is_resetting = self.machine.is_resetting
            self.tick, captured = self._reset(stop_tick) if is_resetting else self._loop(*self._arguments(stop_tick))
        self.trace = self._trace[:, : self.tick - first_tick]
        return self._snapshots[:captured]

    def run(
        self, take: Callable[[Array], None], interrupted: Callable[[], bool] = bool, stop_tick: int | None = None
    ) -> Ending:
        """Run to the end or up to ``stop_tick``, unless something stops it."""
        graph = self.machine.graph
        stop_tick = graph.last_tick + 1 if stop_tick is None else stop_tick
        while self.tick < stop_tick:
            if interrupted():
                return Ending.interrupted(graph, self.tick - 1)
            try:
                take(self.advance(stop_tick))
            except SamplingError as error:
                return Ending.diverged(graph, self.tick, str(error))
            if self.machine.diverged:
                return Ending.diverged(graph, self.tick)
        return Ending.complete(graph)
