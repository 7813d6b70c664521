"""Runs the real blocks over their common period, from any state, with torque added at a loop's break."""

from typing import Any, NamedTuple

import numpy as np

from attctl.backends.compiled import Stepper
from attitude_control.maths.vectors import Array
from attitude_control.program import LoopBreak


def _advance(stepper: Stepper, stop_tick: int) -> None:
    while stepper.tick < stop_tick and not stepper.machine.diverged:
        stepper.advance(stop_tick)


def advanced(stepper: Stepper, state: Array, first_tick: int, ticks: int) -> Array:
    """The memory after some ticks of the compiled loop, or as it stood when it diverged."""
    stepper.machine.memory[:], stepper.tick = state, first_tick
    _advance(stepper, first_tick + ticks)
    return stepper.machine.memory.copy()


class Frame(NamedTuple):
    stepper: Stepper
    first_tick: int
    ticks: int

    def run(self, state: Array, place: LoopBreak | None = None, added: Any = ()) -> tuple[Array, Array]:
        """The memory at the end, and what arrived at the break at each of its samples."""
        stepper, memory, arrived = self.stepper, self.stepper.machine.memory, np.zeros(len(added))
        memory[:], stepper.tick = state, self.first_tick
        for sample, push in enumerate(added):
            assert place
            tick = self.first_tick + sample * self.ticks // len(added)
            _advance(stepper, tick if push else tick + 1)
            arrived[sample] = self._pushed(place, push) if push else self._arrived(place)
        _advance(stepper, self.first_tick + self.ticks)
        return memory.copy(), arrived

    def _arrived(self, place: LoopBreak) -> float:
        machine = self.stepper.machine
        return float(place.sense @ machine.memory[machine.graph.slices[place.signal]])

    def _pushed(self, place: LoopBreak, push: float) -> float:
        """One tick, a block at a time."""
        machine, tick, arrived = self.stepper.machine, self.stepper.tick, 0.0
        machine.prepare(tick)
        for position, task in enumerate(machine.graph.tasks):
            if tick % task.every == 0:
                with np.errstate(all="ignore"):
                    machine.step(position)
            if position == machine.graph.writers[place.signal]:
                arrived = self._arrived(place)
                machine.memory[machine.graph.slices[place.signal]] += push * place.push
        self.stepper.tick += 1
        return arrived
