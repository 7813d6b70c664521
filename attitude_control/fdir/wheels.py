"""Finds wheels that have failed."""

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
from attitude_control.framework.block import Bus, per, reads, state, writes
from attitude_control.framework.health import ABSENT, DEAD, FROZEN, GOOD, MOTIONLESS, STATE, report
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import LIST, SCALAR, VECTOR, Signal
from attitude_control.maths.vectors import ZERO, Array, add_scaled, clip, put, vec
from attitude_control.signals import MOTOR_COMMANDS, WHEEL_SPEEDS

WHEELS_HEALTH = Signal("wheels_health", LIST, "A row for each.")
FAILED_WHEEL = Signal("failed_wheel", SCALAR, "The wheel that was last taken out of use, from 1; or 0.")
WHEEL_FAILED = Signal("wheel_failed_s", SCALAR, "Time so far with a wheel out of use.")
WHEELS_OUT = Signal("wheels_out", LIST, "1 for each that is out of use.")
WHEELS_UNFIT = Signal("wheels_unfit", LIST, "For each: 2 if it is dead, 1 if its speed is not known, and else 0.")
COASTING_TORQUE = Signal("coasting_torque_Nm", VECTOR, "Those wheels' torque on the body, as friction slows them.")
PROBE_TORQUES = Signal("probe_torques_Nm", LIST, "To add to each motor's command, to test it.")


IS_UNREAD, IS_DEAD = 1.0, 2.0


class WheelWatchBus(Bus):
    motor_commands_Nm = reads(MOTOR_COMMANDS, previous=True)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    tachometers_health = reads(TACHOMETERS_HEALTH)
    tachometer_repeats = reads(TACHOMETER_REPEATS)
    wheels_out = reads(WHEELS_OUT, previous=True)
    wheels_health = writes(WHEELS_HEALTH, health_rows)
    wheels_unfit = writes(WHEELS_UNFIT, per("powered"))
    coasting_torque_Nm = writes(COASTING_TORQUE)
    probe_torques_Nm = writes(PROBE_TORQUES, per("powered"))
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
    rotors: Array
    pace: Pace
    enabled: Annotated[bool, Setting("Look for a failed wheel.")]

    def step(self, bus: WheelWatchBus) -> None:
        coasting = ZERO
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
            counts = self.enabled and self.powered[i] and is_lost
            bus.wheels_unfit[i] = (IS_DEAD if health[STATE] >= DEAD else IS_UNREAD) if counts else 0.0
        put(bus.coasting_torque_Nm, coasting)
