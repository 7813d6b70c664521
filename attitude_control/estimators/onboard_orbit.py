"""What the flight side knows of its orbit."""

from typing import NamedTuple

from attitude_control.core.block import SCALAR, Bus, block
from attitude_control.core.table import Table, linear


@block(writes={"orbit_rate_radps": SCALAR})
class OnboardOrbit(NamedTuple):
    """The present turning rate of the orbit frame, from an uplinked ephemeris."""

    rates_radps: Table

    def step(self, bus: Bus) -> None:
        bus["orbit_rate_radps"] = linear(self.rates_radps, bus["time_s"], 0)
