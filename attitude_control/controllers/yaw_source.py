"""Hands the yaw loop between the gyro and the estimator."""

from typing import Annotated, NamedTuple

from attitude_control.core.block import SCALAR, Bus, block
from attitude_control.core.settings import Setting


@block(
    reads=["attitude_estimate_rad", "rate_estimate_radps"],
    optional={"gyro_yaw_rad": SCALAR, "gyro_yaw_rate_radps": SCALAR, "gyro_failed_s": SCALAR},
    writes={"yaw_feedback_rad": SCALAR, "yaw_rate_feedback_radps": SCALAR},
)
class YawSource(NamedTuple):
    has_gyro: bool
    use_estimator: Annotated[bool, Setting("Steer yaw by the estimator; else by the gyro, while there is a good one.")]

    def step(self, bus: Bus) -> None:
        if self.use_estimator or not self.has_gyro or bus["gyro_failed_s"] > 0.0:
            bus["yaw_feedback_rad"] = bus["attitude_estimate_rad"][2]
            bus["yaw_rate_feedback_radps"] = bus["rate_estimate_radps"][2]
        else:
            bus["yaw_feedback_rad"] = bus["gyro_yaw_rad"]
            bus["yaw_rate_feedback_radps"] = bus["gyro_yaw_rate_radps"]
