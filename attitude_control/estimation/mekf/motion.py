"""The filter's step in time.

With n the vertical in body axes, h the wheels' momentum and m the spacecraft's dipole, its errors follow

    δθ' = -[ω×] δθ + δω
    I δω' = ([(I ω + h)×] - [ω×] I) δω + 3 w0² ([n×] I - [I n×]) [n×] δθ + [m×] [B×] δθ + δm × B + δT

On the gyro alone, δω is minus the bias's error. The model then serves only to bridge the time between readings.
"""

import math
from typing import NamedTuple

from attitude_control.estimation.mekf.layout import (
    FIELD_BIAS,
    FIELD_ERROR,
    GYRO,
    GYRO_BIAS,
    OWN_DIPOLE,
    RATE,
    STATES,
    TORQUE,
    TURN,
    UNKNOWN_RAD2,
    Craft,
    FilterBus,
    Tuning,
    bias_walk,
)
from attitude_control.framework.block import out_of_line
from attitude_control.maths.covariances import (
    down,
    forget,
    limit,
    put_down,
    rescale,
    trace_of,
    turn_over,
    widen,
)
from attitude_control.maths.rotations import Quat, multiply, put_unit_quat, quat, quat_of_turn, to_body
from attitude_control.maths.vectors import (
    ZERO,
    Array,
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    matvec,
    norm,
    put_three,
    scale,
    sub,
    three,
    vec,
)

ERROR_MEMORY_S = 10.0  # how long an error that follows the torque or the rate is taken to last
_ACTUATOR_ERROR = 0.15
_TORQUE_MEMORY_RAD = 20.0  # of orbit
_TORQUE_WALK = 0.1  # of its variance, in each radian that the body or the orbit turns
_TORQUE_LAG_S = 100.0  # of the plain estimate that stands in on the gyro alone
_LARGEST_TURN_RAD, _MOST_SUBSTEPS = 0.2, 16
_STAGE_TIMES, _STAGE_WEIGHTS = (0.0, 0.5, 0.5, 1.0), (1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0)


class Stride(NamedTuple):
    """What is known of the last step, whatever the guess."""

    momentum_Nms: Vec3  # the wheels', at its start
    momentum_change_Nms: Vec3
    vertical: Vec3  # in inertial axes, times the root of 3 mu/r³
    field_T: Vec3
    has_gyro: bool
    gyro_radps: Vec3  # NaN unless a new reading sets the rate
    gyro_variance: float
    gyro_proportional: float
    gyro_walk_rad2ps: float


class Linear(NamedTuple):
    """The motion that the errors are taken about."""

    turn: Quat
    rate_radps: Vec3
    total_Nms: Vec3
    vertical: Vec3
    field_T: Vec3
    dipole_Am2: Vec3
    torque_decay: float
    on_gyro: bool
    feels_the_turn: bool  # the torque depends on the attitude


def _free_motion(craft: Craft, rate: Vec3, stride: Stride, torque_Nm: Vec3, step_s: float) -> tuple[Vec3, Vec3]:
    """The rate at the step's end, by Runge-Kutta, and the rotation vector, with coning."""
    nutation = norm(matvec(craft.inverse_inertia, stride.momentum_Nms))
    substeps = 1 + int(min((norm(rate) + nutation) * step_s / _LARGEST_TURN_RAD, _MOST_SUBSTEPS))
    length_s, net = step_s / substeps, add_scaled(torque_Nm, -1.0 / step_s, stride.momentum_change_Nms)
    first, turn = rate, ZERO
    for substep in range(substeps):
        start, slope = rate, ZERO
        for stage in range(4):
            ahead = _STAGE_TIMES[stage]
            now = add_scaled(start, ahead * length_s, slope)
            wheels = add_scaled(stride.momentum_Nms, (substep + ahead) / substeps, stride.momentum_change_Nms)
            slope = matvec(craft.inverse_inertia, sub(net, cross(now, add(matvec(craft.inertia_kgm2, now), wheels))))
            rate = add_scaled(rate, _STAGE_WEIGHTS[stage] * length_s, slope)
            turn = add_scaled(turn, _STAGE_WEIGHTS[stage] * length_s, now)
    return rate, add_scaled(turn, step_s * step_s / 12.0, cross(first, rate))


def unknown_torque(x: Array, field_T: Vec3) -> Vec3:
    return add(three(x, TORQUE), cross(three(x, OWN_DIPOLE), field_T))


@out_of_line
def predict(tuning: Tuning, bus: FilterBus, guess: int, stride: Stride) -> Vec3:
    """Moves one guess on by a step, and returns the change in its rate."""
    craft, step_s, x, q = tuning.craft, tuning.period_s, bus.states[guess], quat(bus.quaternions[guess])
    before = three(x, RATE)
    midway = multiply(q, quat_of_turn(scale(0.5 * step_s, before)))
    # Gravity's torque would claim to show a turn that is far too little known for its model to hold.
    vertical = to_body(midway, stride.vertical) if bus.whole_is_seen else ZERO
    field, coils = to_body(midway, stride.field_T), add(vec(bus.dipole_command_Am2), vec(bus.dipole_shortfall_Am2))
    known = add(add(vec(bus.thruster_commands_Nm), vec(bus.effector_torque_Nm)), cross(coils, field))
    torque = add(add(known, unknown_torque(x, field)), cross(vertical, matvec(craft.inertia_kgm2, vertical)))
    rate, turn = _free_motion(craft, before, stride, torque, step_s)
    modelled = sub(rate, before)
    if not math.isnan(stride.gyro_radps[0]):
        surprise = sub(sub(stride.gyro_radps, three(x, GYRO_BIAS)), rate)
        rate, turn = add(rate, surprise), add_scaled(turn, step_s, surprise)
        if bus.on_gyro > 1.0:
            put_three(
                x, TORQUE, add_scaled(three(x, TORQUE), 1.0 / _TORQUE_LAG_S, matvec(craft.inertia_kgm2, surprise))
            )

    mean = scale(1.0 / step_s, turn)
    linear = Linear(
        quat_of_turn(turn),
        mean,
        add(matvec(craft.inertia_kgm2, mean), stride.momentum_Nms),
        vertical,
        field,
        add(coils, three(x, OWN_DIPOLE)) if bus.whole_is_seen else ZERO,
        1.0 - step_s * craft.orbit_rate_radps / _TORQUE_MEMORY_RAD,
        bus.on_gyro > 0.0,
        # An unknown torque that is fixed in space looks like gravity's on a turned body. A gyro can do without both.
        not stride.has_gyro,
    )
    put_unit_quat(bus.quaternions[guess], multiply(q, linear.turn))
    put_three(x, RATE, rate)
    put_three(x, TORQUE, scale(linear.torque_decay, three(x, TORQUE)))
    put_three(x, FIELD_ERROR, scale(tuning.noise.field_decay, three(x, FIELD_ERROR)))
    _carry(tuning, bus.covariances[guess], linear)
    _add_noise(tuning, bus, bus.covariances[guess], stride, linear, modelled, norm(known))
    return sub(rate, before)


def _acceleration(craft: Craft, about: Linear, turn: Vec3, rate: Vec3, torque: Vec3) -> Vec3:
    inertia, n = craft.inertia_kgm2, about.vertical
    gyroscopic = sub(cross(about.total_Nms, rate), cross(about.rate_radps, matvec(inertia, rate)))
    if not about.feels_the_turn:
        return matvec(craft.inverse_inertia, add(gyroscopic, torque))
    tilt = cross(n, turn)
    gravity = add(cross(tilt, matvec(inertia, n)), cross(n, matvec(inertia, tilt)))
    magnetic = cross(about.dipole_Am2, cross(about.field_T, turn))
    return matvec(craft.inverse_inertia, add(add(gravity, gyroscopic), add(magnetic, torque)))


def _carry(tuning: Tuning, covariance: Array, about: Linear) -> None:
    """Φ P Φᵀ: Φ on each column, a transpose, and the same again on the columns of the states that Φ mixes."""
    step_s = tuning.period_s
    for side in range(2):
        for i in range(min(STATES, GYRO_BIAS if side else tuning.states)):
            turn, torque = down(covariance, TURN, i), down(covariance, TORQUE, i)
            first = last = scale(-1.0, down(covariance, GYRO_BIAS, i)) if about.on_gyro else down(covariance, RATE, i)
            if not about.on_gyro:  # the midpoint rule
                unknown = add(torque, cross(down(covariance, OWN_DIPOLE, i), about.field_T))
                midway = add_scaled(first, 0.5 * step_s, _acceleration(tuning.craft, about, turn, first, unknown))
                turned = add_scaled(turn, 0.5 * step_s, sub(first, cross(about.rate_radps, turn)))
                last = add_scaled(first, step_s, _acceleration(tuning.craft, about, turned, midway, unknown))
            # The turn is exact, so that an axis that is not seen stays apart from those that are.
            turn = add_scaled(to_body(about.turn, add_scaled(turn, 0.5 * step_s, first)), 0.5 * step_s, last)
            put_down(covariance, TURN, i, turn)
            put_down(covariance, RATE, i, last)
            put_down(covariance, TORQUE, i, scale(about.torque_decay, torque))
        turn_over(covariance, tuning.states, GYRO_BIAS, side)
    if tuning.states > FIELD_ERROR:
        rescale(covariance, FIELD_ERROR, tuning.noise.field_decay)


def _add_noise(
    tuning: Tuning, bus: FilterBus, covariance: Array, stride: Stride, about: Linear, change: Vec3, known_Nm: float
) -> None:
    noise, step_s = tuning.noise, tuning.period_s
    if about.on_gyro:
        _add_gyro_noise(tuning, covariance, stride, about.rate_radps, change)
    else:
        _add_model_noise(tuning, bus, covariance, stride, about, change, known_Nm)
    if tuning.states > GYRO_BIAS:
        widen(covariance, GYRO_BIAS, bias_walk(tuning.sources, int(bus.gyro), GYRO, 0) * step_s)
    if tuning.states == STATES:
        widen(covariance, FIELD_ERROR, noise.field_T * noise.field_T * (1.0 - noise.field_decay * noise.field_decay))
        for axis in range(3):
            covariance[FIELD_BIAS + axis, FIELD_BIAS + axis] += (
                tuning.sources.bias_walks[int(bus.compass), axis] * step_s
            )
    limit(covariance, TURN, UNKNOWN_RAD2)


def _add_gyro_noise(tuning: Tuning, covariance: Array, stride: Stride, rate: Vec3, change: Vec3) -> None:
    noise, step_s = tuning.noise, tuning.period_s
    bridged = noise.inertia_share * noise.inertia_share * dot(change, change) * ERROR_MEMORY_S
    widen(covariance, TURN, step_s * (stride.gyro_walk_rad2ps + stride.gyro_proportional * dot(rate, rate) + bridged))
    # So that the dynamics can take over, should the gyro fall silent.
    forget(covariance, RATE, stride.gyro_variance + trace_of(covariance, GYRO_BIAS))


def _add_model_noise(
    tuning: Tuning, bus: FilterBus, covariance: Array, stride: Stride, about: Linear, change: Vec3, known_Nm: float
) -> None:
    noise, craft, step_s, rate = tuning.noise, tuning.craft, tuning.period_s, about.rate_radps
    body = matvec(craft.inertia_kgm2, rate)
    accelerating = scale(1.0 / step_s, matvec(craft.inertia_kgm2, change))
    # A wrong inertia errs in proportion to the torques, and mostly about their own axes.
    shared = 0.3 * norm(accelerating) + norm(cross(rate, body)) + 0.3 * norm(cross(rate, stride.momentum_Nms))
    for axis in range(3):
        inverse = craft.inverse_inertia[axis][axis]
        wrong = inverse * (noise.inertia_share * (abs(accelerating[axis]) + shared) + _ACTUATOR_ERROR * known_Nm)
        covariance[RATE + axis, RATE + axis] += wrong * wrong * ERROR_MEMORY_S * step_s
        # A tachometer's error is taken back by its next reading, so it leaves a turn and no rate.
        jitter = inverse * noise.momentum_Nms * step_s
        covariance[axis, axis] += jitter * jitter
    unmodelled = (
        0.0 if bus.whole_is_seen else 0.2 * norm(matvec(craft.inertia_kgm2, stride.vertical)) * norm(stride.vertical)
    )
    turning = craft.orbit_rate_radps + norm(rate)
    walk = _TORQUE_WALK * (noise.torque_Nm * noise.torque_Nm + unmodelled * unmodelled) * turning
    widen(covariance, TORQUE, (walk + bus.torque_walk_Nm2ps) * step_s)
