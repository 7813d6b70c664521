"""The filter's use of a reading: at the time when it was sampled, one number after another, unless it is an outlier."""

import math

from attitude_control.estimation.mekf.layout import (
    ADDED_VARIANCE,
    DIRECTION,
    EXPECTED,
    FIELD,
    FIELD_BIAS,
    FIELD_ERROR,
    GYRO,
    GYRO_BIAS,
    MEASURED,
    OBSERVATION,
    RATE,
    STATES,
    TORQUE,
    TURN,
    WHOLE,
    FilterBus,
    Tuning,
)
from attitude_control.framework.block import out_of_line
from attitude_control.maths.covariances import (
    NO_PART,
    Parts,
    add_row,
    down,
    gain_of,
    product,
    put_down,
    spread,
    take_away,
    turn_over,
    variance_across,
)
from attitude_control.maths.rotations import (
    UNTURNED,
    Quat,
    conjugate,
    multiply,
    put_unit_quat,
    quat,
    quat_of_turn,
    swing,
    to_body,
    to_parent,
    turn_between,
)
from attitude_control.maths.vectors import (
    Vec3,
    across,
    add,
    add_scaled,
    cross,
    dot,
    norm,
    put_three,
    scale,
    squared,
    sub,
    three,
    unit,
    vec,
)

_USUAL_EXCESS, _NOISY, _NOISE_SAMPLES = 3.0, 12.0, 25.0
GATE = 25.0  # five sigma, squared
BEYOND_CHANCE = 45.0  # noise passes five sigma about daily, but this not in years


def looking_back(tuning: Tuning, bus: FilterBus, rate: Vec3, steps: int) -> tuple[Quat, Vec3]:
    """The body's turn since so many steps ago, and its rate then."""
    turn = UNTURNED
    for step in range(steps):
        change = vec(bus.rate_changes_radps[step])
        turn = multiply(quat_of_turn(scale(tuning.period_s, add_scaled(rate, -0.5, change))), turn)
        rate = sub(rate, change)
    return turn, rate


def _linearise(tuning: Tuning, bus: FilterBus, guess: int, source: int) -> tuple[int, Parts]:
    """Fills in the rows, residuals and variances of a reading. Returns how many it has, and the rows' parts."""
    sources, x, at = tuning.sources, bus.states[guess], source * OBSERVATION
    kind, measured = sources.kinds[source], three(bus.observations, at + MEASURED)
    since, rate = looking_back(tuning, bus, three(x, RATE), sources.delay_steps[source])
    then = multiply(quat(bus.quaternions[guess]), conjugate(since))
    added = bus.observations[at + ADDED_VARIANCE] + sources.proportional[source] * dot(measured, measured)
    expected = three(bus.observations, at + EXPECTED)
    expected = to_body(then, add(expected, three(x, FIELD_ERROR)) if kind == FIELD else expected)

    if kind == WHOLE:
        miss = turn_between(then, (*measured, bus.observations[at + MEASURED + 3]))
    elif kind == DIRECTION:
        miss = swing(measured, expected)
    elif kind == FIELD:
        miss = sub(sub(measured, expected), three(x, FIELD_BIAS))
        bent = variance_across(bus.covariances[guess], unit(expected))  # what the linear rows leave out
        added += 0.5 * bent * bent * dot(expected, expected)
    else:
        miss = sub(sub(measured, rate), three(x, GYRO_BIAS))

    count, late_s = 2 if kind == DIRECTION else 3, sources.delay_steps[source] * tuning.period_s
    drift = GYRO_BIAS if bus.on_gyro else RATE
    for number in range(count):
        row, axis = bus.rows[number], vec(sources.axes[source, number])
        if kind == DIRECTION:
            axis = cross(expected, across(expected)) if number else across(expected)
        bus.residuals[number], bus.variances[number] = dot(miss, axis), sources.variances[source, number] + added
        slip = tuning.noise.jitter_s * dot(rate, cross(axis, expected) if kind == FIELD else axis)
        bus.variances[number] += 0.0 if kind == GYRO else slip * slip
        if kind == GYRO:
            put_three(row, RATE, axis)
            put_three(row, GYRO_BIAS, axis)
            jitter = tuning.noise.momentum_Nms * tuning.craft.inverse_inertia[number][number]
            bus.variances[number] += jitter * jitter
            continue
        about = to_body(since, cross(axis, expected) if kind == FIELD else axis)
        put_three(row, TURN, about)
        put_three(row, drift, scale(late_s if bus.on_gyro else -late_s, about))
        if kind == FIELD:
            put_three(row, FIELD_ERROR, to_parent(then, axis))
            put_three(row, FIELD_BIAS, axis)
    for number in range(count):
        bus.variances[number] *= _learnt(bus.excess_noise[source, number])
    if kind == GYRO:
        return count, (RATE, GYRO_BIAS, NO_PART, NO_PART)
    field_error, field_bias = (FIELD_ERROR, FIELD_BIAS) if kind == FIELD else (NO_PART, NO_PART)
    return count, (TURN, drift if late_s else NO_PART, field_error, field_bias)


def _learnt(excess: float) -> float:
    return 1.0 + max(0.0, 1.5 * (excess - _USUAL_EXCESS))


def learn_noise(tuning: Tuning, bus: FilterBus, source: int) -> None:
    """White noise makes the changes of an innovation alternate in sign, and no error of the filter does."""
    last, excess, worst = bus.last_misses[source], bus.excess_noise[source], 0.0
    for number in range(2 if tuning.sources.kinds[source] == DIRECTION else 3):
        change, stated = bus.residuals[number] - last[0, number], bus.variances[number] / _learnt(excess[number])
        is_upset = bus.time_s < bus.upset_until_s and bus.upset_by != source  # the filter is jumping about
        own, shaken = change, tuning.noise.momentum_Nms * tuning.craft.inverse_inertia[number][number]
        if tuning.sources.kinds[source] == WHOLE:  # the tachometers' noise shakes the prediction
            stated += 2.0 * squared(shaken * tuning.sources.periods_s[source])
        if tuning.sources.kinds[source] == GYRO:  # a noisy tachometer shakes its innovation too, but not its reading
            # A failed jet's pulses do alternate, as do a wheel's in its test, which a frozen tachometer hides.
            stated += squared(
                bus.thrust_Nm * tuning.craft.inverse_inertia[number][number] * tuning.sources.periods_s[source]
            )
            reading = dot(
                three(bus.observations, source * OBSERVATION + MEASURED), vec(tuning.sources.axes[source, number])
            )
            own, last[2, number] = (
                min(abs(change), abs(reading - last[2, number])) * math.copysign(1.0, change),
                reading,
            )
        most = GATE * (1.0 + excess[number])
        shown = 0.0 if is_upset else max(-0.25 * most, min(most, -own * last[1, number] / stated - 1.0))
        excess[number] = max(0.0, excess[number] + (shown - excess[number]) / _NOISE_SAMPLES)
        last[0, number], last[1, number], worst = bus.residuals[number], change, max(worst, excess[number])
    bus.sources_noisy[source] = 1.0 if worst > _NOISY else 0.0


def is_erratic(bus: FilterBus, source: int) -> bool:
    """Whether its last miss changed by about as much as it is large. A filter that is wrong misses steadily."""
    return norm(vec(bus.last_misses[source, 1])) > 0.7 * norm(vec(bus.last_misses[source, 0]))


@out_of_line
def correct(tuning: Tuning, bus: FilterBus, guess: int, source: int, gate: float) -> float:
    """Adds a reading's share to the pending correction. Returns zero, or the size of the miss if it is an outlier.

    Its numbers are taken in turn, each on the covariance less what the earlier ones take. That goes in one pass.
    """
    covariance, states = bus.covariances[guess], tuning.states
    count, parts = _linearise(tuning, bus, guess, source)
    for number in range(count):  # all are tested before any is used
        residual = bus.residuals[number] - product(bus.rows[number], parts, bus.correction, states)
        if residual * residual <= gate * bus.variances[number]:
            continue  # the reading's own noise explains it
        variance = bus.variances[number] + spread(covariance, bus.rows[number], parts, bus.cross[0], states)
        if not residual * residual <= gate * variance:
            bus.scores[guess] -= GATE
            return norm((bus.residuals[0], bus.residuals[1], bus.residuals[2] if count == 3 else 0.0))
    for number in range(count):
        residual = bus.residuals[number] - product(bus.rows[number], parts, bus.correction, states)
        variance = gain_of(covariance, bus.rows, parts, bus.cross, number, bus.variances[number], states)
        if bus.guesses > 1.0:
            bus.scores[guess] -= 0.5 * (residual * residual / variance + math.log(variance / bus.variances[number]))
        add_row(bus.correction, residual / math.sqrt(variance), bus.cross[number])
    take_away(covariance, bus.cross, 0, states)
    return 0.0


def fold(tuning: Tuning, bus: FilterBus, guess: int) -> None:
    """Applies the pending correction. The covariance turns with the body, and so stays put in inertial space."""
    x, covariance, correction = bus.states[guess], bus.covariances[guess], bus.correction
    turn = quat_of_turn(three(correction, TURN))
    put_unit_quat(bus.quaternions[guess], multiply(quat(bus.quaternions[guess]), turn))
    if bus.on_gyro:
        put_three(correction, RATE, scale(-1.0, three(correction, GYRO_BIAS)))
    if guess == 0:
        put_three(bus.torque_drift_Nm, 0, add(vec(bus.torque_drift_Nm), three(correction, TORQUE)))
    for i in range(tuning.states):
        x[i] += 0.0 if i < RATE else correction[i]
        correction[i] = 0.0
    for side in range(2):
        for i in range(min(STATES, RATE if side else tuning.states)):
            put_down(covariance, TURN, i, to_body(turn, down(covariance, TURN, i)))
        turn_over(covariance, tuning.states, RATE, side)
