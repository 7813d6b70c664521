"""From the hypotheses that are left to a verdict on each sensor."""

from attitude_control.estimation.mekf.layout import (
    FIELD,
    GYRO,
    REMEDIES,
    SOUND_BIAS,
    SOUND_FIELD_BIAS,
    SOUND_RATE,
    SOUND_TURN,
    shows_more,
)
from attitude_control.fdir.bank.layout import (
    BIAS,
    COUNT,
    OFFSETS,
    TRIPPED,
    TURN,
    CheckBus,
    Sheets,
    is_idle_gyro,
    worst_score,
)
from attitude_control.framework.block import out_of_line
from attitude_control.framework.health import GOOD, SUSPECT
from attitude_control.maths.covariances import forget, trace_of
from attitude_control.maths.rotations import multiply, put_unit_quat, quat, quat_of_turn
from attitude_control.maths.vectors import ZERO, add, norm, put, put_three, sub, three, vec

# In epochs
_ESTABLISHED = 12.0  # of agreement, before a sensor can be condemned
_PATIENCE = 12.0  # before a quarrel that names no one is reported
_HOPELESS = 60.0  # with every hypothesis refuted, before they all start again
_PROBATION, _SETBACK = 60.0, 10.0
_PEACE = 60.0  # that end a quarrel
_FALSE_STARTS = 10.0
_OUTDONE, _LEAST_STRAIN = 1.5, 40.0
_SURE_RAD2 = 0.003
_ASTRAY_RAD = 0.35
_NO_LEANING = 0.7  # sigmas


def best_hypothesis(bus: CheckBus) -> int:
    """The one that fits best, of those that know the attitude well enough to serve as the reference."""
    best = trusting = len(bus.agreed)
    for source in range(trusting if worst_score(bus, trusting) > 0.3 * TRIPPED else 0):
        sure = trace_of(bus.covariances[source], TURN) < _SURE_RAD2 + 2.0 * trace_of(bus.covariances[trusting], TURN)
        if sure and not bus.sources_condemned[source] and worst_score(bus, source) < worst_score(bus, best):
            best = source
    return best


@out_of_line
def recentre(bus: CheckBus, hypothesis: int) -> None:
    """Moves the reference to a hypothesis's attitude and bias."""
    turn, bias = three(bus.states[hypothesis], TURN), three(bus.states[hypothesis], BIAS)
    put_unit_quat(bus.reference_xyzw, multiply(quat_of_turn(turn), quat(bus.reference_xyzw)))
    put(bus.bias_radps, add(vec(bus.bias_radps), bias))
    put(bus.last_rate_radps, sub(vec(bus.last_rate_radps), bias))
    put(bus.mean_rate_radps, sub(vec(bus.mean_rate_radps), bias))
    for x in bus.states:
        put_three(x, TURN, sub(three(x, TURN), turn))
        put_three(x, BIAS, sub(three(x, BIAS), bias))


@out_of_line
def _copy(bus: CheckBus, target: int, origin: int) -> None:
    for i in range(len(bus.correction)):
        bus.states[target, i] = bus.states[origin, i]
        for j in range(len(bus.correction)):
            bus.covariances[target, i, j] = bus.covariances[origin, i, j]
    for source in range(len(bus.agreed)):
        bus.scores[target, source] = 0.0
        bus.strains[target, source] = 0.0
        put(bus.leanings[target, source], ZERO)


def _is_shown_by_the_rest(sheets: Sheets, bus: CheckBus) -> bool:
    shown, last = 0, -1
    for other in range(len(bus.agreed)):
        sound = (bus.healths[other] == GOOD or bus.healths[other] == SUSPECT) and not bus.sources_condemned[other]
        if sound and sheets.sources.kinds[other] != GYRO:
            shown, last = shows_more(sheets.sources, other, shown, last), other
    return shown >= 2


@out_of_line
def _prescribe(sheets: Sheets, bus: CheckBus, hypothesis: int) -> None:
    """Tells the filter what a hypothesis knows."""
    x, covariance, remedy = bus.states[hypothesis], bus.covariances[hypothesis], bus.remedy
    q = multiply(quat_of_turn(three(x, TURN)), quat(bus.reference_xyzw))
    remedy[REMEDIES] += 1.0
    for part in range(4):
        remedy[SOUND_TURN + part] = q[part]
    put_three(remedy, SOUND_RATE, sub(vec(bus.last_rate_radps), three(x, BIAS)))
    put_three(remedy, SOUND_BIAS, add(vec(bus.bias_radps), three(x, BIAS)))
    remedy[SOUND_TURN + 4], remedy[SOUND_BIAS + 3] = trace_of(covariance, TURN), trace_of(covariance, BIAS)
    remedy[SOUND_RATE + 3] = remedy[SOUND_BIAS + 3] + bus.recent_swing_radps * bus.recent_swing_radps
    for source in range(len(bus.agreed)):
        if sheets.sources.kinds[source] == FIELD and not bus.spare[source]:
            put_three(remedy, SOUND_FIELD_BIAS, three(x, OFFSETS + 3 * source))
            remedy[SOUND_FIELD_BIAS + 3] = trace_of(covariance, OFFSETS + 3 * source)


@out_of_line
def _condemn(sheets: Sheets, bus: CheckBus, source: int, at_once: bool) -> None:
    """All hypotheses go on from the one that never trusted the sensor, unless the fault was seen as it began.

    The one that trusts all has left a sudden fault's readings out, and then knows the attitude best.
    """
    trusting, is_gyro = len(bus.agreed), sheets.sources.kinds[source] == GYRO
    bus.sources_condemned[source], bus.probation[source], bus.worst_miss[source] = 1.0, 0.0, 0.0
    bus.convictions[source] += 1.0
    bus.sources_barred[source] = 1.0 if _is_shown_by_the_rest(sheets, bus) else 0.0
    was_read = bus.sources_barred[source] and not bus.spare[source]
    is_last_gyro = is_gyro and trusting == sheets.looking + 1  # no spare will put the filter's rate right
    if was_read and not at_once:
        sudden = not is_gyro and norm(vec(bus.leanings[trusting, source])) < _NO_LEANING
        _prescribe(sheets, bus, trusting if sudden else source)
    elif was_read and (is_last_gyro or bus.filter_recoveries != bus.earlier_recoveries[1]):  # it was misled
        _prescribe(sheets, bus, trusting)
        if is_gyro:
            put_three(bus.remedy, SOUND_RATE, vec(bus.mean_rate_radps))
            bus.remedy[SOUND_RATE + 3] *= 2.0 / sheets.epoch_steps
    if is_gyro:  # what its bias was, so that its return can be seen
        put_three(bus.states[source], BIAS, three(bus.states[trusting], BIAS))
        forget(bus.covariances[source], BIAS, sheets.offset_variances[source])
        bus.unguided = 1.0
    origin = trusting if at_once else source
    recentre(bus, origin)
    for hypothesis in range(trusting + 1):
        _copy(bus, hypothesis, origin)
    for other in range(trusting):
        bus.refuted[other] = bus.sources_suspected[other] = 0.0
    bus.quarrel = 0.0


def _is_accused(bus: CheckBus, source: int) -> bool:
    return bool(bus.accused[source] or bus.sources_noisy[source] or bus.outvoted[source]) and not bus.wiring_in_doubt


def heed_accusations(sheets: Sheets, bus: CheckBus) -> bool:
    """Condemns a sensor that has jumped, grown noisy or been outvoted."""
    for source in range(len(bus.agreed)):
        if not _is_accused(bus, source) or bus.sources_condemned[source] or is_idle_gyro(sheets, bus, source):
            continue
        # The filter may take a tachometer's noise for a sensor's. The bank reads no tachometer.
        is_borne_out = sheets.sources.kinds[source] == GYRO or bus.scores[len(bus.agreed), source] > 0.3 * TRIPPED
        is_only_noisy = bus.sources_noisy[source] > 0.0 and sheets.sources.kinds[source] != GYRO
        if is_borne_out or bus.accused[source] or bus.outvoted[source]:
            _condemn(sheets, bus, source, is_only_noisy or worst_score(bus, len(bus.agreed)) < TRIPPED)
            return True
    return False


def try_again(bus: CheckBus, source: int, agrees: bool) -> None:
    """A condemned sensor returns once it has agreed for long enough: longer after each relapse."""
    agrees = agrees and not _is_accused(bus, source)
    bus.probation[source] = bus.probation[source] + 1.0 if agrees else max(0.0, bus.probation[source] - _SETBACK)
    if bus.probation[source] >= _PROBATION * bus.convictions[source] * bus.convictions[source]:
        bus.sources_condemned[source] = bus.sources_barred[source] = 0.0
        _copy(bus, source, len(bus.agreed))


def _has_strayed(sheets: Sheets, bus: CheckBus) -> bool:
    """The reference follows the gyro. Once that has led it far off, the linear rows miss whoever is wrong."""
    far = sheets.has_gyro and norm(three(bus.states[int(bus.gyro)], TURN)) > _ASTRAY_RAD
    return bool(bus.quarrel > 0.0 and (far or bus.astray > 0.0))


def _is_outdone(sheets: Sheets, bus: CheckBus, hypothesis: int) -> bool:
    """A coarse third sensor breaks a tie between two, once it has long fitted one hypothesis far better."""
    for rival in range(sheets.looking if bus.quarrel > _PATIENCE and hypothesis < sheets.looking else 0):
        own = theirs = 0.0
        for third in range(sheets.looking):
            if third != hypothesis and third != rival:
                own, theirs = own + bus.strains[hypothesis, third], theirs + bus.strains[rival, third]
        if not (bus.refuted[rival] or bus.sources_condemned[rival]) and own > _OUTDONE * theirs + _LEAST_STRAIN:
            return True
    return False


@out_of_line
def judge(sheets: Sheets, bus: CheckBus) -> None:
    """A sensor is named only if the readings refute trust in all, and distrust of each other one alone."""
    count, trust = len(bus.agreed), worst_score(bus, len(bus.agreed))
    quarrels, left, survivor, untried = trust > TRIPPED, 0, 0, False
    bus.peace = bus.peace + 1.0 if trust < 0.3 * TRIPPED else 0.0
    bus.quarrel = 0.0 if bus.peace > _PEACE else bus.quarrel + (1.0 if quarrels else 0.0)
    bus.astray = 1.0 if _has_strayed(sheets, bus) else 0.0
    for source in range(count):
        if not bus.sources_condemned[source] and not is_idle_gyro(sheets, bus, source):
            heard = bus.sums[source, COUNT] > 0.0 or (sheets.sources.kinds[source] == GYRO and not bus.unguided)
            bus.agreed[source] += 1.0 if heard and trust == 0.0 else 0.0
            untried = untried or (heard and bus.agreed[source] < _ESTABLISHED)
            testable = not (bus.astray and sheets.sources.kinds[source] == GYRO)
            refuted = (testable and (worst_score(bus, source) > TRIPPED or _is_outdone(sheets, bus, source))) or (
                bus.refuted[source] > 0.0 and bus.quarrel > 0.0
            )
            bus.refuted[source] = 1.0 if refuted else 0.0
            left, survivor = (left, survivor) if refuted else (left + 1, source)
    if quarrels and untried:  # the filter's first attitude may have been wrong
        bus.false_starts, bus.running = bus.false_starts + 1.0, 0.0
    elif quarrels and left == 1 and not bus.wiring_in_doubt and worst_score(bus, survivor) < 0.3 * TRIPPED:
        _condemn(sheets, bus, survivor, False)
    elif left == 0 and bus.quarrel > _HOPELESS:
        bus.running = 0.0
    elif not untried:
        bus.false_starts = 0.0
    lasting = bus.quarrel > _PATIENCE or bus.false_starts > _FALSE_STARTS
    for source in range(count):
        may_be = left == 0 or bus.false_starts > _FALSE_STARTS or not bus.refuted[source]
        may_be = may_be and not is_idle_gyro(sheets, bus, source)
        bus.sources_suspected[source] = 1.0 if lasting and may_be and not bus.sources_condemned[source] else 0.0
