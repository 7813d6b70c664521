"""Whether a detumble can bear the magnetorquers' self-tests."""

import math
from typing import NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import SCALAR, VECTOR
from attitude_control.maths.vectors import ZERO, add_scaled, norm, put, sub, vec
from attitude_control.signals import DELICATE, FIELD_MEASURED

_FAST_RADPS, _TUMBLING_RADPS, _STALLED_FRACTION = math.radians(3.0), math.radians(1.0), 0.8
_LAG_S, _AVERAGING_S = 5.0, 200.0  # over the first, the field's rotation stands out from its noise


class ProgressBus(Bus):
    field_measured_T = reads(FIELD_MEASURED)
    delicate = writes(DELICATE)
    lagged_field_T = state(VECTOR)
    turning_radps = state(SCALAR)  # the field's, in body axes
    earlier_radps = state(SCALAR)  # at the last window's end
    watched_s = state(SCALAR)
    has_stalled = state(SCALAR)


class DetumbleProgress(NamedTuple):
    """A magnetorquer's self-test would undo the end of a detumble, so under 3 deg/s it holds those back.

    It lets them run if the rate is over 1 deg/s, and has not fallen by a fifth in a window.

    Source: ours.
    Valid: for rotation across the field, which is all that a magnetometer shows.
    """

    period_s: PeriodSetting
    window_s: float

    def step(self, bus: ProgressBus) -> None:
        field = vec(bus.field_measured_T)
        if norm(field) > 0.0:
            lagged = field if vec(bus.lagged_field_T) == ZERO else vec(bus.lagged_field_T)
            ahead, fraction = sub(field, lagged), min(1.0, self.period_s / _LAG_S)
            put(bus.lagged_field_T, add_scaled(lagged, fraction, ahead))
            turning_radps = fraction * norm(ahead) / (norm(field) * self.period_s)
            bus.turning_radps += min(1.0, self.period_s / _AVERAGING_S) * (turning_radps - bus.turning_radps)
            bus.watched_s += self.period_s
        if bus.watched_s >= self.window_s:
            least_radps = max(_TUMBLING_RADPS, _STALLED_FRACTION * bus.earlier_radps)
            bus.has_stalled = 1.0 if bus.earlier_radps and bus.turning_radps > least_radps else 0.0
            bus.earlier_radps, bus.watched_s = bus.turning_radps, 0.0
        bus.delicate = 0.0 if bus.has_stalled or bus.turning_radps > _FAST_RADPS else 1.0
