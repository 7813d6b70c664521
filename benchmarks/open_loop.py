"""A plugin for the check against Basilisk: a steady torque, whatever the sensors say."""

from typing import NamedTuple

import attctl


@attctl.block(writes={"roll_torque_Nm": (3,)})
class SteadyTorque(NamedTuple):
    torque_Nm: tuple[float, float, float]

    def step(self, bus):
        for axis in range(3):
            bus["roll_torque_Nm"][axis] = self.torque_Nm[axis]
