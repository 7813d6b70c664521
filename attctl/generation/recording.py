"""The readings that a simulation gives its flight software, and the commands that come back."""

from collections.abc import Iterator

import numpy as np

from attctl.assembly.simulation import Simulation
from attctl.backends.compiled import Stepper
from attctl.generation.program import Program
from attitude_control.framework.parts import Drive, of_kind
from attitude_control.maths.vectors import Array


class Wiring:
    """Where a flight program's readings and commands lie in the memory of a whole simulation."""

    def __init__(self, program: Program, simulation: Simulation) -> None:
        graph, units = simulation.graph, simulation.setup.model.hardware.sensors
        self._everywhere = range(graph.slots)
        self.readings = [
            slot for unit in units for signal in unit.raw for slot in self._everywhere[graph.slices[signal.name]]
        ]
        signals = {drive.name: drive.signal for drive in of_kind(simulation.parts, Drive)}
        self.commands = [
            slot for drive in program.drives for slot in self._everywhere[graph.slices[signals[drive.name]]]
        ]
        self.limits = np.array(program.limits)


def recorded(
    program: Program, simulation: Simulation, steps: int, more: tuple[int, ...] = ()
) -> Iterator[tuple[Array, Array, Array]]:
    """In chunks, with a row for each step: the readings, the commands, and any more slots."""
    wiring, graph = Wiring(program, simulation), simulation.graph
    stepper = Stepper(graph, graph.last_tick, traced=[0, *wiring.readings, *wiring.commands, *more])
    while stepper.tick < (stop := min(steps, graph.last_tick + 1)) and not stepper.machine.diverged:
        stepper.advance(stop)
        readings, commands, rest = np.split(
            stepper.trace[1:].T.copy(), np.cumsum([len(wiring.readings), len(wiring.commands)]), axis=1
        )
        yield readings, np.clip(commands, -wiring.limits, wiring.limits), rest
