"""The attitude filter's block."""

import math
from typing import NamedTuple

from attitude_control.astro.earth import gradient_strength
from attitude_control.estimation.mekf.correction import (
    BEYOND_CHANCE,
    GATE,
    correct,
    fold,
    is_erratic,
    learn_noise,
    looking_back,
)
from attitude_control.estimation.mekf.layout import (
    FIELD,
    FIELD_BIAS,
    FRESH,
    GYRO,
    GYRO_BIAS,
    MEASURED,
    OBSERVATION,
    OWN_DIPOLE,
    RATE,
    REMEDIES,
    SILENT_S,
    TURN,
    UNKNOWN_RAD2,
    VAGUE_RAD2,
    FilterBus,
    RestartSetting,
    Tuning,
    in_use,
    shows_more,
)
from attitude_control.estimation.mekf.motion import Stride, predict, unknown_torque
from attitude_control.estimation.mekf.recovery import (
    PATIENCE,
    UPSET_S,
    allow_for_a_torque,
    blame_the_motion,
    doubt,
    is_growing_noisy,
    is_recent,
    may_be_a_torque,
    recent_whole,
    start_afresh,
)
from attitude_control.estimation.mekf.starting import apart_from_best, prune, start, take_remedy
from attitude_control.estimation.orbit import position_at, velocity_at
from attitude_control.framework.block import out_of_line
from attitude_control.maths.covariances import forget, trace_of, variance_along, widen_along
from attitude_control.maths.rotations import put_unit_quat, quat, to_body
from attitude_control.maths.vectors import (
    IDENTITY,
    ZERO,
    Array,
    Vec3,
    add,
    add_scaled,
    combine,
    dot,
    matvec,
    norm,
    put,
    put_three,
    scale,
    sub,
    three,
    unit,
    vec,
)

_ERRATIC_WEIGHT = 0.4  # of one that may be noise
_RECENT_PERIODS = 2.5 * PATIENCE
_DRIFT_WINDOW_S = 200.0
_NOISE_MEMORY_S = 60.0
_DRIFT_GAIN = 0.1
_DRIFT_MEMORY_S = 3000.0
_TEMPERING = 0.25  # a guess's likelihood rests on an imperfect model, so it counts for less in the sigma
_LONGEST_START_S = 10.0
_THRUST_FADING = 0.8
_NEVER_S = -1e18


class AttitudeFilter(NamedTuple):
    """A multiplicative extended Kalman filter (MEKF) for attitude, rate, unknown torque, gyro bias and magnetic errors.

        δθ' = -[ω×] δθ + δω
        I δω' = ([(I ω + h)×] - [ω×] I) δω + 3 w0² ([n×] I - [I n×]) [n×] δθ + [m×] [B×] δθ + δm × B + δT

    The quaternion is kept outside the state, and each correction is folded into it. How fast the unknown torque
    changes is learnt in flight, from how steadily the corrections to it point one way.

    Source: the standard multiplicative filter, on Euler's equation. The start, the recovery and the learning are ours.
    Valid: for a rigid body, or on a gyro; and with readings that show all three axes. It estimates no scale or
    alignment.
    """

    tuning: Tuning
    restart_at_s: RestartSetting = -1.0

    @out_of_line
    def step(self, bus: FilterBus) -> None:
        tuning = self.tuning
        momentum = combine(tuning.craft.momentum_axes_kgm2, bus.wheel_speeds_radps)
        if bus.entered:
            _first_state(tuning, bus)
            bus.restarted_at_s = self.restart_at_s
        if bus.remedies != bus.remedy[REMEDIES]:
            take_remedy(tuning, bus)
        if bus.rewired != bus.rewirings:
            start_afresh(tuning, bus, momentum)
        _follow_selection(tuning, bus)
        _move_on(tuning, bus, momentum)
        if bus.restarted_at_s != self.restart_at_s:
            bus.restarted_at_s, bus.lost = self.restart_at_s, 1.0
        if bus.lost or bus.guesses > 1.0 or trace_of(bus.covariances[0], TURN) > VAGUE_RAD2:
            start(tuning, bus)
            if bus.lost or bus.guesses > 1.0:
                bus.upset_until_s, bus.upset_by = bus.time_s + UPSET_S, -1.0
        for guess in range(int(bus.guesses)):
            _take_readings(tuning, bus, guess)
        prune(bus)
        _learn_torque_walk(tuning, bus)
        _publish(tuning, bus)


def _first_state(tuning: Tuning, bus: FilterBus) -> None:
    bus.guesses, bus.whole_is_seen = 1.0, 1.0
    put_unit_quat(bus.quaternions[0], tuning.first_xyzw)
    put_three(bus.states[0], RATE, tuning.first_rate_radps)
    put_three(bus.states[0], OWN_DIPOLE, tuning.craft.dipole_Am2)
    for i in range(tuning.states):
        bus.covariances[0, i, i] = tuning.first_variances[i // 3]
    if bus.time_s > _LONGEST_START_S:  # what it was told of the start no longer holds
        forget(bus.covariances[0], TURN, UNKNOWN_RAD2)
    for source in range(len(bus.accepted_s)):
        bus.accepted_s[source] = _NEVER_S


def _follow_selection(tuning: Tuning, bus: FilterBus) -> None:
    gyro, compass = in_use(tuning.sources, bus.spare, GYRO), in_use(tuning.sources, bus.spare, FIELD)
    if gyro != bus.gyro and not bus.entered:
        _start_bias_again(bus, GYRO_BIAS, tuning.sources.bias_variances[gyro])
        bus.on_gyro = 0.0
    if compass != bus.compass and not bus.entered:
        _start_bias_again(bus, FIELD_BIAS, tuning.sources.bias_variances[compass])
    bus.gyro, bus.compass = gyro, compass


@out_of_line
def _start_bias_again(bus: FilterBus, first: int, variance: float) -> None:
    for guess in range(int(bus.guesses)):
        put_three(bus.states[guess], first, ZERO)
        forget(bus.covariances[guess], first, variance)


def _move_on(tuning: Tuning, bus: FilterBus, momentum_Nms: Vec3) -> None:
    sources, changes = tuning.sources, bus.rate_changes_radps
    gyro = int(bus.gyro)
    at, reading = gyro * OBSERVATION, (math.nan, math.nan, math.nan)
    if tuning.prefers_gyro and bus.observations[at + FRESH]:
        late = sub(
            three(bus.states[0], RATE),
            looking_back(tuning, bus, three(bus.states[0], RATE), sources.delay_steps[gyro])[1],
        )
        reading = add(three(bus.observations, at + MEASURED), late)
        bus.on_gyro, bus.accepted_s[gyro] = bus.on_gyro + 1.0, bus.time_s
    elif bus.observations[at + SILENT_S] > 2.0 * sources.periods_s[gyro]:
        bus.on_gyro = 0.0
    position, field = position_at(bus.orbit_window, bus.time_s), vec(bus.model_field_T)
    vertical = scale(math.sqrt(gradient_strength(position, tuning.craft.gradient_mu_m3ps2)), position)
    put(bus.position_estimate_m, position)
    in_doubt_Nm = max(bus.jet_in_doubt_Nm, bus.wheel_in_doubt_Nm)
    bus.thrust_Nm = max(_THRUST_FADING * bus.thrust_Nm, norm(vec(bus.thruster_commands_Nm)), in_doubt_Nm)
    before = vec(bus.momentum_Nms)
    put(bus.momentum_Nms, momentum_Nms)
    if bus.entered:
        if bus.on_gyro:
            put_three(bus.states[0], RATE, reading)
        return
    has_gyro = sources.kinds[gyro] == GYRO and is_recent(tuning, bus, gyro, 2.5)
    proportional = sources.proportional[gyro] * sources.periods_s[gyro]
    stride = Stride(
        before,
        sub(momentum_Nms, before),
        vertical,
        field,
        has_gyro,
        reading,
        sources.variances[gyro, 0],
        proportional,
        sources.walks[gyro],
    )
    for step in range(len(changes) - 1, 0, -1):
        put(changes[step], vec(changes[step - 1]))
    for guess in range(int(bus.guesses) - 1, -1, -1):
        put(changes[0], predict(tuning, bus, guess, stride))


def _take_readings(tuning: Tuning, bus: FilterBus, guess: int) -> None:
    sources, used = tuning.sources, False
    for source in range(len(sources.kinds)):
        is_fresh = bus.observations[source * OBSERVATION + FRESH] and not bus.spare[source]
        if (
            guess == 0
            and bus.sources_noisy[source]
            and bus.observations[source * OBSERVATION + SILENT_S] > _NOISE_MEMORY_S
        ):
            bus.sources_noisy[source] = 0.0  # the filter bank is now the judge of it
        if not is_fresh or (sources.kinds[source] == GYRO and bus.on_gyro):
            continue
        lone = not bus.whole_is_seen and not sources.moving[source] and sources.kinds[source] != GYRO
        axis = unit(three(bus.observations, source * OBSERVATION + MEASURED)) if lone else ZERO
        unseen_rad2 = variance_along(bus.covariances[guess], axis)
        miss = correct(tuning, bus, guess, source, GATE)
        if guess == 0 and not sources.trusted[source]:
            learn_noise(tuning, bus, source)
        if sources.trusted[source] and norm(three(bus.states[guess], RATE)) * sources.periods_s[source] > math.pi:
            put_three(bus.states[guess], RATE, ZERO)  # such sparse readings would fit any whole turn more or less
            blame_the_motion(tuning, bus, guess, 1.0, sources.periods_s[source])
        elif miss > 0.0 and sources.trusted[source]:
            blame_the_motion(
                tuning, bus, guess, miss, min(bus.time_s - bus.accepted_s[source], bus.time_s + tuning.period_s)
            )
            miss = correct(tuning, bus, guess, source, GATE)
        elif miss > 0.0 and may_be_a_torque(tuning, bus, source, miss):
            miss = correct(tuning, bus, guess, source, BEYOND_CHANCE)
            if miss > 0.0:
                allow_for_a_torque(tuning, bus, guess, source, miss)
                miss = correct(tuning, bus, guess, source, GATE)
        if lone:
            _learn_nothing_about(bus, guess, axis, unseen_rad2)
        used = used or miss == 0.0
        if guess == 0 and miss == 0.0:
            bus.accepted_s[source], bus.rejected_in_a_row[source] = bus.time_s, 0.0
        elif guess == 0:
            bus.rejected_readings += 1.0
            erratic = 0.0 if is_growing_noisy(bus, source) else _ERRATIC_WEIGHT
            bus.rejected_in_a_row[source] += erratic if is_erratic(bus, source) else 1.0
            if bus.rejected_in_a_row[source] >= PATIENCE:
                bus.rejected_in_a_row[source] = 0.0
                doubt(tuning, bus, source, miss)
    if used:
        fold(tuning, bus, guess)


def _learn_nothing_about(bus: FilterBus, guess: int, axis: Vec3, variance_rad2: float) -> None:
    """One fixed vector never shows the turn about itself, whatever the linear rows make of it."""
    turn = three(bus.correction, TURN)
    put_three(bus.correction, TURN, add_scaled(turn, -dot(turn, axis), axis))
    widen_along(bus.covariances[guess], axis, max(0.0, variance_rad2 - variance_along(bus.covariances[guess], axis)))


def _learn_torque_walk(tuning: Tuning, bus: FilterBus) -> None:
    drift = scale(max(0.0, 1.0 - tuning.period_s / _DRIFT_WINDOW_S), vec(bus.torque_drift_Nm))
    put(bus.torque_drift_Nm, drift)
    shown = _DRIFT_GAIN * dot(drift, drift) / _DRIFT_WINDOW_S
    memory_s = _DRIFT_WINDOW_S if shown > bus.torque_walk_Nm2ps else _DRIFT_MEMORY_S
    bus.torque_walk_Nm2ps += min(1.0, tuning.period_s / memory_s) * (shown - bus.torque_walk_Nm2ps)


def _survey(tuning: Tuning, bus: FilterBus) -> tuple[float, bool]:
    """Notes whether the readings of late show the whole attitude. Returns their misalignment, and if any was taken.

    A whole attitude sets the misalignment; with vectors, some axis may rest on the worst of them.
    """
    sources, shown, last, alignment_rad2, any_taken = tuning.sources, 0, -1, 0.0, False
    for source in range(len(sources.kinds)):
        any_taken = any_taken or is_recent(tuning, bus, source, 2.5)
        if sources.kinds[source] != GYRO and is_recent(tuning, bus, source, _RECENT_PERIODS):
            shown, last = shows_more(sources, source, shown, last), source
            alignment_rad2 = max(alignment_rad2, sources.alignments_rad2[source])
    vague = trace_of(bus.covariances[0], TURN) > VAGUE_RAD2
    bus.whole_is_seen = 1.0 if shown >= 2 or (shown == 0 and not vague) else 0.0  # with no readings, it coasts
    if (shown < 2 or vague) and bus.time_s > 0.0:
        bus.attitude_unobservable_s += tuning.period_s
    whole = recent_whole(tuning, bus, _RECENT_PERIODS)
    return alignment_rad2 if shown and whole < 0 else sources.alignments_rad2[max(0, whole)], any_taken


def _attitude_row(bus: FilterBus, axis: int, alignment_rad2: float) -> Vec3:
    """A row of the attitude's covariance, with the spread of the guesses."""
    spread, total = ZERO, 1.0
    for guess in range(1, int(bus.guesses)):
        apart, weight = apart_from_best(bus, guess), math.exp(_TEMPERING * (bus.scores[guess] - bus.scores[0]))
        spread, total = add_scaled(spread, weight * apart[axis], apart), total + weight
    return add_scaled(
        add_scaled(three(bus.covariances[0, axis], 0), 1.0 / total, spread), alignment_rad2, IDENTITY[axis]
    )


def _put_block(covariance_6x6: Array, row: int, values: Vec3) -> None:
    put_three(covariance_6x6, 6 * (3 + row) + 3, values)


_ORBIT_SIGMA_M = 1000.0  # as a fresh TLE's, for the message's sake: the filter does not estimate the orbit


def _publish(tuning: Tuning, bus: FilterBus) -> None:
    x, q = bus.states[0], quat(bus.quaternions[0])
    alignment_rad2, any_taken = _survey(tuning, bus)
    put_unit_quat(bus.attitude_estimate_xyzw, q)
    put(bus.body_rate_estimate_radps, three(x, RATE))
    if bus.time_s >= bus.torque_held_until_s:
        put(bus.torque_estimate_Nm, unknown_torque(x, to_body(q, vec(bus.model_field_T))))
        put(bus.dipole_estimate_Am2, three(x, OWN_DIPOLE))
    put(bus.gyro_bias_estimate_radps, three(x, GYRO_BIAS))
    bus.speed_estimate_radps = norm(three(x, RATE)) if any_taken else math.nan
    for axis in range(3):
        put(bus.rows[axis], _attitude_row(bus, axis, alignment_rad2))
        bus.attitude_sigmas_rad[axis] = math.sqrt(abs(bus.rows[axis, axis]))
        _put_block(bus.twist_covariance, axis, three(bus.covariances[0, RATE + axis], RATE))
    bus.attitude_sigma_rad = norm(vec(bus.attitude_sigmas_rad))
    velocity = to_body(q, velocity_at(bus.orbit_window, bus.time_s))
    put(bus.velocity_estimate_mps, velocity)
    for axis in range(3):
        bus.pose_covariance[7 * axis] = _ORBIT_SIGMA_M * _ORBIT_SIGMA_M
        bus.twist_covariance[7 * axis] = 1.0 + dot(velocity, velocity) * bus.attitude_sigma_rad * bus.attitude_sigma_rad
    body = (vec(bus.rows[0]), vec(bus.rows[1]), vec(bus.rows[2]))
    inertial_axes = (to_body(q, IDENTITY[0]), to_body(q, IDENTITY[1]), to_body(q, IDENTITY[2]))
    for axis in range(3):
        _put_block(bus.pose_covariance, axis, matvec(inertial_axes, matvec(body, inertial_axes[axis])))
