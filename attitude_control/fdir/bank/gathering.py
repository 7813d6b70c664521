"""Each step: carries the reference attitude on by the gyro, and adds each reading's miss to its epoch's sums."""

from attitude_control.estimation.mekf import layout as filters
from attitude_control.estimation.mekf.layout import ADDED_VARIANCE, AGE_S, DIRECTION, MEASURED, OBSERVATION, WHOLE
from attitude_control.fdir.bank.layout import ADDED, COUNT, EXPECTED, FRAME, MISS, CheckBus, Sheets
from attitude_control.framework.health import ABSENT, FROZEN, MISWIRED
from attitude_control.maths.rotations import (
    Quat,
    multiply,
    put_unit_quat,
    quat,
    quat_of_turn,
    swing,
    to_parent,
    turn_between,
)
from attitude_control.maths.vectors import (
    IDENTITY,
    Array,
    Vec3,
    add,
    add_scaled,
    dot,
    norm,
    put,
    put_three,
    scale,
    sub,
    three,
    vec,
)


def _add_to(sums: Array, first: int, values: Vec3) -> None:
    put_three(sums, first, add(three(sums, first), values))


def _is_reading(bus: CheckBus, source: int) -> bool:
    return bool(not ABSENT <= bus.healths[source] <= FROZEN and bus.healths[source] != MISWIRED)


def _rate(sheets: Sheets, bus: CheckBus) -> Vec3:
    """The gyro's, if there is a sound one; else the filter's."""
    gyro = int(bus.gyro)
    at, believed = gyro * OBSERVATION, vec(bus.body_rate_estimate_radps)
    age_s = bus.observations[at + AGE_S]
    if sheets.has_gyro and _is_reading(bus, gyro) and age_s < sheets.sources.periods_s[gyro] - 0.5 * sheets.period_s:
        rate = sub(three(bus.observations, at + MEASURED), vec(bus.bias_radps))
        if not bus.sources_condemned[gyro]:
            return rate
        bus.sums[gyro, COUNT] += 1.0
        bus.sums[gyro, ADDED] += dot(sub(rate, believed), sub(rate, believed))
    bus.unguided = 1.0
    return believed


def gather(sheets: Sheets, bus: CheckBus) -> None:
    rate, step_s = _rate(sheets, bus), sheets.period_s
    turn = scale(0.5 * step_s, add(rate, vec(bus.last_rate_radps)))
    q = multiply(quat(bus.reference_xyzw), quat_of_turn(turn))
    put_unit_quat(bus.reference_xyzw, q)
    put(bus.last_rate_radps, rate)
    _add_to(bus.rate_sum_radps, 0, rate)
    bus.swing_radps = max(bus.swing_radps, norm(sub(rate, vec(bus.mean_rate_radps))))
    bus.steps += 1.0
    for axis in range(3):
        put(bus.frame_s[axis], add_scaled(vec(bus.frame_s[axis]), step_s, to_parent(q, IDENTITY[axis])))
    for source in range(sheets.looking):
        if bus.observations[source * OBSERVATION + AGE_S] == 0.0 and _is_reading(bus, source):
            late_s = sheets.sources.delay_steps[source] * step_s
            _add_reading(sheets, bus, source, multiply(q, quat_of_turn(scale(-late_s, rate))) if late_s else q)


def _add_reading(sheets: Sheets, bus: CheckBus, source: int, then: Quat) -> None:
    """A whole attitude's miss is in body axes, and a vector's in inertial ones."""
    at, kind, sums = source * OBSERVATION, sheets.sources.kinds[source], bus.sums[source]
    measured, expected = three(bus.observations, at + MEASURED), three(bus.observations, at + filters.EXPECTED)
    if kind == WHOLE:
        miss = turn_between(then, (*measured, bus.observations[at + MEASURED + 3]))
    elif kind == DIRECTION:
        miss = swing(to_parent(then, measured), expected)
    else:
        miss = sub(to_parent(then, measured), expected)
    sums[COUNT] += 1.0
    sums[ADDED] += bus.observations[at + ADDED_VARIANCE]
    _add_to(sums, MISS, miss)
    _add_to(sums, EXPECTED, expected)
    for axis in range(3):
        _add_to(sums, FRAME + 3 * axis, to_parent(then, IDENTITY[axis]))
