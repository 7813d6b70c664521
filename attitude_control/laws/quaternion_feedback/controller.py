"""Quaternion feedback, and its feed-forward."""

from typing import Annotated, NamedTuple

from attitude_control.astro.earth import gradient_strength
from attitude_control.estimation.mekf.layout import (
    BODY_RATE_ESTIMATE,
    POSITION_ESTIMATE,
    QUATERNION_ESTIMATE,
    TORQUE_ESTIMATE,
)
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import LIST, SCALAR, VECTOR, Signal
from attitude_control.guidance.goal import RATE_ERROR, TURN_ERROR, WANTED_ACCELERATION
from attitude_control.maths.rotations import quat, to_body
from attitude_control.maths.vectors import (
    Array,
    Mat3,
    Vec3,
    add,
    clip,
    combine,
    cross,
    matvec,
    norm,
    put,
    scale,
    sub,
    vec,
)
from attitude_control.signals import EXCESS_MOMENTUM, FEEDFORWARD_TORQUE, KNOWN_TORQUE, TEST_TORQUE, WHEEL_SPEEDS

MOMENTUM_ERROR = Signal("momentum_error_Nms", SCALAR, "How far the wheels are from the momentum that the mode wants.")


class AxisBus(Bus):
    turn_error_rad = reads(TURN_ERROR)
    rate_error_radps = reads(RATE_ERROR)
    torque_Nm = writes(VECTOR)


class AxisFeedback(NamedTuple):
    """T = -I (wn² e + 2 ζ wn ωe), for one axis of the rotation error e and the rate error ωe.

    Source: the standard quaternion feedback, on the rotation vector.
    Valid: for a rigid body, and a period under 0.4/wn. It has no limit of its own: the steering keeps e small.
    """

    axis: int
    inertia_kgm2: Vec3  # that axis's column, so that it accelerates alone
    bandwidth_radps: Annotated[float, Setting("The loop's natural frequency.", low=0.0)]
    damping: Annotated[float, Setting("Its damping ratio.", low=0.0)]
    deadband_rad: Annotated[float, Setting("It gives no torque while e + 2 ζ ωe/wn is within this.", low=0.0)] = 0.0

    def step(self, bus: AxisBus) -> None:
        wn = self.bandwidth_radps
        wanted = wn * (wn * bus.turn_error_rad[self.axis] + 2.0 * self.damping * bus.rate_error_radps[self.axis])
        wanted -= clip(wanted, wn * wn * self.deadband_rad)
        put(bus.torque_Nm, scale(-wanted, self.inertia_kgm2))


class FeedforwardBus(Bus):
    attitude_estimate_xyzw = reads(QUATERNION_ESTIMATE)
    body_rate_estimate_radps = reads(BODY_RATE_ESTIMATE)
    position_estimate_m = reads(POSITION_ESTIMATE)
    torque_estimate_Nm = reads(TORQUE_ESTIMATE)
    wheel_speeds_radps = reads(LIST)
    wanted_acceleration_radps2 = reads(WANTED_ACCELERATION)
    known_torque_Nm = reads(KNOWN_TORQUE, optional=True, previous=True)
    test_torque_Nm = reads(TEST_TORQUE, optional=True)
    feedforward_torque_Nm = writes(FEEDFORWARD_TORQUE)


class Feedforward(NamedTuple):
    """T = I α + ω × (I ω + h) - 3μ/r³ n × I n - the estimated and the known outside torques.

    Source: Euler's equation.
    Valid: for a rigid body, as far as the inertia and the filter's estimates are right.
    """

    inertia_kgm2: Mat3
    momentum_axes_kgm2: Array
    gradient_mu_m3ps2: float

    def step(self, bus: FeedforwardBus) -> None:
        inertia, rate = self.inertia_kgm2, vec(bus.body_rate_estimate_radps)
        position = to_body(quat(bus.attitude_estimate_xyzw), vec(bus.position_estimate_m))
        strength = gradient_strength(position, self.gradient_mu_m3ps2)
        gravity = scale(strength, cross(position, matvec(inertia, position)))
        outside = add(add(gravity, vec(bus.torque_estimate_Nm)), add(vec(bus.known_torque_Nm), vec(bus.test_torque_Nm)))
        total = add(matvec(inertia, rate), combine(self.momentum_axes_kgm2, bus.wheel_speeds_radps))
        needed = add(matvec(inertia, vec(bus.wanted_acceleration_radps2)), cross(rate, total))
        put(bus.feedforward_torque_Nm, sub(needed, outside))


class MomentumBus(Bus):
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    excess_momentum_Nms = writes(EXCESS_MOMENTUM)
    momentum_error_Nms = writes(MOMENTUM_ERROR)


class WantedMomentum(NamedTuple):
    """Excess = h - wanted. It tells the unloader what this mode would have the wheels hold.

    Source: ours.
    Valid: while the body turns slowly, as a slew's momentum counts as excess too.
    """

    momentum_axes_kgm2: Array
    momentum_Nms: Annotated[Vec3, Setting("Wheel momentum to keep, in body axes.")]

    def step(self, bus: MomentumBus) -> None:
        put(bus.excess_momentum_Nms, sub(combine(self.momentum_axes_kgm2, bus.wheel_speeds_radps), self.momentum_Nms))
        bus.momentum_error_Nms = norm(vec(bus.excess_momentum_Nms))
