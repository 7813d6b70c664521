"""Recorded readings in place of the sensors, and a graph's results at the recorded times."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from attctl.backends.compiled import Stepper
from attctl.backends.ending import Ending
from attctl.errors import InputError
from attitude_control.framework.block import writes
from attitude_control.framework.graph import TICK_SLOT, Graph
from attitude_control.framework.signals import LIST, Item
from attitude_control.framework.table import Sampler, Table, nearest
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.vectors import Array
from attitude_control.signals import DIPOLE_COMMAND, KNOWN_TORQUE, THRUSTER_COMMANDS, WHEEL_SPEEDS
from plant_sim.truth import SensorBus

MAX_GRID_STEPS = 200_000_000
MAX_PERIOD_RAD = 0.005  # of orbit; sparser readings get steps between them


class PlaybackBus(SensorBus):
    values = writes(LIST)  # a bundle
    wheel_speeds_radps = writes(WHEEL_SPEEDS, lambda block: (max(1, block.wheels),))


class Playback(NamedTuple):
    readings: Table  # the wheels' speeds come last
    wheels: int

    def step(self, bus: PlaybackBus) -> None:
        row = self.readings.samples[nearest(self.readings, bus.time_s)]
        for i in range(len(bus.values)):
            bus.values[i] = row[i]
        for i in range(self.wheels):
            bus.wheel_speeds_radps[i] = row[len(bus.values) + i]


def playback(timeline: Timeline, items: Sequence[Item], wheels: int, readings: Sampler) -> Task:
    feed = timeline.feed(readings, len(items) + wheels, timeline.step_s)
    block = Playback(readings=feed.table, wheels=wheels)
    return Task("telemetry/playback", block, wires=[PlaybackBus.values.to_all(items)], feeds=[feed])


def on_time(task: Task) -> Task:
    """A command is logged as it starts to act, and an estimator learns of it a step later. Playback delays it so."""
    commands = (KNOWN_TORQUE.name, DIPOLE_COMMAND.name, THRUSTER_COMMANDS.name)
    return replace(task, wires=[replace(w, previous=False) if w.signal in commands else w for w in task.ports.values()])


def grid(span_s: float, step_s: float) -> Timeline:
    step_s = float(f"{step_s:.9g}")
    steps = max(1, math.ceil(span_s / step_s - 1e-6))
    if steps > MAX_GRID_STEPS:
        raise InputError(
            f"the telemetry spans {span_s:.4g} s at {step_s:.4g} s, which is over the limit of "
            f"{MAX_GRID_STEPS:,} steps. Split it at its long gaps, and check the unit of its time"
        )
    return Timeline(step_s, steps * step_s)


def usual_interval_s(times_s: Array) -> float:
    """Unix times are held to a fraction of a microsecond, so it is rounded."""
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
