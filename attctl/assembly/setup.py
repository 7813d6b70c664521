"""The first stage of making a run: the keys checked, each law asked what it needs, and the hardware resolved."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from attctl.assembly.onboard import data_sheets, flight_model, true_keys
from attctl.assembly.outfit import Outfit, check_needs, leaves_sizes_open, resolve_outfit
from attctl.assembly.quiet import with_quiet_readings
from attctl.scenario.control import Control, control_of
from attctl.scenario.hardware import kind_of, sensors_of
from attctl.scenario.orbit import orbit_of, with_tle_lines
from attctl.scenario.schema import Scenario
from attctl.scenario.telemetry_keys import streams_of
from attctl.scenario.validate import validated
from attitude_control.allocation.keys import Unloading, WheelSettings, unloading_needs
from attitude_control.config.fields import Section, unit_rows
from attitude_control.config.problems import KeyProblem
from attitude_control.estimation.attitude_filter import FilterKeys, names_filter_column
from attitude_control.framework.timeline import MAX_STEPS, Timeline
from attitude_control.framework.topics import AXES
from attitude_control.guidance.keep_out import cones_of
from attitude_control.law import Needs, usual_wheels
from attitude_control.maths.vectors import ZERO
from attitude_control.onboard import LEAST_AUTHORITY, FlightModel, reach_of
from attitude_control.program import Plan
from attitude_control.sensor import Form
from attitude_control.sensors import sensor_kinds
from plant_sim.environment.orbit import Orbit
from plant_sim.truth import CHARGE

MAX_ROWS = 20_000_000
MIN_STEPS_PER_ORBIT = 20
_WHEELS = "actuators.wheels"


@dataclass(frozen=True)
class Setup:
    scenario: Scenario  # as it was given
    control: Control
    orbit: Orbit
    outfit: Outfit
    model: FlightModel
    needs: Sequence[Needs]  # of each mode
    record_every: int

    @property
    def resolved(self) -> Scenario:
        """With all its hardware in numbers, so that nothing that is changed later can resize any."""
        return self.outfit.applied_to(self.scenario)

    @property
    def filter_keys(self) -> FilterKeys | None:
        """The spacecraft has an MEKF if the scenario sets one, steers by one, or reads one of its columns."""
        read = [
            *(each.when.signal or "" for each in self.control.transitions),
            *(r.signal for r in self.scenario.requirements),
        ]
        # Only an attitude estimate can tell whether one of these has failed or is just blinded.
        blindable = {
            unit.name for unit in self.model.hardware.sensors if unit.FORM in (Form.DIRECTION, Form.QUATERNION)
        }
        lost = any(blindable & {*(each.when.lost or ())} for each in self.control.transitions)
        wanted = lost or any(need.filtered for need in self.needs) or any(map(names_filter_column, read))
        return self.control.filter or (FilterKeys() if wanted else None)

    @property
    def plan(self) -> Plan:
        control = self.control
        return Plan(
            modes=control.modes,
            needs=self.needs,
            start=control.start,
            transitions=control.transitions if control.managed else None,
            shared=control.shared,
            filter=self.filter_keys,
        )

    @functools.cached_property
    def true_model(self) -> FlightModel:
        """The spacecraft as it is, to size hardware and to review a law by. No flight block is built from it."""
        return _true_model(self.scenario, self.control, self.orbit, self.model)


def _true_model(scenario: Scenario, control: Control, orbit: Orbit, believed: FlightModel) -> FlightModel:
    if (keys := true_keys(scenario, control.model)) == control.model:
        return believed
    return replace(flight_model(scenario, keys, orbit), first_momentum_Nms=believed.first_momentum_Nms)


def _record_every(scenario: Scenario, orbit: Orbit) -> int:
    """Also refuses a run that is too large."""
    timeline = Timeline(scenario.step_s, scenario.duration_s)
    steps, every = timeline.last_tick, timeline.period("record_period_s", scenario.record_period_s).ticks
    if steps > MAX_STEPS:
        raise KeyProblem(
            ["duration_s", "step_s"],
            f"the run has {steps:,} steps, and the limit is {MAX_STEPS:,}; shorten it or lengthen step_s",
        )
    if (rows := steps // every) > MAX_ROWS:
        raise KeyProblem(
            ["record_period_s", "duration_s", "step_s"],
            f"the run records {rows:,} rows, and the limit is {MAX_ROWS:,}; lengthen record_period_s",
        )
    longest_s = math.tau / orbit.conic.perigee_rate_radps / MIN_STEPS_PER_ORBIT
    if scenario.step_s > longest_s:
        raise KeyProblem("step_s", f"is too long to follow this orbit; keep it under {longest_s:.3g} s")
    return every


def _unloading_needs(scenario: Scenario, unloading: Unloading, default: str) -> Needs:
    """Also settles ``by``, where that is auto."""
    fitted = [
        kind for kind in (default, "torquers", "thrusters") if isinstance(getattr(scenario.actuators, kind), Section)
    ]
    unloading.by = unloading.by or cast(Any, [*fitted, default][0])
    check_needs(scenario, needs := unloading_needs(unloading))
    return needs


def _needs(scenario: Scenario, control: Control, model: FlightModel, index: int) -> Needs:
    mode = control.modes[index]
    with mode.blamed():
        needs = mode.law.needs(model.for_mode(starts=index == control.start), mode.settings)
        check_needs(scenario, needs)
        if isinstance(mode.settings, WheelSettings) and mode.settings.unloading:
            more = _unloading_needs(scenario, mode.settings.unloading, mode.settings.UNLOADS_BY)
            needs = replace(needs, sensors=[*needs.sensors, *more.sensors])
    return needs


def _check_wheels(control: Control, model: FlightModel, needs: Sequence[Needs]) -> None:
    wheels, momentum = model.hardware.wheels, np.array(model.first_momentum_Nms)
    if wheels is None:
        if momentum.any() and not any(need.thrusters_for for need in needs):
            raise KeyProblem("initial.wheel_momentum_Nms", f"must be zero: there are no wheels. List {_WHEELS}")
        return
    directions = np.vstack([wheels.axes, *(unit_rows(each.torques_Nm) for each in model.hardware.effectors)])
    in_use = np.pad(wheels.powered, (0, len(directions) - len(wheels.axes)), constant_values=1.0)
    unreached = np.linalg.norm(directions.T @ reach_of(directions, in_use).shares - np.eye(3), axis=0)
    for mode, need in zip(control.modes, needs, strict=True):
        axes = need.wheels.must_span if need.wheels else ()
        if missing := [AXES[axis] for axis in axes if unreached[axis] > LEAST_AUTHORITY]:
            with mode.blamed():
                raise KeyProblem(
                    [f"{_WHEELS}.axes", f"{_WHEELS}.disabled"],
                    f"the working wheels do not span the controlled axes: they cannot make a torque about "
                    f"{' or '.join(missing)} alone. Add a wheel, or tilt one out of the others' plane",
                )
    if wheels.shortfall(momentum) > 1e-9 * np.linalg.norm(momentum):
        raise KeyProblem(
            ["initial.wheel_momentum_Nms", f"{_WHEELS}.axes"], "the wheels cannot hold this momentum's direction"
        )


def set_up(data: Mapping[str, Any]) -> Setup:
    data = with_tle_lines(data)
    control = control_of(data.get("control", {}))
    scenario = validated(Scenario, {**data, "control": control.section, "sensors": sensors_of(data.get("sensors", {}))})
    orbit = orbit_of(scenario)
    record_every = _record_every(scenario, orbit)
    model, indices = flight_model(scenario, control.model, orbit), range(len(control.modes))
    model = replace(model, keep_out=cones_of(control.keep_out))
    first = _needs(scenario, control, model, control.start)
    model = replace(model, first_momentum_Nms=model.stated_momentum_Nms or first.start.wheel_momentum_Nms or ZERO)
    needs = [first if index == control.start else _needs(scenario, control, model, index) for index in indices]

    true = _true_model(scenario, control, orbit, model) if leaves_sizes_open(scenario) else model
    sizing = needs if true is model else [_needs(scenario, control, true, index) for index in indices]
    if control.shared.unloading:
        sizing = [*sizing, _unloading_needs(scenario, control.shared.unloading, WheelSettings.UNLOADS_BY)]
    listed = [unit for unit in scenario.sensors.items() if sensor_kinds()[kind_of(*unit)].Unit.RANK is not None]
    if any(need.filtered for need in needs) and not listed:
        sizing = [*sizing, Needs(sensors=["star_tracker"])]
    if scenario.spacecraft.power and any(each.when.signal == CHARGE.name for each in control.transitions):
        sizing = [*sizing, Needs(sensors=["battery"])]
    outfit = resolve_outfit(scenario, sizing, usual_wheels(true))
    is_quiet = any(need.quiet_field for need in needs)
    outfit, quiet_every = with_quiet_readings(outfit, model.timeline) if is_quiet else (outfit, 0)
    model = replace(model, hardware=data_sheets(scenario, outfit, control.model, quiet_every))
    _check_wheels(control, model, needs)
    streams_of(scenario.telemetry, model.hardware.sensors)
    return Setup(scenario, control, orbit, outfit, model, needs, record_every)
