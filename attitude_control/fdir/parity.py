"""Relations that the readings of two units must keep, whatever the attitude. Each gives its miss over its tolerance.

The tolerances are wide, as a wrong sign or axis is no small error. None rests on the attitude filter, which such
a fault misleads.
"""

import math
from typing import NamedTuple

from attitude_control.framework.block import Bus, out_of_line, state
from attitude_control.framework.signals import LIST, PAIR, SCALAR
from attitude_control.maths.rotations import quat, to_body, turn_between
from attitude_control.maths.vectors import (
    Array,
    Mat3,
    Vec3,
    add,
    add_scaled,
    clip,
    combine,
    cross,
    dot,
    matvec,
    norm,
    scale,
    sub,
    vec,
)
from attitude_control.maths.vectors import unit as unit_vector

# A unit's row in ``Witnesses.units``. Errors are in radians, but a gyro's in rad/s and a magnetometer's in tesla.
KIND, TARGET, SIGMA, BIAS, LAG_S, TURN_RADPS, UNIT = range(7)
RATES, DIRECTION, FIELD, NADIR, WHOLE, ANGLES = range(6)
NOW, BEFORE, EARLIER = range(3)
_SIGMAS, _ALIGNMENT_RAD, _SCALE_ERROR, _INERTIA_ERROR = 5.0, 0.04, 0.15, 0.25
_UNKNOWN = (math.nan, math.nan, math.nan)


class Witnesses(NamedTuple):
    epoch_s: float
    units: Array
    axes: Array  # each unit's, as rows
    inertia_kgm2: Mat3
    inverse_inertia: Mat3
    momentum_axes_kgm2: Array  # a row for each wheel; none where momentum is not kept
    momentum_noise_Nms: float
    torque_Nm: float  # the most from outside
    has_thrusters: bool


class ParityBus(Bus):
    # For each unit, at three epochs: a vector in body axes, or a quaternion. A gyro's is its mean over the epoch.
    samples = state(LIST, lambda block: (len(block.witnesses.units), 3, 4))
    targets = state(LIST, lambda block: (len(block.witnesses.units), 3))  # in inertial axes; zero where not known
    speeds_radps = state(LIST, lambda block: (2, max(1, len(block.witnesses.momentum_axes_kgm2))))  # means
    thrust_Nms = state(PAIR)
    speed_radps = state(SCALAR)  # the largest that any unit shows


def rate_of(witnesses: Witnesses, bus: ParityBus, unit: int, epoch: int) -> Vec3:
    """A vector shows only the part across itself."""
    now, before, kind = bus.samples[unit, epoch], bus.samples[unit, epoch + 1], witnesses.units[unit, KIND]
    if kind == RATES:
        return vec(now)
    if math.isnan(now[0] + before[0]):
        return _UNKNOWN
    turn = turn_between(quat(before), quat(now)) if kind >= WHOLE else cross(vec(now), vec(before))
    return scale(1.0 / witnesses.epoch_s, turn)


def _size(witnesses: Witnesses, bus: ParityBus, unit: int) -> float:
    return norm(vec(bus.targets[unit])) if witnesses.units[unit, KIND] == FIELD else 1.0


def _error_rad(witnesses: Witnesses, bus: ParityBus, unit: int) -> float:
    row = witnesses.units[unit]
    own = (_SIGMAS * row[SIGMA] + row[BIAS]) / _size(witnesses, bus, unit)
    return float(_ALIGNMENT_RAD + own + bus.speed_radps * row[LAG_S])


def _rate_noise_radps(witnesses: Witnesses, bus: ParityBus, unit: int) -> float:
    sigma = _SIGMAS * witnesses.units[unit, SIGMA]
    return float(
        sigma
        if witnesses.units[unit, KIND] == RATES
        else 1.5 * sigma / (_size(witnesses, bus, unit) * witnesses.epoch_s)
    )


def _seen_of(witnesses: Witnesses, bus: ParityBus, unit: int, rate: Vec3) -> Vec3:
    if not DIRECTION <= witnesses.units[unit, KIND] <= NADIR:
        return rate
    along = scale(0.5, add(vec(bus.samples[unit, NOW]), vec(bus.samples[unit, BEFORE])))
    return add_scaled(rate, -dot(rate, along), along)


def _kinematic(witnesses: Witnesses, bus: ParityBus, gyro: int, other: int) -> float:
    rate, units = vec(bus.samples[gyro, NOW]), witnesses.units
    speed, change = norm(rate), norm(sub(rate, vec(bus.samples[gyro, BEFORE])))
    miss = norm(sub(rate_of(witnesses, bus, other, NOW), _seen_of(witnesses, bus, other, rate)))
    steady = units[gyro, BIAS] + units[other, BIAS if units[other, KIND] == RATES else TURN_RADPS]
    share = _SCALE_ERROR + (0.0 if units[other, KIND] == RATES else _error_rad(witnesses, bus, other))
    share += speed * speed * witnesses.epoch_s * witnesses.epoch_s
    late = 0.3 + (units[gyro, LAG_S] + units[other, LAG_S]) / witnesses.epoch_s
    noise = _rate_noise_radps(witnesses, bus, gyro) + _rate_noise_radps(witnesses, bus, other)
    return float(miss / (noise + steady + share * speed + late * change))


def _geometric(witnesses: Witnesses, bus: ParityBus, first: int, second: int) -> float:
    """The second is a vector, and the first a vector or a whole attitude."""
    seen, target = vec(bus.samples[second, NOW]), unit_vector(vec(bus.targets[second]))
    other, units = bus.samples[first, NOW], witnesses.units
    if units[first, KIND] == WHOLE:
        miss = norm(sub(seen, to_body(quat(other), target)))
    elif units[first, TARGET] == units[second, TARGET]:
        miss = norm(sub(seen, vec(other)))
    else:
        miss = abs(_angle_rad(seen, vec(other)) - _angle_rad(target, unit_vector(vec(bus.targets[first]))))
    return miss / (_error_rad(witnesses, bus, first) + _error_rad(witnesses, bus, second))


def _angle_rad(first: Vec3, second: Vec3) -> float:
    return math.acos(clip(dot(first, second), 1.0))


@out_of_line
def between(witnesses: Witnesses, bus: ParityBus, first: int, second: int) -> float:
    """Zero or NaN where the two show nothing. Gyros come first among the units, and then whole attitudes."""
    kinds = witnesses.units[first, KIND], witnesses.units[second, KIND]
    if math.isnan(bus.samples[first, NOW, 0] + bus.samples[second, NOW, 0]):
        return 0.0
    if kinds[0] == RATES:
        return _kinematic(witnesses, bus, first, second)
    if kinds[0] == ANGLES or kinds[1] >= WHOLE or not norm(vec(bus.targets[second])) > 0.0:
        return 0.0
    return _geometric(witnesses, bus, first, second)


@out_of_line
def imbalance(witnesses: Witnesses, bus: ParityBus, source: int) -> tuple[Vec3, float, float, float]:
    """The body's change of rate, as that unit shows it, less what the wheels gave it.

    Then what may explain that: a momentum that adds up from epoch to epoch, a rate's noise, and a model's error.
    """
    now, before = rate_of(witnesses, bus, source, NOW), rate_of(witnesses, bus, source, BEFORE)
    stored, epoch_s = combine(witnesses.momentum_axes_kgm2, bus.speeds_radps[NOW]), witnesses.epoch_s
    earlier, rate = combine(witnesses.momentum_axes_kgm2, bus.speeds_radps[BEFORE]), scale(0.5, add(now, before))
    total = add_scaled(matvec(witnesses.inertia_kgm2, rate), 0.5, add(stored, earlier))
    taken, carried, inverse = sub(stored, earlier), scale(epoch_s, cross(rate, total)), witnesses.inverse_inertia
    change, row = sub(now, before), witnesses.units[source]
    miss = _seen_of(witnesses, bus, source, add(change, matvec(inverse, add(taken, carried))))
    unseen_radps = row[TURN_RADPS] + (row[BIAS] if row[KIND] == RATES else 0.0)
    unseen_radps += 2.0 * norm(rate) if row[KIND] == NADIR else 0.0
    doubt_Nms = (witnesses.torque_Nm + unseen_radps * norm(total)) * epoch_s + _INERTIA_ERROR * norm(carried)
    error_radps = (_INERTIA_ERROR + row[LAG_S] / epoch_s) * min(norm(change), norm(matvec(inverse, taken)))
    return miss, doubt_Nms, 2.0 * _rate_noise_radps(witnesses, bus, source), error_radps


def balance(witnesses: Witnesses, bus: ParityBus, source: int) -> float:
    miss, doubt_Nms, noise_radps, error_radps = imbalance(witnesses, bus, source)
    doubt_Nms += _SIGMAS * witnesses.momentum_noise_Nms + bus.thrust_Nms[0] + bus.thrust_Nms[1]
    worst = 0.0
    for axis in range(3):
        most_radps = noise_radps + error_radps + witnesses.inverse_inertia[axis][axis] * doubt_Nms
        worst = max(worst, abs(miss[axis]) / most_radps)
    return worst
