"""Hands the yaw loop between the gyro and the estimator."""

from typing import Annotated, NamedTuple

from attitude_control.fdir.yaw_gyro import GYRO_FAILED
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import SCALAR, Signal
from attitude_control.signals import ATTITUDE_ESTIMATE, GYRO_YAW, GYRO_YAW_RATE, RATE_ESTIMATE

YAW_FEEDBACK = Signal("yaw_feedback_rad", SCALAR, "The yaw that the loop steers by.")
YAW_RATE_FEEDBACK = Signal("yaw_rate_feedback_radps", SCALAR, "Its rate.")


class YawSourceBus(Bus):
    attitude_estimate_rad = reads(ATTITUDE_ESTIMATE)
    rate_estimate_radps = reads(RATE_ESTIMATE)
    gyro_yaw_rad = reads(GYRO_YAW, optional=True)
    gyro_yaw_rate_radps = reads(GYRO_YAW_RATE, optional=True)
    gyro_failed_s = reads(GYRO_FAILED, optional=True)
    yaw_feedback_rad = writes(YAW_FEEDBACK)
    yaw_rate_feedback_radps = writes(YAW_RATE_FEEDBACK)


class YawSource(NamedTuple):
    """Passes on the gyro's yaw and rate; or the estimator's, if told to, or if there is no good gyro.

    Source: US 5,205,518, claim 3. The switch on a failure is ours.
    Valid: once the estimator has settled. Any difference between the two reaches the loop as a step.
    """

    has_gyro: bool
    use_estimator: Annotated[bool, Setting("Steer yaw by the estimator; else by the gyro, while there is a good one.")]

    def step(self, bus: YawSourceBus) -> None:
        if self.use_estimator or not self.has_gyro or bus.gyro_failed_s > 0.0:
            bus.yaw_feedback_rad = bus.attitude_estimate_rad[2]
            bus.yaw_rate_feedback_radps = bus.rate_estimate_radps[2]
        else:
            bus.yaw_feedback_rad = bus.gyro_yaw_rad
            bus.yaw_rate_feedback_radps = bus.gyro_yaw_rate_radps
