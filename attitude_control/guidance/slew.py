"""A smooth move of three angles to a goal, by a quintic in time."""

import math

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.signals import ENTERED, SCALAR, VECTOR, array
from attitude_control.law import SlewLimits
from attitude_control.maths.vectors import ZERO, Array, Vec3, add, add_scaled, norm, put, sub, vec
from attitude_control.signals import REFERENCE, REFERENCE_ACCELERATION, REFERENCE_RATE

# The peak rate and acceleration of a rest-to-rest quintic of unit size and duration.
_PEAK_RATE = 15.0 / 8.0
_PEAK_ACCELERATION = 10.0 / math.sqrt(3.0)

Motion = tuple[Vec3, Vec3, Vec3]  # angles, rates and accelerations


class SlewBus(Bus):
    entered = reads(ENTERED)
    reference_rad = writes(REFERENCE)
    reference_rate_radps = writes(REFERENCE_RATE)
    reference_acceleration_radps2 = writes(REFERENCE_ACCELERATION)
    goal_rad = state(VECTOR)
    began_s = state(SCALAR)
    length_s = state(SCALAR)
    quintic = state(array(3, 6))


def slew_now(bus: SlewBus) -> Motion:
    elapsed_s = bus.time_s - bus.began_s
    if elapsed_s >= bus.length_s:
        return vec(bus.goal_rad), ZERO, ZERO
    angle = rate = acceleration = ZERO
    quintic = bus.quintic
    for power in range(5, -1, -1):  # Horner's rule, with two derivatives
        acceleration = add_scaled(add(rate, rate), elapsed_s, acceleration)
        rate = add_scaled(angle, elapsed_s, rate)
        angle = add_scaled((quintic[0, power], quintic[1, power], quintic[2, power]), elapsed_s, angle)
    return angle, rate, acceleration


def put_reference(bus: SlewBus, base: Motion) -> None:
    """The reference is the slew, on top of another motion."""
    angle, rate, acceleration = slew_now(bus)
    put(bus.reference_rad, add(angle, base[0]))
    put(bus.reference_rate_radps, add(rate, base[1]))
    put(bus.reference_acceleration_radps2, add(acceleration, base[2]))


def plan_slew(bus: SlewBus, start: Motion, goal_rad: Vec3, limits: SlewLimits) -> None:
    """The limits size the slew as if from rest, plus the time to brake. With none, it is a step."""
    angle, rate, acceleration = start
    turn = sub(goal_rad, angle)
    length_s = limits.least_s
    if limits.max_rate_radps > 0.0:
        length_s = max(length_s, _PEAK_RATE * norm(turn) / limits.max_rate_radps)
    if limits.max_acceleration_radps2 > 0.0:
        braking_s = 4.0 * norm(rate) / limits.max_acceleration_radps2
        length_s = max(
            length_s, braking_s + math.sqrt(_PEAK_ACCELERATION * norm(turn) / limits.max_acceleration_radps2)
        )
    put(bus.goal_rad, goal_rad)
    bus.began_s, bus.length_s = bus.time_s, length_s
    if length_s > 0.0:
        for axis in range(3):
            _fit(bus.quintic[axis], angle[axis], rate[axis], acceleration[axis], turn[axis], length_s)


def _fit(quintic: Array, angle: float, rate: float, acceleration: float, turn: float, length_s: float) -> None:
    coast, push, cube = rate * length_s, acceleration * length_s * length_s, length_s * length_s * length_s
    quintic[0], quintic[1], quintic[2] = angle, rate, 0.5 * acceleration
    quintic[3] = (10.0 * turn - 6.0 * coast - 1.5 * push) / cube
    quintic[4] = (-15.0 * turn + 8.0 * coast + 1.5 * push) / (cube * length_s)
    quintic[5] = (6.0 * turn - 3.0 * coast - 0.5 * push) / (cube * length_s * length_s)
