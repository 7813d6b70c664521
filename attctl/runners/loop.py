"""Compiles the loop for a set of blocks with numba, and keeps it in the user's cache."""

import contextlib
import functools
import hashlib
import importlib.util
import inspect
import os
import re
import sys
import tempfile
import types
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from attctl.errors import InputError
from attctl.runners.loop_source import loop_source
from attitude_control.core.graph import Graph

# fastmath stays off: it would break the equality with plain Python. No block allocates, so numba's
# reference counting can go, which makes the loop several times faster.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_QUICK_LOAD_RELEASES = ("0.68",)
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


@functools.cache
def _cache_folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "attitude_control"
    folder = Path(os.environ.get("ATTCTL_CACHE_DIR") or home)
    with contextlib.suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            return folder
    print(f"Cannot write to {folder}, so every run will compile. Set ATTCTL_CACHE_DIR.", file=sys.stderr)
    return Path(tempfile.mkdtemp(prefix="attctl-"))


def _stored(name: str, source: str) -> Path:
    """The loop's file. Numba's cache watches its date, so it is written once and never replaced."""
    path = _cache_folder() / f"{name}.py"
    with contextlib.suppress(FileExistsError), path.open("x") as file:
        file.write(source)
    return path


@functools.cache
def _compiled_as_bus() -> Any:
    from numba.extending import intrinsic

    # A cast of the memory's own pointer lets the compiler see which signals are the same.
    @intrinsic
    def as_bus(_: Any, memory: Any, dtype: Any) -> Any:
        def generate(context: Any, builder: Any, __: Any, arguments: Any) -> Any:
            data = context.make_array(memory)(context, builder, arguments[0]).data
            return builder.bitcast(data, context.get_value_type(dtype.dtype))

        return dtype.dtype(memory, dtype), generate

    return as_bus


def _plugin_failure(files: set[str], report: str) -> str:
    """The first place in a user's file that numba's long report names, with what it says there."""
    lines = [line.strip() for line in re.sub(r"\x1b\[\d+m", "", report).splitlines() if line.strip()]
    named = (i for i, line in enumerate(lines) if line.startswith("File") and any(Path(f).name in line for f in files))
    at = next(named, None)
    detail = "\n".join(lines[:3] if at is None else lines[max(0, at - 3) : at + 4])
    rule = "A step may use numbers, tuples and math, and allocate nothing"
    return f"numba cannot compile {', '.join(files)}. {rule}:\n{detail}"


def _quickly_from_cache(dispatcher: Any, signature: tuple[Any, ...]) -> Any:
    """The cached loop, or None. Numba's own way first loads its whole compiler, a third of a short run's time.

    This reaches into numba, so it serves only the releases on which it was tried.
    """
    import numba
    from numba.core.runtime import rtsys

    if numba.__version__.rpartition(".")[0] not in _QUICK_LOAD_RELEASES:
        return None
    rtsys.initialize(dispatcher.targetctx)
    with contextlib.suppress(Exception):  # numba's own way then deals with whatever is wrong
        dispatcher.add_overload(result := dispatcher._cache._load_overload(signature, dispatcher.targetctx))
        dispatcher.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return result.entry_point
    return None


def _compile(function: Any, helpers: Iterable[Any], arguments: tuple[Any, ...]) -> Loop:
    import numba
    from numba.core import event
    from numba.extending import register_jitable

    class Notice(event.Listener):
        given = False

        def on_start(self, _: Any) -> None:
            if not self.given:
                print("Compiling this set of blocks. It takes some seconds, and only once.", file=sys.stderr)
            self.given = True

        def on_end(self, _: Any) -> None:
            pass

    for helper in set(helpers) - _registered:
        register_jitable(forceinline=True, **_OPTIONS)(helper)
        _registered.add(helper)
    dispatcher = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    signature = tuple(numba.typeof(argument) for argument in arguments)
    with event.install_listener("numba:compile", Notice()):
        try:
            return _quickly_from_cache(dispatcher, signature) or dispatcher.compile(signature)
        except (numba.core.errors.NumbaError, numba.core.errors.UnsupportedBytecodeError) as error:
            plugins = {helper.__code__.co_filename for helper in helpers if "source_digest" in helper.__globals__}
            if not plugins:
                raise
            raise InputError(_plugin_failure(plugins, str(error))) from None


def _layout(value: Any) -> Any:
    """What decides a parameter's compiled type."""
    if isinstance(value, tuple):
        return type(value).__qualname__, *map(_layout, value)
    if hasattr(value, "flags") and hasattr(value, "ndim") and value.ndim:
        return value.dtype.char, value.ndim, value.flags.c_contiguous, value.flags.f_contiguous
    return type(value).__name__


def loop_for(graph: Graph, arguments: tuple[Any, ...], compiled: bool = True) -> Loop:
    """The loop that steps this graph's blocks, given a sample of the arguments it will get."""
    steps = [type(task.block).step for task in graph.tasks]
    source, dtypes = loop_source(graph), graph.bus_dtypes
    layout = (*dtypes, graph.snapshot_slots, _layout(arguments))
    key = (*steps, source, layout, compiled)
    if key in _loops:
        return _loops[key]

    helpers, constants = _reachable(steps)
    # Numba does not notice a change in a called function's file, so the name holds a digest of them all.
    digests = [f"{h.__module__}.{h.__qualname__} {_digest_of(h)}" for h in [*helpers, loop_for]]
    name = "attctl_loop_" + hashlib.sha256(repr([source, layout, digests, constants]).encode()).hexdigest()[:24]
    module = types.ModuleType(name)
    for i, (task, step, dtype) in enumerate(zip(graph.tasks, steps, dtypes, strict=True)):
        vars(module).update({f"step_{i}": step, f"BUS_{i}": dtype if compiled else (task.contract.view, dtype)})
    vars(module)["as_bus"] = _compiled_as_bus() if compiled else lambda memory, bus: bus[0](memory.view(bus[1])[0])
    exec(compile(source, _stored(name, source) if compiled else name, "exec"), vars(module))
    if compiled:
        sys.modules[name] = module
    _loops[key] = _compile(module.run, helpers, arguments) if compiled else module.run
    return _loops[key]
