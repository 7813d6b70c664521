"""The block contract.

A block is a NamedTuple of parameters with a ``step(self, bus)`` method. The type of ``bus`` lists the signals
and the state that the block may touch; nothing else is within its reach. ``step``, and every function that it
calls, runs both as plain Python and under numba. So it allocates nothing, and avoids ``** 2``, ``math.hypot``
and numpy's transcendental functions, whose last bit differs between the two.
"""

import enum
import functools
import math
import re
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, Never, Protocol, Self, TypeVar, overload

from attitude_control.framework.signals import TIME, Item, Kind, Quantity, Shape, Signal, Value


class WiringError(Exception):
    """The blocks do not fit together."""


class Block(Protocol):
    def step(self, bus: Any) -> None: ...

    def _replace(self) -> Self: ...


Function = TypeVar("Function", bound=Callable[..., Any])


def out_of_line(function: Function) -> Function:
    """For one that is large or seldom called: the compiled loop calls it, where it would otherwise inline it."""
    vars(function)["out_of_line"] = True
    return function


class Role(enum.Enum):
    PLANT = "plant"  # reads and writes the truth: dynamics, environment, actuators
    SENSOR = "sensor"  # reads the truth, writes measurements
    FLIGHT = "flight"  # never reads the truth


class Use(enum.Enum):
    INPUT = "input"
    OUTPUT = "output"
    STATE = "state"


Size = Callable[[Any], Shape]


@dataclass(frozen=True)
class Wire:
    """What a port is joined to: one signal, a bundle of single numbers, or nothing, which reads as zero."""

    port: str
    use: Use
    signal: str | None = None
    bundle: tuple[Item | None, ...] | None = None  # None is zero
    shape: Shape | Size | None = None  # of an input, None takes the writer's
    optional: bool = False  # it reads as zero where nothing writes it
    advisory: bool = False  # it reads as zero if someone else's node stands in for its writer
    advice: frozenset[str] = frozenset()  # those of a bundle's signals that do so
    previous: bool = False  # it is read before it is written, and so holds the last tick's value
    logic: bool = False  # a flag or a count, which is no state of the control loop
    whole: Mapping[str, Shape] = field(default_factory=dict)  # the signals that an output's bundle is made of

    @property
    def items(self) -> list[Item]:
        return [item for item in self.bundle or () if item]

    def on(self, full_name: Callable[[str], str]) -> "Wire":
        """With its signals' names made full."""
        if self.bundle:
            bundle = tuple(item and Item(full_name(item.signal), item.place) for item in self.bundle)
            return replace(self, bundle=bundle, whole={full_name(name): shape for name, shape in self.whole.items()})
        return (
            self if not self.signal or (name := full_name(self.signal)) == self.signal else replace(self, signal=name)
        )


class Port(Generic[Value]):
    """An attribute of a bus. On the class it is the port itself, for wiring; on an instance, its value."""

    def __init__(self, use: Use, what: Quantity[Value] | Kind[Value], size: Size | None = None, **flags: Any) -> None:
        signal, kind = (what.name, what.kind) if isinstance(what, Quantity) else (None, what)
        self.wire: Wire = Wire("", use, signal, shape=size or kind.shape, **flags)

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name
        self.wire = replace(self.wire, port=name)

    @overload
    def __get__(self, bus: None, _: type) -> Self: ...
    @overload
    def __get__(self, bus: "Bus", _: type) -> Value: ...
    def __get__(self, bus: Any, _: type) -> Any:
        return self if bus is None else bus.record[self._name]

    def to(self, signal: Signal[Value] | None, previous: bool | None = None) -> Wire:
        """Join the port to a signal of its own unit, or to nothing."""
        if signal and re.split("[_/~]", signal.name)[-1] != self._name.rpartition("_")[2]:
            raise WiringError(f"the port {self._name} and the signal {signal.name} differ in their unit")
        previous = self.wire.previous if previous is None else previous
        name, optional = (signal.name, self.wire.optional) if signal else (None, True)
        return replace(self.wire, signal=name, optional=optional, previous=previous)

    def to_all(self, items: Iterable[Item | None]) -> Wire:
        """Join an input to these numbers, as one array. None reads as zero."""
        bundle = tuple(items)
        return replace(self.wire, signal=None, bundle=bundle, shape=(max(1, len(bundle)),))

    def to_whole(self, shapes: Mapping[str, Shape]) -> Wire:
        """Join the port to all the numbers of these signals, one signal after another."""
        items = [Item(name, place) for name, shape in shapes.items() for place in range(math.prod(shape))]
        return replace(self.to_all(items), whole=dict(shapes))


class Input(Port[Value]):
    def __set__(self, bus: "Bus", value: Never) -> None:
        raise AttributeError(f"{self._name} is an input")


class Output(Port[Value]):
    def __set__(self, bus: "Bus", value: Value) -> None:
        bus.record[self._name] = value


def per(field: str) -> Size:
    """The shape of a list that has one element for each item of a parameter."""
    return lambda block: (len(getattr(block, field)),)


def reads(
    what: Signal[Value] | Kind[Value],
    size: Size | None = None,
    *,
    optional: bool = False,
    previous: bool = False,
    advisory: bool = False,
) -> Input[Value]:
    """An input. Given only a kind, its task must wire it, unless it is optional."""
    return Input(Use.INPUT, what, size, optional=optional, previous=previous, advisory=advisory)


def writes(what: Signal[Value] | Kind[Value], size: Size | None = None, *, logic: bool = False) -> Output[Value]:
    return Output(Use.OUTPUT, what, size, logic=logic)


def state(kind: Kind[Value], size: Size | None = None, *, logic: bool = False) -> Output[Value]:
    """What a block remembers. It starts at zero."""
    return Output(Use.STATE, kind, size, logic=logic)


class Bus:
    """A flight block's view of the memory. The compiled loop passes the bare record, which has the same attributes."""

    role: ClassVar[Role] = Role.FLIGHT
    time_s = reads(TIME)

    def __init__(self, record: Any) -> None:
        self.record = record


@dataclass(frozen=True)
class Contract:
    role: Role
    wires: Mapping[str, Wire]
    view: Callable[[Any], Any]  # from the record to what step takes, in plain Python


@functools.cache
def contract_of(block_type: Any) -> Contract:
    """From the type of the block's bus. A plugin's block carries its contract itself."""
    if hasattr(block_type, "contract"):
        return block_type.contract
    bus = typing.get_type_hints(block_type.step)["bus"]
    ports = [port for base in reversed(bus.__mro__) for port in vars(base).values() if isinstance(port, Port)]
    return Contract(bus.role, {port.wire.port: port.wire for port in ports}, bus)
