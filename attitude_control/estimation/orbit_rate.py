"""What the flight side knows of its orbit."""

from typing import NamedTuple

from attitude_control.framework.block import Bus, writes
from attitude_control.framework.table import Table, linear
from attitude_control.signals import ORBIT_RATE


class OrbitBus(Bus):
    orbit_rate_radps = writes(ORBIT_RATE)


class OnboardOrbit(NamedTuple):
    """The present turning rate of the orbit frame, from an uplinked ephemeris.

    Source: ours.
    Valid: as far as that ephemeris is right. Nothing corrects it in flight.
    """

    rates_radps: Table

    def step(self, bus: OrbitBus) -> None:
        bus.orbit_rate_radps = linear(self.rates_radps, bus.time_s, 0)
