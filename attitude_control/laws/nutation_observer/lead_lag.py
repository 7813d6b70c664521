"""A first-order network on one axis."""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import SCALAR, VECTOR
from attitude_control.maths.rotations import wrapped
from attitude_control.maths.vectors import ZERO, Vec3, put, scale
from attitude_control.signals import REFERENCE


class LeadLagBus(Bus):
    angle_rad = reads(SCALAR)
    reference_rad = reads(REFERENCE)
    torque_Nm = writes(VECTOR)
    last_error_rad = state(SCALAR)
    last_torque_Nm = state(SCALAR)
    blind = state(SCALAR)


class LeadLag(NamedTuple):
    """torque = gain (1 + lead s)/(1 + lag s) (angle - command), by Tustin's rule.

    A negative lead makes it non-minimum-phase. With no reading it gives no torque, and then resumes
    as if the new error had always been there.

    Source: the pitch network and the prior art in the description of JP S61-47760.
    Valid: for a period well under both time constants. It does not limit its torque.
    """

    period_s: PeriodSetting
    axis: int
    direction: Vec3
    gain_Nmprad: Annotated[float, Setting("Steady gain, N m/rad.")]
    lead_s: Annotated[float, Setting("Time constant of the zero.")]
    lag_s: Annotated[float, Setting("Time constant of the pole.", low=0.0)]

    def step(self, bus: LeadLagBus) -> None:
        error = wrapped(bus.angle_rad - bus.reference_rad[self.axis])
        if math.isnan(error):
            bus.blind = 1.0
            put(bus.torque_Nm, ZERO)
            return
        if bus.blind:
            bus.blind, bus.last_error_rad, bus.last_torque_Nm = 0.0, error, self.gain_Nmprad * error
        lead, lag = 2.0 * self.lead_s / self.period_s, 2.0 * self.lag_s / self.period_s
        drive = self.gain_Nmprad * ((1.0 + lead) * error + (1.0 - lead) * bus.last_error_rad)
        torque = (drive - (1.0 - lag) * bus.last_torque_Nm) / (1.0 + lag)
        bus.last_error_rad, bus.last_torque_Nm = error, torque
        put(bus.torque_Nm, scale(torque, self.direction))
