"""A watch on each sensor, from its data sheet. One that the filter reads is watched on the filter's node."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from attitude_control.estimation.mekf import layout
from attitude_control.fdir.bank.layout import BARRED, CONDEMNED, SUSPECTED
from attitude_control.fdir.gimbal import GimbalBus, GimbalWatch
from attitude_control.fdir.jumps import AngleJumps, JumpBus, RateJumpBus, RateJumps, jumped
from attitude_control.fdir.readings import ROUNDING, ReadingBus, ReadingWatch, repeats_needed, samples_against
from attitude_control.fdir.view import NADIR, STAR, SUN, View, ViewBus
from attitude_control.fdir.yaw_gyro import GYRO_FAILED
from attitude_control.framework.parts import Parts, watched
from attitude_control.framework.signals import SCALAR, Item, Signal, items_of
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.maths.vectors import ZERO, mat, unit, vec
from attitude_control.onboard import FlightModel
from attitude_control.sensors import earth, encoders, rate_gyro, sensor_kinds, star, star_tracker, sun
from attitude_control.signals import GIMBAL_COMMANDS, MOTOR_COMMANDS, health_of

_BLINDED_PATIENCE_S, _UNEVEN_PATIENCE_S = 20.0, 60.0
_MOST_MISSING = 1000.0
_LEAST_SIGMA_RAD = 1e-6
_INSIDE = 0.7  # of a field's half-angle


class _Sight(NamedTuple):
    """What a sensor that can lose its target looks at."""

    target: int
    fields: Sequence[Sequence[float]]
    edge: float = 0.0  # for where there is no estimate to go by; zero excuses every missing reading
    star: Any = ZERO
    sun_rad: float = -1.0
    limb_rad: float = -1.0
    max_rate_radps: float = math.inf


def _sight(sheet: Any) -> _Sight | None:
    if isinstance(sheet, earth.Sheet) and sheet.field_of_view_deg < 180.0:
        half_rad = math.radians(sheet.field_of_view_deg)
        return _Sight(NADIR, [[0.0, 0.0, 1.0, half_rad]], _INSIDE * half_rad)
    if isinstance(sheet, star.Sheet):
        half_rad = math.radians(sheet.field_of_view_deg)
        return _Sight(STAR, [[0.0, -1.0, 0.0, half_rad]], math.tan(_INSIDE * half_rad), sheet.direction)
    if isinstance(sheet, sun.Sheet):
        heads = [[*unit(vec(head.boresight)), math.radians(head.field_of_view_deg)] for head in sheet.heads or ()]
        return _Sight(SUN, heads or [[0.0, 0.0, 1.0, math.pi]])
    if isinstance(sheet, star_tracker.Sheet):
        limits = sheet.sun_exclusion_deg, sheet.earth_exclusion_deg, sheet.max_rate_degps
        sun_rad, limb_rad, rate = (-1.0 if limit is None else math.radians(limit) for limit in limits)
        if limits != (None, None, None):
            field = [*unit(vec(sheet.boresight)), math.pi]
            return _Sight(NADIR, [field], 0.0, ZERO, sun_rad, limb_rad, rate if rate > 0.0 else math.inf)
    return None


def _view(model: FlightModel, address: str, sight: _Sight, lag_s: float, reading: Sequence[Item]) -> Task:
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
        ViewBus.excused.to(Signal(f"{address.partition('/')[2]}_excused", SCALAR, "No reading is expected.")),
    ]
    return Task(f"{address}_view", view, wires=wires, watches=True)


def _earth_jumps(model: FlightModel, address: str, sigma_rad: float, period_s: float) -> Task:
    hardware = model.hardware
    torque_Nm = hardware.thrusters.max_torque_Nm if hardware.thrusters else 0.0
    torque_Nm += hardware.wheels.max_torque_Nm.max() * math.sqrt(len(hardware.wheels.axes)) if hardware.wheels else 0.0
    torque_Nm += sum(np.linalg.norm(e.torques_Nm, axis=1) @ np.maximum(e.high, -e.low) for e in hardware.effectors)
    acceleration = torque_Nm / np.linalg.eigvalsh(model.inertia_kgm2)[0] + 3.0 * model.orbit.rate_radps**2
    jumps = AngleJumps(sigma_rad=max(sigma_rad, _LEAST_SIGMA_RAD), slack_rad=0.5 * acceleration * period_s**2)
    wires = [JumpBus.reading.to_all(items_of(earth.READINGS)), JumpBus.jumped.to(jumped("earth"))]
    return Task(f"{address}_jumps", jumps, wires=wires, watches=True)


def _rate_jumps(model: FlightModel, address: str, sigma_radps: float, period: Period) -> Task:
    sheet, wheels, inverse = model.sensor(rate_gyro.Sheet), model.hardware.wheels, np.linalg.inv(model.inertia_kgm2)
    axes = wheels.axes if wheels else np.zeros((0, 3))
    jumps = RateJumps(
        step_s=model.timeline.step_s,
        period_steps=period.ticks,
        lag_s=period.seconds + (sheet.delay_s or 0.0),
        sigma_radps=max(sigma_radps, _LEAST_SIGMA_RAD * period.seconds),
        range_radps=sheet.range_radps,
        inverse_inertia=mat(np.abs(inverse)),
        wheel_reach=np.abs(axes @ inverse),
        max_torque_Nm=wheels.max_torque_Nm if wheels else np.zeros(0),
        friction_Nm=wheels.friction_Nm if wheels else np.zeros(0),
    )
    wires = [
        RateJumpBus.reading.to_all(items_of(rate_gyro.READINGS)),
        RateJumpBus.motor_commands_Nm.to_all(map(MOTOR_COMMANDS.item, range(len(axes)))),
        RateJumpBus.jumped.to(jumped("rate_gyro")),
    ]
    return Task(f"{address}_jumps", jumps, wires=wires, watches=True)


def _sensor_watch(model: FlightModel, key: str, filtered: Sequence[str], written: Collection[str]) -> Parts:
    kind = sensor_kinds()[key]
    sheet = model.sensor(kind.Sheet)
    period, reading = model.timeline.period(f"sensors.{key}.period_s", sheet.period_s), items_of(kind.READINGS)
    uneven = model.hardware.uneven
    pace = model.timeline.period("step_s", None) if uneven else period
    address = f"attitude_filter/{key}" if key in filtered else f"{kind.NODE}/{key}"
    noise, quantum = (model.hardware.noisy * value for value in sheet.grain)
    lag_s, sight = (sheet.delay_s or 0.0) + period.seconds, _sight(sheet)
    condemned = [Item(signal) for signal in sorted(written) if key == "gyro" and signal.endswith(GYRO_FAILED.name)]
    place = [filtered.index(key)] if key in filtered else []
    wires = [
        ReadingBus.reading.to_all(reading),
        ReadingBus.suspected.to_all(map(SUSPECTED.item, place)),
        ReadingBus.barred.to_all(map(BARRED.item, place)),
        ReadingBus.health.to(health_of(key)),
    ]
    helpers = [_view(model, address, sight, lag_s + 2.0, reading)] if sight and place else []
    wires += [replace(ReadingBus.excused.wire, signal=signal) for task in helpers for signal in task.outputs]
    sigma = math.hypot(noise, quantum / math.sqrt(12.0))
    is_rigid = model.modes is None and model.boom is None
    if kind is earth and is_rigid and pace == period:
        helpers.append(_earth_jumps(model, address, sigma, period.seconds))
    if has_jumps := kind is rate_gyro and place and is_rigid and not uneven:
        yield _rate_jumps(model, address, sigma, period)
    condemned += [jumped(key).item()] if any(jumped(key).name in task.outputs for task in helpers) or has_jumps else []
    verdicts = ReadingBus.condemned.to_all([*condemned, *map(CONDEMNED.item, place)])
    wires.append(replace(verdicts, previous=key == "gyro", advisory=True))
    missing = min(samples_against(getattr(sheet, "dropout_probability", 0.0)), _MOST_MISSING)
    patience_s = max(missing * period.seconds, bool(sight) * _BLINDED_PATIENCE_S, uneven * _UNEVEN_PATIENCE_S)
    watch = ReadingWatch(
        missing_needed=(patience_s + (sheet.delay_s or 0.0)) / pace.seconds,
        repeats_needed=repeats_needed(noise, quantum, len(reading)) if noise or kind.NEVER_HALTS else math.inf,
        may_rest=not noise,
        least_change=ROUNDING * (key != "magnetometer"),
        limit=getattr(sheet, "range_radps", math.inf),
        edge=sight.edge if sight and not place else math.inf,
    )
    yield from (replace(task, every=pace.ticks) for task in helpers)
    yield Task(f"{address}_health", watch, every=pace.ticks, wires=wires, watches=True)
    yield from watched(key, health_of(key).item())


def _gimbal_watch(model: FlightModel, inertia_kgm2: float) -> Parts:
    sheet = model.sensor(encoders.Sheet)
    noise, quantum = (model.hardware.noisy * value for value in sheet.grain)
    watch = GimbalWatch(
        period_s=model.timeline.step_s,
        inertia_kgm2=inertia_kgm2,
        band_rad=10.0 * noise + 1.5 * quantum + _LEAST_SIGMA_RAD,
        longest_s=0.25 / model.orbit.rate_radps,
    )
    wires = [
        GimbalBus.angles_rad.to(encoders.GIMBAL_ANGLES),
        GimbalBus.encoders_health.to_all([health_of("encoders").item()]),
        GimbalBus.health.to(health_of("gimbal")),
    ]
    yield Task(f"{encoders.NODE}/gimbal_health", watch, wires=wires, watches=True)
    yield from watched("gimbal", health_of("gimbal").item())


def sensor_health(model: FlightModel, filtered: Sequence[str], written: Collection[str]) -> Parts:
    """``filtered`` has the keys of the filter's sensors, in its order; ``written`` has the run's flight signals."""
    for key, kind in sensor_kinds().items():
        if hasattr(kind, "READINGS") and kind.READINGS[0].name in written:
            yield from _sensor_watch(model, key, filtered, written)
    if model.boom and GIMBAL_COMMANDS.name in written and encoders.GIMBAL_ANGLES.name in written:
        yield from _gimbal_watch(model, model.boom.masses.inertia_kgm2)
