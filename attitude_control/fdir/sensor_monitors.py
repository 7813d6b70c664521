"""A watch on each sensor, from its data sheet. One that the filter reads is watched on the filter's node."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from attitude_control.config.fields import scatter_of
from attitude_control.estimation.attitude_filter import most_acceleration_radps2
from attitude_control.estimation.mekf import layout
from attitude_control.fdir.bank.layout import BARRED, CONDEMNED, SUSPECTED
from attitude_control.fdir.gimbal import GimbalBus, GimbalWatch
from attitude_control.fdir.jumps import AngleJumps, JumpBus, RateJumpBus, RateJumps, jumped
from attitude_control.fdir.readings import ROUNDING, ReadingBus, ReadingWatch, repeats_needed, samples_against
from attitude_control.fdir.selection import resting_flag, state_in_use
from attitude_control.fdir.view import Sight, View, ViewBus
from attitude_control.fdir.voting import outvoted, vote
from attitude_control.fdir.wiring import SENSOR_WIRINGS
from attitude_control.fdir.wiring_sheets import wiring_monitor, witnesses_of
from attitude_control.fdir.yaw_gyro import GYRO_FAILED
from attitude_control.framework.parts import Parts, watched
from attitude_control.framework.signals import SCALAR, Item, Signal, items_of
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.maths.vectors import mat, vec
from attitude_control.onboard import FlightModel
from attitude_control.sensor import SensorUnit
from attitude_control.signals import GIMBAL_ANGLES, GIMBAL_COMMANDS, MOTOR_COMMANDS, ROD_COMMANDS, health_of

_BLINDED_PATIENCE_S, _UNEVEN_PATIENCE_S = 20.0, 60.0
_RINGING_S = 2000.0
_STRONGEST_FIELD_T = 5e-5
_MOST_MISSING = 1000.0
_LEAST_SIGMA_RAD = 1e-6


def _view(
    model: FlightModel, address: str, sight: Sight, lag_s: float, reading: Sequence[Item], excused: Signal[float]
) -> Task:
    view = View(
        target=sight.target,
        star=sight.star,
        fields=np.array(sight.fields),
        sun_rad=sight.sun_rad,
        limb_rad=sight.limb_rad,
        max_rate_radps=sight.max_rate_radps,
        lag_s=lag_s,
    )
    wires = [
        ViewBus.reading.to_all(reading),
        ViewBus.attitude_xyzw.to(layout.QUATERNION_ESTIMATE),
        ViewBus.sigma_rad.to(layout.ATTITUDE_SIGMA),
        ViewBus.rate_radps.to(layout.BODY_RATE_ESTIMATE),
        ViewBus.position_m.to(layout.POSITION_ESTIMATE),
        ViewBus.excused.to(excused),
    ]
    return Task(f"{address}_view", view, wires=wires, watches=True)


def _angle_jumps(model: FlightModel, address: str, unit: SensorUnit[Any], sigma_rad: float) -> Task:
    acceleration = most_acceleration_radps2(model)
    jumps = AngleJumps(
        sigma_rad=max(sigma_rad, _LEAST_SIGMA_RAD), slack_rad=0.5 * acceleration * unit.period.seconds**2
    )
    wires = [JumpBus.reading.to_all(items_of(unit.body)), JumpBus.jumped.to(jumped(unit.name))]
    return Task(f"{address}_jumps", jumps, wires=wires, watches=True)


def _rate_jumps(model: FlightModel, address: str, unit: SensorUnit[Any], sigma_radps: float) -> Task:
    period, wheels, inverse = unit.period, model.hardware.wheels, np.linalg.inv(model.inertia_kgm2)
    axes = wheels.axes if wheels else np.zeros((0, 3))
    rods, jets = model.hardware.torquers, model.hardware.thrusters and model.hardware.thrusters.jets
    across = np.sqrt(np.maximum(0.0, 1.0 - rods.axes**2)) if rods else np.zeros((0, 3))
    unasked_Nm = model.hardware.actuators.get("engine", 0.0) + (np.abs(jets.torques_Nm).max(0) if jets else np.zeros(3))
    jumps = RateJumps(
        step_s=model.timeline.step_s,
        period_steps=period.ticks,
        lag_s=period.seconds + unit.delay_s,
        sigma_radps=max(sigma_radps, _LEAST_SIGMA_RAD * period.seconds),
        range_radps=unit.limit,
        inverse_inertia=mat(np.abs(inverse)),
        wheel_reach=np.abs(axes @ inverse),
        max_torque_Nm=wheels.max_torque_Nm if wheels else np.zeros(0),
        friction_Nm=wheels.friction_Nm if wheels else np.zeros(0),
        rod_reach=_STRONGEST_FIELD_T * across @ np.abs(inverse),
        unasked_radps2=vec(np.abs(inverse) @ unasked_Nm),
        ringing_s=0.0 if model.is_rigid else _RINGING_S,
    )
    wires = [
        RateJumpBus.reading.to_all(items_of(unit.body)),
        RateJumpBus.motor_commands_Nm.to_all(map(MOTOR_COMMANDS.item, range(len(axes)))),
        RateJumpBus.torquer_commands_Am2.to_all(map(ROD_COMMANDS.item, range(len(across)))),
        RateJumpBus.jumped.to(jumped(unit.name)),
    ]
    return Task(f"{address}_jumps", jumps, wires=wires, watches=True)


def _reading_watch(model: FlightModel, unit: SensorUnit[Any], pace: Period, is_filtered: bool) -> ReadingWatch:
    hardware, sight, axes = model.hardware, unit.sight(), len(items_of(unit.raw))
    noise, quantum = (hardware.noisy * value for value in unit.sheet.grain)
    missing = min(samples_against(unit.dropout_probability), _MOST_MISSING) * unit.period.seconds
    patience_s = max(missing, bool(sight) * _BLINDED_PATIENCE_S, hardware.uneven * _UNEVEN_PATIENCE_S)
    return ReadingWatch(
        missing_needed=max(
            (patience_s + unit.delay_s) / pace.seconds, samples_against(hardware.lost_share) * bool(hardware.lost_share)
        ),
        repeats_needed=repeats_needed(noise, quantum, axes) if noise or unit.NEVER_HALTS else math.inf,
        may_rest=not noise,
        least_change=ROUNDING * (not unit.READINGS[0].name.endswith("_T")),  # a field is small, in tesla
        limit=unit.limit,
        edge=sight.edge if sight and not is_filtered else math.inf,
        axes=axes,
    )


def _sensor_watch(
    model: FlightModel,
    unit: SensorUnit[Any],
    place: int | None,
    verdicts: Sequence[Item],
    witnesses: Sequence[SensorUnit[Any]],
) -> Parts:
    """``place`` is its own among the filter's sources. ``verdicts`` are a law's, on the last step."""
    uneven, reading, sight = model.hardware.uneven, items_of(unit.raw), unit.sight()
    pace = model.timeline.period("step_s", None) if uneven else unit.period
    address = f"{unit.node if place is None else 'attitude_filter'}/{unit.name}"
    excuses, condemned = [resting_flag(model, unit)], [*verdicts]
    if sight and place is not None:
        excuses.append((unseen := Signal(f"{unit.name}_excused", SCALAR, "No reading is expected.")).item())
        view = _view(model, address, sight, unit.delay_s + unit.period.seconds + 2.0, reading, unseen)
        yield replace(view, every=pace.ticks)
    noise, quantum = (model.hardware.noisy * value for value in unit.sheet.grain)
    sigma = scatter_of(noise, quantum)
    if unit.JUMPS == "angles" and pace == unit.period:
        condemned.append(jumped(unit.name).item())
        yield replace(_angle_jumps(model, address, unit, sigma), every=pace.ticks)
    if unit.JUMPS == "rates" and place is not None and not uneven:
        condemned.append(jumped(unit.name).item())
        yield _rate_jumps(model, address, unit, sigma)
    places = [] if place is None else [place]
    condemned += [*map(CONDEMNED.item, places), outvoted(unit.name).item()]
    wires = [
        ReadingBus.reading.to_all(reading),
        ReadingBus.excuses.to_all(excuses),
        ReadingBus.suspected.to_all(map(SUSPECTED.item, places)),
        ReadingBus.barred.to_all(map(BARRED.item, places)),
        replace(ReadingBus.condemned.to_all(condemned), previous=bool(verdicts), advisory=True),
        ReadingBus.wiring.to_all(SENSOR_WIRINGS.item(n) for n, each in enumerate(witnesses) if each.name == unit.name),
        ReadingBus.health.to(unit.health),
    ]
    watch = _reading_watch(model, unit, pace, place is not None)
    yield Task(f"{address}_health", watch, every=pace.ticks, wires=wires, watches=True)
    yield from watched(unit.name, unit.health.item())


def _gimbal_watch(model: FlightModel, inertia_kgm2: float) -> Parts:
    encoders = model.of_kind("encoders")
    noise, quantum = (model.hardware.noisy * value for value in max(unit.sheet.grain for unit in encoders))
    watch = GimbalWatch(
        period_s=model.timeline.step_s,
        inertia_kgm2=inertia_kgm2,
        band_rad=10.0 * noise + 1.5 * quantum + _LEAST_SIGMA_RAD,
        longest_s=0.25 / model.orbit.rate_radps,
    )
    wires = [
        GimbalBus.angles_rad.to(GIMBAL_ANGLES),
        state_in_use(GimbalBus.encoders_health, model, "encoders"),
        GimbalBus.health.to(health_of("gimbal")),
    ]
    yield Task(f"{encoders[0].NODE}/gimbal_health", watch, wires=wires, watches=True)
    yield from watched("gimbal", health_of("gimbal").item())


def sensor_health(model: FlightModel, filtered: Sequence[str], written: Collection[str]) -> Parts:
    """``filtered`` names the filter's units, in its order; ``written`` has the modes' signals."""
    # A law's check of the yaw gyro is made once, and so is of the first unit.
    verdicts = {
        u.name: [Item(s) for s in sorted(written) if s.endswith(GYRO_FAILED.name)] for u in model.of_kind("gyro")[:1]
    }
    witnesses = witnesses_of(model, bool(filtered))
    yield from wiring_monitor(model, bool(filtered))
    for kind in dict.fromkeys(unit.kind for unit in model.hardware.sensors):
        yield from vote(model, kind, filtered)
    for unit in sorted(model.hardware.sensors, key=lambda unit: unit.kind):
        if unit.IS_WATCHED:
            place = filtered.index(unit.name) if unit.name in filtered else None
            yield from _sensor_watch(model, unit, place, verdicts.get(unit.name, ()), witnesses)
    if model.boom and GIMBAL_COMMANDS.name in written and model.of_kind("encoders"):
        yield from _gimbal_watch(model, model.boom.masses.inertia_kgm2)
