"""Whether a sensor should have a reading, by the attitude estimate and the ephemeris."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from attitude_control.astro.earth import RADIUS_M
from attitude_control.estimation.ephemeris import SHADOW_CLEARANCE_M, SKY, SUN_DIRECTION
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.signals import LIST, SCALAR, VECTOR, array
from attitude_control.maths.rotations import quat, swing, to_body
from attitude_control.maths.vectors import ZERO, Array, Vec3, norm, scale, three, unit, vec

SUN, NADIR, STAR = range(3)
_MARGIN_RAD, _SIGMAS, _SHADOW_MARGIN_M, _RATE_SHARE = math.radians(3.0), 5.0, 1e5, 0.7


class ViewBus(Bus):
    reading = reads(LIST)  # a bundle
    sky = reads(SKY)
    attitude_xyzw = reads(array(4))
    sigma_rad = reads(SCALAR)
    rate_radps = reads(VECTOR)
    position_m = reads(VECTOR)
    excused = writes(SCALAR)


class View(NamedTuple):
    """A missing reading is excused unless the target is well inside some field, and all that blinds is well clear.

    Source: ours.
    Valid: while the estimate is within 3 deg and five sigma of the truth.
    """

    target: int
    star: Vec3
    fields: Array  # a row each: its boresight and its half-angle. The first is the one that can be blinded
    sun_rad: float  # these two are negative where nothing is excluded
    limb_rad: float
    max_rate_radps: float
    lag_s: float

    def step(self, bus: ViewBus) -> None:
        bus.excused = 1.0 if math.isnan(bus.reading[0]) and not _is_clear(self, bus) else 0.0


def _is_clear(view: View, bus: ViewBus) -> bool:
    q, position, speed = quat(bus.attitude_xyzw), vec(bus.position_m), norm(vec(bus.rate_radps))
    margin = _MARGIN_RAD + _SIGMAS * bus.sigma_rad + speed * view.lag_s
    sun, nadir = to_body(q, unit(three(bus.sky, SUN_DIRECTION))), to_body(q, scale(-1.0, unit(position)))
    target = sun if view.target == SUN else nadir if view.target == NADIR else to_body(q, view.star)
    seen, boresight = False, vec(view.fields[0])
    for field in view.fields:
        seen = seen or field[3] >= math.pi or norm(swing(vec(field), target)) + margin < field[3]
    limb = math.asin(min(1.0, RADIUS_M / norm(position)))
    return (
        seen
        and (view.target != SUN or bus.sky[SHADOW_CLEARANCE_M] > _SHADOW_MARGIN_M)
        and (view.sun_rad < 0.0 or norm(swing(boresight, sun)) > view.sun_rad + margin)
        and (view.limb_rad < 0.0 or norm(swing(boresight, nadir)) > limb + view.limb_rad + margin)
        and (view.max_rate_radps == math.inf or (speed < _RATE_SHARE * view.max_rate_radps and margin < 1.0))
    )


INSIDE = 0.7  # of a field's half-angle


class Sight(NamedTuple):
    """What a sensor that can lose its target looks at."""

    target: int
    fields: Sequence[Sequence[float]]
    edge: float = 0.0  # for where there is no estimate to go by; zero excuses every missing reading
    star: Any = ZERO
    sun_rad: float = -1.0
    limb_rad: float = -1.0
    max_rate_radps: float = math.inf
