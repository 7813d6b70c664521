"""Runs a scenario's own estimator blocks over recorded readings.

The blocks need an even period, so the readings are put on a grid at their usual interval, and the
estimates are taken back to the file's times. An evenly sampled file passes through unchanged.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from attctl.errors import InputError
from attctl.events import changes_for
from attctl.replay.channels import Recorded
from attctl.runners.compiled import Stepper
from attctl.scenario.schema import Event
from attctl.simulation import Simulation
from attitude_control.core.block import writes
from attitude_control.core.graph import Graph
from attitude_control.core.parts import DEGREES, Action, Parts, of_kind
from attitude_control.core.table import Table, nearest
from attitude_control.core.task import Task
from attitude_control.core.timeline import Timeline
from attitude_control.core.vectors import Array
from attitude_control.health.tachometers import WHEEL_SPEEDS
from attitude_control.law import LawSettings
from attitude_control.laws.common.estimates import RESTART
from attitude_control.model import FlightModel
from attitude_control.sensors import earth
from attitude_control.sensors.earth import ROLL_MEASURED
from attitude_control.signals import ATTITUDE_ESTIMATE, DIPOLE_COMMAND, KNOWN_TORQUE
from plant_sim.truth import SensorBus

MAX_GRID_STEPS = 200_000_000
MAX_PERIOD_RAD = 0.005  # of orbit; sparser readings get steps between them
GAP_INTERVALS = 2.5  # the estimator coasts through a longer gap in roll
_LARGEST_OFFSET_S = 1e8  # a later first time is taken for a clock's, not the scenario's
_OUTPUTS = {"roll_residual_rad": "roll_residual_deg", "yaw_sigma_rad": "yaw_sigma_deg"}


class PlaybackBus(SensorBus):
    roll_measured_rad = writes(ROLL_MEASURED)
    known_torque_Nm = writes(KNOWN_TORQUE)
    wheel_speeds_radps = writes(WHEEL_SPEEDS, lambda block: (block.readings.samples.shape[1] - 4,))


class Playback(NamedTuple):
    readings: Table

    def step(self, bus: PlaybackBus) -> None:
        row = self.readings.samples[nearest(self.readings, bus.time_s)]
        bus.roll_measured_rad = row[0]
        for axis in range(3):
            bus.known_torque_Nm[axis] = row[1 + axis]
        for i in range(len(bus.wheel_speeds_radps)):
            bus.wheel_speeds_radps[i] = row[4 + i]


@dataclass(frozen=True)
class Estimate:
    columns: dict[str, Array]
    period_s: float
    failure: str
    warnings: list[str]


def _estimator(simulation: Simulation) -> tuple[Callable[[FlightModel, Any], Parts], LawSettings]:
    """That of the first mode that has one."""
    modes = simulation.setup.control.modes
    for mode in modes:
        if mode.law.estimator:
            return mode.law.estimator, mode.settings
    raise InputError(
        f"{simulation.scenario.name} uses the law {' and '.join(mode.settings.law for mode in modes)}, which has no "
        "estimator that works from roll and wheel speeds alone. Use a scenario with control.law: gyroless_yaw"
    )


def wheel_count(simulation: Simulation) -> int:
    _estimator(simulation)
    return len(simulation.setup.model.wheels.axes)


class _Signal:
    """One column's readings, without its empty cells."""

    def __init__(self, key: str, times_s: Array, values: Array) -> None:
        present = ~np.isnan(values)
        if present.sum() < 2:
            raise InputError(f"the telemetry has fewer than two readings of {key}")
        self.times_s, self.values = (times_s, values) if present.all() else (times_s[present], values[present])
        self.interval_s = float(np.median(np.diff(self.times_s)))

    def at(self, times_s: Array, longest_gap_s: float = math.inf) -> Array:
        after = np.clip(np.searchsorted(self.times_s, times_s), 1, len(self.times_s) - 1)
        near = slice(after[0] - 1, after[-1] + 1)
        values = np.interp(times_s, self.times_s[near], self.values[near])
        since_s, until_s = times_s - self.times_s[after - 1], self.times_s[after] - times_s
        on_a_reading = np.minimum(np.abs(since_s), np.abs(until_s)) < 1e-3 * self.interval_s
        bridged = (np.minimum(since_s, until_s) > 0.0) & (since_s + until_s <= longest_gap_s)
        return values if longest_gap_s == math.inf else np.where(on_a_reading | bridged, values, np.nan)


def _graph(simulation: Simulation, recorded: Recorded, elapsed_s: Array) -> Graph:
    scenario, orbit, told = simulation.scenario, simulation.setup.orbit, simulation.setup.model
    signals = {key: _Signal(key, elapsed_s, values) for key, values in recorded.values.items() if key != "pitch"}
    roll, wheels = signals["roll"], [signal for key, signal in signals.items() if key.startswith("wheel")]
    period_s = float(f"{roll.interval_s / math.ceil(roll.interval_s * orbit.rate_radps / MAX_PERIOD_RAD):.9g}")
    steps = math.ceil(elapsed_s[-1] / period_s - 1e-6)
    if steps > MAX_GRID_STEPS:
        raise InputError(
            f"the telemetry spans {elapsed_s[-1]:.4g} s at {period_s:.4g} s, which is over the limit of "
            f"{MAX_GRID_STEPS:,} steps. Split it at its long gaps, and check the unit of its time"
        )
    dated = recorded.start and (scenario.epoch or scenario.orbit.tle)
    offset_s = (
        (recorded.start - orbit.epoch).total_seconds() if recorded.start and dated else float(recorded.times_s[0])
    )
    offset_s = offset_s if 0.0 <= offset_s <= _LARGEST_OFFSET_S else 0.0

    timeline = Timeline(period_s, steps * period_s)
    model = replace(
        told, timeline=timeline, orbit_rates_radps=lambda times_s: told.orbit_rates_radps(times_s + offset_s)
    )

    def readings(times_s: Array) -> Array:
        # A torque is logged as it starts to act, and the estimator learns of it a step later.
        torques = [
            signals[key].at(times_s - period_s) if (key := f"torque_{axis}") in signals else 0.0 * times_s
            for axis in "xyz"
        ]
        return np.column_stack(
            [roll.at(times_s, GAP_INTERVALS * roll.interval_s), *torques, *(w.at(times_s) for w in wheels)]
        )

    build, settings = _estimator(simulation)
    feed, parts = timeline.feed(readings, 4 + len(wheels), period_s), list(build(model, settings))
    tasks = [Task("telemetry/playback", Playback(readings=feed.table), feeds=[feed])]
    # The torque has been delayed already.
    tasks += [replace(t, wires=[replace(w, previous=False) for w in t.ports.values()]) for t in of_kind(parts, Task)]
    graph = Graph(tasks, timeline, recorded=[ATTITUDE_ESTIMATE.name, *_OUTPUTS])
    restarts = [
        Event(at_s=e.at_s - offset_s, do=e.do) for e in scenario.events if e.do == RESTART.name and e.at_s >= offset_s
    ]
    graph.changes = changes_for(graph, of_kind(parts, Action), restarts)
    return graph


def estimate(simulation: Simulation, recorded: Recorded) -> Estimate:
    if len(recorded.times_s) < 2:
        raise InputError("the telemetry has fewer than two rows")
    elapsed_s = recorded.times_s - recorded.times_s[0]
    graph = _graph(simulation, recorded, elapsed_s)
    names = {"attitude_estimate_rad": "yaw_estimate_deg"} | {
        s: name for s, name in _OUTPUTS.items() if s in graph.writers
    }
    columns = {name: np.full(len(elapsed_s), np.nan) for name in names.values()}
    ticks = np.minimum(np.rint(elapsed_s * graph.ticks_per_s), graph.last_tick)

    def take(snapshots: Array) -> None:
        rows = snapshots.view(graph.snapshot_dtype)[:, 0]
        if len(rows):
            inside = slice(*np.searchsorted(ticks, [rows["tick"][0], rows["tick"][-1] + 1]))
            picked = rows[(ticks[inside] - rows["tick"][0]).astype(int)]
            for signal, name in names.items():
                columns[name][inside] = DEGREES * (picked[signal] if picked[signal].ndim == 1 else picked[signal][:, 2])

    ending = Stepper(graph, 1).run(take)
    columns["roll_residual_deg"][np.isnan(recorded.values["roll"])] = np.nan
    return Estimate(
        {"time_s": recorded.times_s, **columns}, graph.step_s, ending.message, _warnings(simulation, recorded, columns)
    )


def _warnings(simulation: Simulation, recorded: Recorded, columns: dict[str, Array]) -> list[str]:
    warnings = []
    if DIPOLE_COMMAND.name in simulation.graph.writers and "torque_z" not in recorded.values:
        warnings.append(
            "The craft has torquers, and the file has no magnetic_torque columns: their torque will look like yaw."
        )
    sensor, later = (
        simulation.setup.model.sensor(earth.Sheet),
        np.abs(columns["roll_residual_deg"][len(recorded.times_s) // 2 :]),
    )
    typical_deg = float(np.median(later[~np.isnan(later)])) if not np.isnan(later).all() else 0.0
    if typical_deg > 5.0 * max(sensor.noise_deg, sensor.quantum_deg, 1e-3):
        warnings.append(
            f"The roll residual is typically {typical_deg:.2g} deg, far above the sensor's noise, so do not trust this "
            "estimate. Check the units, the wheels' axes, signs and rotor inertia, and the craft's inertia."
        )
    return warnings
