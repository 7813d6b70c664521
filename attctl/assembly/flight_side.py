"""A simulation without its plant and its sensors' models. Readings come from outside instead."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from attctl.assembly.sensors import check_unit_names
from attctl.assembly.setup import Setup
from attctl.assembly.simulation import Simulation, assembled, simulation_of, software_for
from attctl.errors import InputError
from attctl.plugins.files import Plugin
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.block import writes
from attitude_control.framework.parts import (
    Column,
    Drive,
    Panel,
    Parts,
    of_kind,
)
from attitude_control.framework.signals import LIST, Item
from attitude_control.framework.task import Task
from attitude_control.framework.topics import Topic
from attitude_control.maths.vectors import Array
from attitude_control.onboard import FlightModel
from attitude_control.sensor import Form
from plant_sim.truth import SensorBus

DRIVERS = "drivers"


class ReadingsBus(SensorBus):
    values = writes(LIST)  # a bundle


class Readings(NamedTuple):
    """Puts readings from outside on the bus, where the sensors' models would."""

    values: Array

    def step(self, bus: ReadingsBus) -> None:
        for i in range(len(self.values)):
            bus.values[i] = self.values[i]


@dataclass
class Register:
    """A sensor's latest reading. It stands for the sensor's period, and is then blank."""

    unit: str
    topic: Topic
    period_ticks: int
    delay_s: float
    values: Array
    has_length_one: bool
    is_one_reading: bool  # else each number comes and goes alone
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
        if self.has_length_one and not math.isclose(length := math.hypot(*values), 1.0, rel_tol=1e-6):
            values /= length or math.nan  # zeros are how many units say that they see nothing
        return values

    def put(self, values: Array, tick: int) -> None:
        self.values[:] = np.nan if np.isnan(values).any() and self.is_one_reading else values
        self.blank_from_tick = tick + self.period_ticks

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


def _intake(model: FlightModel) -> tuple[Task, dict[str, Register]]:
    units, registers = model.hardware.sensors, {}
    shapes = model.raw_shapes
    ends = np.cumsum([0, *(sum(math.prod(shapes[signal.name]) for signal in unit.raw) for unit in units)])
    block = Readings(values=np.zeros(ends[-1]))
    for unit, start, stop in zip(units, ends, ends[1:], strict=False):
        registers[unit.name] = Register(
            unit=unit.name,
            topic=replace(unit.topic, may_be_nan=True),
            period_ticks=unit.period.ticks,
            delay_s=unit.delay_s,
            values=block.values[start:stop],
            has_length_one=unit.FORM in (Form.DIRECTION, Form.QUATERNION),
            is_one_reading=unit.IS_WATCHED,
        )
    wires = [ReadingsBus.values.to_whole(shapes)]
    return Task(f"{DRIVERS}/readings", block, wires=wires), registers


def _command_parts(drives: Sequence[Drive]) -> Parts:
    for drive in drives:
        yield from [drive.topic] if not drive.is_published else []
        yield from (Column(name, Item(drive.signal, place)) for place, name in enumerate(drive.columns))
        yield from [Panel(52, drive.title, "N m", drive.columns)] if drive.columns else []


def _schedule(simulation: Simulation) -> None:
    """Of the scenario's events, those that act on the flight software."""
    setup, others = simulation.setup, False
    for event in setup.scenario.events:
        try:
            simulation.timetable.add(event)
        except KeyProblem:
            others = True
    if others:  # only a plant can tell its own events from mistakes
        simulation_of(setup, simulation.plugins)
    simulation.graph.changes = simulation.timetable.changes()


def flight_side(setup: Setup, plugins: Sequence[Plugin] = (), lost_share: float = 0.0) -> FlightSide:
    """``lost_share`` is the share of a sound unit's readings that may fail to arrive."""
    hardware = replace(setup.model.hardware, from_outside=True, lost_share=lost_share)
    setup = replace(setup, model=replace(setup.model, hardware=hardware.with_sensors(hardware.sensors)))
    intake, registers = _intake(setup.model)
    software = software_for(setup, plugins, [intake])
    check_unit_names(setup, software.parts, [part for own in software.sensing.values() for part in own])
    heard = {register.topic.name for register in registers.values()}
    parts = [intake, *(part for part in software.parts if not (isinstance(part, Topic) and part.name in heard))]
    simulation = assembled(setup, plugins, software, [*parts, *_command_parts(of_kind(parts, Drive))])
    simulation.warnings.append("The flight software flew alone, with no truth to judge a requirement by.")
    _schedule(simulation)
    return FlightSide(simulation, registers)
