"""Holds the yaw gyro against the yaw estimator."""

import math
from typing import Annotated, NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, SCALAR, Signal
from attitude_control.signals import ATTITUDE_ESTIMATE, GYRO_YAW

GYRO_FAILED = Signal("gyro_failed_s", SCALAR, "Time since the gyro's failure was detected.")


class GyroWatchBus(Bus):
    entered = reads(ENTERED)
    gyro_yaw_rad = reads(GYRO_YAW)
    attitude_estimate_rad = reads(ATTITUDE_ESTIMATE)
    gyro_failed_s = writes(GYRO_FAILED)
    last_yaw_rad = state(SCALAR)
    estimate_then_rad = state(SCALAR)
    apart_s = state(SCALAR)


class GyroWatch(NamedTuple):
    """A gyro has failed if it has no reading, stands still while the estimate moves, or long disagrees with it.

    Source: ours.
    Valid: while the estimator's own offset is under ``apart_rad``. A drift shows only once it passes that.
    """

    period_s: PeriodSetting
    still_rad: Annotated[float, Setting("How far the estimate may move while the gyro does not.", 0.0, math.pi)]
    apart_rad: Annotated[float, Setting("How far the two may differ, the estimator's offset included.", 0.0, math.pi)]
    patience_s: float  # as long as the estimator takes to settle, at the start or after a restart

    def step(self, bus: GyroWatchBus) -> None:
        yaw, estimate = bus.gyro_yaw_rad, bus.attitude_estimate_rad[2]
        if bus.entered or yaw != bus.last_yaw_rad:
            bus.last_yaw_rad, bus.estimate_then_rad = yaw, estimate
        apart = bus.time_s > self.patience_s and abs(yaw - estimate) > self.apart_rad
        bus.apart_s = bus.apart_s + self.period_s if apart else 0.0
        frozen = abs(estimate - bus.estimate_then_rad) > self.still_rad
        if bus.gyro_failed_s > 0.0 or math.isnan(yaw) or frozen or bus.apart_s > 0.1 * self.patience_s:
            bus.gyro_failed_s += self.period_s
