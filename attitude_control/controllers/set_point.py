"""The operator's attitude command, and the smooth slew to it."""

import math
from typing import Annotated, NamedTuple

from attitude_control.controllers.profiles import PROFILE
from attitude_control.controllers.slew import SlewBus, SlewLimits, plan_slew, put_reference, slew_now
from attitude_control.core.block import reads
from attitude_control.core.settings import Setting
from attitude_control.core.signals import VECTOR
from attitude_control.core.vectors import Vec3, mat, put, vec


class SetPointBus(SlewBus):
    profile = reads(PROFILE, optional=True)
    start_rad = reads(VECTOR, optional=True)


class SetPoint(NamedTuple):
    """The reference is the command plus any profile.

    The slew to a new command starts from the present angle, rate and acceleration, so it may interrupt another.
    """

    attitude_rad: Annotated[Vec3, Setting("Commanded roll, pitch and yaw.", -math.pi, math.pi)]
    least_slew_s: Annotated[float, Setting("The shortest time that a slew takes.", low=0.0)]
    max_rate_radps: Annotated[float, Setting("A slew's peak rate; zero for no limit.", low=0.0)]
    max_acceleration_radps2: Annotated[float, Setting("A slew's peak acceleration; zero for no limit.", low=0.0)]
    starts_where_found: bool = False  # slew from the first reading, so that a large initial error saturates nothing

    def step(self, bus: SetPointBus) -> None:
        if self.starts_where_found and bus.entered and not math.isnan(bus.start_rad[0]):
            put(bus.goal_rad, vec(bus.start_rad))
        if vec(bus.goal_rad) != self.attitude_rad:
            limits = SlewLimits(self.least_slew_s, self.max_rate_radps, self.max_acceleration_radps2)
            plan_slew(bus, slew_now(bus), self.attitude_rad, limits)
        put_reference(bus, mat(bus.profile))
