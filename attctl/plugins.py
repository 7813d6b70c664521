"""A user's own blocks. A plugin is a Python file, and only --plugin ever loads one; a scenario cannot."""

import hashlib
import sys
import traceback
import types
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import create_model

from attctl.assembly.assembly import Assembly
from attctl.errors import InputError, KeyProblem, suggestion
from attctl.scenario.fields import Section
from attctl.scenario.layers import Source
from attctl.scenario.validate import validated
from attitude_control.controllers.allocation import DEMANDS
from attitude_control.core.block import VECTOR, Role
from attitude_control.core.graph import Graph, Task
from attitude_control.core.settings import with_declared_types


@dataclass(frozen=True)
class Plugin:
    path: Path
    text: bytes
    blocks: dict[str, Any]


def load_plugin(source: Source) -> Plugin:
    path = Path(source).resolve()
    try:
        text = path.read_bytes()
    except OSError as error:
        raise InputError(f"--plugin {source}: cannot be read: {error.strerror}") from None
    return plugin_from(path, text)


def plugin_from(path: Path, text: bytes) -> Plugin:
    # Named by its contents, so that compiled loops are found again wherever the file is, and only while it is the same.
    name = f"attctl_plugin_{hashlib.sha256(text).hexdigest()[:16]}"
    if name not in sys.modules:
        module = sys.modules[name] = types.ModuleType(name)
        vars(module).update(__file__=str(path), source_digest=name)
        try:
            exec(compile(text, path, "exec"), vars(module))
        except Exception as error:
            del sys.modules[name]
            raise InputError(describe_failure(path, error)) from None
    blocks = {
        key: value
        for key, value in vars(sys.modules[name]).items()
        if isinstance(value, type) and hasattr(value, "contract")
    }
    if not blocks:
        raise InputError(f"{path} defines no block: mark a NamedTuple that has a step method with @attctl.block(...)")
    for key, value in blocks.items():
        if not (hasattr(value, "_fields") and hasattr(value, "step") and value.contract.role is Role.FLIGHT):
            raise InputError(f"{path}: {key} must be a NamedTuple with a step method, and be flight code")
    return Plugin(path, text, blocks)


def describe_failure(path: Path, error: BaseException) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
    return f"{path}:{lines[-1] if lines else getattr(error, 'lineno', 1)}: {type(error).__name__}: {error}"


def _instance(cls: Any, values: dict[str, Any], key: str, period_s: float) -> Any:
    fields: dict[str, Any] = {
        name: (list[float] if typing.get_origin(hint) is tuple else hint, cls._field_defaults.get(name, ...))
        for name, hint in typing.get_type_hints(cls).items()
        if name != "period_s"
    }
    checked = dict(validated(create_model(cls.__name__, __base__=Section, **fields), values, key))
    return with_declared_types(cls(**checked, **({"period_s": period_s} if "period_s" in cls._fields else {})))


def replace_nodes(assembly: Assembly, choices: dict[str, dict[str, Any]], plugins: typing.Sequence[Plugin]) -> None:
    """Put a user's block in place of each named node's own, at the period of the node's last."""
    available = {name: cls for plugin in plugins for name, cls in plugin.blocks.items()}
    tasks = assembly.tasks
    sensing = {task.node for task in tasks if task.block.contract.role is not Role.FLIGHT}
    flight = sorted({task.node for task in tasks} - sensing)
    for node, given in choices.items():
        key, values = f"control.nodes.{node}", dict(given)
        if node not in flight:
            raise KeyProblem(key, f"only a flight node can be replaced. {suggestion(node, flight)}")
        name = str(values.pop("block", ""))
        if name not in available:
            hint = suggestion(name, available) if available else "Pass its file with --plugin."
            raise KeyProblem(f"{key}.block", f"no plugin defines a block {name!r}. {hint}")
        last = max(position for position, task in enumerate(tasks) if task.node == node)
        every = tasks[last].every
        tasks[last] = Task(
            node, "plugin", _instance(available[name], values, key, every * assembly.scenario.step_s), every
        )
        tasks[:] = [task for position, task in enumerate(tasks) if task.node != node or position == last]


def check_plugin_blocks(graph: Graph, recorded: list[str]) -> None:
    """Step each user's block once, on scratch memory, so that a slip in it is reported before the run."""
    for task in graph.tasks:
        if task.name != "plugin":
            continue
        if missing := [signal for signal in recorded if signal not in graph.writers]:
            raise KeyProblem(f"control.nodes.{task.node}", f"the block must also write {missing[0]}, which is recorded")
        written = task.shapes(task.block.contract.writes)
        if wrong := [signal for signal, shape in written.items() if signal in DEMANDS and shape != VECTOR]:
            raise KeyProblem(
                f"control.nodes.{task.node}", f"{wrong[0]} is a vector in body axes: give it the shape (3,)"
            )
        if not written.keys() & {*recorded, *(signal for other in graph.tasks for signal in other.inputs)}:
            raise KeyProblem(
                f"control.nodes.{task.node}", "nothing reads what the block writes, such as pitch_torque_Nm"
            )
        try:
            with np.errstate(all="ignore"):
                task.block.step(np.zeros(graph.slots).view(graph.bus_dtype(task))[0])
        except ZeroDivisionError:
            pass  # the scratch memory is all zeros
        except Exception as error:
            raise InputError(describe_failure(Path(type(task.block).step.__code__.co_filename), error)) from None
