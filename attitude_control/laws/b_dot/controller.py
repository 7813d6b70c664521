"""Detumbling by the field's rate of change."""

import math
from typing import Annotated, NamedTuple

from attitude_control.allocation.bounded import share_within
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import SCALAR, VECTOR
from attitude_control.maths.vectors import ZERO, Vec3, add_scaled, dot, norm, put, scale, sub, vec
from attitude_control.onboard import Reach
from attitude_control.signals import DELICATE, DIPOLE_COMMAND, FIELD_MEASURED

_FAST_RADPS, _TUMBLING_RADPS, _STALLED_FRACTION = math.radians(3.0), math.radians(1.0), 0.8
_LAG_S, _AVERAGING_S = 5.0, 200.0  # over the first, the field's rotation stands out from its noise


class BDotBus(Bus):
    field_measured_T = reads(FIELD_MEASURED)
    dipole_command_Am2 = writes(DIPOLE_COMMAND)
    delicate = writes(DELICATE, logic=True)
    last_field_T = state(VECTOR)
    lagged_field_T = state(VECTOR, logic=True)
    turning_radps = state(SCALAR, logic=True)  # the field's, in body axes
    earlier_radps = state(SCALAR, logic=True)  # at the last window's end
    watched_s = state(SCALAR, logic=True)
    has_stalled = state(SCALAR, logic=True)


class BDot(NamedTuple):
    """m = -k B'/B², from two readings, scaled as a whole to the magnetorquers' limit.

    A magnetorquer's self-test would undo the end of a detumble. So under 3 deg/s those wait, unless the rate is over
    1 deg/s and has not fallen by a fifth in a window.

    Source: the standard B-dot law.
    Valid: while the body turns well under 90 deg in a period plus the reading's delay. At that lag it no longer brakes.
    """

    period_s: PeriodSetting
    gain_Nms: Annotated[float, Setting("Braking torque for each rad/s across the field.", low=0.0)]
    rods: Reach
    window_s: float

    def step(self, bus: BDotBus) -> None:
        field, last, dipole = vec(bus.field_measured_T), vec(bus.last_field_T), ZERO
        if dot(field, field) > 0.0 and dot(last, last) > 0.0:
            gain = self.gain_Nms / (self.period_s * dot(field, field))
            dipole = scale(gain, sub(last, field))
            dipole = scale(share_within(self.rods, dipole), dipole)
            _watch_progress(self, bus, field)
        put(bus.dipole_command_Am2, dipole)
        put(bus.last_field_T, field)
        bus.delicate = 0.0 if bus.has_stalled or bus.turning_radps > _FAST_RADPS else 1.0


def _watch_progress(law: BDot, bus: BDotBus, field_T: Vec3) -> None:
    lagged = field_T if vec(bus.lagged_field_T) == ZERO else vec(bus.lagged_field_T)
    ahead, fraction = sub(field_T, lagged), min(1.0, law.period_s / _LAG_S)
    put(bus.lagged_field_T, add_scaled(lagged, fraction, ahead))
    turning_radps = fraction * norm(ahead) / (norm(field_T) * law.period_s)
    bus.turning_radps += min(1.0, law.period_s / _AVERAGING_S) * (turning_radps - bus.turning_radps)
    bus.watched_s += law.period_s
    if bus.watched_s >= law.window_s:
        least_radps = max(_TUMBLING_RADPS, _STALLED_FRACTION * bus.earlier_radps)
        bus.has_stalled = 1.0 if bus.earlier_radps and bus.turning_radps > least_radps else 0.0
        bus.earlier_radps, bus.watched_s = bus.turning_radps, 0.0
