"""The linked loop: each kind of block is compiled alone, once for all graphs, and a table says which to call.

A block's parameters and the places of its ports are rows of 8-byte words, which ``linked_types`` reads back.
"""

import struct
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from attctl.backends import compiling, numba_internals
from attctl.backends.sharing import compile_all
from attitude_control.framework.graph import DIVERGED_SLOT, TICK_SLOT, TIME_SLOT, Graph
from attitude_control.framework.machine import Machine
from attitude_control.framework.task import Idle, Task
from attitude_control.maths.vectors import Array

# A task's row. The last six are where its chores begin and end, in the table of pairs.
CODE, BLOCK, PORTS, EVERY, MODE, MODE_SLOT, RUNS_IDLE, ENTERED, GATHERED, SCATTERED, OWN, END, WORDS = range(13)

_FILES = ("linked.py", "linked_types.py")
_DOUBLE, _WORD = struct.Struct("=d"), struct.Struct("=q")
_NO_RECORD = np.empty((1, 0)), np.empty(0, np.uint32), np.empty((0, 1))  # snapshots, traced and trace

_results: dict[Any, Any] = {}


def _address(array: Any) -> int:
    return int(array.__array_interface__["data"][0])


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, float):
        yield from _WORD.unpack(_DOUBLE.pack(value))
    elif isinstance(value, tuple):
        for part in value:
            yield from _words(part)
    elif isinstance(value, np.ndarray):
        yield from (_address(value), *value.shape, *value.strides)
    elif isinstance(value, np.random.Generator):
        yield from numba_internals.generator_words(value)
    else:
        yield int(value)


class PackedBlocks:
    """Keeps each block's words, and their address in ``addresses``."""

    def __init__(self, addresses: Any) -> None:
        self.addresses = addresses
        self._packed: list[Any] = [(None, None)] * len(addresses)

    def update(self, row: int, block: Any) -> None:
        if block is not self._packed[row][0]:
            self._packed[row] = block, (words := np.fromiter(_words(block), np.int64))
            self.addresses[row] = _address(words)


def _is_plugin(task: Task) -> bool:
    return hasattr(task.block, "contract")


def _ports(graph: Graph, task: Task) -> tuple[tuple[str, tuple[int | None, ...]], ...]:
    """Each port's shape, with None for a length that follows from the spacecraft."""
    shapes = {port: graph.shapes[task.signal(port)] for port in task.contract.wires}
    fixed = {port for port, wire in task.contract.wires.items() if isinstance(wire.shape, tuple)}
    return tuple((port, shape if port in fixed else (None,) * len(shape)) for port, shape in shapes.items())


def _port_words(graph: Graph, task: Task) -> Iterator[int]:
    for signal in map(task.signal, task.contract.wires):
        yield from (graph.slices[signal].start, *graph.shapes[signal])


def _stepper(name: str, block: Any, bus: Any) -> Callable[..., None]:
    import numba

    from attctl.backends.linked_types import block_reader, bus_reader

    block_at, bus_at = block_reader(numba.typeof(block)), bus_reader(bus)
    step = type(block).step

    def stepper(block_address: int, memory_address: int, ports_address: int) -> None:
        step(block_at(block_address), bus_at(memory_address, ports_address))

    stepper.__qualname__ = name
    return stepper


def _copy(memory: Array, pairs: Any, first: int, stop: int) -> None:
    for pair in range(first, stop):
        memory[pairs[2 * pair]] = memory[pairs[2 * pair + 1]]


def _walker(name: str) -> Callable[..., tuple[int, int]]:
    """It does what ``Machine.run_task`` does, for each task that is due."""
    from attctl.backends.linked_types import call_at

    def walk(  # type: ignore[no-untyped-def]
        tasks, pairs, memory, snapshots, traced, trace, first_tick, stop_tick, last_tick, capture_every, ticks_per_s
    ) -> tuple[int, int]:
        captured = 0
        for tick in range(first_tick, stop_tick):
            memory[TICK_SLOT], memory[TIME_SLOT] = tick, tick / ticks_per_s
            for task in tasks:
                if task[EVERY] != 1 and tick % task[EVERY]:
                    continue
                idle = task[MODE] >= 0 and memory[task[MODE_SLOT]] != task[MODE]
                if idle and not task[RUNS_IDLE]:
                    resets = not memory[task[ENTERED]]
                else:
                    _copy(memory, pairs, task[GATHERED], task[SCATTERED])
                    call_at(task[CODE], task[BLOCK], memory.ctypes.data, task[PORTS])
                    _copy(memory, pairs, task[SCATTERED], task[OWN])
                    if task[ENTERED] >= 0:
                        memory[task[ENTERED]] = 0.0
                    resets = memory[DIVERGED_SLOT] != 0.0
                    if resets and not idle:
                        return tick, captured
                if resets:
                    for pair in range(task[OWN], task[END]):
                        for slot in range(pairs[2 * pair], pairs[2 * pair + 1]):
                            memory[slot] = 0.0
                    memory[DIVERGED_SLOT], memory[task[ENTERED]] = 0.0, 1.0
            for row in range(len(traced)):
                trace[row, tick - first_tick] = memory[traced[row]]
            if tick % capture_every == 0 or tick == last_tick:
                for slot in range(snapshots.shape[1]):
                    snapshots[captured, slot] = memory[slot]
                captured += 1
        return stop_tick, captured

    walk.__qualname__ = name
    return walk


def _compiled(name: str, block: Any, bus: Any) -> Any:
    return compiling.compiled(name, _stepper(name, block, bus), [type(block).step], (0, 0, 0))


def _block_results(graph: Graph, positions: Sequence[int]) -> list[Any]:
    """The machine code for each task. A plugin indexes its bus by name, so its code is for this graph alone."""
    tasks = [graph.tasks[position] for position in positions]
    buses = [graph.bus_dtypes[p] if _is_plugin(t) else _ports(graph, t) for p, t in zip(positions, tasks, strict=True)]
    keys = [(type(t.block).step, compiling.layout_of(t.block), bus) for t, bus in zip(tasks, buses, strict=True)]
    blocks = {key: task.block for key, task in zip(keys, tasks, strict=True) if key not in _results}
    names = {key: compiling.code_name(key[:1], _FILES, *key[1:]) for key in blocks}
    _results.update({key: result for key, name in names.items() if (result := compiling.cached(name))})
    if missing := [key for key in names if key not in _results]:
        missing.sort(key=lambda key: -sum(len(each.__code__.co_code) for each in compiling.reachable(key[:1])[0]))
        made = compile_all({names[key]: partial(_compiled, names[key], blocks[key], key[2]) for key in missing})
        _results.update({key: made[names[key]] for key in missing})
    return [_results[key] for key in keys]


def _walk() -> Any:
    if _walker not in _results:
        name, tables = compiling.code_name([], _FILES), (np.zeros((1, WORDS), np.int64), np.zeros(1, np.uint32))
        sample = (*tables, np.zeros(1), *_NO_RECORD, 0, 0, 0, 1, 1.0)
        _results[_walker] = compiling.cached(name) or compiling.compiled(name, _walker(name), [_copy], sample)
    return _results[_walker].entry_point


class LinkedLoop:
    """Called as the fused loop is. It runs the tasks at these positions, or all."""

    def __init__(self, graph: Graph, positions: Sequence[int] | None = None) -> None:
        positions = range(len(graph.tasks)) if positions is None else positions
        self._rows = {position: row for row, position in enumerate(positions)}
        self._tasks = np.zeros((len(positions), WORDS), np.int64)
        self._ports = [np.fromiter(_port_words(graph, graph.tasks[position]), np.int64) for position in positions]
        self._blocks = PackedBlocks(self._tasks[:, BLOCK])
        pairs: list[tuple[int, int]] = []
        for row, position, ports, result in zip(
            self._tasks, positions, self._ports, _block_results(graph, positions), strict=True
        ):
            task, chores = graph.tasks[position], graph.chores[position]
            row[CODE], row[PORTS], row[EVERY] = numba_internals.address_of(result), _address(ports), task.every
            for column, number in ((MODE, task.mode), (MODE_SLOT, chores.mode), (ENTERED, chores.entered)):
                row[column] = -1 if number is None else number
            row[RUNS_IDLE] = task.idle is Idle.RUNS
            spans = [(place.start, place.stop) for place in chores.own]
            for column, more in ((GATHERED, chores.gathered), (SCATTERED, chores.scattered), (OWN, spans), (END, [])):
                row[column] = len(pairs)
                pairs += more
        self._pairs, self._walk, self._ticks_per_s = np.array(pairs, np.uint32).ravel(), _walk(), graph.ticks_per_s

    def __call__(self, blocks: Sequence[Any], _: Any, *rest: Any) -> tuple[int, int]:
        for position, row in self._rows.items():
            self._blocks.update(row, blocks[position])
        return self._walk(self._tasks, self._pairs, *rest)

    def step_one(self, position: int, block: Any, memory: Array) -> None:
        row, tick = self._rows[position], int(memory[TICK_SLOT])
        self._blocks.update(row, block)
        self._walk(
            self._tasks[row : row + 1], self._pairs, memory, *_NO_RECORD, tick, tick + 1, 0, 1, self._ticks_per_s
        )


class LinkedMachine(Machine):
    """Steps single tasks by machine code: a node's share of a graph, or whatever loop it is given."""

    def __init__(self, graph: Graph, nodes: Collection[str] | None = None) -> None:
        super().__init__(graph, nodes)
        own = [position for position, task in enumerate(graph.tasks) if task.node in (nodes or ())]
        self.loop = LinkedLoop(graph, own) if nodes else None

    def run_task(self, position: int) -> None:
        if self.loop:
            self.loop.step_one(position, self.blocks[position], self.memory)
        else:
            super().run_task(position)
