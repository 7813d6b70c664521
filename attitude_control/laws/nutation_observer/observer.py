"""The second-order observer of JP S61-47760.

Time is in radians of nutation, wn t, with wn = H/sqrt(Ix Iz). With p = ωx/wn, r = sqrt(Iz/Ix) ωz/wn and
u = τ/(H wn), the model is φ' = p, p' = -r + bx u, r' = p + bz u. It leaves out the orbit's rate.
"""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import PAIR, SCALAR
from attitude_control.maths.vectors import Array, combine, put
from attitude_control.signals import ALLOCATED_TORQUE, RATE_ESTIMATE, ROLL_MEASURED, WHEEL_SPEEDS


class Gyrostat(NamedTuple):
    """What the observer and the roll law know of the spacecraft."""

    roll_inertia_kgm2: float
    yaw_inertia_kgm2: float
    momentum_axes_kgm2: Array
    least_momentum_Nms: float


def scales(craft: Gyrostat, wheel_speeds_radps: Array) -> tuple[float, float, float]:
    """H as the tachometers give it, wn, and sqrt(Iz/Ix). A 10% error in H would double the settling time."""
    momentum = max(-combine(craft.momentum_axes_kgm2, wheel_speeds_radps)[1], craft.least_momentum_Nms)
    ratio = math.sqrt(craft.yaw_inertia_kgm2 / craft.roll_inertia_kgm2)
    return momentum, momentum / (ratio * craft.roll_inertia_kgm2), ratio


class NutationObserverBus(Bus):
    roll_measured_rad = reads(ROLL_MEASURED)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    allocated_torque_Nm = reads(ALLOCATED_TORQUE, previous=True)
    rate_estimate_radps = writes(RATE_ESTIMATE)
    rates_radps = state(PAIR)
    last_roll_rad = state(SCALAR)
    tracking = state(SCALAR)


class NutationObserver(NamedTuple):
    """Roll and yaw rates from roll and the wheel's torque: an observer of φ' = p, p' = -r + bx u, r' = p + bz u.

    Time is in radians of nutation, and the trapezoid rule steps it. It keeps the estimates themselves as state, and is
    driven by the change in roll. That equals the reduced-order form in z = estimate - l φ, and lets it start, propagate
    and resume with a bumpless transfer.

    Source: JP S61-47760. Our text of it lacks equation (1), so the observer is derived from what it states.
    Valid: for small angles, and a nutation of at least 10 orbit rates, since it leaves out the orbit's rate.
    """

    period_s: PeriodSetting
    craft: Gyrostat
    pole_ratio: Annotated[float, Setting("The observer's double pole, in nutation rates.", 0.1, 20.0)]

    def step(self, bus: NutationObserverBus) -> None:
        momentum, wn, ratio = scales(self.craft, bus.wheel_speeds_radps)
        roll = bus.roll_measured_rad
        l1 = l2 = change = 0.0
        if bus.tracking and not math.isnan(roll):
            l1, l2 = 2.0 * self.pole_ratio, 1.0 - self.pole_ratio * self.pole_ratio
            change = roll - bus.last_roll_rad
        bus.tracking, bus.last_roll_rad = (0.0, 0.0) if math.isnan(roll) else (1.0, roll)

        half = 0.5 * wn * self.period_s
        p, r = bus.rates_radps[0] / wn, ratio * bus.rates_radps[1] / wn
        impulse = self.period_s / momentum
        known_p = p - half * (l1 * p + r) + l1 * change + impulse * ratio * bus.allocated_torque_Nm[0]
        known_r = r + half * (1.0 - l2) * p + l2 * change + impulse * bus.allocated_torque_Nm[2]
        p = (known_p - half * known_r) / (1.0 + half * l1 + half * half * (1.0 - l2))
        r = known_r + half * (1.0 - l2) * p
        bus.rates_radps[0], bus.rates_radps[1] = p * wn, r * wn / ratio
        put(bus.rate_estimate_radps, (p * wn, 0.0, r * wn / ratio))
