"""Faults of the wheels, and the flight side's watch for them."""

import dataclasses
import functools
import math

import numpy as np

from attctl.assembly.assembly import Action, Assembly, Edit, Service
from attctl.assembly.wheel_set import KEY, LEAST_AUTHORITY, WheelSet, wheel_index
from attctl.scenario.fields import NonNegative, Section
from attitude_control.core.vectors import Array
from attitude_control.estimators.fault_monitors import WheelWatch

# With ideal tachometers, commands must still vary by this share of the motor's torque to be judged.
_LEAST_NOISE_SHARE = 1e-4


class OneWheel(Section):
    wheel: int


class Drag(OneWheel):
    friction_Nm: NonNegative


def offer_wheel_faults(assembly: Assembly, wheels: WheelSet) -> None:
    count = len(wheels.axes)

    def flag(target: str, event: OneWheel, _: float) -> list[Edit]:
        return [Edit(target, 1.0, wheel_index(count, event.wheel, "wheel"))]

    for action, service, target in (
        ("wheel_failure", "wheel_{}_failure", "reaction_wheels/drives.failed"),
        ("tachometer_stuck", "tachometer_{}_stuck", "reaction_wheels/tachometers.stuck"),
    ):
        assembly.actions[action] = Action(OneWheel, functools.partial(flag, target))
        assembly.services += [Service(f"faults/{service.format(i + 1)}", target, i) for i in range(count)]
    assembly.actions["wheel_drag"] = Action(
        Drag,
        lambda event, _: [
            Edit("plant/rotors.friction_Nm", event.friction_Nm, wheel_index(count, event.wheel, "wheel"))
        ],
    )


def add_wheel_watch(assembly: Assembly, wheels: WheelSet) -> Array:
    """Watch the wheels, if any can be spared. Returns pinv(W) for all the wheels, then without each in turn."""
    given, tachometers = assembly.scenario.actuators.wheels, assembly.scenario.sensors.tachometers
    period_s, count = assembly.period_s(KEY), len(wheels.axes)
    inverses, spared = np.array([wheels.inverse_axes] * (count + 1)), np.zeros(count)
    if wheels.powered.sum() <= np.linalg.matrix_rank(inverses[0]):
        return inverses
    for i in np.flatnonzero(wheels.powered):
        others = dataclasses.replace(wheels, powered=wheels.powered * (np.arange(count) != i))
        if others.shortfall(wheels.axes[i]) < LEAST_AUTHORITY:
            inverses[i + 1], spared[i] = others.inverse_axes, 1.0
    reading_radps = assembly.noise(math.hypot(tachometers.noise_radps, tachometers.quantum_radps / math.sqrt(12.0)))
    noise_Nm = math.sqrt(6.0) * reading_radps * wheels.rotor_inertia_kgm2 / period_s
    fresh = assembly.ticks(KEY, period_s) % assembly.ticks(KEY, assembly.period_s("sensors.tachometers")) == 0
    watch = WheelWatch(
        period_s,
        tuple(spared),
        wheels.rotor_inertia_kgm2,
        given.max_speed_radps or math.inf,
        max(noise_Nm, _LEAST_NOISE_SHARE * wheels.max_torque_Nm),
        given.detect_failure and fresh,
    )
    assembly.add("reaction_wheels/watch", watch, period_s)
    assembly.record("failed_wheel", "failed_wheel")
    assembly.count_time("wheel_failed_s", "A wheel was found failed, and its torque given to the others,")
    return inverses
