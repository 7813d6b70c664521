"""Which of several units of a kind is in use, and when a standby one is switched on."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from attitude_control.framework.block import Bus, Port, Wire, per, reads, state, writes
from attitude_control.framework.health import ABSENT, STATE
from attitude_control.framework.parts import Column, Drive, Parts
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import LIST, SCALAR, Item, Signal, items_of
from attitude_control.framework.task import Task
from attitude_control.framework.topics import JOINTS_TYPE, Topic
from attitude_control.maths.vectors import Array
from attitude_control.onboard import FlightModel
from attitude_control.sensor import SensorUnit, shapes_of

NODE = "sensor_selector"
_STARTING_PERIODS = 2.0  # after its warm-up and its delay, before a unit owes a reading


class SelectorBus(Bus):
    readings = reads(LIST)  # a bundle: one unit's after another's
    healths = reads(LIST, previous=True, advisory=True)  # a bundle of each one's state
    selected = writes(LIST)  # bundles, both
    powered = writes(LIST, logic=True)
    in_use = writes(SCALAR, logic=True)  # from 1
    state_in_use = writes(SCALAR, logic=True)
    spare = writes(LIST, per("standby"), logic=True)  # 1 for each that is not in use
    resting = writes(LIST, per("standby"), logic=True)  # 1 for each that is off, or warming up
    on_s = state(LIST, per("standby"), logic=True)
    was_heard = state(LIST, per("standby"), logic=True)


class Selector(NamedTuple):
    """Keeps to one unit until that is lost, and then takes the first that is not.

    A standby unit is switched on when the one before it is lost, and stays on.

    Source: ours.
    Valid: as far as the fault monitors are right. With every unit lost, it stays with the last that it used.
    """

    period_s: PeriodSetting
    standby: tuple[float, ...]
    ready_after_s: tuple[float, ...]
    borrows: bool  # while the unit in use has no reading, another's stands in
    holds: bool  # with no reading at all, the last one does

    def step(self, bus: SelectorBus) -> None:
        count, width = len(self.standby), len(bus.selected)
        for i in range(count):
            if not math.isnan(bus.readings[i * width]):
                bus.was_heard[i] = 1.0
            if not self.standby[i] or bus.was_heard[i] or bus.healths[i - 1] >= ABSENT:
                bus.powered[i] = 1.0
            is_starting = self.standby[i] and not bus.was_heard[i] and bus.on_s[i] < self.ready_after_s[i]
            bus.resting[i] = 1.0 if is_starting else 0.0
            bus.on_s[i] += self.period_s * bus.powered[i]
        chosen = max(0, int(bus.in_use) - 1)
        if bus.healths[chosen] >= ABSENT:
            chosen = _first_sound(bus, chosen)
        bus.in_use, bus.state_in_use = chosen + 1.0, bus.healths[chosen]
        for i in range(count):
            bus.spare[i] = 0.0 if i == chosen else 1.0
        if self.borrows and math.isnan(bus.readings[chosen * width]):
            chosen = _first_sound(bus, chosen)
        for part in range(0 if self.holds and math.isnan(bus.readings[chosen * width]) else width):
            bus.selected[part] = bus.readings[chosen * width + part]


def _first_sound(bus: SelectorBus, otherwise: int) -> int:
    for i in range(len(bus.spare)):
        if bus.healths[i] < ABSENT and not math.isnan(bus.readings[i * len(bus.selected)]):
            return i
    return otherwise


def _signal(unit: SensorUnit[Any], name: str) -> Signal[Any]:
    return Signal(f"{unit.kind}_{name}", LIST, "The selector's.")


def _flag(model: FlightModel, unit: SensorUnit[Any], name: str) -> Item | None:
    names = [each.name for each in model.of_kind(unit.kind)]
    return _signal(unit, name).item(names.index(unit.name)) if len(names) > 1 else None


def spare_flag(model: FlightModel, unit: SensorUnit[Any]) -> Item | None:
    """1 while another unit of its kind is read in its place."""
    return _flag(model, unit, "spare") if unit.ONE_AT_A_TIME else None


def resting_flag(model: FlightModel, unit: SensorUnit[Any]) -> Item | None:
    return _flag(model, unit, "resting")


def state_in_use(port: Port[Array], model: FlightModel, kind: str) -> Wire:
    """Joins a bundle of one to the health of the unit that the laws read. The selector has that a step late."""
    units = model.of_kind(kind)
    if len(units) > 1:
        return replace(port.to_all([_signal(units[0], "state_in_use").item()]), previous=False)
    return port.to_all(unit.health.item(STATE) for unit in units)


def selection(model: FlightModel, units: Sequence[SensorUnit[Any]]) -> Parts:
    """For the units of one kind."""
    first, several = units[0], len(units) > 1
    if not first.is_selected:
        return
    # Recorded telemetry cannot be told to switch a unit on.
    waits_s = [(u.sheet.warm_up_s or 0.0) + u.delay_s + _STARTING_PERIODS * u.period.seconds for u in units]
    block = Selector(
        period_s=model.timeline.step_s,
        standby=tuple(float(bool(unit.sheet.standby)) for unit in units),
        ready_after_s=tuple(math.inf if model.hardware.uneven else wait_s for wait_s in waits_s),
        borrows=not first.ONE_AT_A_TIME,
        holds=not first.MAY_BE_BLANK,
    )
    named = (SelectorBus.in_use, SelectorBus.state_in_use, SelectorBus.spare, SelectorBus.resting)
    wires = [
        SelectorBus.readings.to_all(item for unit in units for item in items_of(unit.body)),
        SelectorBus.healths.to_all(unit.health.item(STATE) if several else None for unit in units),
        SelectorBus.selected.to_whole(shapes_of(first.READINGS)),
        SelectorBus.powered.to_whole(shapes_of(unit.powered for unit in units)),
        *(port.to(_signal(first, port.wire.port)) for port in named),
    ]
    yield Task(f"{NODE}/{first.kind}" if several else f"{first.node}/{first.kind}_hold", block, wires=wires)
    if several:
        yield Column(f"{first.kind}_in_use", _signal(first, "in_use").item())
    for unit in (unit for unit in units if unit.sheet.standby):
        signal = unit.powered.name
        yield Column(signal, unit.powered.item())
        yield (topic := Topic(f"{unit.node}/power", JOINTS_TYPE, {signal: "position"}, joint=("powered",)))
        yield Drive(signal, topic, is_published=True)
