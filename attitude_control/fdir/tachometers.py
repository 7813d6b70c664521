"""The wheels' speeds as the flight software takes them: the tachometers' readings, while those are sound."""

import math
from typing import Annotated, Any, NamedTuple

from attitude_control.fdir.jumps import OFFSET, TRACK, follow, is_wrong, start_again
from attitude_control.fdir.readings import ROUNDING
from attitude_control.fdir.rotors import Rotor, resistance_Nm, rotor_at
from attitude_control.framework.block import Bus, out_of_line, per, reads, state, writes
from attitude_control.framework.health import ABSENT, AT_ODDS, FROZEN, GOOD, HEALTH, STATE, report
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, LIST, Signal
from attitude_control.maths.vectors import Array, clip
from attitude_control.signals import MOTOR_COMMANDS, TACHOMETER_READINGS, WHEEL_SPEEDS, WHEELS_REVERSED

TACHOMETERS_HEALTH = Signal("tachometers_health", LIST, "A row for each.")
TACHOMETER_REPEATS = Signal("tachometer_repeats", LIST, "For how many samples each has read the same; -1 after a gap.")

_USUAL_GAIN, _FADING = 0.05, 0.7
_TRIAL_READINGS = 20.0
_JUMP_TORQUES = 12.0  # of the motor's most: more than a failing bearing adds to it
_LEAST_SIGMA_SHARE = 1e-4  # of what the motor can do in a sample


WHEEL_SIGNS = Signal("wheel_signs", LIST, "For each: 1 if it is reversed, -1 if it may be, and else 0.")


def health_rows(block: Any) -> tuple[int, int]:
    return len(block.powered), HEALTH


class TachometerBus(Bus):
    entered = reads(ENTERED)
    tachometer_readings_radps = reads(TACHOMETER_READINGS)
    motor_commands_Nm = reads(MOTOR_COMMANDS, per("powered"), optional=True, previous=True)
    wheels_reversed = reads(WHEELS_REVERSED, per("powered"), optional=True, previous=True, advisory=True)
    wheel_speeds_radps = writes(WHEEL_SPEEDS, per("powered"))
    tachometers_health = writes(TACHOMETERS_HEALTH, health_rows)
    tachometer_repeats = writes(TACHOMETER_REPEATS, per("powered"))
    wheel_signs = writes(WHEEL_SIGNS, per("powered"))
    has_flipped = state(LIST, per("powered"))
    on_trial_until_s = state(LIST, per("powered"))
    signed_since_s = state(LIST, per("powered"))
    last_radps = state(LIST, per("powered"))
    reckoned_radps = state(LIST, per("powered"))
    usual_Nm = state(LIST, per("powered"))
    slack_radps = state(LIST, per("powered"))
    missing = state(LIST, per("powered"))
    was_read = state(LIST, per("powered"))
    unread = state(LIST, per("powered"))  # samples since the last that was believed
    halted = state(LIST, per("powered"))
    tracks = state(LIST, lambda block: (len(block.powered), TRACK))


class TachometerWatch(NamedTuple):
    """With a frozen reading or none, the last good speed is propagated: J Ω' = command - drag - friction.

    The same goes for a reading that no motor could have reached since then. A tachometer that jumps or grows noisy
    is isolated, but is still read.

    Source: ours.
    Valid: as far as the motor's strength and losses are the data sheet's. A slow drift looks like friction.
    """

    period_s: PeriodSetting
    powered: tuple[float, ...]
    rotors: Array
    missing_needed: float
    repeats_needed: float
    reach_s: float  # the longest that two readings in a row may be apart
    is_prompt: bool  # each reading shows just the last command's effect
    enabled: Annotated[bool, Setting("Look for a failed tachometer.")]

    def step(self, bus: TachometerBus) -> None:
        for i in range(len(self.powered)):
            rotor = rotor_at(self.rotors, i)
            per_torque = self.period_s / rotor.inertia_kgm2
            reading, last, health = bus.tachometer_readings_radps[i], bus.last_radps[i], bus.tachometers_health[i]
            if self.enabled and reading != last and _flips(self, bus, i):
                bus.has_flipped[i] = 1.0 - bus.has_flipped[i]
                is_undone = bus.time_s < bus.on_trial_until_s[i]
                bus.on_trial_until_s[i] = 0.0 if is_undone else bus.time_s + _TRIAL_READINGS * self.reach_s
                bus.reckoned_radps[i], last = -bus.reckoned_radps[i], -last
                start_again(bus.tracks[i])
            reach = (
                _JUMP_TORQUES
                * rotor.max_torque_Nm
                * (self.reach_s + bus.unread[i] * self.period_s)
                / rotor.inertia_kgm2
            )
            jump = abs(reading - bus.reckoned_radps[i]) - 10.0 * rotor.sigma_radps
            is_spike = self.enabled and bus.was_read[i] > 0.0 and jump > reach
            if math.isnan(reading) or (is_spike and bus.missing[i]):
                _coast(self, bus, i)
                continue
            bus.unread[i] = bus.unread[i] + 1.0 if is_spike else 0.0
            bus.wheel_speeds_radps[i] = bus.last_radps[i] = reading
            is_back = bus.missing[i] > 0.0 and (health[STATE] == ABSENT or not bus.was_read[i])
            bus.missing[i], bus.was_read[i] = 0.0, 1.0
            if is_back:  # the speed may jump, which must not count against the wheel or the tachometer
                bus.tachometer_repeats[i] = -1.0
                report(health, GOOD, bus.time_s)
            if bus.entered or is_back or not self.enabled:
                bus.reckoned_radps[i] = reading
                continue
            speed, track, found = bus.reckoned_radps[i], bus.tracks[i], GOOD
            command = self.powered[i] * clip(bus.motor_commands_Nm[i], rotor.max_torque_Nm)
            moved = per_torque * (command - resistance_Nm(rotor, speed))
            # A motor that does not follow its commands must not put its tachometer in the wrong.
            bus.usual_Nm[i] += _USUAL_GAIN * (command - bus.usual_Nm[i])
            reverses = abs(speed) < 3.0 * rotor.sigma_radps + per_torque * (abs(command) + rotor.friction_Nm)
            doubt_Nm = abs(command - bus.usual_Nm[i]) + (2.0 * rotor.friction_Nm if reverses else 0.0)
            slack = bus.slack_radps[i] = max(per_torque * doubt_Nm, _FADING * bus.slack_radps[i])
            if reading == last:
                bus.tachometer_repeats[i] += 1.0
                found = FROZEN if health[STATE] == FROZEN or _is_frozen(self, bus, i, speed + moved) else GOOD
            else:
                bus.tachometer_repeats[i] = 0.0
                bus.halted[i] = 1.0 if abs(reading - last) > ROUNDING * abs(reading) else 0.0
                most_Nm = 1.5 * (abs(command) if self.is_prompt else rotor.max_torque_Nm)
                most_Nm += 2.0 * abs(resistance_Nm(rotor, last))  # friction is seldom known better
                if reading == 0.0 and abs(last) > 10.0 * rotor.sigma_radps + per_torque * most_Nm:
                    found = FROZEN
            bus.reckoned_radps[i] = reading
            if found == FROZEN or reading == last:
                bus.reckoned_radps[i] = _reckoned_radps(rotor, speed, moved, command)
            if found == FROZEN or abs(reading) > 0.9 * rotor.max_speed_radps:
                start_again(track)
            elif self.is_prompt:
                sigma = rotor.sigma_radps + _LEAST_SIGMA_SHARE * per_torque * rotor.max_torque_Nm
                follow(track, reading, per_torque * (command - resistance_Nm(rotor, last)), sigma, slack)
            if found == GOOD and is_wrong(track, health[STATE] == AT_ODDS):
                found = AT_ODDS
            if is_spike:
                bus.reckoned_radps[i] = _reckoned_radps(rotor, speed, moved, command)
            if found == FROZEN or is_spike:
                bus.wheel_speeds_radps[i] = bus.reckoned_radps[i]
            if found != health[STATE]:
                report(health, found, bus.time_s)
        for i in range(len(self.powered)):
            is_reversed = (bus.wheels_reversed[i] > 0.0) != (bus.has_flipped[i] > 0.0)
            bus.wheel_signs[i] = 1.0 if is_reversed else min(0.0, bus.wheels_reversed[i])
            if is_reversed:  # which explains any jump
                bus.wheel_speeds_radps[i], bus.tracks[i, OFFSET] = -bus.wheel_speeds_radps[i], 0.0


def _flips(watch: TachometerWatch, bus: TachometerBus, i: int) -> bool:
    """Whether the reading is suddenly the negative of what it should be, which no motor could have made it.

    One wild reading can look so too. So for a while after, any jump back to the old sign undoes it.
    """
    rotor, speed, reading = rotor_at(watch.rotors, i), bus.reckoned_radps[i], bus.tachometer_readings_radps[i]
    if not reading * speed < 0.0:
        return False
    torque_Nm = abs(bus.motor_commands_Nm[i]) + abs(bus.usual_Nm[i]) + abs(resistance_Nm(rotor, speed))
    most_radps = 8.0 * rotor.sigma_radps + 2.0 * torque_Nm * watch.reach_s / rotor.inertia_kgm2
    if bus.time_s < bus.on_trial_until_s[i]:
        return bool(abs(reading - speed) > most_radps)
    kept_s, bus.signed_since_s[i] = bus.time_s - bus.signed_since_s[i], bus.time_s
    is_calm = (
        kept_s > _TRIAL_READINGS * watch.reach_s
        and bus.tachometers_health[i, STATE] == GOOD
        and not (bus.unread[i] or bus.tachometer_repeats[i] < 0.0)
    )
    is_mirrored = abs(reading + speed) < min(most_radps + 0.01 * abs(speed), 0.3 * abs(speed))
    return bool(is_calm and is_mirrored and abs(speed) > 2.0 * most_radps)


def _reckoned_radps(rotor: Rotor, speed_radps: float, moved_radps: float, command_Nm: float) -> float:
    held = speed_radps * (speed_radps + moved_radps) <= 0.0 and abs(command_Nm) <= rotor.friction_Nm
    return 0.0 if held else clip(speed_radps + moved_radps, rotor.max_speed_radps)


@out_of_line
def _coast(watch: TachometerWatch, bus: TachometerBus, i: int) -> None:
    rotor, speed = rotor_at(watch.rotors, i), bus.reckoned_radps[i]
    command = watch.powered[i] * clip(bus.motor_commands_Nm[i], rotor.max_torque_Nm)
    moved = watch.period_s / rotor.inertia_kgm2 * (command - resistance_Nm(rotor, speed))
    bus.wheel_speeds_radps[i] = bus.reckoned_radps[i] = _reckoned_radps(rotor, speed, moved, command)
    bus.missing[i] += 1.0
    bus.unread[i] += 1.0
    start_again(bus.tracks[i])
    if bus.missing[i] >= watch.missing_needed:
        report(bus.tachometers_health[i], ABSENT, bus.time_s)


def _is_frozen(watch: TachometerWatch, bus: TachometerBus, i: int, reckoned_radps: float) -> bool:
    """With no noise, a speed may stand still: at rest, at the limit, or coasting with no losses."""
    rotor, reading = rotor_at(watch.rotors, i), bus.tachometer_readings_radps[i]
    if bus.tachometer_repeats[i] < watch.repeats_needed:
        return False
    would_change = resistance_Nm(rotor, reading) != 0.0 and abs(reckoned_radps - reading) > ROUNDING * abs(reading)
    return rotor.sigma_radps > 0.0 or (
        bus.halted[i] > 0.0 and would_change and abs(reading) < 0.9 * rotor.max_speed_radps
    )
