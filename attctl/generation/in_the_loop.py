"""Software in the loop: a run in which the built C controls the plant."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from attctl.assembly.simulation import Simulation
from attctl.backends.compiled import Stepper
from attctl.backends.compiling import has_numba
from attctl.backends.ending import Ending
from attctl.backends.linked import LinkedLoop
from attctl.errors import InputError
from attctl.generation.folder import program_of
from attctl.generation.recording import Wiring
from attctl.generation.targets import Board, target_named
from attctl.runs.recording import Recording
from attitude_control.framework.block import Role
from attitude_control.framework.graph import COMPUTER, DIVERGED_SLOT, Graph
from attitude_control.framework.signals import MODE
from attitude_control.maths.vectors import Array


def _halves(graph: Graph, flown_in_c: set[str]) -> tuple[list[int], list[int]]:
    """The rest of the tasks: those that come before the flight software in a tick, and those that wait for it."""
    before, after, later = list[int](), list[int](), set[str]()
    for position, task in enumerate(graph.tasks):
        if task.address in flown_in_c or any(signal in later for signal in task.inputs):
            later |= set(task.outputs) - {MODE.name}
            after += [position] * (task.address not in flown_in_c)
        else:
            before.append(position)
    return before, after


class TargetRun:
    """It is built before the run's folder is made, so that a block outside the subset leaves none."""

    def __init__(self, simulation: Simulation, name: str) -> None:
        target, graph, self.name = target_named(name), simulation.graph, name
        if not has_numba():
            raise InputError(f"--target {name} needs numba, for the plant")
        program, self._graph = program_of(simulation), graph
        own = {
            task.address
            for task in graph.tasks
            if task.contract.role is Role.FLIGHT and task.address in program.graph.positions
        }
        self._halves, self._wiring = _halves(graph, own), Wiring(program, simulation)
        read = {signal for task in graph.tasks if task.address not in own for signal in task.inputs}
        shown = [
            s for task in graph.tasks if task.address in own for s in task.outputs if s in read or s in graph.route_of
        ]
        shown = [signal for signal in shown if signal in program.graph.writers]
        self._shown, theirs = (
            [slot for s in shown for slot in range(g.slots)[g.slices[s]]] for g in (graph, program.graph)
        )
        self.board = Board(program, target, [DIVERGED_SLOT, *theirs])

    def take_over(self, stepper: Stepper) -> None:
        """The C has the scenario's commands and resets built in."""
        stepper.machine.schedule(change for change in self._graph.changes if change.address != COMPUTER)
        self._loops = [LinkedLoop(self._graph, half) for half in self._halves]
        self._slots = np.array(self._shown, int), np.array(self._wiring.readings, int)
        stepper.run_by(self._loop)

    def _loop(
        self,
        blocks: Sequence[Any],
        every: Any,
        memory: Array,
        snapshots: Array,
        traced: Any,
        trace: Array,
        first_tick: int,
        stop_tick: int,
        *timing: Any,
    ) -> tuple[int, int]:
        (before, after), (shown, readings), captured = self._loops, self._slots, 0
        unused = np.empty((len(traced), 1))
        for tick in range(first_tick, stop_tick):
            rest = snapshots[captured:], traced, unused, tick, tick + 1, *timing
            if before(blocks, every, memory, *rest)[0] == tick:
                return tick, captured
            _, signals = self.board.step(self._graph.time_s(tick), memory[readings])
            memory[DIVERGED_SLOT], memory[shown] = signals[0], signals[1:]
            reached, more = after(blocks, every, memory, *rest)
            if reached == tick or signals[0]:
                return tick, captured
            trace[:, tick - first_tick], captured = memory[traced], captured + more
        return stop_tick, captured


class TargetRecording(Recording):
    def __init__(self, run: TargetRun, simulation: Simulation, folder: Path | None, **options: Any) -> None:
        super().__init__(simulation, folder, **options)
        self._run = run

    def stepper(self, planned_steps: int = 0) -> Stepper:
        self._run.take_over(stepper := super().stepper(planned_steps))
        return stepper

    def summary(self, ending: Ending, runner: str, timing: dict[str, float]) -> dict[str, Any]:
        usage = self._run.board.usage() if ending.outcome != "node_failed" else {}
        return super().summary(ending, self._run.name, timing) | ({"target": usage} if usage else {})
