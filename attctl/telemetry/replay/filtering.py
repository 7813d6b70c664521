"""Runs the MEKF and its fault monitors over recorded readings, each at its own times."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from attctl.assembly.columns import Columns
from attctl.scenario.telemetry_keys import Telemetry, Time
from attctl.telemetry.channels import keys_of
from attctl.telemetry.replay.playback import (
    MAX_PERIOD_RAD,
    Curve,
    grid,
    play,
    replay_model,
    replay_tasks,
)
from attctl.telemetry.replay.streams import Stream, jumps
from attctl.telemetry.replay.timeframe import Flown
from attctl.telemetry.replay.turns import known_bias_radps
from attctl.verdicts.health_log import HealthLog
from attitude_control.estimation.attitude_filter import FILTER, FilterKeys
from attitude_control.estimation.mekf.layout import POSE_COVARIANCE, TWIST_COVARIANCE
from attitude_control.framework.graph import Change, Graph
from attitude_control.framework.parts import Caution, Watched, of_kind, recorded_signals
from attitude_control.framework.table import SamplingError
from attitude_control.framework.timeline import Timeline
from attitude_control.law import LawSettings
from attitude_control.laws import law_named
from attitude_control.maths.vectors import Array
from attitude_control.modes.mode import Mode
from attitude_control.onboard import FlightModel
from attitude_control.program import Plan, flight_program
from attitude_control.sensor import Form
from attitude_control.signals import DIPOLE_COMMAND, THRUSTER_COMMANDS

_SPLITS = (1, 2, 4, 5, 10)
DIVERGED = "the MEKF diverged"
_DEFAULT_SPLIT = 4  # where the stamps lie on no grid


def _timeline(flown: Flown, streams: Mapping[str, Stream]) -> Timeline:
    """The longest step on which the readings lie."""
    interval_s = min(stream.interval_s for stream in streams.values())
    longest_s = interval_s / math.ceil(interval_s * flown.setup.orbit.rate_radps / MAX_PERIOD_RAD)
    for split in _SPLITS:
        places = [
            stream.times_s[:: 1 + len(stream.times_s) // 997] * (split / longest_s) for stream in streams.values()
        ]
        if all(np.percentile(np.abs(each - np.rint(each)), 90) < 0.03 for each in places):
            return grid(flown.span_s, longest_s / split)
    return grid(flown.span_s, longest_s / _DEFAULT_SPLIT)


class FilterReplay:
    """Run backwards, rates and wheel speeds change sign and torques do not, so the same filter serves."""

    def __init__(self, flown: Flown, streams: Mapping[str, Stream], backwards: bool = False) -> None:
        self._flown, self._streams, self._sign = flown, streams, -1.0 if backwards else 1.0
        self.timeline, recorded, wheels = _timeline(flown, streams), flown.recorded, flown.setup.model.hardware.wheels
        self.elapsed_s = recorded.times_s - recorded.times_s[0]
        speeds = keys_of("tachometers", len(wheels.axes) if wheels else 0)
        self._wheels = [Curve(key, self.elapsed_s, recorded.values[key]) for key in speeds if recorded.shows(speeds)]
        known = next((signal for signal in ("dipole", "torque") if recorded.shows(keys_of(signal))), "")
        self._known = [Curve(key, self.elapsed_s, recorded.values[key]) for key in keys_of(known) if known]
        model, setup = self._model(backwards), flown.setup
        keys = (setup.control.filter or FilterKeys()).model_copy(update={"initial_sigma_deg": None})
        self._units = [model.unit(name) for name in streams]
        has_gyro = any(unit.is_rate for unit in self._units)
        self.warnings = self._lacks(bool(speeds and not self._wheels and not has_gyro), bool(known))
        if not has_gyro or (speeds and not self._wheels):
            keys.rates_from = "gyro" if has_gyro else "auto"
        idle = Mode("none", "control", law_named("none"), LawSettings())
        software = flight_program(model, Plan(modes=[idle], needs=[setup.needs[setup.control.start]], filter=keys))
        command = {"dipole": DIPOLE_COMMAND, "torque": THRUSTER_COMMANDS}.get(known)
        parts, tasks = software.control, replay_tasks(model, software, self._readings, command, self._commanded)
        covariances = [POSE_COVARIANCE.name, TWIST_COVARIANCE.name]
        self.graph = Graph(tasks, self.timeline, recorded=[*recorded_signals(parts), *covariances])
        ticks = sorted(round(self._moved(t) * self.graph.ticks_per_s) for t in jumps(flown)[:, 1 - backwards])
        self.graph.changes = [Change(tick, FILTER, "restart_at_s", float(tick)) for tick in ticks]
        self.columns = Columns(parts)
        self.health = HealthLog(of_kind(parts, Watched), self.graph, {n: i for i, n in enumerate(self.columns.names)})
        self.warnings += [caution.text for caution in of_kind(parts, Caution)]

    def _lacks(self, speeds: bool, torque_is_known: bool) -> list[str]:
        flown = self._flown
        warnings = flown.undated_warning(
            [u.name for u in self._units if not u.is_rate and u.FORM is not Form.QUATERNION]
        )
        if speeds:
            warnings.append("There are neither wheel speeds nor a gyro, so the MEKF cannot propagate the attitude.")
        if flown.setup.model.hardware.torquers and not torque_is_known:
            warnings.append(
                "The spacecraft has magnetorquers, and the file has no dipole columns, so the MEKF lacks their torque."
            )
        return warnings

    def _model(self, backwards: bool) -> FlightModel:
        periods_s = {name: stream.interval_s for name, stream in self._streams.items()}
        time = (self._flown.setup.scenario.telemetry or Telemetry()).time or Time()
        model = self._flown.model(self.timeline, backwards)
        return replay_model(model, periods_s, bool(self._wheels), uneven=True, jitter_s=time.jitter_s)

    def _moved(self, times_s: Any) -> Any:
        """Between the graph's time and the telemetry's, either way."""
        return times_s if self._sign > 0.0 else self.timeline.duration_s - times_s

    def _readings(self, own_s: Array) -> Array:
        times_s, step_s, parts = self._moved(own_s), self.timeline.step_s, []
        for unit, stream in zip(self._units, self._streams.values(), strict=True):
            at = np.minimum(np.searchsorted(stream.times_s, times_s - 0.5 * step_s), len(stream.times_s) - 1)
            due = np.abs(stream.times_s[at] - times_s + 1e-6 * step_s) < 0.5 * step_s
            read = stream.readings(at)
            if unit.FORM is Form.QUATERNION:
                read /= np.linalg.norm(read, axis=1, keepdims=True)
            if unit.is_rate and self._sign < 0.0:  # the rate changes sign with time, and its bias does not
                read = 2.0 * known_bias_radps(unit) - read
            parts.append(np.where(due[:, None], read, np.nan))
        return np.column_stack([*parts, *(self._sign * wheel.at(times_s) for wheel in self._wheels)])

    def _commanded(self, own_s: Array) -> Array:
        """Over the step that follows each time."""
        times_s = own_s if self._sign > 0.0 else self._moved(own_s) - self.timeline.step_s
        return np.column_stack([curve.at(times_s) for curve in self._known])

    def run(self, take: Callable[[Any, dict[str, Array], Any], None]) -> str:
        """``take`` gets the telemetry's rows, the filter's columns there, and its signals. Returns any failure."""
        count, forwards = len(self.elapsed_s), self._sign > 0.0

        def named(inside: slice, snapshots: Array) -> None:
            columns = dict(zip(self.columns.names, self.columns.rows(self.graph, snapshots).T, strict=True))
            sound = int(
                np.argmin(np.append(np.isfinite(columns["q_estimate_w"] + columns["attitude_sigma_deg"]), False))
            )
            stop = inside.start + sound
            if sound:
                rows = slice(inside.start, stop) if forwards else count - 1 - np.arange(inside.start, stop)
                signals = snapshots[:sound].view(self.graph.snapshot_dtype)[:, 0]
                take(rows, {name: column[:sound] for name, column in columns.items()}, signals)
            if stop < inside.stop:
                raise SamplingError(0.0, DIVERGED)

        times_s = self.elapsed_s if forwards else self._moved(self.elapsed_s[::-1])
        return play(self.graph, times_s, named, self.health.add_snapshots).message
