"""The truth as a unit that is turned on its craft has it."""

from dataclasses import replace
from typing import NamedTuple

from attitude_control.framework.signals import LIST
from attitude_control.framework.task import Task
from attitude_control.maths.rotations import Quat, multiply, put_unit_quat, quat, quat_of_axes
from attitude_control.maths.vectors import Array, Mat3, mat, matvec, put, vec
from plant_sim.truth import ATTITUDE, IN_BODY_AXES, PlantBus, drives, senses


class MountBus(PlantBus):
    in_body = senses(LIST)  # bundles, both
    in_unit = drives(LIST)


class Mount(NamedTuple):
    """A vector in the unit's axes, or the attitude of those axes.

    Source: ours.
    Valid: for a rigid bracket.
    """

    axes: Mat3
    turn_xyzw: Quat  # the same, as unit to body

    def step(self, bus: MountBus) -> None:
        if len(bus.in_body) == 3:
            put(bus.in_unit, matvec(self.axes, vec(bus.in_body)))
        else:
            put_unit_quat(bus.in_unit, multiply(quat(bus.in_body), self.turn_xyzw))


def mounted(model: Task, axes: Array) -> tuple[Task, list[Task]]:
    """The model, reading in its unit's axes; and the tasks that turn the truth into those."""
    truths, block = (
        {truth.name: truth for truth in (ATTITUDE, *IN_BODY_AXES)},
        Mount(axes=mat(axes), turn_xyzw=quat_of_axes(mat(axes))),
    )
    wires, turning = dict(model.ports), []
    for port, wire in model.ports.items():
        if truth := truths.get(wire.signal or ""):
            address = f"{model.address}_{truth.name}"
            given = replace(MountBus.in_body.to_all(truth.items()), optional=wire.optional, previous=wire.previous)
            turned = MountBus.in_unit.to_whole({address: (len(truth.items()),)})
            turning.append(Task(address, block, every=model.every, wires=[given, turned]))
            wires[port] = replace(wire, signal=address, previous=False)
    return replace(model, wires=list(wires.values())), turning
