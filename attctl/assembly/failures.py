"""The ``fail`` event, and a service for each fault that the spacecraft's units offer."""

import functools
from collections.abc import Sequence
from typing import Literal

from attctl.assembly.events import RESET
from attitude_control.config.fields import Number, Pair, Section
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.faults import Fault, How
from attitude_control.framework.parts import Action, Edit, Part, Parts, Service, of_kind
from attitude_control.framework.task import Task

FAIL = "fail"


class Failure(Section):
    unit: str
    how: How = "dead"
    size: Number | None = None
    axis: Literal["x", "y", "z"] | None = None
    axes: Pair[Literal["x", "y", "z"]] | None = None


def _on_axes(faults: Sequence[Fault], event: Failure) -> list[Fault]:
    """With none named, it is the first that the unit offers."""
    named = "".join(sorted(event.axes or ())) + (event.axis or "")
    chosen = [fault for fault in faults if fault.axes == (named or faults[0].axes)]
    if not chosen:
        offered = " or ".join(filter(None, (fault.axes for fault in faults))) or "none"
        raise KeyProblem("axes" if event.axes else "axis", f"{event.unit} {event.how} takes {offered}, not {named}")
    return chosen


def _edits(faults: Sequence[Fault], event: Failure, _: float) -> list[Edit]:
    own = [fault for fault in faults if event.unit and event.unit in (fault.unit, fault.group)]
    if not own:
        units = dict.fromkeys(name for fault in faults for name in (fault.unit, fault.group) if name)
        raise KeyProblem("unit", f"this spacecraft has no unit {event.unit!r}. {suggestion(event.unit, units)}")
    chosen = [fault for fault in own if fault.how == event.how]
    if not chosen:
        hows = ", ".join(dict.fromkeys(fault.how for fault in own))
        raise KeyProblem("how", f"{event.unit} cannot be {event.how}. It can be {hows}")
    chosen = _on_axes(chosen, event)
    size = chosen[0].size
    if event.size is not None and size is None:
        raise KeyProblem("size", f"the fault {event.how} is all or nothing, and takes no size")
    if event.size is not None and size and not size.low <= event.size <= size.high:
        raise KeyProblem("size", f"must be from {size.low:g} to {size.high:g}. The default is {chosen[0].usual_size}")
    return [Edit(fault.address, fault.setting, fault.value(event.size), fault.index) for fault in chosen]


def fault_controls(parts: Sequence[Part]) -> Parts:
    faults, blocks = of_kind(parts, Fault), {task.address: task.block for task in of_kind(parts, Task)}
    yield RESET
    yield Action(FAIL, Failure, functools.partial(_edits, faults), is_fault=True)
    offered = {service.name for service in of_kind(parts, Service)}
    for fault in faults:
        sound = getattr(blocks[fault.address], fault.setting)
        sound = sound if fault.index is None else sound[fault.index]
        if (name := "_".join(filter(None, [f"faults/{fault.unit}", fault.how, fault.axes]))) not in offered:
            yield Service(name, fault.address, fault.setting, fault.index, fault.value(), sound)
