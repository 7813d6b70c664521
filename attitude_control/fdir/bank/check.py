"""The filter bank's block."""

import math
from typing import NamedTuple

from attitude_control.estimation.mekf.layout import FIELD, GYRO, in_use
from attitude_control.fdir.bank.bank import (
    AGREES,
    MARGIN,
    Epoch,
    add_noise,
    allow_for_bending,
    carry,
    linearise,
    misses,
    weigh,
)
from attitude_control.fdir.bank.gathering import gather
from attitude_control.fdir.bank.layout import (
    ADDED,
    BIAS,
    COUNT,
    FIELD_ERROR,
    OFFSETS,
    SUMS,
    TURN,
    CheckBus,
    Sheets,
    is_idle_gyro,
    worst_score,
)
from attitude_control.fdir.bank.verdicts import (
    best_hypothesis,
    heed_accusations,
    judge,
    recentre,
    try_again,
)
from attitude_control.framework.block import out_of_line
from attitude_control.maths.covariances import (
    trace_of,
    widen,
)
from attitude_control.maths.rotations import put_unit_quat, quat, turn_between
from attitude_control.maths.vectors import ZERO, dot, put, scale, sub, vec

_KNOWN_RAD, _LOST_RAD = math.radians(3.0), math.radians(20.0)


class CrossCheck(NamedTuple):
    """A bank of Kalman filters that isolates faults. One uses every sensor, and each of the others leaves one out.

    Their innovations are tested. If only the filter without sensor X passes, X is isolated. The bank takes only its
    first attitude from the MEKF, so a fault that misleads the MEKF cannot mislead the bank. With no gyro it compares
    only readings of the same moment.

    Source: ours.
    Valid: once the attitude is known to 3 deg, and for one new fault at a time.
    """

    sheets: Sheets

    @out_of_line
    def step(self, bus: CheckBus) -> None:
        gyro = in_use(self.sheets.sources, bus.spare, GYRO)
        if gyro != bus.gyro:  # every hypothesis rests on the gyro's bias
            bus.inherits = bus.agreed[gyro] = bus.agreed[int(bus.gyro)] * bus.running
            bus.gyro, bus.running = gyro, 0.0
            put(bus.bias_radps, ZERO)
        if bus.rewired != bus.rewirings:  # its verdicts were on readings that meant something else
            bus.rewired, bus.running, bus.false_starts = bus.rewirings, 0.0, 0.0
            put(bus.bias_radps, ZERO)
            for source in range(len(bus.agreed)):
                bus.sources_condemned[source] = bus.sources_barred[source] = bus.sources_suspected[source] = 0.0
        elif bus.running:
            gather(self.sheets, bus)
            if heed_accusations(self.sheets, bus):
                _new_epoch(bus)
            elif bus.steps >= self.sheets.epoch_steps:
                _close_epoch(self.sheets, bus)
                _new_epoch(bus)
        elif bus.attitude_sigma_rad < _KNOWN_RAD:
            _start(self.sheets, bus)
            _new_epoch(bus)


@out_of_line
def _new_epoch(bus: CheckBus) -> None:
    bus.steps = bus.unguided = bus.swing_radps = 0.0
    put(bus.rate_sum_radps, ZERO)
    for axis in range(3):
        put(bus.frame_s[axis], ZERO)
    for sums in bus.sums:
        for i in range(SUMS):
            sums[i] = 0.0


@out_of_line
def _start(sheets: Sheets, bus: CheckBus) -> None:
    rate, count, turn = vec(bus.body_rate_estimate_radps), len(bus.agreed), _KNOWN_RAD + 3.0 * bus.attitude_sigma_rad
    bus.running, bus.quarrel, share = 1.0, 0.0, sheets.shares[int(bus.gyro)]
    compass = in_use(sheets.sources, bus.spare, FIELD)
    put_unit_quat(bus.reference_xyzw, quat(bus.attitude_estimate_xyzw))
    put(bus.last_rate_radps, rate)
    put(bus.mean_rate_radps, rate)
    for hypothesis in range(count + 1):
        covariance = bus.covariances[hypothesis]
        for i in range(len(covariance)):
            bus.states[hypothesis, i] = 0.0
            for j in range(len(covariance)):
                covariance[i, j] = 0.0
        widen(covariance, TURN, turn * turn)
        widen(covariance, BIAS, share * share * dot(rate, rate))
        for source in range(count):
            bus.scores[hypothesis, source] = bus.refuted[source] = 0.0
            bus.agreed[source] = bus.agreed[source] if bus.inherits else 0.0
            put(bus.leanings[hypothesis, source], ZERO)
            if not is_idle_gyro(sheets, bus, source):
                first = OFFSETS + 3 * source if source < sheets.looking else BIAS
                widen(covariance, first, sheets.offset_variances[source])
        if sheets.sources.kinds[compass] == FIELD:
            widen(covariance, FIELD_ERROR, MARGIN * sheets.noise.field_T * sheets.noise.field_T)
    bus.inherits = 0.0


def _epoch(sheets: Sheets, bus: CheckBus) -> Epoch:
    mean, gyro = scale(1.0 / bus.steps, vec(bus.rate_sum_radps)), int(bus.gyro)
    change, length_s = sub(mean, vec(bus.mean_rate_radps)), bus.steps * sheets.period_s
    put(bus.mean_rate_radps, mean)
    bus.recent_swing_radps = max(bus.swing_radps, 0.7 * bus.recent_swing_radps)
    noise = 24.0 * sheets.sources.variances[gyro, 0] * sheets.sources.periods_s[gyro] / length_s
    vague, apart = 0.0, ZERO
    if bus.unguided:
        vague = bus.attitude_sigma_rad * bus.attitude_sigma_rad
        apart = turn_between(quat(bus.reference_xyzw), quat(bus.attitude_estimate_xyzw))
    coning = dot(mean, mean) * sheets.period_s * sheets.period_s / 6.0 + bus.swing_radps * sheets.period_s / 6.0
    slip = bus.swing_radps * (sheets.lags_s[gyro] + (2.0 * sheets.shares[gyro] + coning) * length_s)
    steady = MARGIN * sheets.sources.walks[gyro] + 4.0 * sheets.sticky_variances[gyro] * length_s
    wander = 0.0 if bus.unguided else steady * length_s + slip * slip
    blur = (
        0.3 * wander
        + sheets.noise.jitter_s * sheets.noise.jitter_s * dot(mean, mean)
        + 0.5 * vague * vague
        + dot(apart, apart)
    )
    return Epoch(length_s, dot(change, change), noise, wander, blur)


def _is_open(bus: CheckBus, hypothesis: int) -> bool:
    return hypothesis == len(bus.agreed) or not bus.sources_condemned[hypothesis]


@out_of_line
def _close_epoch(sheets: Sheets, bus: CheckBus) -> None:
    count, epoch = len(bus.agreed), _epoch(sheets, bus)
    calm = worst_score(bus, count) == 0.0
    for hypothesis in range(count + 1):
        if _is_open(bus, hypothesis):
            add_noise(sheets, bus, hypothesis, epoch)
            carry(bus, hypothesis, 0.0 if bus.unguided else 0.5)
    for turn in range(2 * count):  # the condemned come last, when the others have shown the attitude
        source = turn % count
        if bus.sums[source, COUNT] and (turn >= count) == (bus.sources_condemned[source] > 0.0):
            _take(sheets, bus, source, epoch, calm)
    for hypothesis in range(count + 1):
        carry(bus, hypothesis, 0.5 if _is_open(bus, hypothesis) and not bus.unguided else 0.0)
    recentre(bus, best_hypothesis(bus))
    judge(sheets, bus)
    bus.earlier_recoveries[0], bus.earlier_recoveries[1] = bus.filter_recoveries, bus.earlier_recoveries[0]
    if bus.unguided:
        for x in bus.states:
            put(x, ZERO)
        put_unit_quat(bus.reference_xyzw, quat(bus.attitude_estimate_xyzw))
    elif trace_of(bus.covariances[count], TURN) > _LOST_RAD * _LOST_RAD:
        bus.running = 0.0


def _take(sheets: Sheets, bus: CheckBus, source: int, epoch: Epoch, calm: bool) -> None:
    trusting = len(bus.agreed)
    if source >= sheets.looking:  # a gyro has sums only while it is condemned
        noise = 3.0 * sheets.sources.variances[source, 0]
        try_again(bus, source, bus.sums[source, ADDED] < 2.0 * noise * bus.sums[source, COUNT])
        return
    rows = linearise(sheets, bus, source, epoch)
    if bus.sources_condemned[source]:
        allow_for_bending(sheets, bus, trusting, source)
        worst, square, variance = misses(bus, trusting, rows)
        bus.worst_miss[source] = max(bus.worst_miss[source], square)
        if worst > AGREES or AGREES * variance < bus.worst_miss[source]:  # else the test is too blunt to tell
            try_again(bus, source, worst <= AGREES)
        return
    for hypothesis in range(trusting + 1):
        if _is_open(bus, hypothesis):
            weigh(sheets, bus, hypothesis, source, rows, calm)
