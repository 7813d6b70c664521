"""The block contract.

A block is a NamedTuple of parameters with a ``step(self, bus)`` method. The bus is a record that holds
the signals and the state which the block declared, and ``time_s``; nothing else is within its reach.
``step``, and every function that it calls, runs both as plain Python and under numba. So it allocates
nothing, and avoids ``**``, ``math.hypot`` and numpy's transcendental functions, whose last bit differs
between the two.
"""

import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

Bus = Any
Block = Any
Shape = tuple[int, ...]
Shapes = Mapping[str, Shape | Callable[[Block], Shape]]

SCALAR: Shape = ()
VECTOR: Shape = (3,)

BlockClass = TypeVar("BlockClass", bound=type)


class Role(enum.Enum):
    PLANT = "plant"  # reads and writes the truth: dynamics, environment, actuators
    SENSOR = "sensor"  # reads the truth, writes measurements
    FLIGHT = "flight"  # never reads the truth


@dataclass(frozen=True)
class Contract:
    role: Role
    reads: tuple[str, ...]
    optional: Shapes
    writes: Shapes
    state: Shapes
    may_diverge: bool


def per(field: str) -> Callable[[Block], Shape]:
    """The shape of a signal that has one element for each item of a parameter."""
    return lambda instance: (len(getattr(instance, field)),)


def block(
    role: Role = Role.FLIGHT,
    *,
    reads: Sequence[str] = (),
    optional: Shapes | None = None,
    writes: Shapes | None = None,
    state: Shapes | None = None,
    may_diverge: bool = False,
) -> Callable[[BlockClass], BlockClass]:
    """Declare what a block reads, writes and remembers.

    An ``optional`` signal reads as zero where nothing writes it. State starts at zero. A block that
    ``may_diverge`` ends the run by setting ``bus["diverged"]`` to 1.
    """

    def declare(cls: BlockClass) -> BlockClass:
        contract = Contract(role, tuple(reads), optional or {}, writes or {}, state or {}, may_diverge)
        setattr(cls, "contract", contract)  # noqa: B010 (the class has no such attribute for mypy)
        return cls

    return declare
