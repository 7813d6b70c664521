"""Runs a patent's observer over recorded readings.

It needs an even period, so the readings are put on a grid at their median interval, and the estimates are taken back
to the file's times. An evenly sampled file passes through unchanged.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from attctl.assembly.columns import Columns
from attctl.assembly.events import Timetable
from attctl.telemetry.channels import keys_of, unit_keys
from attctl.telemetry.replay.passes import passes
from attctl.telemetry.replay.playback import MAX_PERIOD_RAD, Curve, grid, play, playback, replay_model, replay_tasks
from attctl.telemetry.replay.timeframe import Flown
from attitude_control.framework.graph import Graph
from attitude_control.framework.parts import DEGREES, Action, Column, of_kind, recorded_signals, written_signals
from attitude_control.framework.signals import Item
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.law import Needs, Program
from attitude_control.maths.vectors import Array
from attitude_control.modes.mode import Mode
from attitude_control.program import Plan, flight_program
from attitude_control.sensor import SensorUnit, shapes_of
from attitude_control.sensors import earth
from attitude_control.signals import KNOWN_TORQUE, PITCH_SWING

GAP_INTERVALS = 2.5  # through a longer gap in roll, the observer only propagates
_GAP_RAD = 0.3  # of orbit
_SWING_SAMPLES = 101  # in an orbit
_RESIDUAL = Column("roll_residual_deg", Item("roll_residual_rad"), DEGREES)
_COLUMNS = ("yaw_estimate_deg", _RESIDUAL.name, "yaw_sigma_deg", "yaw_rate_estimate_degps")


@dataclass(frozen=True)
class Observed:
    columns: dict[str, Array]
    period_s: float
    failure: str
    warnings: list[str]


def observing_mode(flown: Flown) -> Mode | None:
    """The first that has an observer."""
    return next((mode for mode in flown.setup.control.modes if mode.law.estimator), None)


def _earth(flown: Flown) -> SensorUnit[earth.Sheet]:
    return flown.setup.model.units(earth.Sheet)[0]


def needed_keys(flown: Flown, mode: Mode) -> list[str]:
    unit = _earth(flown)
    angles = unit_keys(unit)[: 2 if mode.settings.law == "bias_tracking" or unit.sheet.mounting else 1]
    return [*angles, *keys_of("tachometers", len(flown.setup.model.wheels.axes))]


def _pitch_swing(flown: Flown, mode: Mode, timeline: Timeline, wheels: list[Curve]) -> list[Task]:
    """The file does not say when unloading began its swing. So it is the pitch momentum, less each orbit's ripple."""
    unloading = flown.setup.control.shared.unloading or getattr(mode.settings, "unloading", None)
    if not (unloading and unloading.modulation):
        return []
    from scipy.ndimage import uniform_filter1d

    model = flown.setup.model
    times_s = np.arange(0.0, flown.span_s, math.tau / model.orbit.rate_radps / _SWING_SAMPLES)
    pitch_Nms = np.column_stack([wheel.at(times_s) for wheel in wheels]) @ model.wheels.momentum_axes_kgm2[:, 1]
    swing_Nms = uniform_filter1d(pitch_Nms, _SWING_SAMPLES, mode="nearest") - pitch_Nms[0]
    return [
        playback("swing", timeline, shapes_of([PITCH_SWING]), lambda at_s: np.interp(at_s, times_s, swing_Nms)[:, None])
    ]


def _graph(flown: Flown, mode: Mode, elapsed_s: Array) -> tuple[Graph, Columns]:
    keys, values = needed_keys(flown, mode), flown.recorded.values
    roll, *others = (Curve(key, elapsed_s, values[key]) for key in keys)
    pitch, wheels = (others[0], others[1:]) if keys[1].endswith("pitch") else (None, others)
    torques = [Curve(key, elapsed_s, values[key]) for key in keys_of("torque") if flown.recorded.shows([key])]
    splits = math.ceil(roll.interval_s * flown.setup.orbit.rate_radps / MAX_PERIOD_RAD)
    timeline = grid(flown.span_s, roll.interval_s / splits)

    def readings(times_s: Array) -> Array:
        angles = [
            each.at(times_s, GAP_INTERVALS * each.interval_s) if each else 0.0 * times_s for each in (roll, pitch)
        ]
        return np.column_stack([*angles, *(wheel.at(times_s) for wheel in wheels)])

    def known(times_s: Array) -> Array:
        return np.column_stack([torque.at(times_s) for torque in torques])

    assert mode.law.estimator
    # The law gets the sensors' own data sheets, as in flight, though readings are interpolated to every step.
    program = Program(parts=list(mode.law.estimator(flown.model(timeline), mode.settings)))
    observer = replace(mode, law=replace(mode.law, build=lambda *_: program))
    model = replay_model(flown.model(timeline), {_earth(flown).name: timeline.step_s}, True)
    software = flight_program(model, Plan(modes=[observer], needs=[Needs()]))
    parts, tasks = software.control, replay_tasks(model, software, readings, KNOWN_TORQUE if torques else None, known)
    tasks += _pitch_swing(flown, mode, timeline, wheels)
    offered = {c.name: c for c in (*of_kind(parts, Column), _RESIDUAL) if c.item.signal in written_signals(parts)}
    chosen = [offered[name] for name in _COLUMNS if name in offered]
    graph, actions = Graph(tasks, timeline, recorded=recorded_signals(chosen)), of_kind(parts, Action)
    events = [
        event.model_copy(update={"at_s": event.at_s - flown.events_offset_s, "until_s": None})
        for event in flown.setup.scenario.events
        if event.do in {action.name for action in actions}
        and event.at_s >= flown.events_offset_s
        and "mode" not in (event.model_extra or {})
    ]
    timetable = Timetable(graph, actions)
    for event in events:
        timetable.add(event)
    graph.changes = timetable.changes()
    return graph, Columns(chosen)


def observe(flown: Flown, mode: Mode) -> Observed:
    """It propagates through a gap while the wheels' speeds are known, and restarts after a long one without them."""
    times_s, keys = flown.recorded.times_s, needed_keys(flown, mode)
    read_s, least_gap_s = times_s[~np.isnan(flown.recorded.values[keys[-1]])], _GAP_RAD / flown.setup.orbit.rate_radps
    whole = [rows for rows in passes(times_s, read_s, least_gap_s) if flown.part(rows).recorded.shows(keys)]
    columns, failure = dict[str, Array](), ""
    for rows in whole or [slice(0, len(times_s))]:
        elapsed_s = times_s[rows] - times_s[rows.start]
        graph, chosen = _graph(flown.part(rows), mode, elapsed_s)
        columns = columns or {name: np.full(len(times_s), np.nan) for name in chosen.names[1:]}
        failure = _observe_pass(graph, chosen, elapsed_s, [column[rows] for column in columns.values()]) or failure
    if _RESIDUAL.name in columns:
        columns[_RESIDUAL.name][np.isnan(flown.recorded.values[keys[0]])] = np.nan
    return Observed(columns, graph.step_s, failure, _warnings(flown, columns))


def _observe_pass(graph: Graph, chosen: Columns, elapsed_s: Array, into: list[Array]) -> str:
    def take(inside: slice, snapshots: Array) -> None:
        for column, values in zip(into, chosen.rows(graph, snapshots).T[1:], strict=True):
            column[inside] = values

    return play(graph, elapsed_s, take).message


def _warnings(flown: Flown, columns: dict[str, Array]) -> list[str]:
    if _RESIDUAL.name not in columns:
        return []
    warnings, model = [], flown.setup.model
    if model.hardware.torquers and "torque_z" not in flown.recorded.values:
        warnings.append(
            "The spacecraft has magnetorquers, and the file has no magnetic_torque columns: their torque will "
            "look like yaw."
        )
    sensor, later = model.sensor(earth.Sheet), np.abs(columns[_RESIDUAL.name][len(flown.recorded.times_s) // 2 :])
    typical_deg = float(np.median(later[~np.isnan(later)])) if not np.isnan(later).all() else 0.0
    if typical_deg > 5.0 * max(sensor.noise_deg, sensor.quantum_deg, 1e-3):
        warnings.append(
            f"The roll residual is typically {typical_deg:.2g} deg, far above the sensor's noise, so do not trust this "
            "estimate. Check the units, the wheels' axes, signs and rotor inertia, and the spacecraft's inertia."
        )
    return warnings
