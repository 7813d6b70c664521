"""The fused loop: all of a graph's blocks in one function, which is the quickest to run."""

import sys
import types
from collections.abc import Callable
from typing import Any

from attctl.runners import compiling, numba_internals
from attctl.runners.loop_source import loop_source
from attitude_control.core.graph import Graph

Loop = Callable[..., tuple[int, int]]

_loops: dict[Any, Any] = {}


def _plain_as_bus(memory: Any, bus: Any) -> Any:
    view, dtype = bus
    return view(memory.view(dtype)[0])


def _module(name: str, graph: Graph, compiled: bool) -> types.ModuleType:
    module = types.ModuleType(name)
    for i, (task, dtype) in enumerate(zip(graph.tasks, graph.bus_dtypes, strict=True)):
        bus = dtype if compiled else (task.contract.view, dtype)
        vars(module).update({f"step_{i}": type(task.block).step, f"BUS_{i}": bus})
    vars(module)["as_bus"] = numba_internals.compiled_as_bus() if compiled else _plain_as_bus
    exec(compile(loop_source(graph), name, "exec"), vars(module))
    return module


def fused_loop(graph: Graph, arguments: tuple[Any, ...], compiled: bool = True) -> Loop:
    """The loop that steps this graph's blocks, given a sample of the arguments it will get."""
    steps = [type(task.block).step for task in graph.tasks]
    shape = (loop_source(graph), *graph.bus_dtypes, graph.snapshot_slots, compiling.layout_of(arguments))
    if (key := (*steps, shape, compiled)) not in _loops:
        name = compiling.code_name(steps, ["loop.py"], shape)
        module = _module(name, graph, compiled)
        if compiled:
            sys.modules[name] = module
            if (result := compiling.cached(name)) is None:
                print("Compiling this set of blocks. It takes some seconds, and only once.", file=sys.stderr)
                result = compiling.compiled(name, module.run, steps, arguments)
        _loops[key] = result if compiled else module.run
    return _loops[key].entry_point if compiled else _loops[key]
