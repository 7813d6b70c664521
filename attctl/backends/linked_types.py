"""What numba must know to read a block and its bus from the words that ``linked`` writes."""

import hashlib
import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from attctl.backends.indexing import array_at
from attctl.backends.numba_internals import GENERATOR_FIELDS

types: Any = numba.core.types  # its stubs lack some

_WORD, _DOUBLE = ir.IntType(64), ir.DoubleType()
_MOST_WORDS_BY_VALUE = 12


class LinkedBus(types.Type):
    """The memory, and for each port its first slot and its shape."""

    def __init__(self, ports: tuple[tuple[str, tuple[int | None, ...]], ...]) -> None:
        self.shapes = dict(ports)
        places = itertools.accumulate((1 + len(shape) for _, shape in ports), initial=0)
        self.places = dict(zip(self.shapes, places, strict=False))
        super().__init__(f"LinkedBus_{hashlib.sha256(repr(ports).encode()).hexdigest()[:12]}")

    def type_of(self, port: str) -> Any:
        return types.Array(types.float64, len(self.shapes[port]), "C") if self.shapes[port] else types.float64


@register_model(LinkedBus)
class _Model(models.StructModel):
    def __init__(self, manager: Any, bus: LinkedBus) -> None:
        super().__init__(manager, bus, [("memory", types.CPointer(types.float64)), ("ports", types.intp)])


@infer_getattr
class _Ports(AttributeTemplate):
    key = LinkedBus

    def generic_resolve(self, bus: LinkedBus, port: str) -> Any:
        return bus.type_of(port) if port in bus.shapes else None


def _words_from(builder: Any, address: Any, first: int = 0) -> Iterator[Any]:
    """No step changes them, and LLVM is told so."""
    words = builder.inttoptr(address, _WORD.as_pointer())
    for place in itertools.count(first):
        word = builder.load(builder.gep(words, [_WORD(place)]))
        word.set_metadata("invariant.load", builder.module.add_metadata([]))
        yield word


def _port(context: Any, builder: Any, bus: LinkedBus, value: Any, port: str) -> tuple[Any, Iterator[Any]]:
    """A pointer to its value, and the words of its shape."""
    fields = cgutils.create_struct_proxy(bus)(context, builder, value)
    words = _words_from(builder, fields.ports, bus.places[port])
    return builder.gep(fields.memory, [next(words)]), words


@lower_getattr_generic(LinkedBus)
def _get(context: Any, builder: Any, bus: LinkedBus, value: Any, port: str) -> Any:
    pointer, words = _port(context, builder, bus, value, port)
    if not bus.shapes[port]:
        return builder.load(pointer)
    shape = [word if length is None else _WORD(length) for length, word in zip(bus.shapes[port], words, strict=False)]
    return array_at(context, builder, bus.type_of(port), pointer, shape)


@lower_setattr_generic(LinkedBus)
def _set(context: Any, builder: Any, signature: Any, arguments: Any, port: str) -> None:
    pointer, _ = _port(context, builder, signature.args[0], arguments[0], port)
    builder.store(context.cast(builder, arguments[1], signature.args[1], types.float64), pointer)


class LinkedTuple(types.Type):
    """The address of a large named tuple's words. Passed by value, it would be copied at each call."""

    def __init__(self, whole: Any) -> None:
        self.kinds = dict(zip(whole.fields, whole, strict=True))
        places = itertools.accumulate(map(_word_count, whole), initial=0)
        self.places = dict(zip(whole.fields, places, strict=False))
        label = repr((whole.instance_class.__module__, whole.fields, whole))
        super().__init__(f"LinkedTuple_{hashlib.sha256(label.encode()).hexdigest()[:12]}")


@register_model(LinkedTuple)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LinkedTuple) -> None:
        super().__init__(manager, kind, _WORD)


def _word_count(kind: Any) -> int:
    if isinstance(kind, types.BaseTuple):
        return sum(map(_word_count, kind))
    if isinstance(kind, types.Array):
        return int(1 + 2 * kind.ndim)
    return len(GENERATOR_FIELDS) if isinstance(kind, types.NumPyRandomGeneratorType) else 1


def _as_passed(kind: Any) -> Any:
    is_large = isinstance(kind, types.BaseNamedTuple) and _word_count(kind) > _MOST_WORDS_BY_VALUE
    return LinkedTuple(kind) if is_large else kind


@infer_getattr
class _Fields(AttributeTemplate):
    key = LinkedTuple

    def generic_resolve(self, whole: LinkedTuple, field: str) -> Any:
        return _as_passed(whole.kinds[field]) if field in whole.kinds else None


@lower_getattr_generic(LinkedTuple)
def _get_field(context: Any, builder: Any, whole: LinkedTuple, address: Any, field: str) -> Any:
    return _passed(context, builder, whole.kinds[field], builder.add(address, _WORD(8 * whole.places[field])))


def _passed(context: Any, builder: Any, kind: Any, address: Any) -> Any:
    by_value = _as_passed(kind) is kind
    return _value(context, builder, kind, _words_from(builder, address)) if by_value else address


def _value(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    if isinstance(kind, types.BaseTuple):
        return context.make_tuple(builder, kind, [_value(context, builder, part, words) for part in kind])
    if isinstance(kind, types.Array):
        data, lengths = builder.inttoptr(next(words), cgutils.voidptr_t), list(itertools.islice(words, 2 * kind.ndim))
        return array_at(context, builder, kind, data, lengths[: kind.ndim], lengths[kind.ndim :])
    if isinstance(kind, types.NumPyRandomGeneratorType):
        generator = cgutils.create_struct_proxy(kind)(context, builder)
        bits = cgutils.create_struct_proxy(types.NumPyRandomBitGeneratorType("bit_generator"))(context, builder)
        for field in GENERATOR_FIELDS:
            setattr(bits, field, next(words))
        generator.bit_generator = bits._getvalue()
        return generator._getvalue()
    if kind == types.float64:
        return builder.bitcast(next(words), _DOUBLE)
    return context.cast(builder, next(words), types.int64, kind)


def block_reader(kind: Any) -> Callable[[int], Any]:
    @intrinsic
    def block_at(_: Any, address: Any) -> Any:
        return _as_passed(kind)(address), lambda context, builder, _, given: _passed(context, builder, kind, given[0])

    return block_at


def bus_reader(ports: Any) -> Callable[[int, int], Any]:
    """From the ports' shapes, or from a record's type that spans the whole memory."""
    kind = numba.from_dtype(ports) if isinstance(ports, np.dtype) else LinkedBus(ports)

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        if not isinstance(kind, LinkedBus):
            return builder.inttoptr(given[0], context.get_value_type(kind))
        bus = cgutils.create_struct_proxy(kind)(context, builder)
        bus.memory, bus.ports = builder.inttoptr(given[0], _DOUBLE.as_pointer()), given[1]
        return bus._getvalue()

    @intrinsic
    def bus_at(_: Any, memory: Any, words: Any) -> Any:
        return kind(memory, words), generate

    return bus_at


@intrinsic
def call_at(_: Any, code: Any, block: Any, memory: Any, ports: Any) -> Any:
    """Calls the function that numba compiled at an address, with three other addresses."""
    taken = (types.int64,) * 3

    def generate(context: Any, builder: Any, _: Any, given: Any) -> Any:
        callee = builder.inttoptr(given[0], context.call_conv.get_function_type(types.none, taken).as_pointer())
        status, result = context.call_conv.call_function(builder, callee, types.none, taken, given[1:])
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return types.none(types.int64, *taken), generate
