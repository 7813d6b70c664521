"""Recorded readings in place of the sensors, and a graph's results at the recorded times."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from attctl.backends.compiled import Stepper
from attctl.backends.ending import Ending
from attctl.errors import InputError
from attitude_control.framework.block import writes
from attitude_control.framework.graph import TICK_SLOT, Graph
from attitude_control.framework.parts import of_kind
from attitude_control.framework.signals import LIST, Shape, Signal
from attitude_control.framework.table import Sampler, Table, nearest
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period, Timeline
from attitude_control.maths.vectors import Array
from attitude_control.onboard import FlightModel
from attitude_control.program import Software
from attitude_control.sensor import shapes_of
from plant_sim.truth import SensorBus

MAX_GRID_STEPS = 200_000_000
MAX_PERIOD_RAD = 0.005  # of orbit; sparser readings get steps between them


class PlaybackBus(SensorBus):
    values = writes(LIST)  # a bundle


class Playback(NamedTuple):
    readings: Table

    def step(self, bus: PlaybackBus) -> None:
        row = self.readings.samples[nearest(self.readings, bus.time_s)]
        for i in range(len(bus.values)):
            bus.values[i] = row[i]


def playback(name: str, timeline: Timeline, shapes: Mapping[str, Shape], values: Sampler) -> Task:
    feed = timeline.feed(values, sum(map(math.prod, shapes.values())), timeline.step_s)
    return Task(
        f"telemetry/{name}", Playback(readings=feed.table), wires=[PlaybackBus.values.to_whole(shapes)], feeds=[feed]
    )


def replay_model(model: FlightModel, periods_s: Mapping[str, float], has_wheels: bool, **hardware: Any) -> FlightModel:
    """The spacecraft with these units alone, at these periods. Their stamps have had their delays taken off."""
    units, actuators = [], dict(model.hardware.actuators)
    if (wheels := actuators.pop("wheels", None)) and has_wheels:
        actuators["wheels"] = replace(wheels, detect_failure=False)  # the file has no commands to judge them by
        periods_s = {**periods_s, "tachometers": model.timeline.step_s}
    for name, period_s in periods_s.items():
        unit, ticks = model.unit(name), max(1, round(period_s / model.timeline.step_s))
        period = Period(ticks * model.timeline.step_s, ticks)
        sheet = unit.sheet.model_copy(update={"period_s": period.seconds, "delay_s": None})
        units.append(replace(unit, sheet=sheet, period=period, is_assumed=False))
    return replace(model, hardware=replace(model.hardware, actuators=actuators, **hardware).with_sensors(units))


def replay_tasks(
    model: FlightModel, software: Software, readings: Sampler, command: Signal[Array] | None, commanded: Sampler
) -> list[Task]:
    """The flight program, fed with its units' raw readings in their order, and with what was commanded."""
    tasks = [playback("playback", model.timeline, model.raw_shapes, readings), *of_kind(software.parts, Task)]
    return [*tasks, playback("commands", model.timeline, shapes_of([command]), commanded)] if command else tasks


def grid(span_s: float, step_s: float) -> Timeline:
    step_s = float(f"{step_s:.9g}")
    steps = max(1, math.ceil(span_s / step_s - 1e-6))
    if steps > MAX_GRID_STEPS:
        raise InputError(
            f"the telemetry spans {span_s:.4g} s at {step_s:.4g} s, which is over the limit of "
            f"{MAX_GRID_STEPS:,} steps. Split it, and check the unit of its time"
        )
    return Timeline(step_s, steps * step_s)


def usual_interval_s(times_s: Array) -> float:
    """The median interval, rounded because a double holds a Unix time only to a fraction of a microsecond."""
    return float(f"{np.median(np.diff(times_s)):.5g}")


class Curve:
    """One column's readings, without its empty cells, joined by straight lines."""

    def __init__(self, key: str, times_s: Array, values: Array) -> None:
        present = ~np.isnan(values)
        if present.sum() < 2:
            raise InputError(f"the telemetry has fewer than two readings of {key}")
        self.times_s, self.values = (times_s, values) if present.all() else (times_s[present], values[present])
        self.interval_s = usual_interval_s(self.times_s)

    def at(self, times_s: Array, longest_gap_s: float = math.inf) -> Array:
        after = np.clip(np.searchsorted(self.times_s, times_s), 1, len(self.times_s) - 1)
        near = slice(after.min() - 1, after.max() + 1)
        values = np.interp(times_s, self.times_s[near], self.values[near])
        since_s, until_s = times_s - self.times_s[after - 1], self.times_s[after] - times_s
        on_a_reading = np.minimum(np.abs(since_s), np.abs(until_s)) < 1e-3 * self.interval_s
        bridged = (np.minimum(since_s, until_s) > 0.0) & (since_s + until_s <= longest_gap_s)
        return values if longest_gap_s == math.inf else np.where(on_a_reading | bridged, values, np.nan)


def play(
    graph: Graph, times_s: Array, take: Callable[[slice, Array], None], watch: Callable[[Array], None] = lambda _: None
) -> Ending:
    """Gives ``take`` the snapshot that is nearest to each of the times, a chunk at once."""
    ticks = np.clip(np.rint(times_s * graph.ticks_per_s), 0, graph.last_tick)

    def pick(snapshots: Array) -> None:
        if len(snapshots):
            watch(snapshots)
            first = snapshots[0, TICK_SLOT]
            inside = slice(*np.searchsorted(ticks, [first, snapshots[-1, TICK_SLOT] + 1]))
            if inside.stop > inside.start:
                take(inside, snapshots[(ticks[inside] - first).astype(int)])

    return Stepper(graph, 1).run(pick)
