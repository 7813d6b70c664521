"""The order of execution within a tick, derived from the wiring."""

import heapq
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from attitude_control.framework.block import Role, WiringError
from attitude_control.framework.task import Task

_LAST = ("roll_controller", "pitch_controller", "yaw_controller", "momentum_unloading")


def _rank(task: Task) -> tuple[bool, bool, int, str]:
    """Among tasks that do not depend on each other: the plant, the sensors, the rest by name, and then _LAST."""
    late = _LAST.index(task.node) if task.node in _LAST else -1
    return task.node != "plant", task.contract.role is not Role.SENSOR, late, task.address


def execution_order(tasks: Iterable[Task]) -> list[Task]:
    """Each task runs after the writers of its inputs, but before those of the inputs that it marks ``previous``."""
    ranked = sorted(tasks, key=_rank)
    writers = {signal: place for place, task in enumerate(ranked) for signal in task.outputs}
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for place, task in enumerate(ranked):
        sorter.add(place)
        for signal, wire in task.inputs.items():
            if (writer := writers.get(signal, place)) != place:
                sorter.add(*((writer, place) if wire.previous else (place, writer)))
    try:
        sorter.prepare()
    except CycleError as error:
        loop = " -> ".join(str(ranked[place]) for place in error.args[1])
        raise WiringError(f"these blocks wait for each other within a tick: {loop}") from None
    ready: list[int] = []
    order = []
    while sorter.is_active():
        for place in sorter.get_ready():
            heapq.heappush(ready, place)
        order.append(heapq.heappop(ready))
        sorter.done(order[-1])
    return [ranked[place] for place in order]
