"""From a torque demand to the wheels' motors: the watch for a failed wheel, allocation, and friction's remedies."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from attitude_control.allocation.effectors import WHEELS_ALLOCATED, WHEELS_SHORTFALL, effector_allocation
from attitude_control.allocation.friction import FrictionBus, FrictionCompensation
from attitude_control.allocation.keys import Asked, SharedKeys
from attitude_control.allocation.speed_loop import Age, SpeedLoop, SpeedLoopBus
from attitude_control.allocation.wheels import (
    ALLOCATED_COMMANDS,
    UNMET_TORQUE,
    WHEEL_AXES_LEFT,
    AllocationBus,
    WheelAllocation,
)
from attitude_control.config.fields import (
    Auto,
    Device,
    Direction,
    Each,
    NonNegative,
    Positive,
    Strength,
    convert,
    for_each,
    unit_rows,
)
from attitude_control.config.problems import KeyProblem
from attitude_control.fdir.rotors import rotor_table
from attitude_control.fdir.wheel_tests import Pace
from attitude_control.fdir.wheels import FAILED_WHEEL, WHEEL_FAILED, WHEELS_HEALTH, WheelWatch
from attitude_control.framework.health import HEALTH
from attitude_control.framework.parts import Column, Drive, Parts, count_time, numbered, watched
from attitude_control.framework.signals import LIST, Signal, items_of
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.framework.topics import JOINTS_TYPE, WHEEL_JOINTS, Topic, block_topic
from attitude_control.maths.vectors import Array
from attitude_control.onboard import FlightModel, WheelSet
from attitude_control.sensors import tachometers
from attitude_control.signals import MOTOR_COMMANDS

_PROBE_SIGMAS, _PROBE_FRICTIONS, _LEAST_PROBE_SHARE, _MOST_PROBE_SHARE = 16.0, 3.0, 0.02, 0.5
_SHORT_STAGE_S = 2.0
_LONGEST_WAIT = 1000  # equal readings, for a tachometer to be found frozen

_LONGEST_MEMORY = 32  # periods, of the commands that a reading may not show yet
STEADIED_COMMANDS = Signal("steadied_commands_Nm", LIST, "The speed loop's output, where friction terms follow it.")


KEY, MAX_WHEELS = "actuators.wheels", 64


class Keys(Device):
    axes: Auto[Annotated[list[Direction], Field(min_length=1, max_length=MAX_WHEELS)]] = None
    rotor_inertia_kgm2: Auto[Each[Positive]] = None
    max_torque_Nm: Auto[Each[Positive]] = None
    max_speed_radps: Each[Positive] | None = None
    max_speed_rpm: Each[Positive] | None = None
    drag_time_s: Each[Positive] | None = None
    friction_Nm: Each[NonNegative] = 0.0
    friction_width_Nms: Auto[Each[Positive]] = None
    strength: Annotated[list[Strength], BeforeValidator(lambda x: x if isinstance(x, list) else [x])] = [1.0]
    detect_failure: bool = True
    disabled: list[int] = []

    @model_validator(mode="after")
    def _in_si(self) -> Self:
        convert(self, "max_speed_rpm")
        return self


def wheel_index(count: int, number: int, key: str) -> int:
    if not 1 <= number <= count:
        raise KeyProblem(key, f"there is no wheel {number}; they are numbered from 1 to {count}")
    return number - 1


def sheet(keys: Keys, timeline: Timeline) -> WheelSet:
    """From keys that have been resolved."""
    powered = np.ones(len(keys.axes or ()))
    for number in keys.disabled:
        powered[wheel_index(len(powered), number, f"{KEY}.disabled")] = 0.0

    def each(name: str, usual: float = math.nan) -> Array:
        return for_each(
            f"{KEY}.{name}", usual if (given := getattr(keys, name)) is None else given, len(powered), "wheels"
        )

    return WheelSet(
        axes=unit_rows(keys.axes),
        powered=powered,
        rotor_inertia_kgm2=each("rotor_inertia_kgm2"),
        max_torque_Nm=each("max_torque_Nm"),
        max_speed_radps=each("max_speed_radps", math.inf),
        friction_Nm=each("friction_Nm"),
        friction_width_Nms=each("friction_width_Nms", 0.0),
        drag_per_s=1.0 / each("drag_time_s", math.inf),
        period=timeline.period(f"{KEY}.period_s", keys.period_s),
        detect_failure=keys.detect_failure,
    )


def allocated_commands(shared: SharedKeys) -> Signal[Array]:
    """What allocation writes."""
    return MOTOR_COMMANDS if shared.speed_loop_radps is None and shared.friction is None else ALLOCATED_COMMANDS


def parts(model: FlightModel, asked: Asked) -> Parts:
    if not asked.wheels:
        return
    wheels, every, shared, others = model.wheels, model.wheels.period.ticks, asked.shared, model.hardware.effectors
    topic = Topic("wheels/motors", JOINTS_TYPE, {MOTOR_COMMANDS.name: "effort"}, joint=WHEEL_JOINTS)
    columns, limits = numbered("wheel_{}_torque_Nm", len(wheels.axes)), tuple(wheels.max_torque_Nm)
    yield Drive("wheel_torques_Nm", topic, columns, "Wheel torque commands", limits=limits)
    yield from _watch(model)
    commands = allocated_commands(shared)
    allocation = WheelAllocation(
        step_s=wheels.period.seconds,
        inverse_axes=wheels.inverse_axes,
        axes=wheels.axes,
        max_torque_Nm=wheels.max_torque_Nm,
        max_speed_radps=wheels.max_speed_radps,
        torque_per_speed_Nms=wheels.rotor_inertia_kgm2 / wheels.period.seconds,
        lacks_an_axis=wheels.rank < 3,
        is_last=commands is MOTOR_COMMANDS,
    )
    wires = [AllocationBus.demands_Nm.to_all(items_of(asked.wheels)), AllocationBus.motor_commands_Nm.to(commands)]
    if others:
        wires.append(AllocationBus.allocated_torque_Nm.to(WHEELS_ALLOCATED))
        wires.append(AllocationBus.torque_shortfall_Nm.to(WHEELS_SHORTFALL))
        yield effector_allocation(others, wheels.period)
    yield Task("reaction_wheels/allocation", allocation, every=every, wires=wires)
    yield from (Column(signal.name, signal.item()) for signal in (WHEEL_AXES_LEFT, UNMET_TORQUE))
    if shared.speed_loop_radps is not None:
        commands = STEADIED_COMMANDS if shared.friction else MOTOR_COMMANDS
        loop = SpeedLoop(
            period_s=wheels.period.seconds,
            powered=tuple(wheels.powered),
            axes=wheels.axes,
            rotors=rotor_table(wheels, tachometers.as_read(model)[0]),
            friction_width_Nms=wheels.friction_width_Nms,
            age=_age(model),
            is_last=commands is MOTOR_COMMANDS,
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


def _age(model: FlightModel) -> Age:
    """Zero where each reading is fresh when the wheels' blocks run."""
    period, unit = model.wheels.period, model.units(tachometers.Sheet)[0]
    if period.ticks % unit.period.ticks == 0 and not unit.delay_s:
        return Age(0.0, 0.0, 1)
    periods = math.ceil((unit.period.seconds + unit.delay_s) / period.seconds)
    return Age(float(unit.period.seconds), float(unit.delay_s), min(periods, _LONGEST_MEMORY))


def _pace(model: FlightModel, sigma_radps: float, repeats: float) -> Pace:
    """A test's stage spans two readings if they are quick, or as many as its noise needs."""
    wheels, unit = model.wheels, model.units(tachometers.Sheet)[0]
    period_s, sampling_s = wheels.period.seconds, max(wheels.period.seconds, unit.period.seconds)
    noise_s = (_PROBE_SIGMAS * sigma_radps * wheels.rotor_inertia_kgm2 / wheels.max_torque_Nm).max() / _MOST_PROBE_SHARE
    return Pace(
        period_s=period_s,
        sampling_s=unit.period.seconds,
        delay_s=unit.delay_s,
        slack_s=sampling_s * (model.hardware.lost_share > 0.0),  # a message that may be lost may be late
        stage_samples=float(math.ceil(max(min(2.0 * period_s, _SHORT_STAGE_S), sampling_s, noise_s) / period_s - 1e-6)),
        late_samples=float(
            math.ceil((sampling_s + unit.period.seconds * bool(_age(model).sampling_s) + unit.delay_s) / period_s) - 1
        ),
        freezing_shows=bool(sigma_radps > 0.0 and repeats < _LONGEST_WAIT),
    )


def _tested_rotors(wheels: WheelSet, pace: Pace, sigma_radps: float) -> Array:
    noise_Nm = sigma_radps * wheels.rotor_inertia_kgm2 / (pace.stage_samples * pace.period_s)
    most_Nm = wheels.max_torque_Nm
    probe_Nm = _PROBE_SIGMAS * noise_Nm + _PROBE_FRICTIONS * wheels.friction_Nm + _LEAST_PROBE_SHARE * most_Nm
    return rotor_table(wheels, sigma_radps, np.minimum(probe_Nm, 0.9 * most_Nm))


def _watch(model: FlightModel) -> Parts:
    wheels, (sigma_radps, repeats) = model.wheels, tachometers.as_read(model)
    pace = _pace(model, sigma_radps, repeats)
    watch = WheelWatch(
        period_s=wheels.period.seconds,
        powered=tuple(wheels.powered),
        axes=wheels.axes,
        rotors=_tested_rotors(wheels, pace, sigma_radps),
        pace=pace,
        enabled=wheels.detect_failure,
    )
    yield Task("reaction_wheels/watch", watch, every=wheels.period.ticks, watches=True)
    yield block_topic("reaction_wheels/watch", [WHEELS_HEALTH.name, FAILED_WHEEL.name, WHEEL_FAILED.name])
    yield Column(FAILED_WHEEL.name, FAILED_WHEEL.item())
    yield from count_time(WHEEL_FAILED, "A failed wheel was excluded, and its torque given to the others,")
    for index in range(len(wheels.axes)):
        yield from watched(f"wheel_{index + 1}", WHEELS_HEALTH.item(index * HEALTH), "wheels")
