"""Whether one wheel answers its commands. Each test keeps its sums in the wheel's record."""

from typing import NamedTuple

from attitude_control.fdir.rotors import Rotor, resistance_Nm
from attitude_control.framework.health import DEAD, GOOD, IMPAIRED
from attitude_control.maths.vectors import Array

SPEED, LAST_GAIN, LAST_COMMAND, RESPONSE, EXCITATION, LOW = range(6)
SAMPLES, IMPULSE, EFFORT, SURPLUS, PEAK, STRIKES = range(6, 12)
PROBING, PROBE_ASKED, PROBE_GOT, NEXT_PROBE_S, RECORD = range(12, 17)

NO_VERDICT = -1.0
_LEAST_RESPONSE = 0.3  # the share of its commands below which a wheel is dead

_WINDOW_SAMPLES, _LOW_SAMPLES = 40.0, 16.0
_RESPONSE_SIGMA = 0.07  # no verdict until noise leaves the share this sure, which puts a sound wheel ten sigma clear
_CLEAR_OF_FRICTION = 8.0  # a wheel that may stick or reverse is judged only on changes this many times its friction

_MOTOR_ERROR, _SIGMAS, _STRIKES = 0.3, 9.0, 2.0
_LONGEST_BALANCE_S, _BETWEEN_PROBES_S = 600.0, 600.0


class Pace(NamedTuple):
    period_s: float
    is_prompt: bool  # each reading shows just the last command's effect
    lag_s: float  # else it may be this old
    stage_samples: float  # of a probe
    still_repeats: float  # equal readings, after which a dead wheel could as well be a stuck tachometer
    freezing_shows: bool  # the tachometer's noise will soon tell which


def forget_tests(record: Array) -> None:
    record[RESPONSE] = record[EXCITATION] = record[LOW] = record[PROBING] = record[STRIKES] = 0.0
    _new_balance(record)


def quick_test(rotor: Rotor, pace: Pace, record: Array, time_s: float, command_Nm: float, gain_Nm: float) -> bool:
    """Whether changes of acceleration have stopped following changes of command. Steady friction cancels."""
    gain_Nm += rotor.drag_per_s * rotor.inertia_kgm2 * record[SPEED]
    asked, answered, speed = command_Nm - record[LAST_COMMAND], gain_Nm - record[LAST_GAIN], abs(record[SPEED])
    record[LAST_GAIN], record[LAST_COMMAND] = gain_Nm, command_Nm
    reach = 2.0 * (rotor.max_torque_Nm + rotor.friction_Nm) * pace.period_s / rotor.inertia_kgm2
    if time_s < 2.5 * pace.period_s or speed > min(0.9 * rotor.max_speed_radps, rotor.max_speed_radps - reach):
        return False  # too soon for a difference; or near its top speed, where a good wheel may not answer
    if speed < reach and abs(asked) < _CLEAR_OF_FRICTION * rotor.friction_Nm:
        return False
    record[RESPONSE] += asked * answered - record[RESPONSE] * (1.0 / _WINDOW_SAMPLES)
    record[EXCITATION] += asked * asked - record[EXCITATION] * (1.0 / _WINDOW_SAMPLES)
    judged = record[EXCITATION] * (_RESPONSE_SIGMA * _RESPONSE_SIGMA) > rotor.noise_Nm * rotor.noise_Nm
    record[LOW] = record[LOW] + 1.0 if judged and record[RESPONSE] < _LEAST_RESPONSE * record[EXCITATION] else 0.0
    return bool(record[LOW] >= _LOW_SAMPLES)


def _new_balance(record: Array) -> None:
    record[SAMPLES] = record[IMPULSE] = record[EFFORT] = record[SURPLUS] = record[PEAK] = 0.0


def balance_test(rotor: Rotor, pace: Pace, record: Array, time_s: float, command_Nm: float, gain_Nm: float) -> float:
    """For steady commands: the momentum gained, against the data sheet's. A shortfall may be drag, so it probes."""
    speed, period_s = abs(record[SPEED]), pace.period_s
    reach = rotor.max_torque_Nm * (period_s + pace.lag_s) / rotor.inertia_kgm2
    if time_s < 2.5 * period_s + pace.lag_s or speed > 0.9 * rotor.max_speed_radps - reach:
        record[PROBING] = 0.0
        _new_balance(record)
        return NO_VERDICT
    if record[PROBING]:
        return _probe(rotor, pace, record, time_s, command_Nm, gain_Nm)
    resistance = resistance_Nm(rotor, record[SPEED])
    record[SAMPLES] += 1.0
    record[IMPULSE] += command_Nm
    record[EFFORT] += abs(command_Nm)
    record[SURPLUS] += gain_Nm + resistance - command_Nm
    record[PEAK] = max(record[PEAK], abs(command_Nm) + abs(resistance))
    if record[SAMPLES] < 4.0 * pace.stage_samples:
        return NO_VERDICT
    noise = _SIGMAS * rotor.sigma_radps * rotor.inertia_kgm2 + 2.0 * record[PEAK] * (pace.lag_s + 0.1 * period_s)
    doubt = noise / period_s + record[SAMPLES] * (2.0 * rotor.friction_Nm + rotor.noise_Nm * 1e-3)
    wrong = abs(record[SURPLUS]) > doubt + _MOTOR_ERROR * abs(record[IMPULSE]) + 0.02 * record[EFFORT]
    wrong = wrong and record[SURPLUS] * record[IMPULSE] <= 0.0  # one that gives more than it is asked is not dying
    right = not wrong and abs(record[IMPULSE]) > 10.0 * doubt
    if not (wrong or right or record[SAMPLES] * period_s > _LONGEST_BALANCE_S):
        return NO_VERDICT
    _new_balance(record)
    record[STRIKES] = record[STRIKES] + 1.0 if wrong else 0.0
    if record[STRIKES] >= _STRIKES and time_s >= record[NEXT_PROBE_S]:
        record[PROBING], record[PROBE_ASKED], record[PROBE_GOT] = 1.0, 0.0, 0.0
    return GOOD if right and time_s >= record[NEXT_PROBE_S] else NO_VERDICT


def _probe_sign(pace: Pace, record: Array) -> float:
    """+ - - +, which leaves the craft with no rate and no turn, and cancels a torque that drifts evenly."""
    return -1.0 if pace.stage_samples < record[PROBING] <= 3.0 * pace.stage_samples else 1.0


def probe_torque_Nm(rotor: Rotor, pace: Pace, record: Array) -> float:
    return _probe_sign(pace, record) * rotor.probe_Nm if record[PROBING] else 0.0


def _probe(rotor: Rotor, pace: Pace, record: Array, time_s: float, command_Nm: float, gain_Nm: float) -> float:
    sign = _probe_sign(pace, record)
    record[PROBE_ASKED] += sign * command_Nm
    record[PROBE_GOT] += sign * gain_Nm
    record[PROBING] += 1.0
    if record[PROBING] <= 4.0 * pace.stage_samples:
        return NO_VERDICT
    record[PROBING] = record[STRIKES] = 0.0
    if record[PROBE_ASKED] < pace.stage_samples * rotor.probe_Nm:
        return NO_VERDICT  # the law has cancelled it
    record[NEXT_PROBE_S] = time_s + _BETWEEN_PROBES_S
    return DEAD if record[PROBE_GOT] < _LEAST_RESPONSE * record[PROBE_ASKED] else IMPAIRED
