"""The flight software alone: readings in, commands out, with no plant and no ROS."""

import copy
import math
import numbers
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from attctl.assembly.events import first_tick_from
from attctl.assembly.flight_side import flight_side
from attctl.assembly.setup import set_up
from attctl.assembly.simulation import overridden_layers, scenario_data
from attctl.backends.compiled import Stepper
from attctl.errors import InputError
from attctl.plugins.files import Plugin, load_plugin
from attctl.scenario.layers import Source
from attctl.scenario.schema import Event
from attctl.scenario.validate import validated
from attitude_control.astro.earth import DAY_S
from attitude_control.astro.ephemeris import days_at
from attitude_control.astro.j2000 import teme_to_j2000
from attitude_control.config.problems import KeyProblem
from attitude_control.estimation.mekf.layout import ATTITUDE_SIGMAS, BODY_RATE_ESTIMATE, QUATERNION_ESTIMATE
from attitude_control.framework.health import Health
from attitude_control.framework.parts import Drive, Watched, of_kind
from attitude_control.framework.signals import MODE
from attitude_control.maths.rotations import multiply, quat
from attitude_control.maths.vectors import Array

_ENDLESS_TICKS = 2**52


class Flight:
    """Call ``step`` in each of the scenario's steps. Its commands and changes of mode apply, and its faults do not.

    >>> flight = Flight("mine.yaml")
    >>> flight.step(0.0, {"star_tracker": [0, 0, 0, 1], "tachometers": [0, 0, 0]})["wheel_torques_Nm"]
    """

    def __init__(
        self, scenario: Source, overrides: Mapping[str, Any] | None = None, *, plugins: Sequence[Source] = ()
    ) -> None:
        layers = overridden_layers(scenario, overrides, plugins=plugins)
        self._plugins = [Path(path).resolve() for path in plugins]
        with layers.locating():
            self._build(layers.data, layers.plugins)

    def _build(self, data: Mapping[str, Any], plugins: Sequence[Plugin]) -> None:
        self._side = flight_side(set_up(data), plugins)
        simulation = self._side.simulation
        self._graph = graph = simulation.graph
        graph.last_tick = _ENDLESS_TICKS
        self._stepper = Stepper(graph, _ENDLESS_TICKS)
        self._control, self._watched = simulation.setup.control, of_kind(simulation.parts, Watched)
        self._drives = {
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
        """Of each monitored unit: good, absent, frozen and so on."""
        memory = self._stepper.machine.memory
        return {each.unit: Health(int(memory[self._graph.slot(each.item)])).name.lower() for each in self._watched}

    @property
    def estimate(self) -> dict[str, Array]:
        """The MEKF's attitude (body to TEME, and to J2000), its body rate, and its sigma about each body axis."""
        if self._side.simulation.software.filter is None:
            raise InputError("this flight software has no attitude filter; give it one with control.filter: {}")
        signals = {"q_xyzw": QUATERNION_ESTIMATE, "rate_radps": BODY_RATE_ESTIMATE, "sigma_rad": ATTITUDE_SIGMAS}
        memory = (
            self._stepper.machine.memory
            if self._stepper.tick > self._first_tick
            else np.full(self._graph.slots, np.nan)
        )
        found = {name: memory[self._graph.slices[signal.name]].copy() for name, signal in signals.items()}
        days = days_at(
            self._side.simulation.setup.model.orbit.clock, self._graph.time_s(max(0, self._stepper.tick - 1))
        )
        return found | {"q_j2000_xyzw": np.array(multiply(teme_to_j2000(days), quat(found["q_xyzw"])))}

    @property
    def frames(self) -> dict[str, str]:
        """The inertial frame in which each star tracker's and receiver's readings are taken."""
        return {unit.name: unit.frame for unit in self._side.simulation.setup.model.hardware.sensors if unit.frame}

    def command(self, do: str, **arguments: Any) -> None:
        """Anything that an event may do to the flight software. It acts from the next step, or from its ``at_s``.

        >>> flight.command(do="mode", to="safe")
        """
        tick, timetable = self._stepper.tick, self._side.simulation.timetable
        try:
            event = validated(Event, {"at_s": self._graph.time_s(tick), "do": do, **arguments})
            if first_tick_from(self._graph, event.at_s) < tick:
                raise KeyProblem("at_s", f"has passed; the next step is at {self._graph.time_s(tick):g} s")
            timetable.add(event)
        except KeyProblem as problem:
            raise InputError(f"{problem.keys[0]}: {problem}") from None
        timetable.forget_before(self._stepper.machine.changed_before)
        self._stepper.machine.schedule(timetable.changes())

    def __getstate__(self) -> dict[str, Any]:
        """Machine code cannot be pickled, so a copy is built anew, and given this one's memory."""
        simulation = self._side.simulation
        return {
            "scenario": scenario_data(simulation.scenario),
            "plugins": self._plugins,
            "clock": (self._time_s, self._first_tick, self._stepper.tick),
            "machine": self._stepper.machine.saved(),
            "spans": copy.deepcopy(simulation.timetable.spans),
            "registers": [(each.values.copy(), each.blank_from_tick) for each in self._side.registers.values()],
        }

    def __setstate__(self, state: Mapping[str, Any]) -> None:
        self._plugins = state["plugins"]
        self._build(state["scenario"], [load_plugin(path) for path in self._plugins])
        self._time_s, self._first_tick, self._stepper.tick = state["clock"]
        timetable, machine = self._side.simulation.timetable, self._stepper.machine
        timetable.spans = state["spans"]
        machine.schedule(timetable.changes())
        machine.restore(state["machine"])
        for register, (values, tick) in zip(self._side.registers.values(), state["registers"], strict=True):
            register.values[:], register.blank_from_tick = values, tick

    def _tick_at(self, time_s: Any) -> int:
        graph = self._graph
        if not isinstance(time_s, numbers.Real) or not math.isfinite(time_s):
            raise InputError(f"the time must be a finite number of seconds, not {time_s!r}")
        last_s = self._time_s or 0.0
        if time_s < (last_s if self._time_s is not None else -0.5 * graph.step_s):
            raise InputError(f"time runs backwards, from {last_s:g} s to {time_s:g} s")
        if float(time_s) - last_s > (longest_s := max(self._side.simulation.scenario.duration_s, DAY_S)):
            raise InputError(
                f"time jumps from {last_s:g} s to {time_s:g} s, by more than the limit of {longest_s:g} s. "
                "It counts from the scenario's start"
            )
        return max(0, round(float(time_s) * graph.ticks_per_s))

    def _run_to(self, stop_tick: int) -> None:
        stepper, registers = self._stepper, self._side.registers.values()
        while stepper.tick < stop_tick:
            for register in registers:
                register.expire(stepper.tick)
            blanks = [register.blank_from_tick for register in registers if register.blank_from_tick > stepper.tick]
            stepper.advance(min([stop_tick, *blanks]))
            if stepper.machine.diverged:
                raise ArithmeticError(f"a plugin's block diverged at {self._graph.time_s(stepper.tick):g} s")

    def step(self, time_s: float, readings: Mapping[str, Any]) -> dict[str, Array]:
        """Runs the nearest step. Readings are keyed by unit, in SI and in its axes.

        One that is left out, None, NaN or impossible is no reading.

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
        return {name: stepper.machine.memory[place].copy() for name, place in self._drives.items()}
