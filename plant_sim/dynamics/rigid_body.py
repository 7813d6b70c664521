"""A rigid body with wheels."""

import math
from typing import NamedTuple

import numpy as np

from attitude_control.framework.block import out_of_line, writes
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import DIVERGED
from attitude_control.maths.rotations import Quat, put_unit_quat, quat, quat_add_scaled, quat_rate, to_body
from attitude_control.maths.vectors import (
    Array,
    Mat3,
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    mat,
    matvec,
    put,
    sub,
    vec,
    weigh_rows,
)
from plant_sim.dynamics.substeps import MAX_PHASE_RAD, substeps_for
from plant_sim.environment.torques import gravity_gradient_torque
from plant_sim.truth import (
    ATTITUDE,
    GRAVITY_STAGES,
    HELD_TORQUE,
    INERTIAL_TORQUE,
    RATE,
    VELOCITY,
    VELOCITY_IN_BODY,
    WHEEL_MOMENTUM_STAGES,
    WHEEL_TORQUE_STAGES,
    PlantBus,
    drives,
    senses,
)

# Torques are held over a step, however finely it is cut. Past this turn in one, they no longer follow the motion.
MAX_TURN_RAD = 1.0

# For each stage of the classic Runge-Kutta rule: how far the next trial reaches, and this one's weight.
RK4_REACH = (0.5, 0.5, 1.0, 0.0)
RK4_WEIGHT = (1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0)


class BodyBus(PlantBus):
    velocity_mps = senses(VELOCITY)
    gravity_stages = senses(GRAVITY_STAGES)
    held_torque_Nm = senses(HELD_TORQUE)
    inertial_torque_Nm = senses(INERTIAL_TORQUE, previous=True)
    wheel_momentum_stages_Nms = senses(WHEEL_MOMENTUM_STAGES, optional=True)
    wheel_torque_stages_Nm = senses(WHEEL_TORQUE_STAGES, optional=True)
    attitude_xyzw = drives(ATTITUDE)
    rate_radps = drives(RATE)
    velocity_body_mps = drives(VELOCITY_IN_BODY)
    diverged = writes(DIVERGED)


class Loads(NamedTuple):
    """What acts on the body at one stage of a step."""

    gravity: Vec3  # along the vertical, inertial axes, of length sqrt(3μ/r³)
    body_torque_Nm: Vec3  # the wheels' reaction included
    inertial_torque_Nm: Vec3
    wheel_momentum_Nms: Vec3


def loads_at(bus: BodyBus, stage: int) -> Loads:
    return Loads(
        vec(bus.gravity_stages[(stage + 1) // 2]),
        sub(vec(bus.held_torque_Nm), vec(bus.wheel_torque_stages_Nm[stage])),
        vec(bus.inertial_torque_Nm),
        vec(bus.wheel_momentum_stages_Nms[stage]),
    )


def loads_within(bus: BodyBus, s: float, period_s: float) -> Loads:
    """The loads at a fraction s of the step, by parabolas whose integral keeps the wheels' momentum exact."""
    weights = ((1.0 - s) * (1.0 - 2.0 * s), 4.0 * s * (1.0 - s), s * (2.0 * s - 1.0))
    areas = (s * (1.0 + s * (s * (2.0 / 3.0) - 1.5)), s * s * (2.0 - s * (4.0 / 3.0)), s * s * (s * (2.0 / 3.0) - 0.5))
    stages = bus.wheel_torque_stages_Nm
    midway = add_scaled(vec(stages[1]), 0.5, sub(vec(stages[2]), vec(stages[1])))
    wheel_torques = (vec(stages[0]), midway, vec(stages[3]))
    return Loads(
        weigh_rows(mat(bus.gravity_stages), weights),
        sub(vec(bus.held_torque_Nm), weigh_rows(wheel_torques, weights)),
        vec(bus.inertial_torque_Nm),
        add_scaled(vec(bus.wheel_momentum_stages_Nms[0]), period_s, weigh_rows(wheel_torques, areas)),
    )


class Pace(NamedTuple):
    """What tells how fast a body moves."""

    inertia_kgm2: Mat3
    inverse_inertia: Mat3
    inverse_determinant: float
    # For a quick bound on the square of the pace: the weights of ω², h² and T².
    rate_weight: float
    momentum_weight: float
    torque_weight: float


def pace_of(inertia_kgm2: Array) -> Pace:
    """Not for use in a block."""
    least, middle, most = map(float, np.linalg.eigvalsh(inertia_kgm2))
    return Pace(
        inertia_kgm2=mat(inertia_kgm2),
        inverse_inertia=mat(np.linalg.inv(inertia_kgm2)),
        inverse_determinant=1.0 / (least * middle * most),
        rate_weight=1.0 + 2.0 * most * most / (least * middle),
        momentum_weight=2.0 / (least * middle),
        torque_weight=1.0 / (least * least),
    )


def body_substeps(pace: Pace, bus: BodyBus, period_s: float, least: int) -> int:
    """Enough for the nutation, the spin, what torque adds to it, and libration. With too many, the run diverges.

    A total momentum H nutates at sqrt(H · I H / det I).
    """
    rate, wheels, gravity = vec(bus.rate_radps), vec(bus.wheel_momentum_stages_Nms[0]), vec(bus.gravity_stages[2])
    # The inertial torque is not turned into body axes, as only its size matters here.
    torque = add(sub(vec(bus.held_torque_Nm), vec(bus.wheel_torque_stages_Nm[1])), vec(bus.inertial_torque_Nm))
    square_s2, libration = period_s * period_s, dot(gravity, gravity)
    bound = pace.rate_weight * dot(rate, rate) + pace.momentum_weight * dot(wheels, wheels) + libration
    if (bound + square_s2 * pace.torque_weight * dot(torque, torque)) * square_s2 <= MAX_PHASE_RAD * MAX_PHASE_RAD:
        return least
    momentum, acceleration = add(matvec(pace.inertia_kgm2, rate), wheels), matvec(pace.inverse_inertia, torque)
    nutation = dot(momentum, matvec(pace.inertia_kgm2, momentum)) * pace.inverse_determinant
    squares = nutation + dot(rate, rate) + libration + square_s2 * dot(acceleration, acceleration)
    count = substeps_for(math.sqrt(squares) * period_s / MAX_PHASE_RAD)
    if count == 0:
        bus.diverged = 1.0
    return max(count, least)


def net_torque(inertia_kgm2: Mat3, q: Quat, rate: Vec3, loads: Loads) -> Vec3:
    """I ω' for a rigid body: T + gravity gradient - h' - ω × (I ω + h)."""
    applied = add(loads.body_torque_Nm, to_body(q, loads.inertial_torque_Nm))
    gravity = gravity_gradient_torque(inertia_kgm2, to_body(q, loads.gravity))
    return add(sub(applied, cross(rate, add(matvec(inertia_kgm2, rate), loads.wheel_momentum_Nms))), gravity)


def store_motion(bus: BodyBus, q: Quat, rate: Vec3, period_s: float) -> None:
    if not dot(rate, rate) * period_s * period_s < MAX_TURN_RAD * MAX_TURN_RAD:
        bus.diverged = 1.0
        return
    put_unit_quat(bus.attitude_xyzw, q)
    put(bus.rate_radps, rate)
    put(bus.velocity_body_mps, to_body(quat(bus.attitude_xyzw), vec(bus.velocity_mps)))


class RigidBody(NamedTuple):
    """I ω' + ω × (I ω + h) = -h' + 3μ/r³ n × I n + T, and q' = q ω/2, by fourth-order Runge-Kutta.

    Source: Euler's equation and quaternion kinematics, with no small-angle step.
    Valid: under 1 rad of rotation and 2,000 sub-steps in a step. Past either, the run stops as diverged.
    """

    period_s: PeriodSetting
    pace: Pace

    def step(self, bus: BodyBus) -> None:
        dt = self.period_s if bus.time_s > 0.0 else 0.0
        substeps = body_substeps(self.pace, bus, dt, 1)
        if substeps > 1:
            _step_finely(self, bus, substeps)
            return
        q, w = quat(bus.attitude_xyzw), vec(bus.rate_radps)
        q1, w1 = _rates(self, q, w, loads_at(bus, 0))
        q2, w2 = _rates(self, quat_add_scaled(q, 0.5 * dt, q1), add_scaled(w, 0.5 * dt, w1), loads_at(bus, 1))
        q3, w3 = _rates(self, quat_add_scaled(q, 0.5 * dt, q2), add_scaled(w, 0.5 * dt, w2), loads_at(bus, 2))
        q4, w4 = _rates(self, quat_add_scaled(q, dt, q3), add_scaled(w, dt, w3), loads_at(bus, 3))
        q_sum = quat_add_scaled(quat_add_scaled(quat_add_scaled(q1, 2.0, q2), 2.0, q3), 1.0, q4)
        w_sum = add(add_scaled(add_scaled(w1, 2.0, w2), 2.0, w3), w4)
        store_motion(bus, quat_add_scaled(q, dt / 6.0, q_sum), add_scaled(w, dt / 6.0, w_sum), self.period_s)


@out_of_line
def _step_finely(body: RigidBody, bus: BodyBus, substeps: int) -> None:
    q, w, share = quat(bus.attitude_xyzw), vec(bus.rate_radps), 1.0 / substeps
    dt, loads = share * body.period_s, loads_at(bus, 0)
    for substep in range(substeps):
        trial_q, trial_w, next_q, next_w = q, w, q, w
        for stage in range(4):
            if stage % 2:
                loads = loads_within(bus, share * (substep + 0.25 * (stage + 1)), body.period_s)
            q_rate, w_rate = _rates(body, trial_q, trial_w, loads)
            reach, weight = dt * RK4_REACH[stage], dt * RK4_WEIGHT[stage]
            next_q, next_w = quat_add_scaled(next_q, weight, q_rate), add_scaled(next_w, weight, w_rate)
            trial_q, trial_w = quat_add_scaled(q, reach, q_rate), add_scaled(w, reach, w_rate)
        q, w = next_q, next_w
    store_motion(bus, q, w, body.period_s)


def _rates(body: RigidBody, q: Quat, rate: Vec3, loads: Loads) -> tuple[Quat, Vec3]:
    return quat_rate(q, rate), matvec(body.pace.inverse_inertia, net_torque(body.pace.inertia_kgm2, q, rate, loads))
