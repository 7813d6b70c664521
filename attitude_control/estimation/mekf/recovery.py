"""What the filter does when its readings keep disagreeing with it."""

import math

from attitude_control.estimation.mekf.layout import (
    EXPECTED,
    FIELD,
    FIELD_BIAS,
    GYRO,
    GYRO_BIAS,
    MEASURED,
    OBSERVATION,
    OWN_DIPOLE,
    RATE,
    TORQUE,
    TURN,
    UNKNOWN_RAD2,
    WHOLE,
    FilterBus,
    Tuning,
)
from attitude_control.framework.block import out_of_line
from attitude_control.maths.covariances import forget, widen
from attitude_control.maths.vectors import ZERO, Vec3, dot, matvec, norm, put, put_three, three, vec

PATIENCE = 6.0  # outliers in a row, after which the filter doubts itself
_LOST_RAD = math.radians(20.0)
_LARGEST_FIELD_BIAS = 0.1  # of the field
_TORQUE_ODDS, _CONFIRMING = 0.2, 8.0
_AS_GOOD = 4.0  # a sensor whose variance is within this of another's can vouch against it
UPSET_S = 30.0


@out_of_line
def blame_the_motion(tuning: Tuning, bus: FilterBus, guess: int, miss_rad: float, span_s: float) -> None:
    """Allows for a wrong rate, or less likely a wrong torque, that has given this miss since the last reading."""
    covariance, square, x = bus.covariances[guess], miss_rad * miss_rad, bus.states[guess]
    odds = _TORQUE_ODDS if miss_rad < _LOST_RAD else 0.0
    if not odds:
        put_three(x, TORQUE, ZERO)
        bus.torque_walk_Nm2ps = 0.0
        put(bus.torque_drift_Nm, ZERO)
        forget(covariance, TORQUE, tuning.first_variances[TORQUE // 3])
    for axis in range(3):
        by_rate = (1.0, 1.0 / span_s, 0.0)
        by_torque = (1.0, 2.0 / span_s, 2.0 * tuning.craft.inertia_kgm2[axis][axis] / (span_s * span_s))
        for i in range(3):
            for j in range(3):
                share = by_rate[i] * by_rate[j] + odds * by_torque[i] * by_torque[j]
                covariance[3 * i + axis, 3 * j + axis] += square * share
    bus.filter_recoveries += 1.0


def is_growing_noisy(bus: FilterBus, source: int) -> bool:
    return max(vec(bus.excess_noise[source])) > 3.0


def may_be_a_torque(tuning: Tuning, bus: FilterBus, source: int, miss: float) -> bool:
    """The first sensor to show a sudden torque is the gyro, or with none the star tracker."""
    sources, most = tuning.sources, tuning.noise.acceleration_radps2
    span_s = bus.time_s - bus.accepted_s[source]
    if span_s > 1.5 * sources.periods_s[source] or is_growing_noisy(bus, source):
        return False
    if sources.kinds[source] == GYRO:
        return bool(miss < most * span_s)
    has_gyro = sources.kinds[int(bus.gyro)] == GYRO and is_recent(tuning, bus, int(bus.gyro), 2.5)
    return bool(sources.kinds[source] == WHOLE and not has_gyro and miss < most * span_s * span_s)


@out_of_line
def allow_for_a_torque(tuning: Tuning, bus: FilterBus, guess: int, source: int, miss: float) -> None:
    """A step of torque, a period or two ago, that has given this miss."""
    span_s, covariance = 1.5 * tuning.sources.periods_s[source], bus.covariances[guess]
    bus.torque_held_until_s = bus.time_s + _CONFIRMING * span_s  # the laws get it once it has proved to be no noise
    rate = miss if tuning.sources.kinds[source] == GYRO else 2.0 * miss / span_s
    for axis in range(3):
        step = (0.5 * rate * span_s, rate, rate * tuning.craft.inertia_kgm2[axis][axis] / span_s)
        for i in range(3):
            for j in range(3):
                covariance[3 * i + axis, 3 * j + axis] += step[i] * step[j] * (1.25 if i == j else 1.0)


@out_of_line
def start_afresh(tuning: Tuning, bus: FilterBus, momentum_Nms: Vec3) -> None:
    """All that it has learnt came through a unit that was miswired."""
    x, covariance = bus.states[0], bus.covariances[0]
    for first in range(TORQUE, tuning.states, 3):
        put_three(x, first, tuning.craft.dipole_Am2 if first == OWN_DIPOLE else ZERO)
        forget(covariance, first, tuning.first_variances[first // 3])
    forget(covariance, RATE, dot(three(x, RATE), three(x, RATE)) + tuning.first_variances[RATE // 3])
    forget(covariance, TURN, UNKNOWN_RAD2)
    put(bus.momentum_Nms, momentum_Nms)
    put(bus.torque_drift_Nm, ZERO)
    bus.upset_until_s, bus.upset_by = bus.time_s + UPSET_S, -1.0
    for source in range(len(bus.sources_noisy)):
        bus.sources_noisy[source] = 0.0
        put(bus.excess_noise[source], ZERO)
    bus.rewired, bus.guesses, bus.lost, bus.torque_walk_Nm2ps = bus.rewirings, 1.0, 1.0, 0.0


def is_recent(tuning: Tuning, bus: FilterBus, source: int, periods: float) -> bool:
    return bool(bus.time_s - bus.accepted_s[source] <= periods * tuning.sources.periods_s[source])


def recent_whole(tuning: Tuning, bus: FilterBus, periods: float) -> int:
    """The best source of a whole attitude that has been taken of late, or -1."""
    for source in range(len(tuning.sources.kinds)):
        if tuning.sources.kinds[source] == WHOLE and is_recent(tuning, bus, source, periods):
            return source
    return -1


def doubt(tuning: Tuning, bus: FilterBus, source: int, miss: float) -> None:
    """A sensor keeps disagreeing. Widen whatever could explain that, unless a whole attitude vouches for the filter."""
    sources, covariance, kind = tuning.sources, bus.covariances[0], tuning.sources.kinds[source]
    whole = recent_whole(tuning, bus, 1.0)
    vouched = whole >= 0 and (
        kind != WHOLE or sources.variances[whole, 0] <= _AS_GOOD * sources.variances[source, 0] or whole < source
    )
    if kind == FIELD:
        at = source * OBSERVATION
        size = norm(three(bus.observations, at + EXPECTED))
        # Only a change of size is surely no turn.
        bias = miss if vouched else 2.0 * abs(norm(three(bus.observations, at + MEASURED)) - size)
        widen(covariance, FIELD_BIAS, bias * bias if vouched or miss < _LARGEST_FIELD_BIAS * size else 0.0)
        miss /= size
    if vouched and kind != GYRO:
        return
    bus.filter_recoveries += 1.0
    if bus.time_s >= bus.upset_until_s or bus.upset_by == source:
        bus.upset_until_s, bus.upset_by = bus.time_s + UPSET_S, source
    span_s = min(max(bus.time_s - bus.accepted_s[source], PATIENCE * sources.periods_s[source]), bus.time_s)
    rate = miss if kind == GYRO else miss / span_s
    torque = rate / span_s * norm(matvec(tuning.craft.inertia_kgm2, (0.6, 0.6, 0.6)))
    widen(covariance, RATE, rate * rate)
    widen(covariance, TORQUE, 0.0 if bus.on_gyro else torque * torque)
    if tuning.states > GYRO_BIAS and (kind != GYRO or vouched):
        widen(covariance, GYRO_BIAS, rate * rate)
    if kind != GYRO:
        widen(covariance, TURN, miss * miss)
        bus.lost = 1.0 if miss > _LOST_RAD else bus.lost
