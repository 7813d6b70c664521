"""All that reaches past numba's public interface. If saving or loading breaks on some release, the loop compiles."""

import functools
import pickle
import sys
from typing import Any

# fastmath stays off: it would break the equality with plain Python. No block allocates, so numba's
# reference counting can go, which makes the loop several times faster.
OPTIONS = {"error_model": "numpy", "_nrt": False}
_QUICK_LOAD_RELEASES = ("0.68",)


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


def target_of(dispatcher: Any) -> str:
    """What machine code depends on, apart from its source: the releases and the processor."""
    import llvmlite
    import numba
    import numpy as np

    releases = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
    return repr((releases, dispatcher.targetctx.codegen().magic_tuple()))


def saved(dispatcher: Any, signature: tuple[Any, ...]) -> bytes | None:
    """A compiled function as bytes, or None if it would not run in another process."""
    try:
        from numba.core.serialize import dumps

        result = dispatcher.overloads[signature]
        return None if result.library.has_dynamic_globals else dumps(result._reduce())
    except Exception:
        return None


def loaded(dispatcher: Any, data: bytes) -> Any:
    """The function that ``saved`` stored, or None."""
    import numba

    context = dispatcher.targetctx
    try:
        from numba.core.compiler import CompileResult
        from numba.core.runtime import rtsys

        # A refresh loads the whole compiler, a third of a short run's time. Where it was tried, less will do.
        if numba.__version__.rpartition(".")[0] in _QUICK_LOAD_RELEASES:
            rtsys.initialize(context)
        else:
            context.refresh()
        dispatcher.add_overload(result := CompileResult._rebuild(context, *pickle.loads(data)))
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
    except Exception:
        return None
    return result.entry_point
