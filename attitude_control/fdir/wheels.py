"""Finds wheels that have failed, and shares their torque among the others."""

from typing import Annotated, NamedTuple

from attitude_control.fdir.rotors import rotor_at
from attitude_control.fdir.tachometers import TACHOMETER_REPEATS, TACHOMETERS_HEALTH, health_rows
from attitude_control.fdir.wheel_tests import (
    NO_VERDICT,
    RECORD,
    SPEED,
    Pace,
    balance_test,
    forget_tests,
    probe_torque_Nm,
    quick_test,
)
from attitude_control.framework.block import Bus, out_of_line, per, reads, state, writes
from attitude_control.framework.health import ABSENT, DEAD, FROZEN, GOOD, MOTIONLESS, STATE, report
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import LIST, SCALAR, VECTOR, Signal
from attitude_control.maths.vectors import ZERO, Array, add_scaled, clip, dot, put, vec
from attitude_control.signals import MOTOR_COMMANDS, WHEEL_SPEEDS

WHEELS_HEALTH = Signal("wheels_health", LIST, "A row for each.")
FAILED_WHEEL = Signal("failed_wheel", SCALAR, "The wheel that was last taken out of use, from 1; or 0.")
WHEEL_FAILED = Signal("wheel_failed_s", SCALAR, "Time so far with a wheel out of use.")
WHEELS_OUT = Signal("wheels_out", LIST, "1 for each that is out of use.")
WHEEL_SHARES = Signal("wheel_shares", LIST, "pinv(W) of those in use, a row per wheel, while any is out.")
COASTING_TORQUE = Signal("coasting_torque_Nm", VECTOR, "Those wheels' torque on the body, as friction slows them.")
PROBE_TORQUES = Signal("probe_torques_Nm", LIST, "To add to each motor's command, to test it.")

# The others can do without a wheel if they give this much of the torque along its axis.
_LEAST_COVER = 1e-3


class WheelWatchBus(Bus):
    motor_commands_Nm = reads(MOTOR_COMMANDS, previous=True)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    tachometers_health = reads(TACHOMETERS_HEALTH)
    tachometer_repeats = reads(TACHOMETER_REPEATS)
    wheels_health = writes(WHEELS_HEALTH, health_rows)
    failed_wheel = writes(FAILED_WHEEL)
    wheel_failed_s = writes(WHEEL_FAILED)
    wheels_out = writes(WHEELS_OUT, per("powered"))
    wheel_shares = writes(WHEEL_SHARES, lambda block: block.axes.shape)
    coasting_torque_Nm = writes(COASTING_TORQUE)
    probe_torques_Nm = writes(PROBE_TORQUES, per("powered"))
    unfit = state(LIST, per("powered"))
    records = state(LIST, lambda block: (len(block.powered), RECORD))


class WheelWatch(NamedTuple):
    """A wheel is taken out of use if it is dead or its tachometer is frozen or absent, if the others suffice.

    It is dead if its acceleration no longer follows its commands. One that the others cannot do without is named, and
    is still commanded. A dead one that is out gets no command, so it cannot show that it has recovered.

    Source: ours.
    Valid: for a wheel that is asked for more than its friction, and is not near its top speed.
    """

    period_s: PeriodSetting
    powered: tuple[float, ...]
    axes: Array
    inverse_axes: Array
    rotors: Array
    pace: Pace
    enabled: Annotated[bool, Setting("Look for a failed wheel.")]

    def step(self, bus: WheelWatchBus) -> None:
        coasting, changed = ZERO, False
        for i in range(len(self.powered)):
            speed, record, health = bus.wheel_speeds_radps[i], bus.records[i], bus.wheels_health[i]
            rotor = rotor_at(self.rotors, i)
            gain_Nm = rotor.inertia_kgm2 / self.period_s * (speed - record[SPEED])
            record[SPEED], read, repeats = speed, bus.tachometers_health[i, STATE], bus.tachometer_repeats[i]
            if bus.wheels_out[i]:
                coasting = add_scaled(coasting, -gain_Nm, vec(self.axes[i]))
            if bus.wheels_out[i] or read != GOOD or repeats < 0.0 or not (self.enabled and self.powered[i]):
                forget_tests(record)
            else:
                command = clip(bus.motor_commands_Nm[i], rotor.max_torque_Nm)
                found = balance_test(rotor, self.pace, record, bus.time_s, command, gain_Nm)
                if self.pace.is_prompt and quick_test(rotor, self.pace, record, bus.time_s, command, gain_Nm):
                    found = DEAD
                if found == DEAD and repeats >= self.pace.still_repeats:
                    found = NO_VERDICT if self.pace.freezing_shows else MOTIONLESS
                if found != NO_VERDICT and (found < DEAD or health[STATE] < DEAD):
                    report(health, found, bus.time_s)
            bus.probe_torques_Nm[i] = probe_torque_Nm(rotor, self.pace, record)
            is_lost = health[STATE] >= DEAD or ABSENT <= read <= FROZEN
            unfit = 1.0 if self.enabled and self.powered[i] and is_lost else 0.0
            changed, bus.unfit[i] = changed or unfit != bus.unfit[i], unfit
        put(bus.coasting_torque_Nm, coasting)
        if bus.failed_wheel:
            bus.wheel_failed_s += self.period_s
        if changed:
            _share_anew(self, bus)


@out_of_line
def _share_anew(watch: WheelWatch, bus: WheelWatchBus) -> None:
    """Takes wheels out of pinv(W) one by one: P_i += P_k (a_k·P_i)/(1 - a_k·P_k).

    The dead go first, as a wheel with a frozen tachometer can still give torque.
    """
    shares, count, latest = bus.wheel_shares, len(watch.powered), 0.0
    for i in range(count):
        put(shares[i], vec(watch.inverse_axes[i]))
        bus.wheels_out[i] = -bus.wheels_out[i]
    for turn in range(2 * count):
        k = turn % count
        axis, own = vec(watch.axes[k]), vec(shares[k])
        cover = 1.0 - dot(axis, own)
        if bus.unfit[k] and (bus.wheels_health[k, STATE] >= DEAD) == (turn < count) and cover > _LEAST_COVER:
            for i in range(count):
                put(shares[i], ZERO if i == k else add_scaled(vec(shares[i]), dot(axis, vec(shares[i])) / cover, own))
            if bus.wheels_out[k] == 0.0 or latest == 0.0:
                latest = k + 1.0
            bus.wheels_out[k] = 1.0
    for i in range(count):
        bus.wheels_out[i] = max(0.0, bus.wheels_out[i])
    bus.failed_wheel = latest
