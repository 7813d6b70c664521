"""From a torque demand to the wheels' motors: the watch for a failed wheel, allocation, and friction's remedies."""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from attitude_control.allocation.friction import FrictionBus, FrictionCompensation
from attitude_control.allocation.keys import SharedKeys
from attitude_control.allocation.speed_loop import SpeedLoop, SpeedLoopBus
from attitude_control.allocation.wheels import ALLOCATED_COMMANDS, AllocationBus, WheelAllocation
from attitude_control.config.fields import Auto, Device, Direction, NonNegative, Positive, Strength
from attitude_control.fdir.rotors import Rotor
from attitude_control.fdir.wheel_tests import Pace
from attitude_control.fdir.wheels import FAILED_WHEEL, WHEEL_FAILED, WHEELS_HEALTH, WheelWatch
from attitude_control.framework.health import HEALTH
from attitude_control.framework.parts import Column, Parts, count_time, watched
from attitude_control.framework.signals import LIST, Signal, items_of
from attitude_control.framework.task import Task
from attitude_control.maths.vectors import Array
from attitude_control.onboard import FlightModel
from attitude_control.sensors import tachometers
from attitude_control.signals import MOTOR_COMMANDS

# With ideal tachometers, commands must still vary by this share of the motor's torque to be judged.
_LEAST_NOISE_SHARE = 1e-4
_STAGE_SAMPLES, _STAGE_LAGS, _PROBE_SIGMAS, _LEAST_PROBE_SHARE = 4, 8, 20.0, 0.04
_LONGEST_WAIT = 1000  # equal readings, for a tachometer to be found frozen

STEADIED_COMMANDS = Signal("steadied_commands_Nm", LIST, "The speed loop's output, where friction terms follow it.")


MAX_WHEELS = 64


class Wheels(Device):
    axes: Auto[Annotated[list[Direction], Field(min_length=1, max_length=MAX_WHEELS)]] = None
    rotor_inertia_kgm2: Auto[Positive] = None
    max_torque_Nm: Auto[Positive] = None
    max_speed_radps: Positive | None = None
    drag_time_s: Positive | None = None
    friction_Nm: NonNegative = 0.0
    friction_width_Nms: Auto[Positive] = None
    strength: Annotated[list[Strength], BeforeValidator(lambda x: x if isinstance(x, list) else [x])] = [1.0]
    detect_failure: bool = True
    disabled: list[int] = []


def allocated_commands(shared: SharedKeys) -> Signal[Array]:
    """What allocation writes."""
    return MOTOR_COMMANDS if shared.speed_loop_radps is None and shared.friction is None else ALLOCATED_COMMANDS


def wheel_parts(model: FlightModel, shared: SharedKeys, demands: Sequence[Signal[Array]]) -> Parts:
    wheels, every = model.wheels, model.wheels.period.ticks
    yield from _watch(model)
    commands = allocated_commands(shared)
    allocation = WheelAllocation(
        inverse_axes=np.ascontiguousarray(wheels.inverse_axes),
        axes=wheels.axes,
        max_torque_Nm=wheels.max_torque_Nm,
        max_speed_radps=wheels.max_speed_radps,
        torque_per_speed_Nms=wheels.rotor_inertia_kgm2 / wheels.period.seconds,
    )
    wires = [AllocationBus.demands_Nm.to_all(items_of(demands)), AllocationBus.motor_commands_Nm.to(commands)]
    yield Task("reaction_wheels/allocation", allocation, every=every, wires=wires)
    if shared.speed_loop_radps is not None:
        commands = STEADIED_COMMANDS if shared.friction else MOTOR_COMMANDS
        loop = SpeedLoop(
            period_s=wheels.period.seconds,
            powered=tuple(wheels.powered),
            axes=wheels.axes,
            rotor_inertia_kgm2=wheels.rotor_inertia_kgm2,
            max_torque_Nm=wheels.max_torque_Nm,
            bandwidth_radps=shared.speed_loop_radps,
        )
        yield Task("reaction_wheels/speed_loop", loop, every=every, wires=[SpeedLoopBus.motor_commands_Nm.to(commands)])
    if shared.friction:
        remedies = FrictionCompensation(
            period_s=wheels.period.seconds,
            powered=tuple(wheels.powered),
            feed_forward_Nm=shared.friction.feed_forward_Nm,
            dither_Nm=shared.friction.dither_Nm,
            dither_radps=math.tau * shared.friction.dither_hz,
        )
        yield Task("reaction_wheels/friction", remedies, every=every, wires=[FrictionBus.wanted_Nm.to(commands)])


def _pace(model: FlightModel, rotor: Rotor, repeats: float) -> Pace:
    period, sheet = model.wheels.period, model.sensor(tachometers.Sheet)
    read = model.timeline.period("sensors.tachometers.period_s", sheet.period_s)
    is_prompt = period.ticks % read.ticks == 0 and not sheet.delay_s
    lag_s = 0.0 if is_prompt else read.seconds + (sheet.delay_s or 0.0)
    stage_samples, sigma_Nms = (
        math.ceil(_STAGE_SAMPLES + _STAGE_LAGS * lag_s / period.seconds),
        rotor.sigma_radps * rotor.inertia_kgm2,
    )
    probe_Nm = _PROBE_SIGMAS * sigma_Nms / (stage_samples * period.seconds) + 8.0 * rotor.friction_Nm
    return Pace(
        period_s=period.seconds,
        is_prompt=is_prompt,
        lag_s=lag_s,
        noise_Nm=max(math.sqrt(6.0) * sigma_Nms / period.seconds, _LEAST_NOISE_SHARE * rotor.max_torque_Nm),
        stage_samples=float(stage_samples),
        probe_Nm=min(probe_Nm + _LEAST_PROBE_SHARE * rotor.max_torque_Nm, rotor.max_torque_Nm),
        still_repeats=2.0 * stage_samples * period.ticks / (1 if sheet.delay_s else read.ticks),
        freezing_shows=bool(rotor.sigma_radps > 0.0 and repeats < _LONGEST_WAIT),
    )


def _watch(model: FlightModel) -> Parts:
    wheels, (rotor, repeats) = model.wheels, tachometers.as_read(model)
    watch = WheelWatch(
        period_s=wheels.period.seconds,
        powered=tuple(wheels.powered),
        axes=wheels.axes,
        inverse_axes=np.ascontiguousarray(wheels.inverse_axes),
        rotor=rotor,
        pace=_pace(model, rotor, repeats),
        enabled=wheels.detect_failure,
    )
    yield Task("reaction_wheels/watch", watch, every=wheels.period.ticks, watches=True)
    yield Column(FAILED_WHEEL.name, FAILED_WHEEL.item())
    yield from count_time(WHEEL_FAILED, "A wheel was found failed, and its torque given to the others,")
    for index in range(len(wheels.axes)):
        yield from watched(f"wheel_{index + 1}", WHEELS_HEALTH.item(index * HEALTH), "wheels")
