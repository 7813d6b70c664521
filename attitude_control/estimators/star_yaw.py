"""Yaw from one star near the orbit normal, such as Polaris."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import SCALAR, Bus, block
from attitude_control.core.settings import Setting
from attitude_control.core.table import Table, linear_vector


@block(reads=["star_tangents", "roll_measured_rad", "pitch_measured_rad"], writes={"yaw_measured_rad": SCALAR})
class StarYaw(NamedTuple):
    """Levels the star's direction with the Earth sensor's angles, and compares its bearing with the catalogue's."""

    star_in_orbit_axes: Table
    use_catalogue: Annotated[bool, Setting("Allow for the star's offset; else take it for the orbit normal.")]

    def step(self, bus: Bus) -> None:
        roll, pitch = bus["roll_measured_rad"], bus["pitch_measured_rad"]
        x, z = bus["star_tangents"][0], bus["star_tangents"][1]  # the star lies along (x, -1, z)
        level_y = -math.cos(roll) - math.sin(roll) * z
        level_x = math.cos(pitch) * x + math.sin(pitch) * (math.cos(roll) * z - math.sin(roll))
        known = linear_vector(self.star_in_orbit_axes, bus["time_s"], 0) if self.use_catalogue else (0.0, -1.0, 0.0)
        bus["yaw_measured_rad"] = math.atan2(
            level_x * known[1] - level_y * known[0], level_x * known[0] + level_y * known[1]
        )
