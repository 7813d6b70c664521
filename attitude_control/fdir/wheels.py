"""Finds wheels that have failed."""

import math
from typing import Annotated, NamedTuple

from attitude_control.fdir.rotors import rotor_at
from attitude_control.fdir.tachometers import TACHOMETER_REPEATS, TACHOMETERS_HEALTH, WHEEL_SIGNS, health_rows
from attitude_control.fdir.wheel_tests import (
    NEXT_TEST_S,
    NO_VERDICT,
    RECORD,
    SAMPLE,
    SPEED,
    SUM_YY,
    Pace,
    add_to_test,
    begin_test,
    end_test,
    forget_tests,
    is_suspect,
    pulse_Nm,
)
from attitude_control.framework.block import Bus, out_of_line, per, reads, state, writes
from attitude_control.framework.health import (
    ABSENT,
    DEAD,
    FROZEN,
    GOOD,
    MISWIRED,
    MOTIONLESS,
    STATE,
    SUSPECT,
    report,
    report_miswired,
)
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, LIST, SCALAR, VECTOR, Signal
from attitude_control.maths.vectors import ZERO, Array, add_scaled, clip, put, vec
from attitude_control.signals import MOTOR_COMMANDS, WHEEL_IN_DOUBT, WHEEL_SPEEDS

WHEELS_HEALTH = Signal("wheels_health", LIST, "A row for each.")
FAILED_WHEEL = Signal("failed_wheel", SCALAR, "The wheel that was last taken out of use, from 1; or 0.")
WHEEL_FAILED = Signal("wheel_failed_s", SCALAR, "Time so far with a wheel out of use.")
WHEELS_OUT = Signal("wheels_out", LIST, "1 for each that is out of use.")
WHEELS_UNFIT = Signal("wheels_unfit", LIST, "For each: 2 if it is dead, 1 if its speed is not known, and else 0.")
COASTING_TORQUE = Signal("coasting_torque_Nm", VECTOR, "Those wheels' torque on the body, as friction slows them.")
WHEEL_ORDERS = Signal("wheel_orders", LIST, "For each: what its command is multiplied by, and a test's torque.")


IS_UNREAD, IS_DEAD = 1.0, 2.0


class WheelWatchBus(Bus):
    entered = reads(ENTERED)
    wheels_reversed = reads(WHEEL_SIGNS, per("powered"), optional=True, advisory=True)
    motor_commands_Nm = reads(MOTOR_COMMANDS, previous=True)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    tachometers_health = reads(TACHOMETERS_HEALTH)
    tachometer_repeats = reads(TACHOMETER_REPEATS)
    wheels_out = reads(WHEELS_OUT, previous=True)
    wheels_health = writes(WHEELS_HEALTH, health_rows)
    wheels_unfit = writes(WHEELS_UNFIT, per("powered"))
    coasting_torque_Nm = writes(COASTING_TORQUE)
    wheel_orders = writes(WHEEL_ORDERS, lambda block: (len(block.powered), 2))
    wheel_in_doubt_Nm = writes(WHEEL_IN_DOUBT)
    recent_Nm = state(LIST, lambda block: (len(block.powered), 1 + int(block.pace.late_samples)))  # the latest first
    read_s = state(SCALAR)  # when the last readings were taken
    began_s = state(SCALAR)
    records = state(LIST, lambda block: (len(block.powered), RECORD))


class WheelWatch(NamedTuple):
    """A wheel is excluded if it is dead, or its tachometer is frozen or gives no data, provided the others suffice.

    It is dead if it fails its test pulses. One that the others cannot do without is reported, but is still commanded.
    A dead wheel that is excluded gets no command, so it cannot show that it has recovered.

    Source: ours.
    Valid: for a wheel that is asked for more than its friction.
    """

    period_s: PeriodSetting
    powered: tuple[float, ...]
    axes: Array
    rotors: Array
    pace: Pace
    enabled: Annotated[bool, Setting("Look for a failed wheel.")]

    def step(self, bus: WheelWatchBus) -> None:
        pace, coasting, bus.wheel_in_doubt_Nm = self.pace, ZERO, 0.0
        read_s = pace.sampling_s * math.floor((bus.time_s - pace.delay_s) / pace.sampling_s + 1e-6)
        span_s, bus.read_s = read_s - bus.read_s, read_s
        bus.began_s = bus.time_s if bus.entered else bus.began_s
        is_ready = self.enabled and read_s - span_s > bus.began_s + 1.5 * self.period_s
        for i in range(len(self.powered)):
            record, health, read = bus.records[i], bus.wheels_health[i], bus.tachometers_health[i, STATE]
            rotor, sign = rotor_at(self.rotors, i), -1.0 if bus.wheels_reversed[i] > 0.0 else 1.0
            speed = sign * bus.wheel_speeds_radps[i]  # as the wheel itself has it, and its commands
            gained_Nms, record[SPEED] = rotor.inertia_kgm2 * (speed - record[SPEED]), speed
            command = clip(bus.motor_commands_Nm[i], rotor.max_torque_Nm)
            asked_Nms = _asked_Nms(pace, bus.recent_Nm[i], command, bus.time_s - read_s, span_s)
            if bus.wheels_out[i]:
                coasting = add_scaled(coasting, -sign * gained_Nms / self.period_s, vec(self.axes[i]))
            is_read = not (ABSENT <= read <= FROZEN or bus.tachometer_repeats[i] < 0.0)
            if bus.wheels_out[i] or health[STATE] == DEAD or not (is_ready and is_read and self.powered[i]):
                forget_tests(record)
            elif record[SAMPLE]:
                _go_on_testing(self, bus, i, asked_Nms, gained_Nms, span_s)
            elif span_s > 0.0:
                needs_a_test = is_suspect(rotor, pace, record, asked_Nms, gained_Nms, span_s)
                if needs_a_test and bus.time_s >= record[NEXT_TEST_S]:
                    begin_test(rotor, pace, record, command)
            if bus.wheels_reversed[i] or health[STATE] == MISWIRED or health[STATE] == SUSPECT:
                _note_wiring(health, bus.wheels_reversed[i], bus.time_s)
            test_Nm = pulse_Nm(pace, record)
            bus.wheel_orders[i, 0], bus.wheel_orders[i, 1] = (sign, 0.0) if math.isnan(test_Nm) else (0.0, test_Nm)
            bus.wheel_in_doubt_Nm = max(bus.wheel_in_doubt_Nm, abs(bus.wheel_orders[i, 1]))
            is_dead = DEAD <= health[STATE] <= MOTIONLESS
            counts = self.enabled and self.powered[i] and (is_dead or ABSENT <= read <= FROZEN)
            bus.wheels_unfit[i] = (IS_DEAD if is_dead else IS_UNREAD) if counts else 0.0
        put(bus.coasting_torque_Nm, coasting)


def ordered_Nm(orders: Array, wheel: int, command_Nm: float) -> float:
    """The last thing done to a motor's command."""
    return float(orders[wheel, 0] * command_Nm + orders[wheel, 1])


def _asked_Nms(pace: Pace, recent_Nm: Array, command_Nm: float, age_s: float, span_s: float) -> float:
    """What was commanded between the last two readings. It also notes the last command."""
    asked = 0.0
    for back in range(len(recent_Nm) - 1, -1, -1):
        recent_Nm[back] = recent_Nm[back - 1] if back else command_Nm
        overlap_s = min((back + 1) * pace.period_s, age_s + span_s) - max(back * pace.period_s, age_s)
        asked += recent_Nm[back] * max(0.0, overlap_s)
    return asked


def _note_wiring(health: Array, reversal: float, time_s: float) -> None:
    if reversal > 0.0 and not DEAD <= health[STATE] <= MOTIONLESS:
        report_miswired(health, 0.0, time_s)
    elif not DEAD <= health[STATE] <= MOTIONLESS:
        report(health, SUSPECT if reversal else GOOD, time_s)


@out_of_line
def _go_on_testing(
    watch: WheelWatch, bus: WheelWatchBus, i: int, asked_Nms: float, gained_Nms: float, span_s: float
) -> None:
    pace, record, health = watch.pace, bus.records[i], bus.wheels_health[i]
    if span_s > 0.0:
        rotor = rotor_at(watch.rotors, i)
        drag_Nm = rotor.drag_per_s * (rotor.inertia_kgm2 * record[SPEED] - 0.5 * gained_Nms) if gained_Nms else 0.0
        add_to_test(record, asked_Nms / span_s, gained_Nms / span_s + drag_Nm)
    record[SAMPLE] += 1.0
    if record[SAMPLE] > 4.0 * pace.stage_samples + math.ceil(pace.delay_s / pace.period_s):
        found = end_test(rotor_at(watch.rotors, i), pace, record, bus.time_s)
        if found == DEAD and record[SUM_YY] == 0.0:
            found = NO_VERDICT if pace.freezing_shows else MOTIONLESS
        if found != NO_VERDICT and (found >= DEAD or health[STATE] != MISWIRED):
            report(health, found, bus.time_s)
