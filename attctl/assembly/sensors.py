"""Every sensor that the spacecraft has: fitted, recorded and published, whether or not a law reads it."""

import importlib
from collections.abc import Collection, Iterator, Sequence

from attctl.assembly.onboard import lacking_for
from attctl.assembly.setup import Setup
from attctl.scenario.hardware import kind_of
from attitude_control.config.problems import KeyProblem
from attitude_control.fdir.selection import NODE as SELECTOR
from attitude_control.framework.faults import Fault
from attitude_control.framework.parts import Caution, Column, Derived, Load, Part, Parts, of_kind, written_signals
from attitude_control.framework.task import Task
from attitude_control.framework.topics import Topic
from attitude_control.program import Software
from attitude_control.sensors import sensor_kinds
from plant_sim.sensors.fitting import Fitting

# Nodes that a graph may have although no task runs on them, and names that stand for several units.
_RESERVED = (
    *("plant", "drivers", "recorder", "monitor", "robot_state_publisher", "rviz", "rqt", "faults", "diagnostics"),
    *("wheels", "torquers", "thrusters", "gimbal", "orbit", "inertial", "spacecraft", "body", "tf", "clock"),
)


def sensor_models(setup: Setup) -> Parts:
    scenario, model = setup.scenario, setup.model
    for unit in model.hardware.sensors:
        keys = setup.outfit.sensors[unit.name]
        fitting = Fitting(
            unit=unit,
            keys=keys,
            timeline=model.timeline,
            seed=scenario.seed,
            noisy=scenario.noise,
            orbit=setup.orbit,
            wheels=len(model.wheels.axes) if model.hardware.wheels else 0,
            holds_inertial=[needs.holds_inertial for needs in setup.needs],
        )
        yield from importlib.import_module(f"plant_sim.sensors.{unit.kind}").fit(keys, fitting)
        yield Load(keys.power_W, unit.powered.item() if keys.standby else None)


def _names_in(part: Part) -> list[tuple[str, str, object]]:
    """For each name that a part claims: its kind, the name, and an owner, which is the same in every mode."""
    if isinstance(part, Column):
        return [("column", part.name, part.item)]
    if isinstance(part, Derived):
        return [("column", name, tuple(part.signals)) for name in part.names]
    if isinstance(part, Topic):
        return [("topic", part.name, tuple(part.fields))]
    if isinstance(part, Task):
        return [("block", part.address, id(part)), *(("signal", signal, id(part)) for signal in part.outputs)]
    return [("unit", part.unit, part.address.partition("/")[0])] if isinstance(part, Fault) else []


def check_unit_names(setup: Setup, parts: Sequence[Part], own: Sequence[Part]) -> None:
    """Refuse a name that would clash. ``own`` are the parts that belong to the sensors."""
    named = [unit for unit in setup.model.hardware.sensors if not unit.is_plain]
    if not named:
        return
    owners: dict[tuple[str, str], set[object]] = {}
    for part in parts:
        for what, name, owner in _names_in(part):
            owners.setdefault((what, name), set()).add(owner)
    mine = set(map(id, own))
    others = {task.node for task in of_kind(parts, Task) if id(task) not in mine and not task.watches}
    others |= {kind.Unit.NODE for kind in sensor_kinds().values()} | {"calibration", SELECTOR}
    others |= {topic.name.partition("/")[0] for topic in of_kind(parts, Topic) if id(topic) not in mine}
    for unit in named:
        clashes = [
            f"the {what} {name}"
            for (what, name), found in owners.items()
            if len(found) > 1
            and any(piece == unit.name or piece.startswith(f"{unit.name}_") for piece in name.split("/"))
        ]
        if unit.name in (*_RESERVED, *others, *setup.control.names):
            clashes.insert(0, "a node, a frame, a topic or a mode that has it already")
        if clashes:
            raise KeyProblem(f"sensors.{unit.name}", f"this name would clash with {clashes[0]}; give the unit another")


def sensor_cautions(setup: Setup, software: Software, read: Collection[str]) -> Iterator[Caution]:
    """``read`` holds the signals that the laws, the shared blocks and the transitions use."""
    for name, keys in setup.outfit.sensors.items():
        if lacking := lacking_for(kind_of(name, keys), setup.scenario, setup.outfit):
            yield Caution(f"sensors.{name} is left out: the spacecraft has no {lacking} for it to measure.")
    for unit in setup.model.hardware.sensors:
        kin = [part for each in setup.model.of_kind(unit.kind) for part in software.sensing[each.name]]
        given = written_signals(kin) | {signal.name for signal in unit.raw}
        if not unit.is_assumed and given.isdisjoint(read):
            yield Caution(f"sensors.{unit.name} is fitted and recorded, but no flight block reads it.")
