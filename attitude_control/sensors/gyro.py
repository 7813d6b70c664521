"""The yaw gyro."""

import math

from attitude_control.config.fields import Degrees, NonNegative, Number, Sensor
from attitude_control.framework.parts import DEGREES, Column, Parts
from attitude_control.framework.timeline import Period
from attitude_control.onboard import FlightModel
from attitude_control.signals import GYRO_YAW, GYRO_YAW_RATE

NODE = "yaw_gyro"

READINGS, NEVER_HALTS = [GYRO_YAW, GYRO_YAW_RATE], True


class Sheet(Sensor):
    noise_deg: NonNegative = 0.0
    rate_noise_radps: NonNegative = 0.0

    @property
    def grain(self) -> tuple[float, float]:
        return self.rate_noise_radps or math.radians(self.noise_deg), 0.0


class Keys(Sheet):
    drift_radps: Number = 0.0
    alignment_error_deg: Degrees | None = None  # if given, it starts this far from the true yaw; if not, at zero


def parts(_: FlightModel, __: Period) -> Parts:
    yield Column("gyro_yaw_deg", GYRO_YAW.item(), DEGREES)
    yield Column("gyro_yaw_rate_degps", GYRO_YAW_RATE.item(), DEGREES)
