"""The operator's attitude command, and the smooth slew to it."""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import reads, writes
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import LIST
from attitude_control.guidance.profiles import PROFILE
from attitude_control.guidance.slew import SlewBus, plan_slew, put_reference, slew_now
from attitude_control.law import SlewLimits
from attitude_control.maths.rotations import wrapped, wrapped_each
from attitude_control.maths.vectors import Vec3, add, mat, norm, put, sub, vec
from attitude_control.signals import TARGET

CommandSetting = Annotated[Vec3, Setting("Commanded roll, pitch and yaw.", -math.pi, math.pi)]
LeastSlewSetting = Annotated[float, Setting("The shortest time that a slew takes.", low=0.0)]
MaxRateSetting = Annotated[float, Setting("A slew's peak rate; zero for no limit.", low=0.0)]
MaxAccelerationSetting = Annotated[float, Setting("A slew's peak acceleration; zero for no limit.", low=0.0)]


class SetPointBus(SlewBus):
    profile = reads(PROFILE, optional=True)
    found_rad = reads(LIST, optional=True)  # a bundle: roll, pitch and perhaps yaw, as the sensors read them
    target_rad = writes(TARGET)


class SetPoint(NamedTuple):
    """The reference is the command plus any profile. Each angle goes the short way, by a quintic in time.

    The slew to a new command starts from the present angle, rate and acceleration, so it may interrupt another.
    A command or a first error that is too large for the law to take as a step is slewed within the gentle limits.

    Source: ours.
    Valid: away from a pitch of 90 deg, as it treats the three angles as independent.
    """

    attitude_rad: CommandSetting
    least_slew_s: LeastSlewSetting
    max_rate_radps: MaxRateSetting
    max_acceleration_radps2: MaxAccelerationSetting
    largest_step_rad: float
    gentle: SlewLimits
    starts_by_s: float

    def step(self, bus: SetPointBus) -> None:
        if bus.entered or bus.time_s < self.starts_by_s:
            _start_where_found(self, bus)
        if vec(bus.goal_rad) != self.attitude_rad:
            angle, rate, acceleration = slew_now(bus)
            turn = sub(self.attitude_rad, angle)
            if wrapped_each(turn) != turn:
                turn = wrapped_each(turn)
                angle = sub(self.attitude_rad, turn)
            limits = SlewLimits(self.least_slew_s, self.max_rate_radps, self.max_acceleration_radps2)
            steps = max(limits.least_s, limits.max_rate_radps, limits.max_acceleration_radps2) == 0.0
            gently = steps and norm(turn) > self.largest_step_rad
            plan_slew(bus, (angle, rate, acceleration), self.attitude_rad, self.gentle if gently else limits)
        put_reference(bus, mat(bus.profile))
        put(bus.target_rad, add(self.attitude_rad, vec(bus.profile[0])))


def _start_where_found(set_point: SetPoint, bus: SetPointBus) -> None:
    """But only if that is far off."""
    square = 0.0
    for axis in range(len(bus.found_rad)):
        error = wrapped(bus.found_rad[axis] - bus.profile[0, axis] - bus.goal_rad[axis])
        square += 0.0 if math.isnan(error) else error * error
    far = math.sqrt(square) > set_point.largest_step_rad
    for axis in range(len(bus.found_rad) if far else 0):
        if not math.isnan(bus.found_rad[axis]):
            bus.goal_rad[axis], bus.length_s = bus.found_rad[axis] - bus.profile[0, axis], 0.0
