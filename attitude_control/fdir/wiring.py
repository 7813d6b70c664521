"""Isolates a unit whose signs or axes are wrong."""

import math
from typing import NamedTuple

from attitude_control.estimation.ephemeris import MODEL_FIELD, NADIR_DIRECTION, SKY, SUN_DIRECTION
from attitude_control.fdir.parity import (
    ANGLES,
    BEFORE,
    DIRECTION,
    EARLIER,
    FIELD,
    KIND,
    NADIR,
    NOW,
    RATES,
    TARGET,
    WHOLE,
    Witnesses,
    balance,
    between,
    rate_of,
)
from attitude_control.fdir.thrusters import ThrustBus, judge_thrusters
from attitude_control.framework.block import out_of_line, reads, state, writes
from attitude_control.framework.health import ABSENT, FROZEN
from attitude_control.framework.signals import LIST, SCALAR, Signal
from attitude_control.maths.rotations import nadir_from_angles, put_unit_quat, quat_of_angles
from attitude_control.maths.vectors import (
    ZERO,
    Array,
    add,
    add_scaled,
    mat,
    matvec,
    norm,
    put,
    scale,
    three,
    vec,
    weigh_rows,
)
from attitude_control.signals import REWIRINGS, THRUST_SPENT, WHEELS_REVERSED

SENSOR_WIRINGS = Signal("sensor_wirings", LIST, "For each: the place in WIRINGS of its cure, or -1 if it may need one.")
WIRING_IN_DOUBT = Signal("wiring_in_doubt", SCALAR, "1 while some miswiring would explain the readings.")
SUN_TARGET, NADIR_TARGET, FIELD_TARGET = range(3)
STEPS = 4  # in an epoch

_CLEARLY = 2.0  # tolerances
# In epochs of evidence, which fades.
_FADING, _ENOUGH, _MARGIN, _PATIENCE, _LEAST = 0.98, 5.5, 3.0, 15.0, 0.3
_FIELD_SIZE_ERROR = 0.2


def _units(block: "WiringMonitor") -> tuple[int]:
    return (len(block.witnesses.units),)


def _wheels(block: "WiringMonitor") -> tuple[int]:
    return (max(1, len(block.witnesses.momentum_axes_kgm2)),)


class WiringBus(ThrustBus):
    readings = reads(LIST)  # a bundle of four numbers for each unit
    healths = reads(LIST, previous=True, advisory=True)  # a bundle of each one's state
    tachometers = reads(LIST, advisory=True)  # likewise
    sky = reads(SKY, optional=True)
    model_field_T = reads(MODEL_FIELD, optional=True)
    wheel_speeds_radps = reads(LIST)  # a bundle
    thrust_spent_Nms = reads(THRUST_SPENT, optional=True, previous=True)
    sensor_wirings = writes(SENSOR_WIRINGS, _units)
    wheels_reversed = writes(WHEELS_REVERSED, _wheels)
    wiring_in_doubt = writes(WIRING_IN_DOUBT)
    rewirings = writes(REWIRINGS)
    steps = state(SCALAR)
    last_thrust_Nms = state(SCALAR)
    rate_sums_radps = state(LIST, lambda block: (*_units(block), 3))
    speed_sums_radps = state(LIST, _wheels)
    as_read = state(LIST, lambda block: (*_units(block), 3, 4))
    evidence = state(SCALAR)  # that the wiring in use is wrong
    misfits = state(LIST, lambda block: (_units(block)[0] + _wheels(block)[0], len(block.wirings)))


class WiringMonitor(NamedTuple):
    """Tries each sign of each wheel, and each exchange of a sensor's axes and signs, against the parity relations.

    A unit is miswired if the relations keep failing, and one change to it alone keeps them all. Where a change to
    either of two would do, both are suspect. It keeps testing the corrected readings, in case they stop fitting.

    Source: ours.
    Valid: for one new mistake at a time, on an axis about which the spacecraft moves or a reference vector lies.
    """

    witnesses: Witnesses
    wirings: Array

    def step(self, bus: WiringBus) -> None:
        for unit in range(len(bus.samples)):
            if self.witnesses.units[unit, KIND] == RATES:
                put(bus.rate_sums_radps[unit], add(vec(bus.rate_sums_radps[unit]), three(bus.readings, 4 * unit)))
        for wheel in range(len(bus.speed_sums_radps)):
            is_read = not ABSENT <= bus.tachometers[wheel] <= FROZEN
            bus.speed_sums_radps[wheel] += bus.wheel_speeds_radps[wheel] if is_read else math.nan
        put(bus.impulses_Nms[0], add_scaled(vec(bus.impulses_Nms[0]), 1.0 / STEPS, vec(bus.thrust_net_Nms)))
        bus.steps += 1.0
        if bus.steps % STEPS == 0.0:
            _close_epoch(self, bus)


def _take(witnesses: Witnesses, bus: WiringBus, unit: int) -> None:
    kind, samples, first = witnesses.units[unit, KIND], bus.as_read[unit], 4 * unit
    for part in range(4):
        samples[EARLIER, part], samples[BEFORE, part] = samples[BEFORE, part], samples[NOW, part]
        samples[NOW, part] = bus.readings[first + part]
    reading, target = three(bus.readings, first), witnesses.units[unit, TARGET]
    sky = three(bus.sky, SUN_DIRECTION if target == SUN_TARGET else NADIR_DIRECTION)
    put(bus.targets[unit], vec(bus.model_field_T) if target == FIELD_TARGET else sky)
    is_usable = not ABSENT <= bus.healths[unit] <= FROZEN and bus.steps > STEPS
    if kind == RATES:
        put(samples[NOW], scale(1.0 / STEPS, vec(bus.rate_sums_radps[unit])))
        put(bus.rate_sums_radps[unit], ZERO)
    elif kind == NADIR:
        put(samples[NOW], nadir_from_angles(reading[0], reading[1]))
    elif kind == ANGLES:
        put_unit_quat(samples[NOW], quat_of_angles(reading))
    elif kind == FIELD:
        size = norm(vec(bus.targets[unit]))  # which no exchange of axes could change
        is_usable = is_usable and abs(norm(reading) - size) < _FIELD_SIZE_ERROR * size
        put(samples[NOW], scale(1.0 / max(norm(reading), 1e-300), reading))
    samples[NOW, 0] = samples[NOW, 0] if is_usable else math.nan
    samples[BEFORE, 0] = samples[BEFORE, 0] if bus.steps > STEPS else math.nan


def _rewire(monitor: WiringMonitor, bus: WiringBus, unit: int, wiring: int) -> None:
    axes = mat(monitor.witnesses.axes[unit])
    for epoch in range(3):
        for part in range(4):
            bus.samples[unit, epoch, part] = bus.as_read[unit, epoch, part]
        if wiring > 0:
            own = matvec(axes, vec(bus.as_read[unit, epoch]))
            if monitor.witnesses.units[unit, KIND] == NADIR:  # its x and y are roll and pitch
                roll, pitch, _ = matvec(mat(monitor.wirings[wiring]), (own[1], -own[0], 0.0))
                own = (-pitch, roll, own[2])
            else:
                own = matvec(mat(monitor.wirings[wiring]), own)
            put(bus.samples[unit, epoch], weigh_rows(axes, own))


def _rate_source(witnesses: Witnesses, bus: WiringBus) -> int:
    for unit in range(len(bus.samples) if len(witnesses.momentum_axes_kgm2) else 0):
        samples, kind = bus.samples[unit], witnesses.units[unit, KIND]
        is_whole = not math.isnan(
            samples[NOW, 0] + samples[BEFORE, 0] + (0.0 if kind == RATES else samples[EARLIER, 0])
        )
        if is_whole and kind != DIRECTION and kind != FIELD:
            return unit
    return -1


@out_of_line
def _worst(witnesses: Witnesses, bus: WiringBus, unit: int, involved: bool) -> float:
    """Of the relations that involve this unit, or of the others. The wheels count as one unit, after the sensors."""
    worst, count, source = 0.0, len(bus.samples), _rate_source(witnesses, bus)
    for first in range(count):
        for second in range(first + 1, count):
            if (unit in (first, second)) == involved:
                miss = between(witnesses, bus, first, second)
                worst = miss if miss > worst else worst
    if source >= 0 and (unit in (source, count)) == involved:
        miss = balance(witnesses, bus, source)
        worst = miss if miss > worst else worst
    return worst


@out_of_line
def _close_epoch(monitor: WiringMonitor, bus: WiringBus) -> None:
    witnesses, bus.speed_radps = monitor.witnesses, 0.0
    for unit in range(len(bus.samples)):
        _take(witnesses, bus, unit)
        _rewire(monitor, bus, unit, int(bus.sensor_wirings[unit]))
        speed = norm(rate_of(witnesses, bus, unit, NOW)) if unit == 0 or bus.speed_radps == 0.0 else 0.0
        bus.speed_radps = speed if speed > bus.speed_radps else bus.speed_radps
    for wheel in range(len(bus.speed_sums_radps)):
        bus.speeds_radps[BEFORE, wheel] = bus.speeds_radps[NOW, wheel]
        bus.speeds_radps[NOW, wheel], bus.speed_sums_radps[wheel] = bus.speed_sums_radps[wheel] / STEPS, 0.0
    bus.thrust_Nms[1], bus.thrust_Nms[0] = bus.thrust_Nms[0], bus.thrust_spent_Nms - bus.last_thrust_Nms
    bus.last_thrust_Nms = bus.thrust_spent_Nms
    if witnesses.has_thrusters:
        judge_thrusters(witnesses, bus, -1 if bus.evidence else _rate_source(witnesses, bus))
        put(bus.impulses_Nms[1], vec(bus.impulses_Nms[0]))
        put(bus.impulses_Nms[0], ZERO)
    had_evidence = bus.evidence > 0.0
    bus.evidence = _FADING * bus.evidence + (1.0 if _worst(witnesses, bus, -1, False) > _CLEARLY else 0.0)
    if bus.evidence > _LEAST:
        _try_each(monitor, bus)
        _judge(bus)
    elif had_evidence:
        _start_again(bus)


def _turn_over(bus: WiringBus, wheel: int) -> None:
    for epoch in range(2):
        bus.speeds_radps[epoch, wheel] = -bus.speeds_radps[epoch, wheel]


@out_of_line
def _try_each(monitor: WiringMonitor, bus: WiringBus) -> None:
    witnesses, count = monitor.witnesses, len(bus.samples)
    for unit in range(len(bus.misfits)):
        misfits, wheel = bus.misfits[unit], unit - count
        kind, others_fail = (
            witnesses.units[min(unit, count - 1), KIND],
            _worst(witnesses, bus, min(unit, count), False) > _CLEARLY,
        )
        for wiring in range(len(misfits)):
            if wheel >= 0:
                is_possible = wiring == 0 and wheel < len(witnesses.momentum_axes_kgm2)
            else:
                is_possible = kind < WHOLE and (kind != NADIR or monitor.wirings[wiring, 2, 2] == 1.0)
                is_possible = is_possible and wiring != max(0.0, bus.sensor_wirings[unit])
            fails = others_fail or not is_possible
            if not fails and wheel >= 0:
                _turn_over(bus, wheel)
                fails = _worst(witnesses, bus, count, True) > 1.0
                _turn_over(bus, wheel)
            elif not fails:
                _rewire(monitor, bus, unit, wiring)
                fails = _worst(witnesses, bus, unit, True) > 1.0
            misfits[wiring] = _FADING * misfits[wiring] + (1.0 if fails else 0.0) if is_possible else math.inf
        if wheel < 0:
            _rewire(monitor, bus, unit, int(bus.sensor_wirings[unit]))


def _best_wiring(misfits: Array) -> int:
    """Of those that fit about as well as any, the one with the fewest changes."""
    best = 0
    for wiring in range(len(misfits)):
        best = wiring if misfits[wiring] < misfits[best] - 0.5 else best
    return best


def _mark(bus: WiringBus, unit: int, is_suspect: bool) -> None:
    mark, wheel = -1.0 if is_suspect else 0.0, unit - len(bus.samples)
    if wheel < 0 and bus.sensor_wirings[unit] <= 0.0:
        bus.sensor_wirings[unit] = mark
    elif wheel >= 0 and bus.wheels_reversed[wheel] <= 0.0:
        bus.wheels_reversed[wheel] = mark


@out_of_line
def _start_again(bus: WiringBus) -> None:
    bus.evidence = bus.wiring_in_doubt = 0.0
    for unit in range(len(bus.misfits)):
        _mark(bus, unit, False)
        for wiring in range(len(bus.misfits[unit])):
            bus.misfits[unit, wiring] = 0.0


@out_of_line
def _judge(bus: WiringBus) -> None:
    best, least, second = 0, math.inf, math.inf
    for unit in range(len(bus.misfits)):
        misfit = bus.misfits[unit, _best_wiring(bus.misfits[unit])]
        best, least, second = (unit, misfit, least) if misfit < least else (best, least, min(second, misfit))
    explains = least < 1.2 + 0.25 * bus.evidence
    bus.wiring_in_doubt = 1.0 if explains and bus.evidence > 1.5 else 0.0
    for unit in range(len(bus.misfits)):
        may_be = bus.misfits[unit, _best_wiring(bus.misfits[unit])] < least + _MARGIN
        _mark(bus, unit, explains and may_be and bus.evidence > _PATIENCE)
    if explains and bus.evidence > _ENOUGH + least and second > least + _MARGIN:
        wheel = best - len(bus.samples)
        if wheel >= 0:
            bus.wheels_reversed[wheel] = 0.0 if bus.wheels_reversed[wheel] > 0.0 else 1.0
            _turn_over(bus, wheel)
        else:
            bus.sensor_wirings[best] = _best_wiring(bus.misfits[best])
        bus.rewirings += 1.0
        _start_again(bus)
