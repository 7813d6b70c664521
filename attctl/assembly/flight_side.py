"""A simulation without its plant and its sensors' models. Readings come from outside instead."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from attctl.assembly.columns import Columns
from attctl.assembly.simulation import Simulation
from attctl.errors import InputError
from attitude_control.config.problems import suggestion
from attitude_control.fdir.readings import samples_against
from attitude_control.framework.block import Role, writes
from attitude_control.framework.graph import Graph
from attitude_control.framework.parts import (
    Column,
    Condition,
    Derived,
    Disturbance,
    Drive,
    Panel,
    Part,
    Parts,
    of_kind,
    recorded_signals,
    written_signals,
)
from attitude_control.framework.signals import LIST, Item, items_of
from attitude_control.framework.task import Task
from attitude_control.framework.topics import Topic, block_topic
from attitude_control.maths.vectors import Array
from attitude_control.sensors import sensor_kinds
from attitude_control.signals import (
    TACHOMETER_READINGS,
)
from plant_sim.truth import SensorBus

DRIVERS = "drivers"
_HELD = ("encoders", "gyro")  # their laws cannot do without a number, so only their health sees a gap
_DIRECTIONS = ("star_tracker", "sun")


class ReadingsBus(SensorBus):
    values = writes(LIST)  # a bundle
    tachometer_readings_radps = writes(TACHOMETER_READINGS, lambda block: (max(1, len(block.speeds_radps)),))


class Readings(NamedTuple):
    """Puts readings from outside on the bus, where the sensors' models would."""

    values: Array
    speeds_radps: Array

    def step(self, bus: ReadingsBus) -> None:
        for i in range(len(self.values)):
            bus.values[i] = self.values[i]
        for i in range(len(self.speeds_radps)):
            bus.tachometer_readings_radps[i] = self.speeds_radps[i]


@dataclass
class Register:
    """A sensor's latest reading. It stands for the sensor's period, and is then blank."""

    unit: str
    topic: Topic
    period_ticks: int
    delay_s: float
    values: Array
    held: Array | None
    blank_from_tick: int = 0

    def checked(self, reading: Any) -> Array:
        try:
            values = np.array(reading, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"the reading of {self.unit} must be {len(self.values)} numbers") from None
        if values.shape != self.values.shape:
            raise InputError(
                f"the reading of {self.unit} must be {len(self.values)} numbers, and has the shape {values.shape}"
            )
        if np.isinf(values).any():
            raise InputError(f"the reading of {self.unit} is infinite")
        if self.unit in _DIRECTIONS and not math.isclose(length := math.hypot(*values), 1.0, rel_tol=1e-6):
            values /= length or math.nan  # zeros are how many units say that they see nothing
        return values

    def put(self, values: Array, tick: int) -> None:
        self.values[:] = np.nan if np.isnan(values).any() and self.unit != "tachometers" else values
        self.blank_from_tick = tick + self.period_ticks
        if self.held is not None and not np.isnan(values).any():
            self.held[:] = values

    def expire(self, tick: int) -> None:
        if tick >= self.blank_from_tick:
            self.values[:] = np.nan


@dataclass(frozen=True)
class FlightSide:
    simulation: Simulation
    registers: dict[str, Register]

    @property
    def first_tick_grain(self) -> int:
        """A late start waits for a tick at which every block is due."""
        return math.lcm(*(task.every for task in self.simulation.graph.tasks))

    def register(self, unit: str) -> Register:
        if unit not in self.registers:
            raise InputError(f"this craft has no sensor {unit!r}. {suggestion(str(unit), self.registers)}")
        return self.registers[unit]


def _as_heard(signal: str) -> str:
    return f"{signal}_as_heard"


def _topic_of(unit: str, parts: Sequence[Part]) -> Topic:
    """The sensor's own topic, if that carries its readings as they come."""
    kind, topics = sensor_kinds()[unit], of_kind(parts, Topic)
    if unit == "tachometers":
        return replace(topics[0], fields={TACHOMETER_READINGS.name: "velocity"}, may_be_nan=True)
    signals = [signal.name for signal in kind.READINGS]
    own = next((topic for topic in topics if list(topic.fields) == signals), None)
    return replace(own or block_topic(f"{kind.NODE}/sensor", signals), may_be_nan=True)


def _intake(simulation: Simulation) -> tuple[Task, dict[str, Register]]:
    model = simulation.setup.model
    items: list[Item] = []
    places: dict[str, tuple[slice, slice | None]] = {}

    def place(more: Sequence[Item]) -> slice:
        items.extend(more)
        return slice(len(items) - len(more), len(items))

    for sensor in simulation.sensors:
        own = items_of(getattr(sensor_kinds()[sensor.key], "READINGS", []))
        heard = [Item(_as_heard(signal), number) for signal, number in own]
        places[sensor.key] = (place(heard), place(own)) if sensor.key in _HELD else (place(own), None)
    wheels = model.hardware.wheels
    block = Readings(values=np.zeros(len(items)), speeds_radps=np.zeros(len(wheels.axes) if wheels else 0))
    registers = {}
    for sensor in simulation.sensors:
        sheet, (given, held) = model.sensor(sensor_kinds()[sensor.key].Sheet), places[sensor.key]
        registers[sensor.key] = Register(
            unit=sensor.key,
            topic=_topic_of(sensor.key, sensor.parts),
            period_ticks=model.timeline.period(sensor.key, sheet.period_s).ticks,
            delay_s=sheet.delay_s or 0.0,
            values=block.speeds_radps if sensor.key == "tachometers" else block.values[given],
            held=held and block.values[held],
        )
    return Task(f"{DRIVERS}/readings", block, wires=[ReadingsBus.values.to_all(items)]), registers


def _flight_tasks(simulation: Simulation, lost_share: float) -> Iterator[Task]:
    gaps = {f"{unit}_health": sensor_kinds()[unit].READINGS for unit in _HELD}
    for task in simulation.graph.tasks:
        if task.contract.role is Role.FLIGHT:
            block: Any = task.block
            if hasattr(block, "missing_needed") and lost_share:
                patience = max(block.missing_needed, samples_against(lost_share))
                task = replace(task, block=block._replace(missing_needed=patience))
            unheld = {signal.name: _as_heard(signal.name) for signal in gaps.get(task.name, ())}
            yield task.renamed(unheld, {}) if unheld else task


def _command_parts(drives: Sequence[Drive]) -> Parts:
    for drive in drives:
        yield drive.topic
        yield from (Column(name, Item(drive.signal, place)) for place, name in enumerate(drive.columns))
        yield Panel(52, drive.title, "N m", drive.columns)


def _on_columns(parts: Sequence[Part], names: Sequence[str]) -> Parts:
    for part in parts:
        if isinstance(part, Panel):
            yield replace(part, columns=[name for name in part.columns if name in names])
        elif not isinstance(part, Condition) or part.column in names:
            yield part


def flight_side(whole: Simulation, lost_share: float = 0.0) -> FlightSide:
    """It shares its blocks with the whole simulation, so only one of the two may run.

    That share of the readings may be lost on their way without a sensor's being found absent.
    """
    intake, registers = _intake(whole)
    tasks = [intake, *_flight_tasks(whole, lost_share)]
    written, heard = written_signals(tasks), {register.topic.name for register in registers.values()}

    def stays(part: Part) -> bool:
        if isinstance(part, Column | Derived):
            return written.issuperset(recorded_signals([part]))
        return not isinstance(part, Task | Disturbance) and not (isinstance(part, Topic) and part.name in heard)

    parts = list(filter(stays, [*whole.parts, *_command_parts(of_kind(whole.parts, Drive))]))
    columns = Columns(parts)
    parts = [*tasks, *_on_columns(parts, columns.names)]
    graph = Graph(tasks, whole.setup.model.timeline, of_kind(parts, Topic), recorded_signals(parts))
    graph.changes = [change for change in whole.graph.changes if change.address in graph.positions]
    warnings = [*whole.warnings, "The flight software flew alone, with no truth to judge a requirement by."]
    return FlightSide(replace(whole, parts=parts, columns=columns, graph=graph, warnings=warnings), registers)
