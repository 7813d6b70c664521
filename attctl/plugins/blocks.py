"""How a user declares a block. Signals go by their names, and the bus is indexed by them."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from attitude_control.framework.block import Contract, Role, Size, Use, Wire
from attitude_control.framework.signals import DIVERGED, ENTERED, TIME, Shape

Shapes = Mapping[str, Shape | Size]
BlockClass = TypeVar("BlockClass", bound=type)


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
    outputs = {**(writes or {}), **({DIVERGED.name: ()} if may_diverge else {})}
    wires = [
        *(Wire(name, Use.INPUT, name, shape=() if name == ENTERED.name else None) for name in (TIME.name, *reads)),
        *(Wire(name, Use.INPUT, name, shape=shape, optional=True) for name, shape in (optional or {}).items()),
        *(Wire(name, Use.OUTPUT, name, shape=shape) for name, shape in outputs.items()),
        *(Wire(name, Use.STATE, shape=shape) for name, shape in (state or {}).items()),
    ]

    def declare(cls: BlockClass) -> BlockClass:
        contract = Contract(role, {wire.port: wire for wire in wires}, view=lambda record: record)
        setattr(cls, "contract", contract)  # noqa: B010 (the class has no such attribute for mypy)
        return cls

    return declare
