"""Remedies for the step in friction as a wheel reverses."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import Bus, block, per
from attitude_control.core.settings import PeriodSetting, Setting


@block(reads=["allocated_commands_Nm", "wheel_speeds_radps"], writes={"motor_commands_Nm": per("powered")})
class FrictionCompensation(NamedTuple):
    period_s: PeriodSetting
    powered: tuple[float, ...]
    feed_forward_Nm: Annotated[float, Setting("Torque added in the direction of each wheel's spin.", low=0.0)]
    dither_Nm: Annotated[float, Setting("Amplitude of the dither.", low=0.0)]
    dither_radps: float

    def step(self, bus: Bus) -> None:
        dither = 0.0
        if self.dither_Nm > 0.0:
            dither = self.dither_Nm * math.cos(self.dither_radps * (bus["time_s"] + 0.5 * self.period_s))
        for i in range(len(self.powered)):
            speed = bus["wheel_speeds_radps"][i]
            push = self.feed_forward_Nm if speed > 0.0 else -self.feed_forward_Nm if speed < 0.0 else 0.0
            bus["motor_commands_Nm"][i] = bus["allocated_commands_Nm"][i] + push - dither
