"""Fills in the ``FlightModel``: the scenario's spacecraft, with ``control.model`` laid over it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from attctl.assembly.outfit import Outfit
from attctl.scenario.control import ModelKeys
from attctl.scenario.hardware import kind_of
from attctl.scenario.orbit import onboard_orbit
from attctl.scenario.schema import Scenario
from attctl.scenario.validate import validated
from attitude_control.actuators import actuator_kinds
from attitude_control.astro.ephemeris import Ephemeris
from attitude_control.astro.geomagnetism import FieldError, FieldModel, check_igrf_span
from attitude_control.config.fields import Sensor, for_each, unit_rows
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.vectors import ZERO, vec
from attitude_control.onboard import Boom, FlightModel, Hardware, WheelSet
from attitude_control.sensor import Form, SensorUnit
from attitude_control.sensors import sensor_kinds
from plant_sim import keys as plant_keys
from plant_sim.dynamics.builder import masses_of, modes_of
from plant_sim.environment.orbit import Orbit
from plant_sim.sensors.delay import delay_steps

DIPOLE_SHORTFALL, DIPOLE_CORRELATION_RAD = 0.3, 1.0  # what a dipole leaves out of IGRF, and over how much of an orbit


def _default_field_error(given: plant_keys.Environment, onboard: FieldModel, orbit: Ephemeris) -> FieldError | None:
    """The error that is stated for the field's model, or that of a dipole where that stands in for IGRF."""
    if onboard == given.magnetic_field:
        return given.field_error
    field_T = given.dipole.moment_Tm3 / float(np.linalg.norm(orbit.states(np.zeros(1))[0, :3])) ** 3
    return FieldError(sigma_T=DIPOLE_SHORTFALL * field_T, correlation_s=DIPOLE_CORRELATION_RAD / orbit.rate_radps)


def flight_model(scenario: Scenario, onboard: ModelKeys, orbit: Orbit) -> FlightModel:
    """With no hardware yet. ``orbit`` is the true one, which stands in where none is stated."""
    spacecraft, environment = scenario.spacecraft, scenario.environment
    ephemeris = (onboard_orbit(scenario, onboard.orbit, orbit) if onboard.orbit else orbit).ephemeris
    inertia, boom = np.array(onboard.inertia_kgm2 or spacecraft.inertia_kgm2), onboard.boom or spacecraft.boom
    modes_key, boom_key = (
        f"{'control.model' if getattr(onboard, key) else 'spacecraft'}.{key}" for key in ("modes", "boom")
    )
    if onboard.orbit_period_s:
        ephemeris = replace(ephemeris, rate_radps=math.tau / onboard.orbit_period_s)
    field_model, stated = onboard.magnetic_field or environment.magnetic_field, scenario.initial.wheel_momentum_Nms
    if field_model == "igrf":
        key = "control.model.magnetic_field" if onboard.magnetic_field else "environment.magnetic_field"
        check_igrf_span(orbit.epoch, scenario.duration_s, key)
    if onboard.residual_dipole_Am2 and field_model == "none":
        raise KeyProblem("control.model.residual_dipole_Am2", "needs an environment.magnetic_field, such as igrf")
    return FlightModel(
        timeline=Timeline(scenario.step_s, scenario.duration_s),
        inertia_kgm2=inertia,
        modes=modes_of(modes, inertia, modes_key) if (modes := onboard.modes or spacecraft.modes) else None,
        boom=Boom(masses_of(boom, boom_key), boom.bending_radps, vec(boom.pivot_m)) if boom else None,
        orbit=ephemeris,
        field_model=field_model,
        dipole=onboard.dipole or environment.dipole,
        gravity_gradient=environment.gravity_gradient if onboard.gravity_gradient is None else onboard.gravity_gradient,
        orbit_is_stated=onboard.orbit is not None,
        stated_orbit_rate_radps=ephemeris.rate_radps if onboard.orbit_period_s else 0.0,
        residual_dipole_Am2=vec(onboard.residual_dipole_Am2 or ZERO),
        field_error=onboard.field_error or _default_field_error(environment, field_model, ephemeris),
        stated_momentum_Nms=vec(stated) if stated else None,
    )


def true_keys(scenario: Scenario, onboard: ModelKeys) -> ModelKeys:
    """Keys for a model of the true spacecraft. It takes the onboard structural modes only if it lists none itself."""
    modes: plant_keys.Modes | None = None if scenario.spacecraft.modes else onboard.modes
    return ModelKeys.model_construct(modes=modes)


def lacking_for(kind: str, scenario: Scenario, outfit: Outfit) -> str:
    """The key of the part that a sensor measures, if the spacecraft has none."""
    if kind == "encoders" and scenario.spacecraft.boom is None:
        return "spacecraft.boom"
    if kind == "battery" and scenario.spacecraft.power is None:
        return "spacecraft.power"
    return "actuators.wheels" if kind == "tachometers" and "wheels" not in outfit.actuators else ""


def _unit(name: str, keys: Sensor, believed: Mapping[str, Any], timeline: Timeline) -> SensorUnit[Any]:
    kind, key = sensor_kinds()[kind_of(name, keys)], f"control.model.sensors.{name}"
    if known := next((each for each in ("period_s", "type", "standby") if each in believed), None):
        raise KeyProblem(f"{key}.{known}", f"the flight software always knows a sensor's {known.removesuffix('_s')}")
    period = timeline.period(f"sensors.{name}.period_s", keys.period_s)
    values = {each: getattr(keys, each) for each in kind.Sheet.model_fields} | {**believed, "period_s": period.seconds}
    sheet = validated(kind.Sheet, values, key)
    if believed.get("delay_s"):
        delay_steps(f"{key}.delay_s", sheet.delay_s, timeline)
    if kind.Unit.FORM is Form.FIXED and (keys.mounting or sheet.mounting):
        raise KeyProblem(
            f"{f'sensors.{name}' if keys.mounting else key}.mounting", "this kind has no axes of its own to rotate"
        )
    return kind.Unit(name=name, sheet=sheet, period=period)


def _units(scenario: Scenario, outfit: Outfit, onboard: ModelKeys, timeline: Timeline) -> list[SensorUnit[Any]]:
    believed = onboard.sensors or {}
    for name in believed:
        if name not in outfit.sensors:
            raise KeyProblem(f"control.model.sensors.{name}", f"no such sensor. {suggestion(name, outfit.sensors)}")
    units, columns = [], set[str]()
    for name, keys in outfit.sensors.items():
        unit = _unit(name, keys, believed.get(name, {}), timeline)
        # Where two kinds give the same angle, the one that a law needs keeps the plain name.
        shares = unit.is_plain and not columns.isdisjoint(unit.COLUMNS)
        columns.update(unit.COLUMNS if unit.is_plain and not shares else ())
        if not lacking_for(unit.kind, scenario, outfit):
            units.append(replace(unit, is_assumed=f"sensors.{name}" in outfit.assumed, shares_columns=shares))
    return units


def _wheels(true: WheelSet, onboard: ModelKeys) -> WheelSet:
    if onboard.wheel_axes and len(onboard.wheel_axes) != len(true.axes):
        raise KeyProblem("control.model.wheel_axes", f"needs an axis for each of the {len(true.axes)} wheels")
    rotors = onboard.rotor_inertia_kgm2 or true.rotor_inertia_kgm2
    friction = true.friction_Nm if onboard.wheel_friction_Nm is None else onboard.wheel_friction_Nm
    return replace(
        true,
        axes=unit_rows(onboard.wheel_axes) if onboard.wheel_axes else true.axes,
        rotor_inertia_kgm2=for_each("control.model.rotor_inertia_kgm2", rotors, len(true.axes), "wheels"),
        friction_Nm=for_each("control.model.wheel_friction_Nm", friction, len(true.axes), "wheels"),
    )


def data_sheets(scenario: Scenario, outfit: Outfit, onboard: ModelKeys, quiet_every: int = 0) -> Hardware:
    timeline = Timeline(scenario.step_s, scenario.duration_s)
    actuators = {kind: actuator_kinds()[kind].sheet(keys, timeline) for kind, keys in outfit.actuators.items()}
    if "wheels" in actuators:
        actuators["wheels"] = _wheels(actuators["wheels"], onboard)
    if quiet_every:
        actuators["torquers"] = actuators["torquers"]._replace(quiet_every=quiet_every)
    hardware = Hardware(
        sensors=_units(scenario, outfit, onboard, timeline),
        actuators=actuators,
        noisy=scenario.noise,
    )
    return hardware.with_sensors(hardware.sensors)
