"""Pointing by magnetorquers, and whichever wheels are left."""

import math
from typing import Annotated, NamedTuple

from attitude_control.allocation.bounded import share_within
from attitude_control.allocation.span import rank_of, within
from attitude_control.estimation.ephemeris import MODEL_FIELD
from attitude_control.estimation.mekf.layout import (
    BODY_RATE_ESTIMATE,
    DIPOLE_ESTIMATE,
    QUATERNION_ESTIMATE,
    TORQUE_ESTIMATE,
)
from attitude_control.framework.block import out_of_line, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import SCALAR, array
from attitude_control.laws.magnetic_pointing.planner import (
    HORIZON_KNOTS,
    KEPT_KNOTS,
    Means,
    Outlook,
    PlanBus,
    capacity_Nms,
    plan,
)
from attitude_control.laws.magnetic_pointing.riccati import KNOWNS, MOMENTUM, ONE, OUTSIDE, RATE, TURN
from attitude_control.maths.rotations import quat, to_body
from attitude_control.maths.vectors import (
    ZERO,
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    mat,
    norm,
    put,
    put_three,
    scale,
    sub,
    three,
    vec,
)
from attitude_control.signals import DELICATE, DIPOLE_COMMAND, FEEDFORWARD_TORQUE, TEST_TORQUE

_COASTING_LAG_S = 20.0
_LINEAR_RAD = math.radians(60.0)  # a larger error is cut to this
# After two orbits past either of these, a magnetorquer may be to blame, and is worth the upset of a test.
_ASTRAY_RAD, _FULL_FRACTION = math.radians(5.0), 0.6


class MagneticBus(PlanBus):
    attitude_estimate_xyzw = reads(QUATERNION_ESTIMATE)
    body_rate_estimate_radps = reads(BODY_RATE_ESTIMATE)
    torque_estimate_Nm = reads(TORQUE_ESTIMATE)
    dipole_estimate_Am2 = reads(DIPOLE_ESTIMATE)
    model_field_T = reads(MODEL_FIELD)
    test_torque_Nm = reads(TEST_TORQUE, optional=True)
    feedforward_torque_Nm = writes(FEEDFORWARD_TORQUE)
    dipole_command_Am2 = writes(DIPOLE_COMMAND)
    delicate = writes(DELICATE)
    astray_s = state(SCALAR, logic=True)
    dead_momentum_Nms = state(array(2, 3))  # through one lag, and through two
    knowns = state(array(KNOWNS), logic=True)


class MagneticPointing(NamedTuple):
    """A time-varying LQR of the error, its rate and the wheels' momentum, so that it points and unloads at once.

    Every quarter orbit it runs the Riccati equation backwards over the next two orbits of the model field. It plans
    sooner if a unit is lost, or the error or the goal moves. The magnetorquers cancel the estimated residual dipole.

    Source: the finite-horizon discrete LQR, with Bryson's weights. The handling of large errors is ours.
    Valid: where the field turns along the orbit, and for rates of up to a few times the orbit's.
    """

    period_s: PeriodSetting
    outlook: Outlook
    means: Means
    sun_axis: Vec3  # zero for any other target
    work: int
    momentum_Nms: Annotated[Vec3, Setting("Wheel momentum to keep, in body axes, as far as the wheels left can.")]

    @out_of_line
    def step(self, bus: MagneticBus) -> None:
        plan(self.outlook, self.means, bus, self.momentum_Nms, self.sun_axis, self.work)
        field, span = to_body(quat(bus.attitude_estimate_xyzw), vec(bus.model_field_T)), mat(bus.wheel_span)
        _put_knowns(self, bus, field)
        wheels, rods = _planned(bus, bus.time_s / self.outlook.knot_s)
        dipole = add_scaled(scale(-1.0, vec(bus.dipole_estimate_Am2)), 1.0 / dot(field, field), cross(field, rods))
        dipole = scale(share_within(self.means.rods, dipole), dipole)
        is_full = norm(three(bus.knowns, MOMENTUM)) > _FULL_FRACTION * capacity_Nms(self.means, bus)
        bus.astray_s = bus.astray_s + self.period_s if is_full or norm(vec(bus.turn_error_rad)) > _ASTRAY_RAD else 0.0
        bus.delicate = 1.0 if bus.astray_s < HORIZON_KNOTS * self.outlook.knot_s else 0.0
        put(bus.dipole_command_Am2, dipole)
        put(bus.feedforward_torque_Nm, within(span, sub(wheels, vec(bus.test_torque_Nm))))


def _put_knowns(law: MagneticPointing, bus: MagneticBus, field_T: Vec3) -> None:
    live = dead = ZERO
    for i in range(len(law.means.wheel_axes)):
        own = scale(bus.wheel_speeds_radps[i], vec(law.means.momentum_axes_kgm2[i]))
        live, dead = (add(live, own), dead) if bus.wheels_live[i] else (live, add(dead, own))
    span = mat(bus.wheel_span)
    coasting = _coasting_Nm(law, bus, dead) if rank_of(span) < 3.0 else ZERO  # else the allocator cancels it
    turn, rate, goal_rate = vec(bus.turn_error_rad), vec(bus.body_rate_estimate_radps), three(bus.goal, 4)
    outside = sub(vec(bus.torque_estimate_Nm), cross(vec(bus.dipole_estimate_Am2), field_T))
    put_three(bus.knowns, TURN, scale(min(1.0, _LINEAR_RAD / max(norm(turn), 1e-300)), turn))
    put_three(bus.knowns, RATE, sub(rate, goal_rate))
    put_three(bus.knowns, MOMENTUM, sub(live, vec(bus.bias_Nms)))
    put_three(bus.knowns, OUTSIDE, add(add(outside, coasting), cross(dead, goal_rate)))
    bus.knowns[ONE] = 1.0


def _coasting_Nm(law: MagneticPointing, bus: MagneticBus, dead_Nms: Vec3) -> Vec3:
    lagged, fraction = bus.dead_momentum_Nms, min(1.0, law.period_s / _COASTING_LAG_S)
    if bus.last_knot - bus.began_knot < HORIZON_KNOTS and bus.phase:
        put(lagged[0], dead_Nms)
        put(lagged[1], dead_Nms)
    put(lagged[0], add_scaled(vec(lagged[0]), fraction, sub(dead_Nms, vec(lagged[0]))))
    put(lagged[1], add_scaled(vec(lagged[1]), fraction, sub(vec(lagged[0]), vec(lagged[1]))))
    return scale(1.0 / _COASTING_LAG_S, sub(vec(lagged[1]), vec(lagged[0])))


def _planned(bus: MagneticBus, place: float) -> tuple[Vec3, Vec3]:
    """The torques of the wheels and of the magnetorquers, between two knots; none before the first plan."""
    wheels = rods = ZERO
    for end in range(2):
        knot, weight = int(place) + end, place - int(place) if end else 1.0 - (place - int(place))
        gains = bus.schedule[knot % KEPT_KNOTS]
        for j in range(KNOWNS if bus.scheduled[knot % KEPT_KNOTS] == knot + 1.0 else 0):
            wheels = add_scaled(wheels, weight * bus.knowns[j], (gains[0, j], gains[1, j], gains[2, j]))
            rods = add_scaled(rods, weight * bus.knowns[j], (gains[3, j], gains[4, j], gains[5, j]))
    return wheels, rods
