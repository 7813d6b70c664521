"""Keeps body axes out of cones about the Sun and the Earth, while a reference goes to its goal.

A cone's margin m changes at the rate g·(ω - ω_cone). That is kept to what can still be braked, so the reference slides
round the cone. Where several cones make a pocket, it searches for an attitude from which both legs are clear.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from attitude_control.astro.earth import RADIUS_M
from attitude_control.astro.frames import FRAME_RATE
from attitude_control.config.fields import Direction, Section
from attitude_control.estimation.ephemeris import NADIR_DIRECTION, SUN_DIRECTION
from attitude_control.estimation.mekf.layout import ATTITUDE_SIGMA
from attitude_control.estimation.orbit import ORBIT_WINDOW, position_at
from attitude_control.framework.block import out_of_line, reads, state
from attitude_control.framework.signals import SCALAR, array
from attitude_control.guidance.goal import GoalBus
from attitude_control.maths.rotations import (
    Quat,
    multiply,
    put_unit_quat,
    quat,
    quat_of_turn,
    swing,
    to_body,
    to_parent,
    turn_between,
)
from attitude_control.maths.vectors import Array, Vec3, across, add_scaled, dot, norm, scale, three, unit, vec

IS_EARTH, ANGLE, SHRINKS, CONE = range(3, 7)  # a cone's row, after its axis
MAX_CONES = 8
_LEAST_ROOM_RAD, _ROOM_SIGMAS, _MOST_SIGMA_RAD = math.radians(1.0), 3.0, math.radians(10.0)
_PASSES, _LEG_POINTS, _TRIES_IN_A_STEP, _TRIES_IN_A_ROUND = 6, 24, 2, 128
_STALLED, _NEAR_RAD, _ARRIVED_RAD = 0.15, math.radians(1.0), math.radians(2.0)
_SLACK_RAD = math.radians(0.2)
_STRIDES = (0.8191725133961645, 0.6710436067037893, 0.5497004779019703)  # of a sequence that fills a cube evenly


class KeepOut(Section):
    axis: Direction
    source: Annotated[Literal["sun", "earth"], Field(alias="from")]
    angle_deg: Annotated[float, Field(ge=0, lt=180)]  # from the Sun's centre, or the Earth's limb
    shrinks_in_eclipse: bool | None = None  # the Sun's cone, by as much as the Sun is behind the limb

    @property
    def shrinks(self) -> bool:
        return self.source == "sun" and bool(self.shrinks_in_eclipse)


KeepOuts = Annotated[list[KeepOut], Field(max_length=MAX_CONES)]


def cones_of(given: Sequence[KeepOut]) -> Array:
    rows = [
        [*unit(vec(each.axis)), each.source == "earth", math.radians(each.angle_deg), each.shrinks] for each in given
    ]
    return np.array(rows, float).reshape(-1, CONE)


class ConesBus(GoalBus):
    attitude_sigma_rad = reads(ATTITUDE_SIGMA)
    orbit_window = reads(ORBIT_WINDOW)
    waypoint_xyzw = state(array(4), logic=True)
    detour_rad = state(SCALAR, logic=True)  # by the waypoint; zero with none
    tries = state(SCALAR, logic=True)
    is_searching_a_way = state(SCALAR, logic=True)


class Sky(NamedTuple):
    sun: Vec3
    nadir: Vec3
    limb_rad: float
    hidden_rad: float  # how far the Sun is behind it
    room_rad: float  # for the errors of knowledge and control


def sky_of(bus: ConesBus) -> Sky:
    limb_rad = math.asin(min(1.0, RADIUS_M / norm(position_at(bus.orbit_window, bus.time_s))))
    room_rad = _LEAST_ROOM_RAD + _ROOM_SIGMAS * min(bus.attitude_sigma_rad, _MOST_SIGMA_RAD)
    sun, nadir = unit(three(bus.sky, SUN_DIRECTION)), unit(three(bus.sky, NADIR_DIRECTION))
    return Sky(sun, nadir, limb_rad, max(0.0, limb_rad - norm(swing(sun, nadir))), room_rad)


def _margin(cone: Array, sky: Sky, attitude: Quat) -> tuple[float, Vec3]:
    """And the body axis about which a rotation widens it."""
    centre, axis = to_body(attitude, sky.nadir if cone[IS_EARTH] else sky.sun), vec(cone)
    away = swing(centre, axis)
    size = norm(away)
    widening = scale(1.0 / size, away) if size > 1e-9 else across(axis)
    return size - cone[ANGLE] - cone[IS_EARTH] * sky.limb_rad + cone[SHRINKS] * sky.hidden_rad - sky.room_rad, widening


def least_margin_rad(cones: Array, sky: Sky, attitude: Quat) -> float:
    least = math.pi
    for i in range(len(cones)):
        least = min(least, _margin(cones[i], sky, attitude)[0])
    return least


@out_of_line
def permitted(
    cones: Array, bus: ConesBus, attitude: Quat, rate: Vec3, braking_radps2: float, approach_per_s: float
) -> Vec3:
    """The nearest rate that nears no cone faster than it can brake. Inside one, it leads out."""
    sky = sky_of(bus)
    turning = to_body(attitude, to_parent(quat(bus.orbit_frame), three(bus.orbit_frame, FRAME_RATE)))
    for _ in range(_PASSES if len(cones) > 1 else 1):
        for i in range(len(cones)):
            margin, widening = _margin(cones[i], sky, attitude)
            least = cones[i, IS_EARTH] * dot(widening, turning)
            least += cones[i, SHRINKS] * norm(turning) if sky.hidden_rad > 0.0 else 0.0
            least -= math.copysign(braking_rate(abs(margin), braking_radps2, approach_per_s), margin)
            rate = add_scaled(rate, max(0.0, least - dot(widening, rate)), widening)
    return rate


def braking_rate(angle_rad: float, braking_radps2: float, approach_per_s: float) -> float:
    knee = braking_radps2 / approach_per_s  # below this rate it closes in proportion to the angle
    return 2.0 * braking_radps2 * angle_rad / (math.sqrt(2.0 * braking_radps2 * angle_rad + knee * knee) + knee)


def _is_clear(cones: Array, sky: Sky, start: Quat, end: Quat) -> bool:
    turn, least = turn_between(start, end), min(0.0, least_margin_rad(cones, sky, start)) - _SLACK_RAD
    for point in range(1, _LEG_POINTS + 1):
        if least_margin_rad(cones, sky, multiply(start, quat_of_turn(scale(point / _LEG_POINTS, turn)))) < least:
            return False
    return True


def _spread_attitude(number: float) -> Quat:
    """Evenly over all attitudes, by Shoemake's map from a cube."""
    share = number * _STRIDES[0] % 1.0
    first, second = math.tau * (number * _STRIDES[1] % 1.0), math.tau * (number * _STRIDES[2] % 1.0)
    low, high = math.sqrt(1.0 - share), math.sqrt(share)
    return low * math.sin(first), low * math.cos(first), high * math.sin(second), high * math.cos(second)


@out_of_line
def next_attitude(cones: Array, bus: ConesBus, reference: Quat, goal: Quat) -> Quat:
    """The goal, or a waypoint on the way to it. While it searches for one, it stays where it is."""
    sky, waypoint = sky_of(bus), quat(bus.waypoint_xyzw)
    for _ in range(_TRIES_IN_A_STEP if bus.is_searching_a_way else 0):
        bus.tries += 1.0
        tried = _spread_attitude(bus.tries)
        length_rad = norm(turn_between(reference, tried)) + norm(turn_between(tried, goal))
        is_better = length_rad < bus.detour_rad or not bus.detour_rad
        if is_better and _is_clear(cones, sky, reference, tried) and _is_clear(cones, sky, tried, goal):
            put_unit_quat(bus.waypoint_xyzw, tried)
            bus.detour_rad = length_rad
        if bus.tries % _TRIES_IN_A_ROUND == 0.0 and (bus.detour_rad or _is_clear(cones, sky, reference, goal)):
            bus.is_searching_a_way = 0.0
    if bus.is_searching_a_way:
        return reference
    if bus.detour_rad and norm(turn_between(reference, waypoint)) < _ARRIVED_RAD:
        bus.detour_rad = 0.0
    return quat(bus.waypoint_xyzw) if bus.detour_rad else goal


def note_a_stall(bus: ConesBus, left_rad: float, closing: Vec3, allowed: Vec3) -> None:
    if left_rad > _NEAR_RAD and dot(closing, allowed) < _STALLED * _STALLED * dot(closing, closing):
        bus.is_searching_a_way, bus.detour_rad = 1.0, 0.0


def forget_the_way(bus: ConesBus) -> None:
    bus.is_searching_a_way = bus.detour_rad = 0.0
