"""A set point for any attitude: it turns to each command about one axis, the short way."""

import math
from typing import NamedTuple

from attitude_control.framework.block import reads, state, writes
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import VECTOR
from attitude_control.guidance.set_point import (
    CommandSetting,
    LeastSlewSetting,
    MaxAccelerationSetting,
    MaxRateSetting,
)
from attitude_control.guidance.slew import SlewBus, plan_slew, slew_now
from attitude_control.law import SlewLimits
from attitude_control.maths.rotations import (
    angles_of,
    multiply,
    quat_of_angles,
    quat_of_turn,
    turn_between,
    wrapped_each,
)
from attitude_control.maths.vectors import ZERO, Vec3, add_scaled, norm, put, scale, sub, vec
from attitude_control.signals import TARGET


class TurnBus(SlewBus):
    start_rad = reads(VECTOR)
    target_rad = writes(TARGET)
    planned_rad = state(VECTOR)


class TurningSetPoint(NamedTuple):
    """The reference is the command, turned back by a rotation vector that a quintic brings to zero.

    It starts from the first reading, so that a large first error saturates nothing.

    Source: ours.
    Valid: at any attitude. But its rates are differences of its angles, and mean little within 1 deg of a pitch of 90
    deg.
    """

    period_s: PeriodSetting
    attitude_rad: CommandSetting
    least_slew_s: LeastSlewSetting
    max_rate_radps: MaxRateSetting
    max_acceleration_radps2: MaxAccelerationSetting
    starts_by_s: float

    def step(self, bus: TurnBus) -> None:
        put(bus.target_rad, self.attitude_rad)
        if bus.entered or bus.time_s < self.starts_by_s:
            found, bus.length_s = vec(bus.start_rad), 0.0
            put(bus.planned_rad, vec(bus.planned_rad) if math.isnan(found[0]) else found)
            put(bus.reference_rad, vec(bus.planned_rad))
        if vec(bus.planned_rad) != self.attitude_rad:
            _plan(self, bus)
        angles = self.attitude_rad
        if bus.time_s - bus.began_s < bus.length_s:
            angles = angles_of(multiply(quat_of_angles(angles), quat_of_turn(slew_now(bus)[0])))
        change = sub(angles, vec(bus.reference_rad))
        rates = ZERO if bus.length_s == 0.0 else scale(1.0 / self.period_s, wrapped_each(change))
        put(bus.reference_acceleration_radps2, scale(1.0 / self.period_s, sub(rates, vec(bus.reference_rate_radps))))
        put(bus.reference_rate_radps, rates)
        put(bus.reference_rad, angles)


def _left_to_turn(turn: TurningSetPoint, bus: TurnBus, behind: Vec3) -> Vec3:
    """From the new command, for a reference that is this far behind the old one."""
    reference = multiply(quat_of_angles(vec(bus.planned_rad)), quat_of_turn(behind))
    return turn_between(quat_of_angles(turn.attitude_rad), reference)


def _plan(turn: TurningSetPoint, bus: TurnBus) -> None:
    behind, rate, _ = slew_now(bus)
    start = _left_to_turn(turn, bus, behind)
    # The rate carries over, as seen from the new command. Across half a turn the vector flips, and then it cannot.
    moved = sub(_left_to_turn(turn, bus, add_scaled(behind, turn.period_s, rate)), start)
    rate = scale(1.0 / turn.period_s, moved) if norm(moved) < math.pi else ZERO
    limits = SlewLimits(turn.least_slew_s, turn.max_rate_radps, turn.max_acceleration_radps2)
    plan_slew(bus, (start, rate, ZERO), ZERO, limits)
    put(bus.planned_rad, turn.attitude_rad)
