"""Feed-forward and decoupling (EP 0 790 542). Yaw shows in roll through c, and nothing else couples."""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, PAIR, SCALAR, VECTOR, Signal, array
from attitude_control.maths.filters import lagged_rate
from attitude_control.maths.rotations import nadir_from_angles
from attitude_control.maths.vectors import (
    IDENTITY,
    Array,
    Mat3,
    Vec3,
    add,
    add_scaled,
    combine,
    cross,
    dot,
    mat,
    matvec,
    put,
    put_rows,
    scale,
    sub,
    vec,
    weigh_rows,
)
from attitude_control.signals import (
    EXCESS_MOMENTUM,
    FEEDFORWARD_TORQUE,
    KNOWN_TORQUE,
    ORBIT_RATE,
    PITCH_MEASURED,
    REFERENCE,
    REFERENCE_ACCELERATION,
    REFERENCE_RATE,
    ROLL_MEASURED,
    TEST_TORQUE,
    WHEEL_SPEEDS,
)

ORBIT_AXES = Signal("orbit_axes", array(3, 3), "The orbit frame's axes, in the reference's.")
FRAME_MOTION = Signal("frame_motion", array(3, 3), "The reference's rate and acceleration, and the wheels' momentum.")
ERRORS = Signal("errors_rad", PAIR, "φ and θ; NaN with no reading.")
ERROR_RATES = Signal("error_rates_radps", PAIR, "Their rates.")
ERROR_AXES = Signal("error_axes", array(3, 3), "The axes that the errors are taken about.")
RATE_COUPLING = Signal("rate_coupling_per_s", VECTOR, "c.")
ANGLE_COUPLING = Signal("angle_coupling_per_s2", VECTOR, "d.")

_SMOOTHING = 0.02  # of the derivative filter's bandwidth, which is well below the roll loop's


class Motion(NamedTuple):
    """The reference frame's motion, and the wheels' momentum, in its own axes."""

    orbit_axes: Mat3  # t1, t2, t3
    rate: Vec3  # wR, relative to the orbit frame
    acceleration: Vec3  # aR
    momentum: Vec3  # h
    w0: float


def reference_motion(angles: Vec3, rates: Vec3, accelerations: Vec3) -> tuple[Mat3, Vec3, Vec3]:
    """The orbit axes in the reference frame, and its rate and acceleration, from 3-2-1 angles."""
    sa, sb, sc = math.sin(angles[0]), math.sin(angles[1]), math.sin(angles[2])
    ca, cb, cc = math.cos(angles[0]), math.cos(angles[1]), math.cos(angles[2])
    t1 = (cb * cc, sa * sb * cc - ca * sc, ca * sb * cc + sa * sc)
    t2 = (cb * sc, sa * sb * sc + ca * cc, ca * sb * sc - sa * cc)
    t3 = (-sb, sa * cb, ca * cb)
    hinges = (IDENTITY[0], (0.0, ca, -sa), t3)
    rate = weigh_rows(hinges, rates)
    acceleration = add_scaled(weigh_rows(hinges, accelerations), -rates[0] * rates[1], (0.0, sa, ca))
    return (t1, t2, t3), rate, add_scaled(acceleration, -rates[2], cross(rate, t3))


class FrameBus(Bus):
    reference_rad = reads(REFERENCE)
    reference_rate_radps = reads(REFERENCE_RATE)
    reference_acceleration_radps2 = reads(REFERENCE_ACCELERATION)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    orbit_axes = writes(ORBIT_AXES)
    frame_motion = writes(FRAME_MOTION)
    excess_momentum_Nms = writes(EXCESS_MOMENTUM)


class ReferenceFrame(NamedTuple):
    """The reference's axes, rate wR and acceleration, from its 3-2-1 angles; and the excess, h + I wR + H y.

    The bias H belongs on the orbit normal, -y of the orbit frame, and not on any one body axis.

    Source: EP 0 790 542, sections 2.1 and 2.2. The excess momentum is ours.
    Valid: at any reference. The excess takes the spacecraft to be on it.
    """

    inertia_kgm2: Mat3
    momentum_axes_kgm2: Array
    bias_momentum_Nms: float

    def step(self, bus: FrameBus) -> None:
        axes, rate, acceleration = reference_motion(
            vec(bus.reference_rad), vec(bus.reference_rate_radps), vec(bus.reference_acceleration_radps2)
        )
        momentum = combine(self.momentum_axes_kgm2, bus.wheel_speeds_radps)
        put_rows(bus.orbit_axes, axes)
        put_rows(bus.frame_motion, (rate, acceleration, momentum))
        total = add(momentum, matvec(self.inertia_kgm2, rate))
        put(bus.excess_momentum_Nms, add_scaled(total, self.bias_momentum_Nms, axes[1]))


class DecouplingBus(Bus):
    entered = reads(ENTERED)
    roll_measured_rad = reads(ROLL_MEASURED)
    pitch_measured_rad = reads(PITCH_MEASURED)
    reference_rad = reads(REFERENCE)
    orbit_axes = reads(ORBIT_AXES)
    frame_motion = reads(FRAME_MOTION)
    orbit_rate_radps = reads(ORBIT_RATE)
    known_torque_Nm = reads(KNOWN_TORQUE, optional=True, previous=True)
    test_torque_Nm = reads(TEST_TORQUE, optional=True, previous=True)
    feedforward_torque_Nm = writes(FEEDFORWARD_TORQUE)
    errors_rad = writes(ERRORS)
    error_rates_radps = writes(ERROR_RATES)
    error_axes = writes(ERROR_AXES)
    rate_coupling_per_s = writes(RATE_COUPLING)
    angle_coupling_per_s2 = writes(ANGLE_COUPLING)
    lagged_rad = state(PAIR)
    tracking = state(SCALAR)
    smooth_Nms = state(VECTOR)


class Decoupling(NamedTuple):
    """T = I α + ω × (I ω + h) - gravity gradient - known torque, from the measurable parts of ω and α.

    The errors e = (φ, θ, ψ) then obey e'' + c ψ' + d ψ = v, where v is what the axis controllers command. They are
    taken about the orbit's axes, so that the unseen one is the rotation about nadir. With no reading they are NaN, and
    count as zero here.

    Source: EP 0 790 542, equations 3.2 to 3.5, derived again. The orbit's axes and the gravity gradient are ours.
    Valid: for small errors. As printed, the errors are about the body's axes. That fails at a large pitch bias, because
    an Earth sensor is blind about nadir and not about body z.
    """

    period_s: PeriodSetting
    inertia_kgm2: Mat3
    inverse_inertia: Mat3
    lag_fraction: float
    as_printed: Annotated[bool, Setting("Take the errors about the body's axes, as the patent does.", live=False)]
    gravity_gradient: Annotated[bool, Setting("Cancel the gravity-gradient torque.")]

    def step(self, bus: DecouplingBus) -> None:
        rows = bus.frame_motion
        motion = Motion(mat(bus.orbit_axes), vec(rows[0]), vec(rows[1]), vec(rows[2]), bus.orbit_rate_radps)
        roll, pitch = bus.roll_measured_rad, bus.pitch_measured_rad
        seen = not math.isnan(roll + pitch)
        nadir = nadir_from_angles(roll, pitch) if seen else motion.orbit_axes[2]
        if not seen:
            errors = (0.0, 0.0, 0.0)
        elif self.as_printed:
            errors = (roll - bus.reference_rad[0], pitch - bus.reference_rad[1], 0.0)
        else:
            errors = (dot(nadir, motion.orbit_axes[1]), -dot(nadir, motion.orbit_axes[0]), 0.0)

        for axis in range(2):
            lagged = bus.lagged_rad[axis] if seen and bus.tracking else errors[axis]
            rate, bus.lagged_rad[axis] = lagged_rate(errors[axis], lagged, self.lag_fraction, self.period_s)
            bus.errors_rad[axis] = errors[axis] if seen else math.nan
            bus.error_rates_radps[axis] = rate
        bus.tracking = 1.0 if seen else 0.0
        rates = (bus.error_rates_radps[0], bus.error_rates_radps[1], 0.0)

        if self.as_printed:
            body_rate, acceleration, c, d = _about_body_axes(self, motion, errors, rates)
        else:
            body_rate, acceleration, c, d = _about_orbit_axes(self, motion, errors, rates)
        inertia = self.inertia_kgm2
        torque = add(matvec(inertia, acceleration), cross(body_rate, add(matvec(inertia, body_rate), motion.momentum)))
        if self.gravity_gradient:
            torque = add_scaled(torque, -3.0 * motion.w0 * motion.w0, cross(nadir, matvec(inertia, nadir)))
        put(bus.feedforward_torque_Nm, sub(torque, add(vec(bus.known_torque_Nm), vec(bus.test_torque_Nm))))
        error_axes = IDENTITY if self.as_printed else motion.orbit_axes
        ripple = matvec(self.inverse_inertia, cross(error_axes[2], _momentum_ripple(self, bus, motion)))
        put_rows(bus.error_axes, error_axes)
        put(bus.rate_coupling_per_s, (c[0], c[1], c[2] - dot(error_axes[2], ripple)))
        put(bus.angle_coupling_per_s2, d)


def _momentum_ripple(law: Decoupling, bus: DecouplingBus, motion: Motion) -> Vec3:
    """The quick part of the wheels' momentum, found in orbit axes, where the bias stands still.

    It is the wheels' answer to roll noise. Left in c3, it would multiply that same noise in the
    pseudo-measurement, and leave a steady yaw error at any roll bias.
    """
    momentum = matvec(motion.orbit_axes, motion.momentum)
    smooth = momentum if bus.entered else vec(bus.smooth_Nms)
    put(bus.smooth_Nms, add_scaled(smooth, _SMOOTHING * law.lag_fraction, sub(momentum, smooth)))
    return weigh_rows(motion.orbit_axes, sub(momentum, smooth))


def _inertial_rate(motion: Motion) -> Vec3:
    return add_scaled(motion.rate, -motion.w0, motion.orbit_axes[1])


def _gyroscopic(law: Decoupling, motion: Motion, extra_rate: Vec3) -> Vec3:
    """The change in I⁻¹ ω × (I ω + h) that a small extra rate brings."""
    rate, inertia = _inertial_rate(motion), law.inertia_kgm2
    torque = add(
        cross(rate, matvec(inertia, extra_rate)), cross(extra_rate, add(matvec(inertia, rate), motion.momentum))
    )
    return matvec(law.inverse_inertia, torque)


def _about_orbit_axes(law: Decoupling, motion: Motion, errors: Vec3, rates: Vec3) -> tuple[Vec3, Vec3, Vec3, Vec3]:
    """The measurable body rate and acceleration, then c and d."""
    axes, w0 = motion.orbit_axes, motion.w0
    extra_rate = weigh_rows(axes, (rates[0], rates[1] - w0, w0 * errors[0]))
    acceleration = add_scaled(sub(motion.acceleration, cross(motion.rate, extra_rate)), w0 * rates[0], axes[2])
    about_nadir = matvec(axes, sub(_gyroscopic(law, motion, axes[2]), cross(motion.rate, axes[2])))
    about_track = matvec(axes, sub(_gyroscopic(law, motion, axes[0]), cross(motion.rate, axes[0])))
    return add(motion.rate, extra_rate), acceleration, sub(about_nadir, (w0, 0.0, 0.0)), scale(-w0, about_track)


def _about_body_axes(law: Decoupling, motion: Motion, errors: Vec3, rates: Vec3) -> tuple[Vec3, Vec3, Vec3, Vec3]:
    rate, z = _inertial_rate(motion), IDENTITY[2]
    spin_up = add_scaled(motion.acceleration, motion.w0, cross(motion.rate, motion.orbit_axes[1]))
    body_rate = add(add(rate, rates), cross(rate, errors))
    acceleration = add(add(spin_up, cross(rate, rates)), cross(spin_up, errors))
    c = add(cross(rate, z), _gyroscopic(law, motion, z))
    return body_rate, acceleration, c, add(cross(spin_up, z), _gyroscopic(law, motion, cross(rate, z)))
