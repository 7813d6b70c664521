"""A rigid body with wheels."""

from typing import NamedTuple

from attitude_control.core.block import writes
from attitude_control.core.rotations import Quat, put_unit_quat, quat, quat_add_scaled, quat_rate, to_body
from attitude_control.core.settings import PeriodSetting
from attitude_control.core.signals import DIVERGED
from attitude_control.core.vectors import Mat3, Vec3, add, add_scaled, cross, dot, matvec, put, sub, vec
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

# Past this turn in one step the integrator no longer follows the motion.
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
    """Euler's equation and quaternion kinematics, with no small-angle step."""

    period_s: PeriodSetting
    inertia_kgm2: Mat3
    inverse_inertia: Mat3

    def step(self, bus: BodyBus) -> None:
        dt = self.period_s if bus.time_s > 0.0 else 0.0
        q, w = quat(bus.attitude_xyzw), vec(bus.rate_radps)
        q1, w1 = _rates(self, q, w, loads_at(bus, 0))
        q2, w2 = _rates(self, quat_add_scaled(q, 0.5 * dt, q1), add_scaled(w, 0.5 * dt, w1), loads_at(bus, 1))
        q3, w3 = _rates(self, quat_add_scaled(q, 0.5 * dt, q2), add_scaled(w, 0.5 * dt, w2), loads_at(bus, 2))
        q4, w4 = _rates(self, quat_add_scaled(q, dt, q3), add_scaled(w, dt, w3), loads_at(bus, 3))
        q_sum = quat_add_scaled(quat_add_scaled(quat_add_scaled(q1, 2.0, q2), 2.0, q3), 1.0, q4)
        w_sum = add(add_scaled(add_scaled(w1, 2.0, w2), 2.0, w3), w4)
        store_motion(bus, quat_add_scaled(q, dt / 6.0, q_sum), add_scaled(w, dt / 6.0, w_sum), self.period_s)


def _rates(body: RigidBody, q: Quat, rate: Vec3, loads: Loads) -> tuple[Quat, Vec3]:
    return quat_rate(q, rate), matvec(body.inverse_inertia, net_torque(body.inertia_kgm2, q, rate, loads))
