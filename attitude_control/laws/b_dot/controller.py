"""Detumbling by the field's rate of change."""

from typing import Annotated, NamedTuple

from attitude_control.allocation.bounded import share_within
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import VECTOR
from attitude_control.maths.vectors import ZERO, dot, put, scale, sub, vec
from attitude_control.onboard import Reach
from attitude_control.signals import DIPOLE_COMMAND, FIELD_MEASURED


class BDotBus(Bus):
    field_measured_T = reads(FIELD_MEASURED)
    dipole_command_Am2 = writes(DIPOLE_COMMAND)
    last_field_T = state(VECTOR)


class BDot(NamedTuple):
    """m = -k B'/B², from two readings, scaled as a whole to the magnetorquers' limit.

    Source: the standard B-dot law.
    Valid: while the body turns well under 90 deg in a period plus the reading's delay. At that lag it no longer brakes.
    """

    period_s: PeriodSetting
    gain_Nms: Annotated[float, Setting("Braking torque for each rad/s across the field.", low=0.0)]
    rods: Reach

    def step(self, bus: BDotBus) -> None:
        field, last, dipole = vec(bus.field_measured_T), vec(bus.last_field_T), ZERO
        if dot(field, field) > 0.0 and dot(last, last) > 0.0:
            gain = self.gain_Nms / (self.period_s * dot(field, field))
            dipole = scale(gain, sub(last, field))
            dipole = scale(share_within(self.rods, dipole), dipole)
        put(bus.dipole_command_Am2, dipole)
        put(bus.last_field_T, field)
