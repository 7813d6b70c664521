"""A first attitude from no knowledge: a whole reading, two vectors, or several guesses about one.

And a sound one, after a sensor has misled the filter.
"""

import math

from attitude_control.estimation.mekf.layout import (
    ADDED_VARIANCE,
    EXPECTED,
    FIELD,
    FIELD_BIAS,
    FIELD_ERROR,
    FRESH,
    GUESSES,
    GYRO,
    GYRO_BIAS,
    MEASURED,
    OBSERVATION,
    RATE,
    REMEDIES,
    SILENT_S,
    SOUND_BIAS,
    SOUND_FIELD_BIAS,
    SOUND_RATE,
    SOUND_TURN,
    STATES,
    TORQUE,
    TURN,
    UNKNOWN_RAD2,
    VAGUE_RAD2,
    WHOLE,
    FilterBus,
    Tuning,
)
from attitude_control.framework.block import out_of_line
from attitude_control.maths.covariances import forget, limit, variance_across, widen_along
from attitude_control.maths.rotations import (
    Quat,
    multiply,
    put_unit_quat,
    quat,
    quat_of_turn,
    swing,
    to_body,
    turn_between,
)
from attitude_control.maths.vectors import ZERO, Vec3, cross, dot, norm, put, put_three, scale, three, unit

_FIRST_RAD2 = math.radians(20.0) * math.radians(20.0)  # the readings that gave the attitude then narrow this
_LEAST_SINE = 0.2  # between two vectors
_SAME_RAD = math.radians(3.0)
_HOPELESS, _OVERTAKING = 40.0, 2.0  # in log likelihood


def two_vector_attitude(measured: tuple[Vec3, Vec3], expected: tuple[Vec3, Vec3], second_share: float) -> Quat:
    """Wahba's best fit: the two planes' normals meet, and the turn about that is the weighted mean of each vector's."""
    normal = unit(cross(measured[0], measured[1]))
    planes = quat_of_turn(swing(normal, unit(cross(expected[0], expected[1]))))
    sine = cosine = 0.0
    for i in range(2):
        weight, wanted = second_share if i else 1.0 - second_share, to_body(planes, expected[i])
        sine += weight * dot(normal, cross(measured[i], wanted))
        cosine += weight * dot(measured[i], wanted)
    return multiply(planes, quat_of_turn(scale(math.atan2(sine, cosine), normal)))


def _vectors(bus: FilterBus, source: int) -> tuple[Vec3, Vec3]:
    at = source * OBSERVATION
    return unit(three(bus.observations, at + MEASURED)), unit(three(bus.observations, at + EXPECTED))


def _variance_rad2(tuning: Tuning, bus: FilterBus, source: int) -> float:
    at = source * OBSERVATION
    variance, size = tuning.sources.variances[source, 0], three(bus.observations, at + EXPECTED)
    if tuning.sources.kinds[source] == FIELD:
        variance += tuning.noise.field_T * tuning.noise.field_T
    return float(variance + bus.observations[at + ADDED_VARIANCE]) / dot(size, size)


@out_of_line
def _begin(tuning: Tuning, bus: FilterBus, source: int, q: Quat) -> None:
    """What it has learnt of the rate, the torque and the biases stays."""
    put_unit_quat(bus.quaternions[0], q)
    forget(bus.covariances[0], TURN, _FIRST_RAD2)
    # Were it vague again by the next reading, it would start for ever, and learn no rate.
    period_s = tuning.sources.periods_s[source]
    for rates in (RATE, GYRO_BIAS):
        limit(bus.covariances[0], rates, 0.1 * _FIRST_RAD2 / (period_s * period_s))
    if tuning.states == STATES:
        put_three(bus.states[0], FIELD_ERROR, ZERO)
        forget(bus.covariances[0], FIELD_ERROR, tuning.noise.field_T * tuning.noise.field_T)
    bus.guesses, bus.lost, bus.scores[0] = 1.0, 0.0, 0.0


@out_of_line
def _copy(bus: FilterBus, target: int, source: int) -> None:
    for i in range(STATES):
        bus.states[target, i] = bus.states[source, i]
        for j in range(STATES):
            bus.covariances[target, i, j] = bus.covariances[source, i, j]
    for i in range(4):
        bus.quaternions[target, i] = bus.quaternions[source, i]
    bus.scores[target] = bus.scores[source]


def _spread_about(tuning: Tuning, bus: FilterBus, source: int, axis: Vec3) -> None:
    """A vector that moves will tell guesses apart. One that stands still never will, so the turn stays unknown."""
    if not tuning.sources.moving[source]:
        widen_along(bus.covariances[0], axis, UNKNOWN_RAD2)
        return
    bus.guesses = GUESSES
    for guess in range(1, GUESSES):
        _copy(bus, guess, 0)
        twist = quat_of_turn(scale(math.tau * guess / GUESSES, axis))
        put_unit_quat(bus.quaternions[guess], multiply(quat(bus.quaternions[0]), twist))


@out_of_line
def start(tuning: Tuning, bus: FilterBus) -> None:
    """For a filter that is lost or vague. It does nothing unless the readings at hand can do better."""
    sources, first, second = tuning.sources, -1, -1
    for source in range(len(sources.kinds)):
        at = source * OBSERVATION
        if sources.kinds[source] == WHOLE and bus.observations[at + FRESH]:
            _begin(tuning, bus, source, (*three(bus.observations, at + MEASURED), bus.observations[at + MEASURED + 3]))
            return
        recent = bus.observations[at + SILENT_S] < sources.periods_s[source] - 0.5 * tuning.period_s
        if sources.kinds[source] in (WHOLE, GYRO) or not recent or norm(three(bus.observations, at + EXPECTED)) == 0.0:
            continue
        if first < 0:
            first = source
        elif second < 0 and norm(cross(_vectors(bus, first)[1], _vectors(bus, source)[1])) > _LEAST_SINE:
            second = source if norm(cross(_vectors(bus, first)[0], _vectors(bus, source)[0])) > 0.0 else -1
    if first < 0:
        return
    measured, expected = _vectors(bus, first)
    if second >= 0:
        other, variance = _vectors(bus, second), _variance_rad2(tuning, bus, first)
        share = variance / (variance + _variance_rad2(tuning, bus, second))
        _begin(tuning, bus, first, two_vector_attitude((measured, other[0]), (expected, other[1]), share))
        return
    q = quat(bus.quaternions[0])
    believed = to_body(q, expected)
    if bus.lost or variance_across(bus.covariances[0], believed) > VAGUE_RAD2:
        _begin(tuning, bus, first, multiply(q, quat_of_turn(swing(measured, believed))))
        _spread_about(tuning, bus, first, measured)


@out_of_line
def take_remedy(tuning: Tuning, bus: FilterBus) -> None:
    """Goes on from what the filter bank knows without the sensor."""
    x, covariance, sound = (
        bus.states[0],
        bus.covariances[0],
        (*three(bus.remedy, SOUND_TURN), bus.remedy[SOUND_TURN + 3]),
    )
    bus.remedies, bus.guesses, bus.lost = bus.remedy[REMEDIES], 1.0, 0.0
    put_unit_quat(bus.quaternions[0], sound)
    put_three(x, TORQUE, ZERO)
    forget(covariance, TORQUE, 100.0 * tuning.first_variances[TORQUE // 3])
    put(bus.torque_drift_Nm, ZERO)
    bus.torque_walk_Nm2ps = 0.0
    for first, place in ((RATE, SOUND_RATE), (GYRO_BIAS, SOUND_BIAS), (FIELD_BIAS, SOUND_FIELD_BIAS)):
        if first < tuning.states:
            put_three(x, first, three(bus.remedy, place))
            forget(covariance, first, bus.remedy[place + 3])
    forget(covariance, TURN, bus.remedy[SOUND_TURN + 4])


def apart_from_best(bus: FilterBus, guess: int) -> Vec3:
    return turn_between(quat(bus.quaternions[0]), quat(bus.quaternions[guess]))


def prune(bus: FilterBus) -> None:
    """Brings the likeliest guess to the front, and drops those that are hopeless or have joined it."""
    for guess in range(int(bus.guesses) - 1, 0, -1):
        if bus.scores[guess] > bus.scores[0] + _OVERTAKING:
            _copy(bus, GUESSES, 0)
            _copy(bus, 0, guess)
            _copy(bus, guess, GUESSES)
        elif bus.scores[guess] < bus.scores[0] - _HOPELESS or norm(apart_from_best(bus, guess)) < _SAME_RAD:
            bus.guesses -= 1.0
            _copy(bus, guess, int(bus.guesses))
