"""The fused loop: all of a graph's blocks in one function, which is the quickest to run."""

import sys
import types
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.backends import compiling, numba_internals
from attctl.backends.linked import PackedBlocks
from attctl.backends.loop_source import loop_source
from attitude_control.framework.graph import Graph

Loop = Callable[..., tuple[int, int]]

_FILES = ("loop.py", "linked.py", "linked_types.py")


def _plain_as_bus(memory: Any, bus: Any) -> Any:
    view, dtype = bus
    return view(memory.view(dtype)[0])


def _reader_of(block: Any) -> Any:
    import numba

    from attctl.backends.linked_types import block_reader

    return block_reader(numba.typeof(block))


def _module(name: str, graph: Graph, compiled: bool) -> types.ModuleType:
    module = types.ModuleType(name)
    for i, (task, dtype) in enumerate(zip(graph.tasks, graph.bus_dtypes, strict=True)):
        bus = dtype if compiled else (task.contract.view, dtype)
        as_block = _reader_of(task.block) if compiled else lambda block: block
        vars(module).update({f"step_{i}": type(task.block).step, f"as_block_{i}": as_block, f"BUS_{i}": bus})
    vars(module)["as_bus"] = numba_internals.compiled_as_bus() if compiled else _plain_as_bus
    exec(compile(loop_source(graph), name, "exec"), vars(module))
    return module


def plain_loop(graph: Graph) -> Loop:
    """The same source, run as Python."""
    return _module("plain_loop", graph, compiled=False).run


@dataclass
class _Fusion:
    name: str
    result: Any = None
    steps: int = 0  # that this process has been asked for


_fusions: dict[Any, _Fusion] = {}


def fused_loop(graph: Graph, arguments: tuple[Any, ...], least_steps: int = 0) -> Loop | None:
    """For arguments like these. It is None until it is in the cache, or runs of so many steps in all have asked."""
    packed = PackedBlocks(np.zeros(len(graph.tasks), np.int64))
    steps = [type(task.block).step for task in graph.tasks]
    shape = (loop_source(graph), *graph.bus_dtypes, graph.snapshot_slots, compiling.layout_of(arguments))
    if (fusion := _fusions.get(key := (*steps, shape))) is None:
        fusion = _fusions[key] = _Fusion(compiling.code_name(steps, _FILES, shape))
    fusion.steps += graph.last_tick
    name = fusion.name
    if fusion.result is None and (fusion.steps >= least_steps or compiling.is_cached(name)):
        module = sys.modules[name] = _module(name, graph, compiled=True)
        fusion.result = compiling.cached(name)
        if fusion.result is None:
            print("Compiling these blocks into one loop. It takes some seconds, and only once.", file=sys.stderr)
            fusion.result = compiling.compiled(name, module.run, steps, (packed.addresses, *arguments[1:]))

    def run(blocks: Sequence[Any], *rest: Any) -> tuple[int, int]:
        for row, block in enumerate(blocks):
            packed.update(row, block)
        return fusion.result.entry_point(packed.addresses, *rest)

    return run if fusion.result else None
