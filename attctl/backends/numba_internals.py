"""All that reaches past numba's public interface. If saving or loading breaks on some release, the loop compiles."""

import contextlib
import ctypes
import functools
import itertools
import pickle
import secrets
import sys
from collections.abc import Iterator
from typing import Any

# fastmath stays off: it would break the equality with plain Python. No block allocates, so numba's
# reference counting can go, which makes the loop several times faster.
OPTIONS = {"error_model": "numpy", "_nrt": False}
_KNOWN_RELEASES = ("0.68",)  # the short cuts are for these alone
# LLVM's options: our value, and its own.
_FOR_SHORT_LOOPS = {"force-vector-interleave": (1, 0), "store-to-load-forwarding-conflict-detection": (0, 1)}
GENERATOR_FIELDS = ("state_address", "state", "fnptr_next_uint64", "fnptr_next_uint32", "fnptr_next_double")


def _is_known_release() -> bool:
    import numba

    return numba.__version__.rpartition(".")[0] in _KNOWN_RELEASES


def helper_options() -> dict[str, Any]:
    """For one of our own functions that a step calls."""
    if not _is_known_release():
        return OPTIONS
    from attctl.backends.helper_pipeline import HelperPipeline

    return OPTIONS | {"pipeline_class": HelperPipeline}


def draw_fresh_names() -> bool:
    """numba names machine code by counters that start alike in every process, and links by name alone.

    So a function from the cache could call another's helper, made for a bus with other offsets. Returns whether
    names now follow from a random start; if not, no machine code may be shared.
    """
    try:
        from numba.core.bytecode import FunctionIdentity

        identity: Any = FunctionIdentity
        identity._unique_ids = itertools.count(first := secrets.randbits(62))
        return bool(identity.from_function(_is_known_release).unique_id == first)
    except Exception:
        return False


@contextlib.contextmanager
def paired_arithmetic() -> Iterator[None]:
    """Lets LLVM do like operations on a vector's parts at once, and on a short loop's items. That changes no bit."""
    import numba
    from llvmlite.binding import set_option

    config: Any = numba.config
    before, config.SLP_VECTORIZE = config.SLP_VECTORIZE, config.SLP_VECTORIZE or _is_known_release()
    options = _FOR_SHORT_LOOPS if _is_known_release() else {}
    try:
        for name, (ours, _) in options.items():
            set_option("", f"-{name}={ours}")
        yield
    finally:
        config.SLP_VECTORIZE = before
        for name, (_, default) in options.items():
            set_option("", f"-{name}={default}")


@functools.cache
def compiled_as_bus() -> Any:
    from numba.extending import intrinsic

    # A cast of the memory's own pointer lets the compiler see which signals are the same.
    @intrinsic
    def as_bus(_: Any, memory: Any, dtype: Any) -> Any:
        def generate(context: Any, builder: Any, __: Any, arguments: Any) -> Any:
            data = context.make_array(memory)(context, builder, arguments[0]).data
            return builder.bitcast(data, context.get_value_type(dtype.dtype))

        return dtype.dtype(memory, dtype), generate

    return as_bus


def generator_words(generator: Any) -> list[int]:
    """What numba keeps of a random generator, in the order of GENERATOR_FIELDS."""
    bits = generator.bit_generator.ctypes
    draws = (bits.next_uint64, bits.next_uint32, bits.next_double)
    return [bits.state_address, bits.state.value, *(ctypes.cast(draw, ctypes.c_void_p).value or 0 for draw in draws)]


def address_of(result: Any) -> int:
    """Where a compiled function's machine code is."""
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


def _context() -> Any:
    from numba.core.registry import cpu_target

    return cpu_target.target_context


@functools.cache
def target() -> str:
    """What machine code depends on, apart from its source: the releases and the processor."""
    import llvmlite
    import numba
    import numpy as np

    releases = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    return repr((releases, _context().codegen().magic_tuple()))


def saved(result: Any) -> bytes | None:
    """A compiled function as bytes, or None if it would not run in another process."""
    try:
        from numba.core.serialize import dumps

        return None if result.library.has_dynamic_globals else dumps(result._reduce())
    except Exception:
        return None


def loaded(data: bytes) -> Any:
    """The function that ``saved`` stored, or None."""
    try:
        from numba.core.compiler import CompileResult

        # A refresh loads the whole compiler, a third of a short run's time. Less will do.
        if _is_known_release():
            from numba.core.runtime import rtsys

            rtsys.initialize(_context())
        else:
            _context().refresh()
        return CompileResult._rebuild(_context(), *pickle.loads(data))
    except Exception:
        return None
