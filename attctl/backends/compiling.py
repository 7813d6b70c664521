"""Compiles a function with numba, or loads it from the user's cache."""

import contextlib
import functools
import gc
import hashlib
import importlib.util
import inspect
import os
import re
import types
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from attctl.backends import cache, numba_internals
from attctl.errors import InputError

_COMPILED_BY_NUMBA = ("numpy", "math", "numba")

_SHAPING_FILES = ("compiling.py", "helper_pipeline.py", "indexing.py", "numba_internals.py")

_registered: set[Callable[..., Any]] = set()


def has_numba() -> bool:
    is_off = os.environ.get("NUMBA_DISABLE_JIT", "").strip() not in ("", "0")
    return not is_off and importlib.util.find_spec("numba") is not None


def reachable(steps: Iterable[Any]) -> tuple[list[Any], list[str]]:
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


def code_name(steps: Sequence[Any], runner_files: Sequence[str], *shaping: Any) -> str:
    """The cache's key. It holds a digest of every file, and all else, that shapes the machine code."""
    helpers, constants = reachable(steps)
    digests = [f"{helper.__module__}.{helper.__qualname__} {_digest_of(helper)}" for helper in helpers]
    files = [_file_digest(str(Path(__file__).with_name(name))) for name in (*runner_files, *_SHAPING_FILES)]
    return "attctl_code_" + hashlib.sha256(repr([digests, constants, files, shaping]).encode()).hexdigest()[:24]


def layout_of(value: Any) -> Any:
    """What decides a parameter's compiled type."""
    if isinstance(value, tuple):
        return type(value).__module__, type(value).__qualname__, getattr(value, "_fields", ()), *map(layout_of, value)
    if hasattr(value, "flags") and hasattr(value, "ndim") and value.ndim:
        return value.dtype.char, value.ndim, value.flags.c_contiguous, value.flags.f_contiguous, value.flags.writeable
    return type(value).__name__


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


def _entry(name: str) -> str:
    return f"{name}_{hashlib.sha256(numba_internals.target().encode()).hexdigest()[:12]}.bin"


def is_cached(name: str) -> bool:
    return os.path.exists(cache.folder() / _entry(name))


def cached(name: str) -> Any:
    """What ``compiled`` gave under this name in some process, or None."""
    data = cache.read(_entry(name))
    return numba_internals.loaded(data) if data else None


def compiled(name: str, function: Any, steps: Sequence[Any], arguments: Sequence[Any]) -> Any:
    """numba's result for a function that calls these steps, and takes arguments like these."""
    import numba
    from numba.extending import register_jitable

    may_be_shared = numba_internals.draw_fresh_names()
    helpers, _ = reachable(steps)
    for helper in set(helpers) - _registered:
        inline = not getattr(helper, "out_of_line", False)
        options = numba_internals.OPTIONS if "source_digest" in helper.__globals__ else numba_internals.helper_options()
        register_jitable(forceinline=inline, no_cfunc_wrapper=True, **options)(helper)
        _registered.add(helper)
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, **numba_internals.OPTIONS)(function)
    signature = tuple(numba.typeof(argument) for argument in arguments)
    try:
        with _no_collection(), numba_internals.paired_arithmetic():
            dispatcher.compile(signature)
    except (numba.core.errors.NumbaError, numba.core.errors.UnsupportedBytecodeError) as error:
        plugins = {helper.__code__.co_filename for helper in helpers if "source_digest" in helper.__globals__}
        if not plugins:
            raise
        raise InputError(_plugin_failure(plugins, str(error))) from None
    result = dispatcher.overloads[signature]
    if may_be_shared and (data := numba_internals.saved(result)):
        cache.write(_entry(name), data)
    return result
