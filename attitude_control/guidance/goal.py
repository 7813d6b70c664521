"""The attitude that a law on the attitude filter is to hold, and what its guidance publishes."""

import math
from typing import NamedTuple

from attitude_control.astro.frames import FRAME_ACCELERATION, FRAME_RATE
from attitude_control.estimation.ephemeris import ORBIT_ATTITUDE, SKY, SUN_DIRECTION
from attitude_control.estimation.mekf.layout import BODY_RATE_ESTIMATE, QUATERNION_ESTIMATE
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.signals import SCALAR, VECTOR, Signal, array
from attitude_control.guidance.set_point import CommandSetting
from attitude_control.guidance.targets import TARGET_ATTITUDE
from attitude_control.maths.rotations import (
    Quat,
    angles_of,
    conjugate,
    multiply,
    put_unit_quat,
    quat,
    quat_of_angles,
    quat_of_turn,
    swing,
    to_body,
    turn_of,
)
from attitude_control.maths.vectors import ZERO, Vec3, norm, put, put_three, sub, three, unit, vec
from attitude_control.signals import MANOEUVRING, REFERENCE, REFERENCE_ACCELERATION, REFERENCE_RATE, TARGET

TURN_ERROR = Signal("turn_error_rad", VECTOR, "The estimate's rotation vector from the reference, the short way.")
RATE_ERROR = Signal("rate_error_radps", VECTOR, "Its rate less the reference's, in body axes.")
WANTED_ACCELERATION = Signal("wanted_acceleration_radps2", VECTOR, "The reference's, in body axes.")
ANGLES_ESTIMATE = Signal("angles_estimate_rad", VECTOR, "The filter's roll, pitch and yaw from the orbit frame.")
GOAL_DISTANCE = Signal("goal_distance_rad", SCALAR, "The estimate's angle from the goal; NaN while it searches.")
GOAL = Signal("goal", array(7), "Its quaternion, and its rate in its own axes.")
_CALM_RAD = math.radians(5.0)


class GoalBus(Bus):
    target_frame = reads(TARGET_ATTITUDE)
    orbit_frame = reads(ORBIT_ATTITUDE)
    sky = reads(SKY)
    attitude_estimate_xyzw = reads(QUATERNION_ESTIMATE)
    body_rate_estimate_radps = reads(BODY_RATE_ESTIMATE)
    reference_rad = writes(REFERENCE)
    reference_rate_radps = writes(REFERENCE_RATE)
    reference_acceleration_radps2 = writes(REFERENCE_ACCELERATION)
    target_rad = writes(TARGET)
    angles_estimate_rad = writes(ANGLES_ESTIMATE)
    turn_error_rad = writes(TURN_ERROR)
    rate_error_radps = writes(RATE_ERROR)
    wanted_acceleration_radps2 = writes(WANTED_ACCELERATION)
    goal_distance_rad = writes(GOAL_DISTANCE)
    manoeuvring = writes(MANOEUVRING)


def goal_of(bus: GoalBus, offset: Quat, sun_axis: Vec3, near: Quat) -> Quat:
    """For the Sun it is the nearest attitude that faces it, so the rotation about the Sun is left as it is."""
    if sun_axis == ZERO:
        return multiply(quat(bus.target_frame), offset)
    sun = to_body(near, unit(three(bus.sky, SUN_DIRECTION)))
    return multiply(near, quat_of_turn(swing(to_body(offset, sun_axis), sun)))


def publish(bus: GoalBus, goal: Quat, reference: Quat, rate: Vec3, acceleration: Vec3) -> None:
    """The rate and the acceleration are the reference's: inertial, and in its own axes."""
    estimate = quat(bus.attitude_estimate_xyzw)
    error = multiply(conjugate(reference), estimate)
    put(bus.turn_error_rad, turn_of(error))
    put(bus.rate_error_radps, sub(vec(bus.body_rate_estimate_radps), to_body(error, rate)))
    put(bus.wanted_acceleration_radps2, to_body(error, acceleration))

    orbit, orbit_rate = quat(bus.orbit_frame), three(bus.orbit_frame, FRAME_RATE)
    in_orbit_axes = multiply(conjugate(orbit), reference)
    put(bus.reference_rad, angles_of(in_orbit_axes))
    put(bus.reference_rate_radps, sub(rate, to_body(in_orbit_axes, orbit_rate)))
    put(bus.reference_acceleration_radps2, acceleration)
    put(bus.target_rad, angles_of(multiply(conjugate(orbit), goal)))
    put(bus.angles_estimate_rad, angles_of(multiply(conjugate(orbit), estimate)))
    turning = norm(vec(bus.reference_rate_radps)) > _CALM_RAD * norm(orbit_rate)
    bus.manoeuvring = 1.0 if turning or norm(vec(bus.reference_rad)) > _CALM_RAD else 0.0


class AimingBus(GoalBus):
    goal = writes(GOAL)


class Aiming(NamedTuple):
    """The reference is the goal itself, for a law that finds its own way there.

    Source: ours.
    Valid: at any attitude.
    """

    attitude_rad: CommandSetting
    sun_axis: Vec3  # zero for any other target
    mount_xyzw: Quat  # it turns the boresight to where the target's frame has z

    def step(self, bus: AimingBus) -> None:
        offset, estimate = (
            multiply(quat_of_angles(self.attitude_rad), self.mount_xyzw),
            quat(bus.attitude_estimate_xyzw),
        )
        goal, rate = goal_of(bus, offset, self.sun_axis, estimate), to_body(offset, three(bus.target_frame, FRAME_RATE))
        publish(bus, goal, goal, rate, to_body(offset, three(bus.target_frame, FRAME_ACCELERATION)))
        bus.goal_distance_rad = norm(vec(bus.turn_error_rad))
        put_unit_quat(bus.goal, goal)
        put_three(bus.goal, 4, rate)
