"""A simulation without its plant and its sensors' models. Readings come from outside instead."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attctl.assembly.sensors import check_unit_names
from attctl.assembly.setup import Setup
from attctl.assembly.simulation import Simulation, assembled, simulation_of, software_for
from attctl.errors import InputError
from attctl.plugins.files import Plugin
from attitude_control.boundary import RULE, CommandLimit, LimitBus, Readings, ReadingsBus, reading_rules
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.parts import (
    Column,
    Drive,
    Panel,
    Part,
    Parts,
    of_kind,
)
from attitude_control.framework.signals import Item
from attitude_control.framework.task import Task
from attitude_control.framework.topics import Topic
from attitude_control.maths.vectors import Array
from attitude_control.onboard import FlightModel

DRIVERS = "drivers"


@dataclass
class Register:
    """A sensor's latest reading. It is valid for the sensor's period, and is then NaN."""

    unit: str
    topic: Topic
    period_ticks: int
    delay_s: float
    values: Array
    blank_from_tick: int = 0

    def checked(self, reading: Any) -> Array:
        try:
            values = np.array(reading, dtype=float)
        except OverflowError:
            return np.full(self.values.shape, np.nan)
        except (TypeError, ValueError):
            raise InputError(f"the reading of {self.unit} must be {len(self.values)} numbers") from None
        if values.shape != self.values.shape:
            raise InputError(
                f"the reading of {self.unit} must be {len(self.values)} numbers, and has the shape {values.shape}"
            )
        return values

    def put(self, values: Array, tick: int) -> None:
        self.values[:] = values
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
        return self.simulation.graph.grain

    def register(self, unit: str) -> Register:
        if unit not in self.registers:
            raise InputError(f"this spacecraft has no sensor {unit!r}. {suggestion(str(unit), self.registers)}")
        return self.registers[unit]


def _intake(model: FlightModel) -> tuple[Task, dict[str, Register]]:
    units, registers = model.hardware.sensors, {}
    shapes = model.raw_shapes
    ends = np.cumsum([0, *(sum(math.prod(shapes[signal.name]) for signal in unit.raw) for unit in units)])
    rules = [
        rule for unit, *span in zip(units, ends, ends[1:], strict=False) for rule in reading_rules(model, unit, *span)
    ]
    block = Readings(values=np.zeros(ends[-1]), rules=np.array(rules, float).reshape(-1, RULE))
    for unit, start, stop in zip(units, ends, ends[1:], strict=False):
        registers[unit.name] = Register(
            unit=unit.name,
            topic=replace(unit.topic, may_be_nan=True),
            period_ticks=unit.period.ticks,
            delay_s=unit.delay_s,
            values=block.values[start:stop],
        )
    wires = [ReadingsBus.values.to_whole(shapes)]
    return Task(f"{DRIVERS}/readings", block, wires=wires), registers


def _limited(drive: Drive, parts: Sequence[Part]) -> Parts:
    """The drive, behind a last check on its commands."""
    writer = next((task for task in of_kind(parts, Task) if drive.signal in task.outputs), None)
    if writer is None or drive.limits is None:
        yield drive
        return
    sent, count = f"{drive.signal}_sent", len(drive.limits)
    wires = [
        LimitBus.wanted.to_all(Item(drive.signal, i) for i in range(count)),
        LimitBus.sent.to_whole({sent: (count,)}),
    ]
    block = CommandLimit(limits=np.array(drive.limits, float))
    yield Task(f"{writer.node}/{drive.name.lower()}_limit", block, every=writer.every, wires=wires)
    yield replace(drive, topic=replace(drive.topic, fields={sent: drive.topic.fields[drive.signal]}))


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
    """``lost_share`` is the fraction of a healthy unit's readings that may fail to arrive."""
    hardware = replace(setup.model.hardware, from_outside=True, lost_share=lost_share)
    setup = replace(setup, model=replace(setup.model, hardware=hardware.with_sensors(hardware.sensors)))
    intake, registers = _intake(setup.model)
    software = software_for(setup, plugins, [intake])
    check_unit_names(setup, software.parts, [part for own in software.sensing.values() for part in own])
    heard = {register.topic.name for register in registers.values()}
    parts = [intake, *(part for part in software.parts if not (isinstance(part, Topic) and part.name in heard))]
    parts = [each for part in parts for each in (_limited(part, parts) if isinstance(part, Drive) else [part])]
    simulation = assembled(setup, plugins, software, [*parts, *_command_parts(of_kind(parts, Drive))])
    simulation.warnings.append("The flight software ran alone, with no truth to judge a requirement by.")
    _schedule(simulation)
    return FlightSide(simulation, registers)
