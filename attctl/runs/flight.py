"""The flight software alone: readings in, commands out, with no plant and no ROS."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

from attctl.assembly.flight_side import flight_side
from attctl.assembly.simulation import load_simulation
from attctl.backends.compiled import Stepper
from attctl.errors import InputError
from attctl.scenario.layers import Source
from attitude_control.framework.health import Health
from attitude_control.framework.parts import Drive, Watched, of_kind
from attitude_control.framework.signals import MODE
from attitude_control.maths.vectors import Array


class Flight:
    """Call ``step`` in each of the scenario's steps. Its commands and changes of mode apply, and its faults do not.

    >>> flight = Flight("mine.yaml")
    >>> flight.step(0.0, {"star_tracker": [0, 0, 0, 1], "tachometers": [0, 0, 0]})["wheel_torques_Nm"]
    """

    def __init__(
        self, scenario: Source, overrides: Mapping[str, Any] | None = None, *, plugins: Sequence[Source] = ()
    ) -> None:
        self._side = flight_side(load_simulation(scenario, overrides, plugins=plugins))
        simulation = self._side.simulation
        self._graph = graph = simulation.graph
        self._stepper = Stepper(graph, graph.last_tick + 1)
        self._control, self._watched = simulation.setup.control, of_kind(simulation.parts, Watched)
        self._commands = {
            drive.name: graph.slices[drive.signal]
            for drive in of_kind(simulation.parts, Drive)
            if drive.signal in graph.writers
        }
        self._time_s: float | None = None
        self._first_tick = 0

    @property
    def step_s(self) -> float:
        return self._graph.step_s

    @property
    def mode(self) -> str:
        place = self._graph.slices.get(MODE.name) if self._stepper.tick > self._first_tick else None
        return self._control.names[int(self._stepper.machine.memory[place.start]) if place else self._control.start]

    @property
    def health(self) -> dict[str, str]:
        """Of each unit that is watched: good, absent, frozen and so on."""
        memory = self._stepper.machine.memory
        return {each.unit: Health(int(memory[self._graph.slot(each.item)])).name.lower() for each in self._watched}

    def _tick_at(self, time_s: Any) -> int:
        graph = self._graph
        if not isinstance(time_s, numbers.Real) or not math.isfinite(time_s):
            raise InputError(f"the time must be a finite number of seconds, not {time_s!r}")
        if time_s < (last_s := self._time_s or 0.0):
            raise InputError(f"time runs backwards, from {last_s:g} s to {time_s:g} s")
        if (tick := math.floor(float(time_s) * graph.ticks_per_s + 1e-6)) > graph.last_tick:
            raise InputError(
                f"{time_s:g} s is past the scenario's {graph.time_s(graph.last_tick):g} s; lengthen duration_s"
            )
        return tick

    def _run_to(self, stop_tick: int) -> None:
        stepper, registers = self._stepper, self._side.registers.values()
        while stepper.tick < stop_tick:
            for register in registers:
                register.expire(stepper.tick)
            blanks = [register.blank_from_tick for register in registers if register.blank_from_tick > stepper.tick]
            stepper.advance(min([stop_tick, *blanks]))
            if stepper.machine.diverged:
                raise ArithmeticError(f"an estimator ran away at {self._graph.time_s(stepper.tick):g} s")

    def step(self, time_s: float, readings: Mapping[str, Any]) -> dict[str, Array]:
        """Readings are keyed by sensor, in SI and body axes. One that is left out, None or NaN is no reading.

        Bad input raises InputError, and changes nothing.
        """
        tick, side, stepper = self._tick_at(time_s), self._side, self._stepper
        if not isinstance(readings, Mapping):
            raise InputError("the readings must be a dict, keyed by sensor")
        checked = {unit: side.register(unit).checked(given) for unit, given in readings.items() if given is not None}
        if self._time_s is None:
            stepper.tick = self._first_tick = tick + -tick % side.first_tick_grain
        self._time_s = float(time_s)
        self._run_to(tick)
        for unit, values in checked.items():
            side.registers[unit].put(values, min(stepper.tick, tick + 1))
        self._run_to(tick + 1)
        return {name: stepper.machine.memory[place].copy() for name, place in self._commands.items()}
