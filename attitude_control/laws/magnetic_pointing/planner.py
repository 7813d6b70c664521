"""Plans the gains along the orbit ahead, a little in each step."""

import math
from typing import NamedTuple

from attitude_control.allocation.span import rank_of, reach_along, span_of, within
from attitude_control.astro.earth import gradient_strength
from attitude_control.astro.ephemeris import Clock, OrbitState, since_epoch_s
from attitude_control.astro.frames import orbit_frame
from attitude_control.astro.harmonics import Expansion, field_at
from attitude_control.estimation.orbit import ORBIT_WINDOW, propagated, put_state, state_at, state_in
from attitude_control.fdir.rods import IS_DEAD_ROD
from attitude_control.framework.block import Bus, out_of_line, reads, state
from attitude_control.framework.signals import ENTERED, LIST, SCALAR, VECTOR, array
from attitude_control.guidance.goal import GOAL, TURN_ERROR
from attitude_control.guidance.targets import Site, site_frame
from attitude_control.laws.magnetic_pointing.riccati import (
    COLUMNS,
    INPUTS,
    KNOWNS,
    STATES,
    Motion,
    put_rods,
    put_slopes,
    put_stage,
    step_back,
)
from attitude_control.maths.rotations import (
    UNTURNED,
    Quat,
    conjugate,
    multiply,
    put_unit_quat,
    quat,
    quat_of_turn,
    to_body,
    turn_between,
)
from attitude_control.maths.vectors import (
    IDENTITY,
    ZERO,
    Array,
    Mat3,
    Vec3,
    add_scaled,
    cross,
    dot,
    mat,
    norm,
    put,
    scale,
    sub,
    three,
    vec,
    weigh_rows,
)
from attitude_control.onboard import Reach

KNOTS_IN_AN_ORBIT, KEPT_KNOTS = 96, 32
HORIZON_KNOTS, FIRST_HORIZON_KNOTS, RENEWAL_KNOTS = 2 * KNOTS_IN_AN_ORBIT, 16, 24
STAGES_IN_A_KNOT = 6
INERTIAL, ORBIT, SITE = range(3)
_DONE, _FORWARD, _BACK = 0.0, 1.0, 2.0
_MOVED_RAD, _MOST_ANGLE_RAD = math.radians(10.0), math.radians(8.0)
# Bryson's limits, with the angle's below.
LEAST_ANGLE_RAD, _RATE_PER_S, _MOMENTUM_FRACTION, _DIPOLE_FRACTION = math.radians(2.0), 0.02, 0.3, 0.3
_LONE_DIPOLE_FRACTION = 0.1  # with no wheel, a bolder plan swings the field too far in body axes
_RETURN_KNOTS = 24  # over which the plan takes the present error to die away, to say where the field will lie
_ALONG_THE_NORMAL, _BIAS_TORQUE_FRACTION = 0.95, 0.1


class Outlook(NamedTuple):
    """What the planner knows of the way ahead."""

    follows: int  # the frame that the goal stands in
    site: Site
    clock: Clock
    field: Expansion
    j2: float
    gradient_mu_m3ps2: float
    knot_s: float


class Means(NamedTuple):
    inertia_kgm2: Mat3
    inverse_inertia: Mat3
    wheel_axes: Array
    momentum_axes_kgm2: Array
    capacities_Nms: Array
    wheel_torque_Nm: float  # its Bryson limit
    rod_axes: Array
    rods: Reach
    field_T: float  # its usual size
    bias_fraction: float  # of its capacity, for a lone wheel along the orbit normal


class PlanBus(Bus):
    entered = reads(ENTERED)
    orbit_window = reads(ORBIT_WINDOW)
    goal = reads(GOAL)
    turn_error_rad = reads(TURN_ERROR)
    wheel_speeds_radps = reads(LIST)
    wheels_live = reads(LIST, previous=True)  # bundles, these two
    rods_known = reads(LIST, optional=True)
    # At each knot: the torques of the wheels and of the magnetorquers, as rows over the known columns.
    schedule = state(array(KEPT_KNOTS, INPUTS, KNOWNS), logic=True)
    scheduled = state(array(KEPT_KNOTS), logic=True)  # each one's knot, from 1
    wheel_span = state(array(3, 3), logic=True)
    bias_Nms = state(VECTOR, logic=True)
    # What the plan is for
    rod_limits_Am2 = state(LIST, lambda block: (len(block.means.rod_axes),), logic=True)
    rod_inputs_Am2 = state(array(3, 3), logic=True)
    offset_xyzw = state(array(4), logic=True)
    astray_rad = state(VECTOR, logic=True)
    angle_rad = state(SCALAR, logic=True)
    began_knot = state(SCALAR, logic=True)
    last_knot = state(SCALAR, logic=True)
    # The pass
    phase = state(SCALAR, logic=True)
    knot = state(SCALAR, logic=True)
    stages = state(SCALAR, logic=True)
    where = state(array(6), logic=True)
    later_rate_radps = state(VECTOR, logic=True)
    fields_T = state(array(2, 3), logic=True)  # at the span's start, and at its end
    weights = state(array(STATES, STATES), logic=True)
    value = state(array(STATES, KNOWNS), logic=True)
    gains = state(array(INPUTS, COLUMNS), logic=True)
    models = state(array(3, STATES, COLUMNS), logic=True)  # slopes, a stage, and scratch


def _frame(outlook: Outlook, time_s: float, where: OrbitState) -> Quat:
    if outlook.follows == SITE:
        return site_frame(outlook.site, time_s, where)
    return orbit_frame(where) if outlook.follows == ORBIT else UNTURNED


def _bias_Nms(means: Means, bus: PlanBus, wanted_Nms: Vec3) -> Vec3:
    """What the wheels left can keep of the bias, as far as the rods can afford to turn it with the goal.

    A lone wheel along the orbit normal needs one: without it, its own momentum upsets the linear model.
    """
    span, rate = mat(bus.wheel_span), three(bus.goal, 4)
    bias, along = within(span, wanted_Nms), dot(span[0], rate)
    if rank_of(span) == 3.0:
        return bias
    if rank_of(span) == 1.0 and abs(along) > _ALONG_THE_NORMAL * norm(rate):
        least_Nms = means.bias_fraction * capacity_Nms(means, bus)
        bias = bias if norm(bias) > 0.2 * least_Nms else scale(math.copysign(least_Nms, along), span[0])
    spare_Nm = _BIAS_TORQUE_FRACTION * norm(vec(bus.rod_inputs_Am2[0])) * means.field_T
    return scale(min(1.0, spare_Nm / max(norm(cross(bias, rate)), 1e-300)), bias)


def capacity_Nms(means: Means, bus: PlanBus) -> float:
    least = math.inf
    for i in range(len(means.capacities_Nms)):
        least = min(least, means.capacities_Nms[i]) if bus.wheels_live[i] else least
    return least


def _angle_rad(bus: PlanBus) -> float:
    """Bryson's limit. It follows a large error, but two wheels can afford to resist one that gravity would feed."""
    most_rad = _MOST_ANGLE_RAD if rank_of(mat(bus.wheel_span)) == 2.0 else math.pi
    return max(LEAST_ANGLE_RAD, min(most_rad, norm(vec(bus.turn_error_rad))))


@out_of_line
def _begin(outlook: Outlook, means: Means, bus: PlanBus, wanted_Nms: Vec3, sun_axis: Vec3, is_first: bool) -> None:
    bus.began_knot = bus.knot = float(int(bus.time_s / outlook.knot_s))
    bus.last_knot, bus.phase = bus.knot + (FIRST_HORIZON_KNOTS if is_first else HORIZON_KNOTS), _FORWARD
    put_state(bus.where, state_at(bus.orbit_window, bus.knot * outlook.knot_s))
    put_unit_quat(bus.offset_xyzw, _offset(outlook, bus))
    put(bus.astray_rad, vec(bus.turn_error_rad))
    rods = span_of(means.rod_axes, bus.rod_limits_Am2)
    fraction = _DIPOLE_FRACTION if rank_of(mat(bus.wheel_span)) else _LONE_DIPOLE_FRACTION
    for row in range(3):
        most_Am2 = fraction * reach_along(means.rod_axes, bus.rod_limits_Am2, rods[row])
        put(bus.rod_inputs_Am2[row], scale(most_Am2, rods[row]))
    put(bus.bias_Nms, _bias_Nms(means, bus, wanted_Nms))
    bus.angle_rad = _angle_rad(bus)
    limits = (bus.angle_rad, _RATE_PER_S * bus.angle_rad, _MOMENTUM_FRACTION * capacity_Nms(means, bus))
    for i in range(STATES):
        for j in range(KNOWNS):
            bus.value[i, j] = 0.0
        bus.weights[i, i] = 1.0 / (limits[i // 3] * limits[i // 3])
    for i in range(3):  # the rotation about the Sun is free
        put(bus.weights[i], scale(1.0 / (limits[0] * limits[0]), add_scaled(IDENTITY[i], -sun_axis[i], sun_axis)))


def _offset(outlook: Outlook, bus: PlanBus) -> Quat:
    return multiply(conjugate(_frame(outlook, bus.time_s, state_at(bus.orbit_window, bus.time_s))), quat(bus.goal))


@out_of_line
def _enter_knot(outlook: Outlook, means: Means, bus: PlanBus) -> None:
    """Goes back to the last knot, and models the span from there."""
    offset, knot_s, later = quat(bus.offset_xyzw), outlook.knot_s, state_in(bus.where)
    then = multiply(_frame(outlook, bus.knot * knot_s, later), offset)
    bus.knot -= 1.0
    time_s, where = bus.knot * knot_s, propagated(later, -knot_s, knot_s, outlook.j2)
    put_state(bus.where, where)
    goal = multiply(_frame(outlook, time_s, where), offset)
    rate = scale(1.0 / knot_s, turn_between(goal, then))
    is_last = bus.knot + 1.0 == bus.last_knot
    acceleration = ZERO if is_last else scale(1.0 / knot_s, sub(vec(bus.later_rate_radps), rate))
    put(bus.later_rate_radps, rate)
    left = max(0.0, 1.0 - (bus.knot - bus.began_knot) / _RETURN_KNOTS)
    likely = multiply(goal, quat_of_turn(scale(left, vec(bus.astray_rad))))
    position = to_body(goal, where[0])
    field = to_body(likely, field_at(outlook.field, since_epoch_s(outlook.clock, time_s), where[0]))
    put(bus.fields_T[1], field if is_last else vec(bus.fields_T[0]))
    put(bus.fields_T[0], field)
    vertical = scale(math.sqrt(gradient_strength(position, outlook.gradient_mu_m3ps2)), position)
    about = Motion(rate, acceleration, vertical, vec(bus.bias_Nms))
    span, most_Nm = mat(bus.wheel_span), means.wheel_torque_Nm
    wheels = scale(most_Nm, span[0]), scale(most_Nm, span[1]), scale(most_Nm, span[2])
    put_slopes(bus.models[0], means.inertia_kgm2, means.inverse_inertia, about, wheels)
    inverse = means.inverse_inertia
    fastest_radps = 3.0 * norm(rate) + norm(about.bias_Nms) * max(inverse[0][0], inverse[1][1], inverse[2][2])
    put_stage(bus.models[1], bus.models[0], bus.models[2], knot_s / STAGES_IN_A_KNOT, fastest_radps)


def _field_T(bus: PlanBus, stage: float) -> Vec3:
    """In the middle of a stage, from 1."""
    start = vec(bus.fields_T[0])
    return add_scaled(start, (stage - 0.5) / STAGES_IN_A_KNOT, sub(vec(bus.fields_T[1]), start))


@out_of_line
def _keep(means: Means, bus: PlanBus) -> None:
    """Turns the inputs' gains into those of two torques."""
    place, gains = int(bus.knot) % KEPT_KNOTS, bus.gains
    for j in range(KNOWNS):
        wheels = weigh_rows(mat(bus.wheel_span), (gains[0, j], gains[1, j], gains[2, j]))
        rods = cross(weigh_rows(mat(bus.rod_inputs_Am2), (gains[3, j], gains[4, j], gains[5, j])), _field_T(bus, 1.0))
        for axis in range(3):
            bus.schedule[place, axis, j] = -means.wheel_torque_Nm * wheels[axis]
            bus.schedule[place, 3 + axis, j] = -rods[axis]
    bus.scheduled[place] = bus.knot + 1.0


def _lost_a_unit(means: Means, bus: PlanBus) -> bool:
    span, changed = span_of(means.wheel_axes, bus.wheels_live), False
    for row in range(3):
        changed = changed or span[row] != vec(bus.wheel_span[row])
        put(bus.wheel_span[row], span[row])
    for i in range(len(means.rod_axes)):
        limit = 0.0 if bus.rods_known[i] == IS_DEAD_ROD else means.rods.limits[i]
        changed, bus.rod_limits_Am2[i] = changed or limit != bus.rod_limits_Am2[i], limit
    return changed


def _is_stale(outlook: Outlook, bus: PlanBus) -> bool:
    angle_rad, age = _angle_rad(bus), bus.time_s / outlook.knot_s - bus.began_knot
    if age >= RENEWAL_KNOTS or bus.last_knot - bus.began_knot < HORIZON_KNOTS:
        return True
    moved_rad = max(
        norm(turn_between(quat(bus.offset_xyzw), _offset(outlook, bus))),
        norm(sub(vec(bus.turn_error_rad), vec(bus.astray_rad))),
    )
    return bool(moved_rad > _MOVED_RAD or not 0.5 < angle_rad / bus.angle_rad < 2.0)


def plan(outlook: Outlook, means: Means, bus: PlanBus, wanted_Nms: Vec3, sun_axis: Vec3, work: int) -> None:
    """``work`` is the stages, or their like, that one step may take."""
    is_first = _lost_a_unit(means, bus) or bus.entered > 0.0
    if is_first or (bus.phase == _DONE and _is_stale(outlook, bus)):
        _begin(outlook, means, bus, wanted_Nms, sun_axis, is_first)
    for _ in range(work):
        if bus.phase == _FORWARD:
            put_state(bus.where, propagated(state_in(bus.where), 4.0 * outlook.knot_s, outlook.knot_s, outlook.j2))
            bus.knot += 4.0
            bus.phase, bus.stages = _BACK if bus.knot >= bus.last_knot else _FORWARD, 0.0
        elif bus.phase == _BACK and bus.stages == 0.0:
            _enter_knot(outlook, means, bus)
            bus.stages = STAGES_IN_A_KNOT
        elif bus.phase == _BACK:
            put_rods(bus.models[1], mat(bus.rod_inputs_Am2), _field_T(bus, bus.stages))
            step_back(bus.value, bus.gains, bus.models[1], bus.models[2], bus.weights)
            bus.stages -= 1.0
            if bus.stages == 0.0 and bus.knot < bus.began_knot + KEPT_KNOTS:
                _keep(means, bus)
                bus.phase = _DONE if bus.knot <= bus.began_knot else _BACK
