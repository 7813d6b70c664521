"""Finds when the step is too long for the magnetic, aerodynamic and solar torques, which no sub-step renews."""

from typing import NamedTuple

from attitude_control.framework.settings import PeriodSetting
from attitude_control.maths.vectors import dot, norm, vec
from plant_sim.truth import FIELD, PLATE_PRESSURE, RATE, TORQUES_COARSE, PlantBus, drives, senses

# On a torque that goes through a phase θ in a step, HeldTorque is off by 5θ²/12 of it: here, 1%.
MAX_HELD_PHASE_RAD = 0.15


class HoldWatchBus(PlantBus):
    rate_radps = senses(RATE)
    field_T = senses(FIELD, optional=True)
    plate_pressure_Pa = senses(PLATE_PRESSURE, optional=True)
    torques_coarse_s = drives(TORQUES_COARSE)


class HoldWatch(NamedTuple):
    """Counts the time for which √(ω² + swing²) passes 0.15 rad a step, where a held torque is 1% off.

    The magnetic, aerodynamic and solar torques change as fast as the body spins, or as they can make it swing.

    Source: ours.
    Valid: as a bound: it takes the fastest swing that those torques could give.
    """

    period_s: PeriodSetting
    swing_per_Ts2: float  # the square of the fastest swing, for each tesla
    swing_per_Pas2: float  # and for each pascal

    def step(self, bus: HoldWatchBus) -> None:
        rate = vec(bus.rate_radps)
        swing = self.swing_per_Ts2 * norm(vec(bus.field_T)) + self.swing_per_Pas2 * bus.plate_pressure_Pa
        square_rad2 = (dot(rate, rate) + swing) * self.period_s * self.period_s
        if bus.time_s > 0.0 and square_rad2 > MAX_HELD_PHASE_RAD * MAX_HELD_PHASE_RAD:
            bus.torques_coarse_s += self.period_s
