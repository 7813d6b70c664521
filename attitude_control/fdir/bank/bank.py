"""Each epoch: a small Kalman filter for each hypothesis, on the epoch's mean misses.

With R the reference attitude, and an offset o for each sensor, in body axes:

    δθ' = -R δb      a whole attitude: Rᵀ δθ + o      a direction: δθ + R o, across it      the field: B × δθ + δB + R o

It uses no dynamics, so a failed actuator or an unknown torque cannot put a sensor in the wrong.
"""

import math
from typing import NamedTuple

from attitude_control.estimation.mekf.correction import GATE
from attitude_control.estimation.mekf.layout import DIRECTION, FIELD, GYRO, WHOLE, bias_walk
from attitude_control.fdir.bank.layout import (
    ADDED,
    BIAS,
    COUNT,
    EXPECTED,
    FIELD_ERROR,
    FRAME,
    MISS,
    OFFSETS,
    TRIPPED,
    TURN,
    CheckBus,
    Sheets,
)
from attitude_control.framework.block import out_of_line
from attitude_control.maths.covariances import (
    NO_PART,
    Parts,
    add_row,
    clear,
    down,
    forget,
    gain_of,
    product,
    put_down,
    rescale,
    spread,
    take_away,
    trace_of,
    turn_over,
    variance_along,
    widen,
)
from attitude_control.maths.vectors import (
    IDENTITY,
    across,
    add,
    add_scaled,
    cross,
    dot,
    mat,
    matvec,
    norm,
    put_three,
    scale,
    three,
    unit,
    vec,
    weigh_rows,
)

AGREES = 9.0  # variances
MARGIN = 1.5  # on each variance of a data sheet
_FREE_RAD2 = math.radians(20.0) * math.radians(20.0)
_FURTHEST_RAD2 = 0.03  # that the reference is taken to be from the truth, however little a hypothesis knows
_ALLOWANCE, _HIGHEST_SCORE = 2.0, 3.0 * TRIPPED
_FIELD_TURN_RADPS = 3e-3  # the most, in a low orbit
_LEANING_EPOCHS, _LEANING_ALLOWANCE = 20.0, 12.0
_STICKY = 12.0  # so that an error of half a quantum, for good, is no leaning
_SLEW_EPOCHS = 20.0  # for which an error that follows the rate is taken to last


class Epoch(NamedTuple):
    length_s: float
    rate_change_rad2ps2: float  # of its mean rate
    rate_noise_rad2ps2: float  # the most that noise gives of that
    wander_rad2: float  # of the reference from the truth, by the gyro's errors
    blur_rad2: float  # that the reference's own error adds to each reading


class Rows(NamedTuple):
    """Of the reading in the scratch."""

    numbers: int
    parts: Parts


@out_of_line
def carry(bus: CheckBus, hypothesis: int, share: float) -> None:
    """Through this share of the epoch."""
    x, covariance, frame = bus.states[hypothesis], bus.covariances[hypothesis], mat(bus.frame_s)
    put_three(x, TURN, add_scaled(three(x, TURN), -share, weigh_rows(frame, three(x, BIAS))))
    for side in range(2):
        for i in range(TURN + 3 if side else len(x)):
            slip = weigh_rows(frame, down(covariance, BIAS, i))
            put_down(covariance, TURN, i, add_scaled(down(covariance, TURN, i), -share, slip))
        turn_over(covariance, len(x), TURN + 3, side)


@out_of_line
def add_noise(sheets: Sheets, bus: CheckBus, hypothesis: int, epoch: Epoch) -> None:
    x, covariance, sources, gyro = bus.states[hypothesis], bus.covariances[hypothesis], sheets.sources, int(bus.gyro)
    swing, share = bus.swing_radps, sheets.shares[gyro]
    widen(covariance, TURN, epoch.wander_rad2)
    walk = 4.0 * bias_walk(sources, gyro, GYRO, 0) * epoch.length_s + _SLEW_EPOCHS * share * share * max(
        0.0, epoch.rate_change_rad2ps2 - epoch.rate_noise_rad2ps2
    )
    if sheets.has_gyro and hypothesis == gyro and not bus.unguided:
        # A wrong gyro's error changes little more than its reading does, as the spacecraft itself cannot jump.
        reading = sources.variances[gyro, 0]
        walk += reading + 2.0 * epoch.rate_change_rad2ps2 + max(0.0, swing * swing - GATE * reading)
    widen(covariance, BIAS, walk + sheets.sticky_variances[gyro] * sheets.has_gyro)
    if bus.unguided:
        put_three(x, TURN, (0.0, 0.0, 0.0))
        forget(covariance, TURN, _FREE_RAD2)
    for source in range(len(sources.kinds)):
        if sources.kinds[source] == FIELD:
            if sources.targets[source] == source:  # the first of them
                _carry_field(sheets, bus, hypothesis)
            _carry_offset(sheets, bus, hypothesis, source, epoch.length_s)


def _carry_field(sheets: Sheets, bus: CheckBus, hypothesis: int) -> None:
    x, covariance, noise = bus.states[hypothesis], bus.covariances[hypothesis], sheets.noise
    decay = math.exp(bus.steps * math.log(max(noise.field_decay, 1e-300)))
    put_three(x, FIELD_ERROR, scale(decay, three(x, FIELD_ERROR)))
    rescale(covariance, FIELD_ERROR, decay)
    widen(covariance, FIELD_ERROR, MARGIN * (noise.field_T * noise.field_T * (1.0 - decay * decay)))


def _carry_offset(sheets: Sheets, bus: CheckBus, hypothesis: int, source: int, length_s: float) -> None:
    """Errors of scale and alignment count as its offset's, and change as fast as the field turns in the body."""
    sums, walk = bus.sums[source], max(vec(sheets.sources.bias_walks[source]))
    own_T = sheets.shares[source] * norm(three(sums, EXPECTED)) / max(1.0, sums[COUNT])
    changed = min(1.0, (norm(vec(bus.mean_rate_radps)) + _FIELD_TURN_RADPS) * length_s)
    widen(bus.covariances[hypothesis], OFFSETS + 3 * source, 4.0 * walk * length_s + own_T * own_T * changed)


def _alone_sees_field(sheets: Sheets, bus: CheckBus, source: int) -> bool:
    for other in range(sheets.looking):
        is_heard = bus.sums[other, COUNT] > 0.0 and not bus.sources_condemned[other]
        if other != source and sheets.sources.kinds[other] == FIELD and is_heard:
            return False
    return bool(sheets.sources.kinds[source] == FIELD)


@out_of_line
def linearise(sheets: Sheets, bus: CheckBus, source: int, epoch: Epoch) -> Rows:
    """Fills in the rows, residuals and variances of a source's mean reading."""
    sums, kind = bus.sums[source], sheets.sources.kinds[source]
    each = 1.0 / sums[COUNT]
    miss, expected = scale(each, three(sums, MISS)), scale(each, three(sums, EXPECTED))
    frame = (scale(each, three(sums, FRAME)), scale(each, three(sums, FRAME + 3)), scale(each, three(sums, FRAME + 6)))
    size = norm(expected) if kind == FIELD else 1.0
    angle, steps = norm(miss) / size, sheets.sources.delay_steps[source]
    late = bus.swing_radps * steps * sheets.period_s * min(1.0, 2.0 * steps / bus.steps)
    bent = angle * min(0.1, 0.5 * angle)  # what the linear rows leave out
    added = (epoch.blur_rad2 + bent * bent + 0.25 * late * late) * size * size
    added += sums[ADDED] * each * (1.0 if kind == FIELD else each)
    added += _STICKY * sheets.sticky_variances[source]
    count = 2 if kind == DIRECTION else 3
    for number in range(count):
        row = bus.rows[number]
        axis = vec(sheets.sources.axes[source, number]) if kind == WHOLE else IDENTITY[number]
        if kind == DIRECTION:
            axis = cross(unit(expected), across(unit(expected))) if number else across(unit(expected))
        put_three(
            row, TURN, weigh_rows(frame, axis) if kind == WHOLE else cross(axis, expected) if kind == FIELD else axis
        )
        put_three(row, OFFSETS + 3 * source, axis if kind == WHOLE else matvec(frame, axis))
        if kind == FIELD:
            put_three(row, FIELD_ERROR, axis)
        bus.residuals[number] = dot(miss, axis)
        bus.variances[number] = MARGIN * sheets.sources.variances[source, number] * each + added
    return Rows(count, (TURN, FIELD_ERROR if kind == FIELD else NO_PART, OFFSETS + 3 * source, NO_PART))


@out_of_line
def allow_for_bending(sheets: Sheets, bus: CheckBus, hypothesis: int, source: int) -> None:
    """The rows leave out the product of the turn across a vector and the whole turn, as the hypothesis has those."""
    turn, covariance = three(bus.states[hypothesis], TURN), bus.covariances[hypothesis]
    expected = scale(1.0 / bus.sums[source, COUNT], three(bus.sums[source], EXPECTED))
    whole = sideways = 0.0 if bus.unguided else trace_of(covariance, TURN) + dot(turn, turn)
    if sheets.sources.kinds[source] == WHOLE:
        bus.bending = 0.0
        return
    if not bus.unguided:
        sideways -= variance_along(covariance, unit(expected)) + dot(turn, unit(expected)) * dot(turn, unit(expected))
    bus.bending = 0.25 * min(max(0.0, sideways), _FURTHEST_RAD2) * min(whole, _FURTHEST_RAD2) * dot(expected, expected)


def _residual(bus: CheckBus, hypothesis: int, number: int, rows: Rows) -> float:
    x = bus.states[hypothesis]
    return float(bus.residuals[number] - product(bus.rows[number], rows.parts, x, len(x)))


@out_of_line
def misses(bus: CheckBus, hypothesis: int, rows: Rows) -> tuple[float, float, float]:
    """Its worst innovation in variances, its squared innovation, and its whole variance."""
    worst = square = total = 0.0
    for number in range(rows.numbers):
        seen = spread(bus.covariances[hypothesis], bus.rows[number], rows.parts, bus.cross[0], len(bus.correction))
        residual, variance = _residual(bus, hypothesis, number, rows), bus.variances[number] + bus.bending + seen
        worst = max(worst, residual * residual / variance)
        square, total = square + residual * residual, total + variance
    return worst, square, total


def _is_outlier(bus: CheckBus, hypothesis: int, rows: Rows, gate: float) -> bool:
    for number in range(rows.numbers):
        residual = _residual(bus, hypothesis, number, rows)
        if residual * residual > gate * bus.variances[number]:  # else the reading's own noise explains it
            return misses(bus, hypothesis, rows)[0] > gate
    return False


@out_of_line
def correct(bus: CheckBus, hypothesis: int, rows: Rows, own: tuple[int, int]) -> float:
    """Takes the reading in, and returns its innovation in variances.

    Given the first of two threes of states, it changes only those: a hypothesis learns the offset of the sensor that
    it distrusts, and lets that sensor move nothing else.
    """
    x, covariance, total = bus.states[hypothesis], bus.covariances[hypothesis], 0.0
    clear(bus.correction)
    for number in range(rows.numbers):
        residual = _residual(bus, hypothesis, number, rows) - product(
            bus.rows[number], rows.parts, bus.correction, len(x)
        )
        noise = bus.variances[number] + bus.bending
        sigmas = residual / math.sqrt(gain_of(covariance, bus.rows, rows.parts, bus.cross, number, noise, len(x)))
        bus.sigmas[number], total = sigmas, total + sigmas * sigmas
        add_row(bus.correction, sigmas, bus.cross[number])
    if own[0] == NO_PART:
        add_row(x, 1.0, bus.correction)
        take_away(covariance, bus.cross, 0, len(x))
        return total
    for part in range(1 if own[0] == own[1] else 2):
        put_three(x, own[part], add(three(x, own[part]), three(bus.correction, own[part])))
        take_away(covariance, bus.cross, own[part], own[part] + 3)
    for i in range(len(x)):
        put_three(covariance[i], own[0], down(covariance, own[0], i))
        put_three(covariance[i], own[1], down(covariance, own[1], i))
    return total


def weigh(sheets: Sheets, bus: CheckBus, hypothesis: int, source: int, rows: Rows, calm: bool) -> None:
    """An outlier is scored and not taken in, so a fault goes on refuting each hypothesis that trusts its sensor."""
    allow_for_bending(sheets, bus, hypothesis, source)
    doubted = bus.scores[hypothesis, source] > 0.3 * TRIPPED
    outlier = _is_outlier(bus, hypothesis, rows, AGREES if doubted else GATE)
    if hypothesis == source:
        offset = OFFSETS + 3 * source
        if calm and not outlier:
            correct(bus, hypothesis, rows, (offset, FIELD_ERROR if _alone_sees_field(sheets, bus, source) else offset))
        return
    miss = GATE if outlier else correct(bus, hypothesis, rows, (NO_PART, NO_PART))
    bus.strains[hypothesis, source] = (bus.strains[hypothesis, source] + min(GATE, miss)) * (bus.quarrel > 0.0)
    for number in range(0 if outlier else rows.numbers):  # a drift shows as small misses that keep one sign
        leaning = bus.leanings[hypothesis, source]
        leaning[number] += (bus.sigmas[number] - leaning[number]) / _LEANING_EPOCHS
        miss += 0.5 * max(0.0, 2.0 * _LEANING_EPOCHS * leaning[number] * leaning[number] - _LEANING_ALLOWANCE)
    score = bus.scores[hypothesis, source] + min(GATE, miss) - _ALLOWANCE * rows.numbers
    bus.scores[hypothesis, source] = min(max(0.0, score), _HIGHEST_SCORE)
