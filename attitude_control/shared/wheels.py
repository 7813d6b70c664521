"""From a torque demand to the wheels' motors: the watch for a failed wheel, allocation, and friction's remedies."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from attitude_control.controllers.allocation import ALLOCATED_COMMANDS, AllocationBus, WheelAllocation
from attitude_control.controllers.friction import FrictionBus, FrictionCompensation
from attitude_control.controllers.speed_loop import SpeedLoop, SpeedLoopBus
from attitude_control.core.parts import Column, Parts, count_time
from attitude_control.core.signals import LIST, Signal, items_of
from attitude_control.core.task import Task
from attitude_control.core.vectors import Array
from attitude_control.estimators.fault_monitors import FAILED_WHEEL, WHEEL_FAILED, WheelWatch
from attitude_control.model import LEAST_AUTHORITY, FlightModel, WheelSet
from attitude_control.sensors import tachometers
from attitude_control.shared.keys import SharedKeys
from attitude_control.signals import MOTOR_COMMANDS

# With ideal tachometers, commands must still vary by this share of the motor's torque to be judged.
_LEAST_NOISE_SHARE = 1e-4

STEADIED_COMMANDS = Signal("steadied_commands_Nm", LIST, "The speed loop's output, where friction terms follow it.")


def allocated_commands(shared: SharedKeys) -> Signal[Array]:
    """What allocation writes."""
    return MOTOR_COMMANDS if shared.speed_loop_radps is None and shared.friction is None else ALLOCATED_COMMANDS


def wheel_parts(model: FlightModel, shared: SharedKeys, demands: Sequence[Signal[Array]]) -> Parts:
    wheels, every = model.wheels, model.wheels.period.ticks
    inverses, spared = _inverses(wheels)
    if wheels.spare:
        yield from _watch(model, spared)
    commands = allocated_commands(shared)
    allocation = WheelAllocation(
        inverse_axes=inverses,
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
            cover=np.einsum("ijk,ik->ij", inverses[1:], wheels.axes),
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


def _inverses(wheels: WheelSet) -> tuple[Array, Array]:
    """pinv(W) for all the wheels, then without each in turn; and 1 for each wheel that the others can do without."""
    count = len(wheels.axes)
    inverses, spared = np.array([wheels.inverse_axes] * (count + 1)), np.zeros(count)
    for i in np.flatnonzero(wheels.powered) if wheels.spare else ():
        others = replace(wheels, powered=wheels.powered * (np.arange(count) != i))
        if others.shortfall(wheels.axes[i]) < LEAST_AUTHORITY:
            inverses[i + 1], spared[i] = others.inverse_axes, 1.0
    return inverses, spared


def _watch(model: FlightModel, spared: Array) -> Parts:
    wheels, sensor = model.wheels, model.sensor(tachometers.Sheet)
    reading_radps = model.hardware.noisy * math.hypot(sensor.noise_radps, sensor.quantum_radps / math.sqrt(12.0))
    noise_Nm = math.sqrt(6.0) * reading_radps * wheels.rotor_inertia_kgm2 / wheels.period.seconds
    fresh = wheels.period.ticks % model.timeline.period("sensors.tachometers.period_s", sensor.period_s).ticks == 0
    watch = WheelWatch(
        period_s=wheels.period.seconds,
        spared=tuple(spared),
        rotor_inertia_kgm2=wheels.rotor_inertia_kgm2,
        axes=wheels.axes,
        max_torque_Nm=wheels.max_torque_Nm,
        max_speed_radps=wheels.max_speed_radps,
        friction_Nm=wheels.friction_Nm,
        noise_Nm=max(noise_Nm, _LEAST_NOISE_SHARE * wheels.max_torque_Nm),
        enabled=wheels.detect_failure and fresh,
    )
    yield Task("reaction_wheels/watch", watch, every=wheels.period.ticks)
    yield Column(FAILED_WHEEL.name, FAILED_WHEEL.item())
    yield from count_time(WHEEL_FAILED, "A wheel was found failed, and its torque given to the others,")
