"""Puts a user's blocks in place of a law's own."""

import typing
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import create_model

from attctl.errors import InputError
from attctl.plugins.files import Plugin, describe_failure
from attctl.scenario.validate import validated
from attitude_control.config.fields import Section
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.block import Use, contract_of
from attitude_control.framework.graph import Graph
from attitude_control.framework.order import execution_order
from attitude_control.framework.parts import Part, of_kind, recorded_signals, written_signals
from attitude_control.framework.task import Idle, Task
from attitude_control.law import PointingSettings
from attitude_control.modes.manager import MANAGERS_SIGNALS
from attitude_control.modes.mode import Mode
from attitude_control.signals import TORQUES

_NAME = "plugin"
_HARDWARE = {"gimbal_boom"}  # a law may have a block on its actuator's node, and that node cannot be replaced


def _instance(cls: Any, values: dict[str, Any], key: str, period_s: float) -> Any:
    fields: dict[str, Any] = {
        name: (list[float] if typing.get_origin(hint) is tuple else hint, cls._field_defaults.get(name, ...))
        for name, hint in typing.get_type_hints(cls).items()
        if name != "period_s"
    }
    checked = dict(validated(create_model(cls.__name__, __base__=Section, **fields), values, key))
    return cls(**checked, **({"period_s": period_s} if "period_s" in cls._fields else {}))


def _stand_in(node: str, block: Any, replaced: Sequence[Task], fresh: Collection[str]) -> Task:
    """Inputs that are not ``fresh`` are written after the node's place in the tick, so it gets the last tick's."""
    inputs = [wire for wire in contract_of(block.__class__).wires.values() if wire.use is Use.INPUT]
    return Task(
        f"{node}/{_NAME}",
        block,
        every=min(task.every for task in replaced),
        wires=[replace(wire, previous=wire.signal not in fresh) for wire in inputs],
        idle=Idle.RUNS if all(task.idle is Idle.RUNS for task in replaced) else Idle.RESETS,
    )


def _check_outputs(task: Task, owed: Iterable[str], key: str) -> None:
    if missing := [signal for signal in owed if signal not in task.outputs]:
        raise KeyProblem(key, f"the block must also write {missing[0]}, which is recorded")
    for torque in TORQUES:
        if torque.name in task.outputs and task.shape(task.outputs[torque.name]) != torque.kind.shape:
            raise KeyProblem(key, f"{torque.name} is a vector in body axes: give it the shape (3,)")


def with_plugins(
    plugins: Sequence[Plugin],
    outside: Sequence[Task],
    step_s: float,
    mode: Mode,
    parts: Sequence[Part],
    estimates: Sequence[Part],
) -> Sequence[Part]:
    """A mode's parts, with a user's block for each node that its ``nodes`` names."""
    if not isinstance(mode.settings, PointingSettings) or not mode.settings.nodes:
        return parts
    available = {name: cls for plugin in plugins for name, cls in plugin.blocks.items()}
    tasks = execution_order(of_kind(parts, Task))
    flight = sorted({task.node for task in tasks} - {task.node for task in outside} - _HARDWARE)
    for node, given in mode.settings.nodes.items():
        key, values = f"{mode.key}.nodes.{node}", dict(given)
        if node not in flight:
            raise KeyProblem(key, f"only a flight node can be replaced. {suggestion(node, flight)}")
        name = str(values.pop("block", ""))
        if name not in available:
            hint = suggestion(name, available) if available else "Pass its file with --plugin."
            raise KeyProblem(f"{key}.block", f"no plugin defines a block {name!r}. {hint}")
        replaced = [task for task in tasks if task.node == node]
        last = tasks.index(replaced[-1])
        block = _instance(available[name], values, key, min(task.every for task in replaced) * step_s)
        tasks[last] = _stand_in(
            node, block, replaced, {*written_signals([*outside, *estimates, *tasks[:last]]), *MANAGERS_SIGNALS}
        )
        _check_outputs(tasks[last], filter(written_signals(replaced).__contains__, recorded_signals(parts)), key)
        tasks = [task for task in tasks if task not in replaced]
    return [*tasks, *(part for part in parts if not isinstance(part, Task))]


def check_plugin_blocks(graph: Graph, modes: Sequence[Mode], recorded: Collection[str]) -> None:
    """Step each user's block once, on scratch memory, so that a mistake in it is reported before the run."""
    for task, dtype in zip(graph.tasks, graph.bus_dtypes, strict=True):
        if task.address.rpartition("/")[2] != _NAME:
            continue
        if task.outputs.keys().isdisjoint([*recorded, *(signal for other in graph.tasks for signal in other.inputs)]):
            key = f"{modes[task.mode or 0].key}.nodes.{task.node}"
            raise KeyProblem(key, "nothing reads what the block writes, such as pitch_torque_Nm")
        try:
            with np.errstate(all="ignore"):
                task.block.step(np.zeros(graph.slots).view(dtype)[0])
        except ZeroDivisionError:
            pass  # the scratch memory is all zeros
        except Exception as error:
            raise InputError(describe_failure(Path(type(task.block).step.__code__.co_filename), error)) from None
