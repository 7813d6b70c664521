"""Compiles the loop for a set of blocks with numba, and keeps it in the user's cache."""

import contextlib
import functools
import gc
import hashlib
import importlib.util
import inspect
import re
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from attctl.errors import InputError
from attctl.runners import cache, numba_internals
from attctl.runners.loop_source import loop_source
from attitude_control.core.graph import Graph

_COMPILED_BY_NUMBA = ("numpy", "math", "numba")

Loop = Callable[..., tuple[int, int]]

_registered: set[Callable[..., Any]] = set()
_loops: dict[Any, Loop] = {}


def has_numba() -> bool:
    return importlib.util.find_spec("numba") is not None


def _reachable(steps: Iterable[Any]) -> tuple[list[Any], list[str]]:
    """The functions that the steps call, at any depth, and the constants and tuples that those read."""
    functions, constants = list(dict.fromkeys(steps)), []
    for function in functions:
        names = function.__code__.co_names
        found = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
        modules = [value for _, value in found if isinstance(value, types.ModuleType)]
        found += [(name, vars(module)[name]) for module in modules for name in names if name in vars(module)]
        for name, value in found:
            if isinstance(value, types.FunctionType):
                if value not in functions and value.__module__.partition(".")[0] not in _COMPILED_BY_NUMBA:
                    functions.append(value)
            elif isinstance(value, int | float | tuple) or hasattr(value, "_fields"):
                constants.append(f"{name}={getattr(value, '_fields', value)!r}")
    return functions, constants


@functools.cache
def _file_digest(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _digest_of(function: Any) -> str:
    """A plugin carries the digest of the text that was loaded, as its file may since have changed or gone."""
    return function.__globals__.get("source_digest") or _file_digest(inspect.getfile(function))


def _plugin_failure(files: set[str], report: str) -> str:
    """The first place in a user's file that numba's long report names, with what it says there."""
    lines = [line.strip() for line in re.sub(r"\x1b\[\d+m", "", report).splitlines() if line.strip()]
    named = (i for i, line in enumerate(lines) if line.startswith("File") and any(Path(f).name in line for f in files))
    at = next(named, None)
    detail = "\n".join(lines[:3] if at is None else lines[max(0, at - 3) : at + 4])
    rule = "A step may use numbers, tuples and math, and allocate nothing"
    return f"numba cannot compile {', '.join(files)}. {rule}:\n{detail}"


@contextlib.contextmanager
def _no_collection() -> Iterator[None]:
    """numba makes millions of objects that it keeps, and the collector would walk them over and over."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _compile(function: Any, helpers: Iterable[Any], arguments: tuple[Any, ...]) -> Loop:
    import numba
    from numba.extending import register_jitable

    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **numba_internals.OPTIONS)(function)
    target = hashlib.sha256(numba_internals.target_of(dispatcher).encode()).hexdigest()[:12]
    entry = f"{function.__module__}_{target}.bin"
    if (data := cache.read(entry)) and (loop := numba_internals.loaded(dispatcher, data)):
        return loop

    print("Compiling this set of blocks. It takes some seconds, and only once.", file=sys.stderr)
    for helper in set(helpers) - _registered:
        inline = not getattr(helper, "out_of_line", False)
        register_jitable(forceinline=inline, no_cfunc_wrapper=True, **numba_internals.OPTIONS)(helper)
        _registered.add(helper)
    signature = tuple(numba.typeof(argument) for argument in arguments)
    try:
        with _no_collection():
            loop = dispatcher.compile(signature)
    except (numba.core.errors.NumbaError, numba.core.errors.UnsupportedBytecodeError) as error:
        plugins = {helper.__code__.co_filename for helper in helpers if "source_digest" in helper.__globals__}
        if not plugins:
            raise
        raise InputError(_plugin_failure(plugins, str(error))) from None
    if data := numba_internals.saved(dispatcher, signature):
        cache.write(entry, data)
    return loop


def _layout(value: Any) -> Any:
    """What decides a parameter's compiled type."""
    if isinstance(value, tuple):
        return type(value).__module__, type(value).__qualname__, getattr(value, "_fields", ()), *map(_layout, value)
    if hasattr(value, "flags") and hasattr(value, "ndim") and value.ndim:
        return value.dtype.char, value.ndim, value.flags.c_contiguous, value.flags.f_contiguous, value.flags.writeable
    return type(value).__name__


def _plain_as_bus(memory: Any, bus: Any) -> Any:
    view, dtype = bus
    return view(memory.view(dtype)[0])


def loop_for(graph: Graph, arguments: tuple[Any, ...], compiled: bool = True) -> Loop:
    """The loop that steps this graph's blocks, given a sample of the arguments it will get."""
    steps = [type(task.block).step for task in graph.tasks]
    source, dtypes = loop_source(graph), graph.bus_dtypes
    layout = (*dtypes, graph.snapshot_slots, _layout(arguments))
    key = (*steps, source, layout, compiled)
    if key in _loops:
        return _loops[key]

    helpers, constants = _reachable(steps)
    # The name is the cache's key, so it holds a digest of every file that shapes the machine code.
    digests = [f"{h.__module__}.{h.__qualname__} {_digest_of(h)}" for h in [*helpers, loop_for, numba_internals.saved]]
    name = "attctl_loop_" + hashlib.sha256(repr([source, layout, digests, constants]).encode()).hexdigest()[:24]
    module = types.ModuleType(name)
    for i, (task, step, dtype) in enumerate(zip(graph.tasks, steps, dtypes, strict=True)):
        vars(module).update({f"step_{i}": step, f"BUS_{i}": dtype if compiled else (task.contract.view, dtype)})
    vars(module)["as_bus"] = numba_internals.compiled_as_bus() if compiled else _plain_as_bus
    exec(compile(source, name, "exec"), vars(module))
    if compiled:
        sys.modules[name] = module
    _loops[key] = _compile(module.run, helpers, arguments) if compiled else module.run
    return _loops[key]
