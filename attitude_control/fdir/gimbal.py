"""A gimbal that does not move."""

from typing import NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.health import GOOD, HEALTH, MOTIONLESS, STATE, report
from attitude_control.framework.signals import ENTERED, LIST, PAIR, array
from attitude_control.signals import GIMBAL_COMMANDS

_CLEAR = 30.0  # bands


class GimbalBus(Bus):
    entered = reads(ENTERED)
    angles_rad = reads(PAIR)
    encoders_health = reads(LIST)  # a bundle
    gimbal_commands_Nm = reads(GIMBAL_COMMANDS, previous=True)
    health = writes(array(HEALTH))
    since_s = state(PAIR)
    first_rad = state(PAIR)
    usual_Nm = state(PAIR)
    first_Nm = state(PAIR)
    due_radps = state(PAIR)
    due_rad = state(PAIR)
    still = state(PAIR)


class GimbalWatch(NamedTuple):
    """A change of torque must turn the boom: J θ'' = ΔT. A gimbal that stays still in spite of that is motionless.

    Source: ours.
    Valid: for as long as gravity's stiffness can be left out. A steady torque shows nothing, as gravity may balance it.
    """

    period_s: float
    inertia_kgm2: float
    band_rad: float  # that a reading stays within, at rest
    longest_s: float

    def step(self, bus: GimbalBus) -> None:
        for axis in range(2):
            share = self.period_s / min(self.longest_s, bus.time_s + self.period_s)
            bus.usual_Nm[axis] += share * (bus.gimbal_commands_Nm[axis] - bus.usual_Nm[axis])
            moved = abs(bus.angles_rad[axis] - bus.first_rad[axis]) > self.band_rad
            unread = bus.encoders_health[STATE] != GOOD
            if bus.entered or moved or unread or bus.time_s - bus.since_s[axis] > self.longest_s:
                bus.since_s[axis], bus.first_Nm[axis] = bus.time_s, bus.usual_Nm[axis]
                bus.first_rad[axis], bus.due_radps[axis], bus.due_rad[axis] = bus.angles_rad[axis], 0.0, 0.0
            change_Nm = bus.gimbal_commands_Nm[axis] - bus.first_Nm[axis]
            bus.due_radps[axis] += self.period_s * change_Nm / self.inertia_kgm2
            bus.due_rad[axis] += self.period_s * bus.due_radps[axis]
            if moved or abs(bus.due_rad[axis]) > _CLEAR * self.band_rad:
                bus.still[axis] = 0.0 if moved else 1.0
        report(bus.health, MOTIONLESS if bus.still[0] or bus.still[1] else GOOD, bus.time_s)
