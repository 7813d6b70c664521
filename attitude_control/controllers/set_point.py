"""The operator's attitude command."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import VECTOR, Bus, block
from attitude_control.core.settings import Setting
from attitude_control.core.vectors import Vec3, put


@block(writes={"reference_rad": VECTOR, "reference_rate_radps": VECTOR, "reference_acceleration_radps2": VECTOR})
class SetPoint(NamedTuple):
    attitude_rad: Annotated[Vec3, Setting("Commanded roll, pitch and yaw.", -math.pi, math.pi)]

    def step(self, bus: Bus) -> None:
        put(bus["reference_rad"], self.attitude_rad)
