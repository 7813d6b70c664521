"""Guidance to any target: a reference that goes there the short way, within what the wheels can do."""

import math
from typing import Annotated, NamedTuple

from attitude_control.astro.ephemeris import Clock
from attitude_control.astro.frames import FRAME, FRAME_ACCELERATION, FRAME_RATE
from attitude_control.estimation.ephemeris import SHADOW_CLEARANCE_M, SUN_DIRECTION
from attitude_control.estimation.mekf.layout import (
    POSE_COVARIANCE,
)
from attitude_control.framework.block import out_of_line, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, LIST, SCALAR, VECTOR, Signal, array
from attitude_control.guidance.goal import goal_of, publish
from attitude_control.guidance.keep_out import (
    ConesBus,
    braking_rate,
    forget_the_way,
    least_margin_rad,
    next_attitude,
    note_a_stall,
    permitted,
    sky_of,
)
from attitude_control.guidance.set_point import CommandSetting
from attitude_control.guidance.targets import POINTED, POINTED_SINCE_S, POINTED_SITE, Site, put_site_frame
from attitude_control.maths.rotations import (
    Quat,
    conjugate,
    multiply,
    put_unit_quat,
    quat,
    quat_of_angles,
    quat_of_turn,
    to_body,
    turn_between,
)
from attitude_control.maths.vectors import (
    ZERO,
    Array,
    Mat3,
    Vec3,
    add,
    add_scaled,
    combine,
    dot,
    matvec,
    norm,
    put,
    put_three,
    scale,
    sub,
    three,
    unit,
    vec,
)

SEARCHING = Signal("searching", SCALAR, "1 while it turns to find a first reading.")

HINDRANCES = Signal("hindrances", VECTOR, "1 for each: the goal is in a cone; no way is found; it moves too fast.")
REFUSED, BLOCKED, OUTRUN = range(3)
_CONE_BRAKING_SHARE, _CATCHING_UP = 0.3, 0.25
_BRAKING_SHARE = 0.6  # of the acceleration, so that the reference can follow its curve
_LEAST_ROOM = 0.05  # of the wheels' momentum: even full wheels make a slow turn
_ADRIFT_RAD = math.radians(10.0)
_OVERRUN_RAD = 0.005
_SUN_UNKNOWN_RAD2 = math.radians(40.0) * math.radians(40.0)
_ALL_UNKNOWN_RAD = math.radians(160.0)


class Agility(NamedTuple):
    inertia_kgm2: Mat3
    momentum_axes_kgm2: Array
    momentum_Nms: float  # that a slew may fill the wheels to, in any direction
    gyroscopic_Nm: float  # that it may spend on carrying their momentum round
    rate_radps: float
    acceleration_radps2: float
    approach_per_s: float


class Search(NamedTuple):
    """Whole turns about axes across a sensor's boresight, so that its field sweeps the sky in bands."""

    axes: Mat3  # the last is the boresight
    spacing_rad: float
    rate_radps: float
    from_s: float  # by when each sensor has had its chance


class Way(NamedTuple):
    """Where the reference is to go, and how that moves, in the reference's axes."""

    attitude: Quat
    rate_radps: Vec3
    acceleration_radps2: Vec3
    is_permitted: bool


class SteeringBus(ConesBus):
    entered = reads(ENTERED)
    pose_covariance = reads(POSE_COVARIANCE)
    wheel_speeds_radps = reads(LIST)
    searching = writes(SEARCHING)
    hindrances = writes(HINDRANCES, logic=True)
    pointed_site = writes(POINTED, logic=True)
    reference_xyzw = state(array(4), logic=True)
    inertial_rate_radps = state(VECTOR, logic=True)
    searched_rad = state(SCALAR, logic=True)
    site_frame = state(array(FRAME), logic=True)
    site_ends = state(array(2, FRAME + 1), logic=True)


class Steering(NamedTuple):
    """The reference closes on the goal at the rate from which it can still brake, up to what the wheels can store.

    It starts from the estimate, and again whenever that jumps or the spacecraft cannot keep up. For the Sun the goal is
    the nearest attitude that faces it, so the rotation about the Sun is left as it is. The rates that it publishes are
    body rates from the orbit frame. The body's own rate keeps the limit, unless the target itself is faster. It goes
    round each keep-out cone, and comes only as near as that allows to a goal inside one. A site inside one is refused.

    Source: ours.
    Valid: at any attitude, for a target that moves no faster than the wheels can follow.
    """

    period_s: PeriodSetting
    attitude_rad: CommandSetting
    sun_axis: Vec3  # zero for any other target
    agility: Agility
    search: Search
    mount_xyzw: Quat  # it turns the boresight to where its own target's frame has z
    site_mount_xyzw: Quat  # likewise for a site's
    cones: Array
    clock: Clock
    site_spacing_s: float
    site: Annotated[
        tuple[float, ...], Setting("To track instead: a number, or 0 for none; m from the axis, m north, rad east.")
    ] = (0.0, 0.0, 0.0, 0.0)

    @out_of_line
    def step(self, bus: SteeringBus) -> None:
        estimate, rate = quat(bus.attitude_estimate_xyzw), vec(bus.body_rate_estimate_radps)
        sun, blind = unit(three(bus.sky, SUN_DIRECTION)), bus.attitude_sigma_rad > _ALL_UNKNOWN_RAD
        _follow_the_site(self, bus)
        faces_sun = self.sun_axis != ZERO and not self.site[0]
        blind = _variance_across(bus.pose_covariance, sun) > _SUN_UNKNOWN_RAD2 if faces_sun else blind
        adrift = bus.entered or norm(turn_between(quat(bus.reference_xyzw), estimate)) > _ADRIFT_RAD
        if adrift or blind:
            put_unit_quat(bus.reference_xyzw, estimate)
        if adrift:
            put(bus.inertial_rate_radps, rate)
            forget_the_way(bus)
        reference, reference_rate = quat(bus.reference_xyzw), vec(bus.inertial_rate_radps)

        goal, way = _goal_and_way(self, bus, reference)

        total = add(
            matvec(self.agility.inertia_kgm2, rate), combine(self.agility.momentum_axes_kgm2, bus.wheel_speeds_radps)
        )
        waits = bus.time_s < self.search.from_s or (faces_sun and bus.sky[SHADOW_CLEARANCE_M] < 0.0)
        bus.searching = 1.0 if blind and not waits else 0.0
        if blind:
            acceleration = _towards(self, sub(ZERO if waits else _search_rate(self, bus, norm(total)), reference_rate))
        else:
            acceleration = _acceleration(self, bus, way, norm(total))

        publish(bus, goal, reference, reference_rate, acceleration)
        bus.goal_distance_rad = math.nan if blind else norm(turn_between(goal, estimate))
        turn = scale(self.period_s, add_scaled(reference_rate, 0.5 * self.period_s, acceleration))
        put_unit_quat(bus.reference_xyzw, multiply(reference, quat_of_turn(turn)))
        put(bus.inertial_rate_radps, add_scaled(reference_rate, self.period_s, acceleration))


def _follow_the_site(steering: Steering, bus: SteeringBus) -> None:
    given, pointed = steering.site, bus.pointed_site
    place = (given[1], given[2], given[3])
    if bus.entered or given[0] != pointed[0] or place != three(pointed, POINTED_SITE):
        pointed[0], pointed[POINTED_SINCE_S] = given[0], bus.time_s
        put_three(pointed, POINTED_SITE, place)
        bus.site_ends[0, FRAME] = bus.site_ends[1, FRAME] = 0.0
        forget_the_way(bus)
    if given[0]:
        site = Site(given[1], given[2], given[3], steering.clock)
        put_site_frame(bus.site_frame, bus.site_ends, site, steering.site_spacing_s, bus.orbit_window, bus.time_s)


def _way_to(steering: Steering, bus: SteeringBus, goal: Quat, frame: Array, reference: Quat) -> Way:
    away = multiply(conjugate(quat(frame)), reference)
    is_permitted = len(steering.cones) == 0 or least_margin_rad(steering.cones, sky_of(bus), goal) >= 0.0
    return Way(
        goal, to_body(away, three(frame, FRAME_RATE)), to_body(away, three(frame, FRAME_ACCELERATION)), is_permitted
    )


def _goal_and_way(steering: Steering, bus: SteeringBus, reference: Quat) -> tuple[Quat, Way]:
    """A site that is refused stays the goal, so that its error shows."""
    offset = multiply(quat_of_angles(steering.attitude_rad), steering.mount_xyzw)
    goal = goal_of(bus, offset, steering.sun_axis, reference)
    way = _way_to(steering, bus, goal, bus.target_frame, reference)
    put(bus.hindrances, (0.0 if way.is_permitted else 1.0, 0.0, 0.0))
    if steering.site[0]:
        goal = multiply(quat(bus.site_frame), steering.site_mount_xyzw)
        to_site = _way_to(steering, bus, goal, bus.site_frame, reference)
        bus.hindrances[REFUSED] = 0.0 if to_site.is_permitted else 1.0
        way = to_site if to_site.is_permitted else way
    return goal, way


def _within_the_limit(carried: Vec3, closing: Vec3, limit_radps: float) -> Vec3:
    """As much of the closing rate as the body's own rate has room for."""
    size = norm(carried)
    most = limit_radps if size < limit_radps else size + _CATCHING_UP * limit_radps
    if norm(add(carried, closing)) <= most:
        return closing
    along, square = dot(carried, closing), dot(closing, closing)
    return scale((math.sqrt(along * along + square * (most * most - size * size)) - along) / square, closing)


def _acceleration(steering: Steering, bus: SteeringBus, way: Way, total_Nms: float) -> Vec3:
    agility, cones = steering.agility, steering.cones
    reference, rate = quat(bus.reference_xyzw), vec(bus.inertial_rate_radps)
    if not way.is_permitted:
        forget_the_way(bus)
    heading = next_attitude(cones, bus, reference, way.attitude) if len(cones) else way.attitude
    carried = ZERO if bus.detour_rad or bus.is_searching_a_way else way.rate_radps
    away, used_Nms = turn_between(heading, reference), total_Nms + norm(matvec(agility.inertia_kgm2, carried))
    closing = _within_the_limit(carried, _closing_rate(agility, away, used_Nms), agility.rate_radps)
    wanted, is_at_limit = add(carried, closing), norm(rate) > 0.99 * agility.rate_radps
    bus.hindrances[OUTRUN] = 1.0 if norm(way.rate_radps) >= agility.rate_radps else 0.0
    bus.hindrances[BLOCKED] = bus.is_searching_a_way
    ahead = ZERO if carried == ZERO or (is_at_limit and not bus.hindrances[OUTRUN]) else way.acceleration_radps2
    if len(cones) == 0:
        return add(ahead, _towards(steering, sub(wanted, rate)))
    braking = _CONE_BRAKING_SHARE * agility.acceleration_radps2
    allowed = permitted(cones, bus, reference, wanted, braking, 0.5 * agility.approach_per_s)
    if way.is_permitted:
        note_a_stall(bus, norm(away), closing, sub(allowed, carried))
    if allowed != wanted:
        most = max(norm(wanted), _top_rate(agility, unit(allowed), used_Nms) if allowed != ZERO else 0.0)
        ahead, allowed = ZERO, scale(most / norm(allowed), allowed) if norm(allowed) > most else allowed
    # Braking for a cone comes before all else.
    safe = permitted(cones, bus, reference, rate, braking, 0.5 * agility.approach_per_s)
    first, rest = _towards(steering, sub(safe, rate)), _towards(steering, sub(allowed, safe))
    return add(ahead, add_scaled(first, 1.0 - norm(first) / agility.acceleration_radps2, rest))


def _variance_across(pose_covariance: Array, axis: Vec3) -> float:
    rows = (three(pose_covariance, 21), three(pose_covariance, 27), three(pose_covariance, 33))
    return rows[0][0] + rows[1][1] + rows[2][2] - dot(axis, matvec(rows, axis))


def _top_rate(agility: Agility, axis: Vec3, used_Nms: float) -> float:
    room = max(agility.momentum_Nms - used_Nms, _LEAST_ROOM * agility.momentum_Nms)
    rate = min(agility.rate_radps, room / norm(matvec(agility.inertia_kgm2, axis)))
    return agility.gyroscopic_Nm / used_Nms if rate * used_Nms > agility.gyroscopic_Nm else rate


def _closing_rate(agility: Agility, away: Vec3, used_Nms: float) -> Vec3:
    angle = norm(away)
    if angle == 0.0:
        return ZERO
    rate = braking_rate(angle, _BRAKING_SHARE * agility.acceleration_radps2, agility.approach_per_s)
    return scale(-min(rate, _top_rate(agility, scale(1.0 / angle, away), used_Nms)) / angle, away)


def _search_rate(steering: Steering, bus: SteeringBus, used_Nms: float) -> Vec3:
    search = steering.search
    bearing = search.spacing_rad * int(bus.searched_rad / math.tau)
    axis = add_scaled(scale(math.cos(bearing), search.axes[0]), math.sin(bearing), search.axes[1])
    # It comes to rest after each turn, so that the next begins from the same attitude.
    left_rad = math.tau - bus.searched_rad % math.tau + _OVERRUN_RAD
    rate = norm(_closing_rate(steering.agility, scale(left_rad, axis), used_Nms))
    bus.searched_rad += steering.period_s * max(0.0, dot(axis, vec(bus.body_rate_estimate_radps)))
    return scale(min(rate, search.rate_radps), axis)


def _towards(steering: Steering, lacking_radps: Vec3) -> Vec3:
    gain = min(4.0 * steering.agility.approach_per_s, 1.0 / steering.period_s)
    size = gain * norm(lacking_radps)
    most = steering.agility.acceleration_radps2
    return scale(gain * most / size if size > most else gain, lacking_radps)
