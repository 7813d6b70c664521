"""A block's settings: the fields that are ROS parameters, and that events may change."""

import functools
import math
import typing
from dataclasses import dataclass
from typing import Annotated, Any

from attitude_control.config.fields import LARGEST
from attitude_control.framework.block import Block


@dataclass(frozen=True)
class Setting:
    description: str
    low: float = -LARGEST
    high: float = LARGEST
    live: bool = True


PeriodSetting = Annotated[float, Setting("Time between this block's steps.", live=False)]


@functools.cache
def _hints(cls: type) -> dict[str, tuple[Any, Setting | None]]:
    hints = {}
    for name, hint in typing.get_type_hints(cls, include_extras=True).items():
        kind, *extras = typing.get_args(hint) if typing.get_origin(hint) is Annotated else (hint,)
        hints[name] = (kind, next((extra for extra in extras if isinstance(extra, Setting)), None))
    return hints


def declared_settings(block_type: type) -> dict[str, Setting]:
    return {name: setting for name, (_, setting) in _hints(block_type).items() if setting}


def settings_of(instance: Block) -> dict[str, Setting]:
    return declared_settings(instance.__class__)


def _floats(value: Any) -> Any:
    return tuple(_floats(item) for item in value) if hasattr(value, "__len__") else float(value)


def _as_declared(kind: Any, value: Any) -> Any:
    if kind in (float, int, bool):
        return kind(value)
    return _floats(value) if typing.get_origin(kind) is tuple else value


def with_declared_types(instance: Block) -> Block:
    """The block with each number in its declared type, so that 1 for 1.0 compiles nothing new."""
    block_type: Any = type(instance)
    return block_type(
        **{name: _as_declared(kind, getattr(instance, name)) for name, (kind, _) in _hints(block_type).items()}
    )


def checked_value(instance: Block, name: str, value: Any) -> Any:
    """The value in the setting's own type. Raises ValueError, with the reason, if it does not fit."""
    kind, setting = _hints(instance.__class__)[name]
    if setting is None or not setting.live:
        raise ValueError("cannot change during a run")
    if kind is bool:
        if not isinstance(value, bool):
            raise ValueError(f"must be true or false, not {value!r}")
        return value
    current = getattr(instance, name)
    is_list = isinstance(current, tuple)
    if is_list and (isinstance(value, str) or not hasattr(value, "__len__") or len(value) != len(current)):
        raise ValueError(f"must be a list of {len(current)} numbers")
    for number in value if is_list else [value]:
        if isinstance(number, bool) or not isinstance(number, int | float) or not math.isfinite(number):
            raise ValueError(f"must be a finite number, not {number!r}")
        if kind is int and number != int(number):
            raise ValueError(f"must be a whole number, not {number!r}")
        if not setting.low <= number <= setting.high:
            raise ValueError(f"must be from {setting.low:g} to {setting.high:g}, not {number:g}")
    return _as_declared(kind, value)
