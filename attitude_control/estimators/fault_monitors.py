"""Faults that the flight side finds from its own signals. Each counts the seconds since it was found."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import Bus, per, reads, state, writes
from attitude_control.core.settings import PeriodSetting, Setting
from attitude_control.core.signals import ENTERED, LIST, SCALAR, VECTOR, Signal
from attitude_control.core.vectors import Array, clip, put, scale, vec
from attitude_control.sensors.gyro import GYRO_YAW
from attitude_control.sensors.tachometers import WHEEL_SPEEDS
from attitude_control.signals import ATTITUDE_ESTIMATE, MOTOR_COMMANDS

GYRO_FAILED = Signal("gyro_failed_s", SCALAR, "Time since the gyro was found failed.")
FAILED_WHEEL = Signal("failed_wheel", SCALAR, "The wheel that was found failed, from 1; or 0.")
WHEEL_FAILED = Signal("wheel_failed_s", SCALAR, "Time since then.")
COASTING_TORQUE = Signal("coasting_torque_Nm", VECTOR, "That wheel's torque on the body, as friction slows it.")

# Samples over which a wheel's response is averaged, and the share of it below which the wheel has failed.
_WINDOW_SAMPLES = 40.0
_LEAST_RESPONSE = 0.3
# No verdict is given until noise leaves the share this sure, which puts a healthy wheel ten sigma clear.
_RESPONSE_SIGMA = 0.07
# A wheel that may stick or reverse is judged only on changes of command this many times its friction.
_CLEAR_OF_FRICTION = 8.0


class GyroWatchBus(Bus):
    entered = reads(ENTERED)
    gyro_yaw_rad = reads(GYRO_YAW)
    attitude_estimate_rad = reads(ATTITUDE_ESTIMATE)
    gyro_failed_s = writes(GYRO_FAILED)
    last_yaw_rad = state(SCALAR)
    estimate_then_rad = state(SCALAR)
    apart_s = state(SCALAR)


class GyroWatch(NamedTuple):
    """A gyro has failed if it has no reading, stands still while the estimate moves, or long disagrees with it."""

    period_s: PeriodSetting
    still_rad: Annotated[float, Setting("How far the estimate may move while the gyro does not.", 0.0, math.pi)]
    apart_rad: Annotated[float, Setting("How far the two may differ, the estimator's offset included.", 0.0, math.pi)]
    patience_s: float  # as long as the estimator takes to settle, at the start or after a restart

    def step(self, bus: GyroWatchBus) -> None:
        yaw, estimate = bus.gyro_yaw_rad, bus.attitude_estimate_rad[2]
        if bus.entered or yaw != bus.last_yaw_rad:
            bus.last_yaw_rad, bus.estimate_then_rad = yaw, estimate
        apart = bus.time_s > self.patience_s and abs(yaw - estimate) > self.apart_rad
        bus.apart_s = bus.apart_s + self.period_s if apart else 0.0
        frozen = abs(estimate - bus.estimate_then_rad) > self.still_rad
        if bus.gyro_failed_s > 0.0 or math.isnan(yaw) or frozen or bus.apart_s > 0.1 * self.patience_s:
            bus.gyro_failed_s += self.period_s


class WheelWatchBus(Bus):
    motor_commands_Nm = reads(MOTOR_COMMANDS, previous=True)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    failed_wheel = writes(FAILED_WHEEL)
    wheel_failed_s = writes(WHEEL_FAILED)
    coasting_torque_Nm = writes(COASTING_TORQUE)
    last_speeds = state(LIST, per("spared"))
    last_gains = state(LIST, per("spared"))
    last_commands = state(LIST, per("spared"))
    response = state(LIST, per("spared"))
    excitation = state(LIST, per("spared"))


class WheelWatch(NamedTuple):
    """Finds a wheel whose speed no longer answers to its commands: a dead motor, or a stuck tachometer.

    It compares changes of command with changes of acceleration, so steady friction raises no alarm. It
    needs the commands to vary, and finds one wheel only. ``failed_wheel`` counts from 1.
    """

    period_s: PeriodSetting
    spared: tuple[float, ...]  # 1 where the other wheels can do without this one
    rotor_inertia_kgm2: float
    axes: Array
    max_torque_Nm: float
    max_speed_radps: float
    friction_Nm: float
    noise_Nm: float  # of a change of acceleration, as the tachometers give it
    enabled: Annotated[bool, Setting("Look for a failed wheel.")]

    def step(self, bus: WheelWatchBus) -> None:
        if bus.failed_wheel >= 1.0:
            bus.wheel_failed_s += self.period_s
            i = int(bus.failed_wheel) - 1
            slowing = bus.last_speeds[i] - bus.wheel_speeds_radps[i]
            put(bus.coasting_torque_Nm, scale(self.rotor_inertia_kgm2 / self.period_s * slowing, vec(self.axes[i])))
            bus.last_speeds[i] = bus.wheel_speeds_radps[i]
            return
        least_excitation = (self.noise_Nm / _RESPONSE_SIGMA) * (self.noise_Nm / _RESPONSE_SIGMA)
        for i in range(len(self.spared) if self.enabled else 0):
            speed, command = bus.wheel_speeds_radps[i], clip(bus.motor_commands_Nm[i], self.max_torque_Nm)
            gain = self.rotor_inertia_kgm2 / self.period_s * (speed - bus.last_speeds[i])
            asked, answered = command - bus.last_commands[i], gain - bus.last_gains[i]
            # What the wheel's speed could have been over the two periods that are compared.
            reach = 2.0 * (self.max_torque_Nm + self.friction_Nm) * self.period_s / self.rotor_inertia_kgm2
            bus.last_speeds[i], bus.last_gains[i], bus.last_commands[i] = speed, gain, command
            if bus.time_s < 2.5 * self.period_s or abs(speed) > min(
                0.9 * self.max_speed_radps, self.max_speed_radps - reach
            ):
                continue  # too soon for a difference; or near its top speed, where a good wheel may not answer
            if abs(speed) < reach and abs(asked) < _CLEAR_OF_FRICTION * self.friction_Nm:
                continue
            bus.response[i] += asked * answered - bus.response[i] / _WINDOW_SAMPLES
            bus.excitation[i] += asked * asked - bus.excitation[i] / _WINDOW_SAMPLES
            judged = self.spared[i] and bus.excitation[i] > least_excitation
            if judged and bus.response[i] < _LEAST_RESPONSE * bus.excitation[i]:
                bus.failed_wheel = i + 1.0
