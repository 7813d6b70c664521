"""The flight software alone: readings in, commands out, with no plant and no ROS."""

import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from attctl.errors import InputError
from attctl.runners.compiled import Stepper
from attctl.scenario.layers import Source
from attctl.simulation import Simulation, load_simulation
from attitude_control.core.block import Role, writes
from attitude_control.core.graph import Graph
from attitude_control.core.health import Health
from attitude_control.core.parts import Watched, of_kind
from attitude_control.core.problems import suggestion
from attitude_control.core.signals import LIST, MODE, items_of
from attitude_control.core.task import Task
from attitude_control.core.vectors import Array
from attitude_control.health.tachometers import TACHOMETER_READINGS
from attitude_control.sensors import sensor_kinds
from attitude_control.signals import DIPOLE_COMMAND, GIMBAL_COMMANDS, MOTOR_COMMANDS, THRUSTER_COMMANDS
from plant_sim.truth import SensorBus

COMMANDS = {
    "wheel_torques_Nm": MOTOR_COMMANDS,
    "dipole_Am2": DIPOLE_COMMAND,
    "thruster_torque_Nm": THRUSTER_COMMANDS,
    "gimbal_torques_Nm": GIMBAL_COMMANDS,
}
_NEVER_BLANK = ("tachometers", "encoders", "gyro")  # the laws cannot do without a number from these


class ReadingsBus(SensorBus):
    values = writes(LIST)  # a bundle
    tachometer_readings_radps = writes(TACHOMETER_READINGS, lambda block: (max(1, len(block.speeds_radps)),))


class Readings(NamedTuple):
    values: Array
    speeds_radps: Array

    def step(self, bus: ReadingsBus) -> None:
        for i in range(len(self.values)):
            bus.values[i] = self.values[i]
        for i in range(len(self.speeds_radps)):
            bus.tachometer_readings_radps[i] = self.speeds_radps[i]


def _flight_graph(simulation: Simulation) -> tuple[Graph, dict[str, Array]]:
    """The graph, and for each sensor the array that its readings go into."""
    wheels, fitted = simulation.setup.model.hardware.wheels, [sensor.key for sensor in simulation.sensors]
    items = {key: items_of(sensor_kinds()[key].READINGS) for key in fitted if hasattr(sensor_kinds()[key], "READINGS")}
    block = Readings(
        values=np.zeros(sum(map(len, items.values()))), speeds_radps=np.zeros(len(wheels.axes) if wheels else 0)
    )
    slots = dict(
        zip(items, np.split(block.values, np.cumsum([len(own) for own in items.values()], dtype=int)), strict=False)
    )
    if wheels:
        slots["tachometers"] = block.speeds_radps
    inputs = Task(
        "drivers/readings", block, wires=[ReadingsBus.values.to_all(i for own in items.values() for i in own)]
    )
    tasks = [task for task in simulation.graph.tasks if task.contract.role is Role.FLIGHT]
    graph = Graph([inputs, *tasks], simulation.setup.model.timeline)
    graph.changes = [change for change in simulation.graph.changes if change.address in graph.positions]
    return graph, slots


class Flight:
    """Call ``step`` in each of the scenario's steps. Its commands and changes of mode apply, and its faults do not.

    >>> flight = Flight("mine.yaml")
    >>> flight.step(0.0, {"star_tracker": [0, 0, 0, 1], "tachometers": [0, 0, 0]})["wheel_torques_Nm"]
    """

    def __init__(
        self, scenario: Source, overrides: Mapping[str, Any] | None = None, *, plugins: Sequence[Source] = ()
    ) -> None:
        simulation = load_simulation(scenario, overrides, plugins=plugins)
        self._graph, self._slots = _flight_graph(simulation)
        self._stepper = Stepper(self._graph, self._graph.last_tick + 1)
        self._modes, self._watched = simulation.setup.control.names, of_kind(simulation.parts, Watched)
        self._start, self._time_s = simulation.setup.control.start, 0.0
        model = simulation.setup.model
        periods_s = {key: model.sensor(sensor_kinds()[key].Sheet).period_s for key in self._slots}
        self._life = {k: model.timeline.period(k, s).ticks for k, s in periods_s.items() if k not in _NEVER_BLANK}
        self._blank_from = dict.fromkeys(self._life, 0)

    @property
    def step_s(self) -> float:
        return self._graph.step_s

    @property
    def mode(self) -> str:
        place = self._graph.slices.get(MODE.name)
        return self._modes[int(self._stepper.machine.memory[place.start]) if place else self._start]

    @property
    def health(self) -> dict[str, str]:
        """Of each unit that is watched: good, absent, frozen and so on."""
        memory = self._stepper.machine.memory
        return {each.unit: Health(int(memory[self._graph.slot(each.item)])).name.lower() for each in self._watched}

    def _tick_at(self, time_s: Any) -> int:
        graph = self._graph
        if not isinstance(time_s, numbers.Real) or not math.isfinite(time_s):
            raise InputError(f"the time must be a finite number of seconds, not {time_s!r}")
        if time_s < self._time_s:
            raise InputError(f"time runs backwards, from {self._time_s:g} s to {time_s:g} s")
        if (tick := math.floor(float(time_s) * graph.ticks_per_s + 1e-6)) > graph.last_tick:
            raise InputError(
                f"{time_s:g} s is past the scenario's {graph.time_s(graph.last_tick):g} s; lengthen duration_s"
            )
        return tick

    def _checked(self, unit: str, reading: Any) -> Array:
        if unit not in self._slots:
            raise InputError(f"this craft has no sensor {unit!r}. {suggestion(str(unit), self._slots)}")
        try:
            values = np.asarray(reading, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"the reading of {unit} must be {len(self._slots[unit])} numbers") from None
        if values.shape != self._slots[unit].shape:
            raise InputError(
                f"the reading of {unit} must be {len(self._slots[unit])} numbers, and has the shape {values.shape}"
            )
        if np.isinf(values).any():
            raise InputError(f"the reading of {unit} is infinite")
        return values

    def _run_to(self, stop_tick: int) -> None:
        """A reading stands for its sensor's period, as a unit's register holds it, and is then blank."""
        stepper = self._stepper
        while stepper.tick < stop_tick:
            for unit, tick in self._blank_from.items():
                if tick <= stepper.tick:
                    self._slots[unit][:] = np.nan
            stepper.advance(min([stop_tick, *(tick for tick in self._blank_from.values() if tick > stepper.tick)]))
            if stepper.machine.diverged:
                raise ArithmeticError(f"an estimator ran away at {self._graph.time_s(stepper.tick):g} s")

    def step(self, time_s: float, readings: Mapping[str, Any]) -> dict[str, Array]:
        """Readings are keyed by sensor, in SI and body axes. One that is left out, None or NaN is no reading.

        Bad input raises InputError, and changes nothing.
        """
        tick = self._tick_at(time_s)
        if not isinstance(readings, Mapping):
            raise InputError("the readings must be a dict, keyed by sensor")
        checked = {unit: self._checked(unit, reading) for unit, reading in readings.items() if reading is not None}
        self._time_s = float(time_s)
        self._run_to(tick)
        for unit, values in checked.items():
            if unit in self._life:
                self._slots[unit][:] = np.nan if np.isnan(values).any() else values
                self._blank_from[unit] = self._stepper.tick + self._life[unit]
            else:
                self._slots[unit][:] = np.where(np.isnan(values), self._slots[unit], values)
        self._run_to(tick + 1)
        memory, slices = self._stepper.machine.memory, self._graph.slices
        return {name: memory[slices[s.name]].copy() for name, s in COMMANDS.items() if s.name in self._graph.writers}
