"""A reading that jumps, or grows rough, in a way that no motion can."""

import math
from typing import NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.signals import LIST, SCALAR, Signal, array
from attitude_control.maths.vectors import Array, Mat3, Vec3, add, clip, dot, vec
from attitude_control.signals import EFFECTOR_TORQUE, THRUSTER_COMMANDS

# One channel's track. OFFSET is the sum of the jumps so far.
VALUE, SLOPE, LAST_MISS, SEEN, HELD, FIRST_MISS, MISSES, SLACK, OFFSET, ROUGHNESS, TRACK = range(11)

_GAIN, _SLOPE_GAIN = 0.25, 0.03
_SETTLING, _HELD = 30.0, 5.0  # samples
_STARTLING, _JUMP, _STEADY, _GROWTH = 5.5, 6.5, 5.0, 2.0  # sigmas
_ROUGH_SAMPLES, _ROUGH, _SMOOTH, _ROUGHEST = 12.0, 50.0, 5.0, 200.0  # the last three in variances; noise gives 2.6


def _held_jump(track: Array, miss: float, sigma: float, slack: float) -> float:
    """Weighs one more miss while the tracker coasts. Gives the jump once it is sure of one, and otherwise zero.

    The lag behind a turn that is starting, with noise on top, can look like a small jump. But that goes on growing,
    while a controller makes a true jump shrink. So a small jump is watched for as long again.
    """
    first, track[SLACK] = track[FIRST_MISS], max(2.0 * slack, track[SLACK])
    track[HELD], track[MISSES] = track[HELD] + 1.0, track[MISSES] + miss
    mean, least = track[MISSES] / _HELD, _JUMP * sigma + track[SLACK]
    if track[HELD] == 2.0 * _HELD:
        track[HELD] = 0.0
        return float(first) if (mean - first) * math.copysign(1.0, first) < _GROWTH * sigma else 0.0
    if track[HELD] <= _HELD and abs(miss - first) > _STEADY * sigma + 0.25 * abs(first):
        track[HELD] = 0.0
    elif track[HELD] == _HELD and least < abs(mean) < 2.0 * least:
        track[FIRST_MISS], track[MISSES] = mean, 0.0
    elif track[HELD] == _HELD:
        track[HELD] = 0.0
        return float(mean) if abs(mean) > least else 0.0
    return 0.0


def follow(track: Array, reading: float, moved: float, sigma: float, slack: float) -> None:
    """An alpha-beta tracker. A jump is a miss that comes at once, and then stays the same while the tracker coasts.

    ``moved`` is the change that is known, and ``slack`` what true motion could add to that in a sample.
    """
    if track[SEEN] == 1.0:
        track[SLOPE] = reading - moved - track[VALUE]
    value = track[VALUE] + track[SLOPE] + moved if track[SEEN] else reading
    miss, last = reading - value, track[LAST_MISS]
    change, scatter = miss - last, sigma + slack
    rough = min(change * change / (scatter * scatter), _ROUGHEST)
    track[ROUGHNESS] += (rough - track[ROUGHNESS]) * (1.0 / _ROUGH_SAMPLES)
    track[SEEN], track[LAST_MISS] = track[SEEN] + 1.0, miss
    if track[ROUGHNESS] > _ROUGH:  # noise makes jumps that never come back
        track[HELD] = track[OFFSET] = 0.0
    elif track[HELD]:
        jump = _held_jump(track, miss, sigma, slack)
        if jump != 0.0:
            undone = abs(track[OFFSET] + jump) < _STEADY * sigma + 0.1 * abs(jump)
            track[OFFSET] = 0.0 if undone else track[OFFSET] + jump
            value, miss, track[LAST_MISS] = value + jump, miss - jump, miss - jump
    elif (
        abs(miss) > _STARTLING * sigma + slack
        and abs(change) > 4.0 * sigma + slack
        and abs(last) < 0.4 * abs(miss)
        and track[SEEN] > _SETTLING
    ):
        track[HELD], track[FIRST_MISS], track[MISSES], track[SLACK] = 1.0, miss, miss, 2.0 * slack + 0.5 * abs(last)
    miss = 0.0 if track[HELD] else miss
    track[VALUE], track[SLOPE] = value + _GAIN * miss, track[SLOPE] + _SLOPE_GAIN * miss


def start_again(track: Array) -> None:
    track[SEEN] = track[HELD] = track[SLOPE] = track[LAST_MISS] = 0.0


def is_wrong(track: Array, was_wrong: bool) -> bool:
    return bool(track[OFFSET] != 0.0 or track[ROUGHNESS] > (_SMOOTH if was_wrong else _ROUGH))


def jumped(unit: str) -> Signal[float]:
    return Signal(f"{unit}_jumped", SCALAR, "1 while its reading has jumped and not come back, or is noisy.")


class JumpBus(Bus):
    reading = reads(LIST)  # a bundle of two angles
    jumped = writes(SCALAR)
    tracks = state(array(2, TRACK))


class AngleJumps(NamedTuple):
    """Follows a pair of angles by alpha-beta trackers. A residual that appears at once and then stays is a jump.

    It also detects a reading that grows noisy.

    Source: ours.
    Valid: within 60 deg. Beyond that it rests, as 3-2-1 angles can then change at any rate.
    """

    sigma_rad: float
    slack_rad: float

    def step(self, bus: JumpBus) -> None:
        wrong, usable = False, abs(bus.reading[0]) < math.pi / 3.0 and abs(bus.reading[1]) < math.pi / 3.0
        slack = self.slack_rad + 0.3 * (
            abs(bus.tracks[0, SLOPE]) + abs(bus.tracks[1, SLOPE])
        )  # a turn bends the angles
        for axis in range(2):
            if usable:
                follow(bus.tracks[axis], bus.reading[axis], 0.0, self.sigma_rad, slack)
            else:
                start_again(bus.tracks[axis])
            wrong = wrong or is_wrong(bus.tracks[axis], bus.jumped > 0.0)
        bus.jumped = 1.0 if wrong else 0.0


class RateJumpBus(Bus):
    reading = reads(LIST)  # a bundle of three rates
    motor_commands_Nm = reads(LIST, previous=True, optional=True)  # a bundle
    thruster_commands_Nm = reads(THRUSTER_COMMANDS, optional=True, previous=True)
    effector_torque_Nm = reads(EFFECTOR_TORQUE, optional=True, previous=True)
    torquer_commands_Am2 = reads(LIST, previous=True, optional=True)  # a bundle
    jumped = writes(SCALAR)
    tracks = state(array(3, TRACK))
    slack_radps = state(array(3))


class RateJumps(NamedTuple):
    """A rigid body's rate cannot change by more in a sample than the commanded torques allow.

    It runs at every step, so as to see every command.

    Source: ours.
    Valid: with no large outside torque, and within the gyro's range.
    """

    step_s: float
    period_steps: int
    lag_s: float  # a sample's period, and its delay
    sigma_radps: float
    range_radps: float
    inverse_inertia: Mat3  # the sizes of its numbers
    wheel_reach: Array  # for each wheel, the size of the acceleration that its unit torque gives each axis
    max_torque_Nm: Array
    friction_Nm: Array
    rod_reach: Array  # likewise, for a unit dipole in the strongest field
    unasked_radps2: Vec3  # what the engine, or a jet that has stuck on, may add
    ringing_s: float  # for which a structure may give back what it was given; zero for a rigid body

    def step(self, bus: RateJumpBus) -> None:
        thrust, wrong = add(vec(bus.thruster_commands_Nm), vec(bus.effector_torque_Nm)), False
        due = int(bus.time_s / self.step_s + 0.5) % self.period_steps == 0
        speed = math.sqrt(dot(vec(bus.reading), vec(bus.reading)))
        for axis in range(3):
            most = dot(self.inverse_inertia[axis], (abs(thrust[0]), abs(thrust[1]), abs(thrust[2])))
            most += self.unasked_radps2[axis]
            for rod in range(len(self.rod_reach)):
                most += self.rod_reach[rod, axis] * abs(bus.torquer_commands_Am2[rod])
            for wheel in range(len(self.wheel_reach)):
                torque_Nm = (
                    abs(clip(bus.motor_commands_Nm[wheel], self.max_torque_Nm[wheel])) + 2.0 * self.friction_Nm[wheel]
                )
                most += self.wheel_reach[wheel, axis] * torque_Nm
            fading = bus.slack_radps[axis] * (1.0 - 0.3 * self.step_s / max(self.lag_s, self.ringing_s))
            bus.slack_radps[axis] = max(
                (7.5 if self.ringing_s else 1.5) * most * self.period_steps * self.step_s, fading
            )
            if due and speed < self.range_radps:
                slack = bus.slack_radps[axis] + speed * speed * self.lag_s
                follow(bus.tracks[axis], bus.reading[axis], 0.0, self.sigma_radps, slack)
            elif due:
                start_again(bus.tracks[axis])
            wrong = wrong or is_wrong(bus.tracks[axis], bus.jumped > 0.0)
        bus.jumped = 1.0 if wrong else 0.0
