"""Bumpless transfer into a mode."""

import math
from typing import NamedTuple

from attitude_control.framework.block import reads
from attitude_control.framework.signals import VECTOR, array
from attitude_control.guidance.slew import SlewBus, plan_slew, put_reference
from attitude_control.law import SlewLimits
from attitude_control.maths.rotations import wrapped
from attitude_control.maths.vectors import ZERO, Vec3, sub, vec
from attitude_control.modes.arbiter import HANDED_ANGLES, HANDED_RATES, HANDED_REFERENCE
from attitude_control.signals import MODE_CHANGES


class EasingBus(SlewBus):
    mode_changes = reads(MODE_CHANGES)
    set_point = reads(array(9))  # a bundle of its angles, rates and accelerations
    seen_rad = reads(VECTOR)  # a bundle
    handed_angles_rad = reads(HANDED_ANGLES, previous=True)
    handed_reference_rad = reads(HANDED_REFERENCE, previous=True)
    handed_rates_radps = reads(HANDED_RATES, previous=True)


class Easing(NamedTuple):
    """Bumpless transfer: the reference starts at the attitude that the mode sees, and slews to the set point.

    It starts at the last mode's rates. So the controllers have no error, even where two modes disagree on the attitude.

    Source: ours.
    Valid: away from a pitch of 90 deg, as it treats the three angles as independent.
    """

    limits: SlewLimits
    sees: Vec3  # 1 for each angle that the mode has a source of
    doubt_rad: float  # a reading this near to the last mode's reference differs from it by noise alone
    frame_rate_radps: float  # about y; zero for an inertial frame, to which no other mode's angles apply

    def step(self, bus: EasingBus) -> None:
        given = bus.set_point
        angles, rates = vec(given), (given[3], given[4], given[5])
        if bus.entered and bus.mode_changes >= 1.0:
            offset = (_offset(self, bus, 0), _offset(self, bus, 1), _offset(self, bus, 2))
            slip = sub(sub(vec(bus.handed_rates_radps), (0.0, self.frame_rate_radps, 0.0)), rates)
            plan_slew(bus, (offset, ZERO if math.isnan(slip[0]) else slip, ZERO), ZERO, self.limits)
        put_reference(bus, (angles, rates, (given[6], given[7], given[8])))


def _offset(easing: Easing, bus: EasingBus, axis: int) -> float:
    angle = bus.seen_rad[axis] if easing.sees[axis] else math.nan
    if math.isnan(angle) and easing.frame_rate_radps != 0.0:
        angle = bus.handed_angles_rad[axis]
    if abs(angle - bus.handed_reference_rad[axis]) < easing.doubt_rad:
        angle = bus.handed_reference_rad[axis]
    return 0.0 if math.isnan(angle) else wrapped(angle - bus.set_point[axis])
