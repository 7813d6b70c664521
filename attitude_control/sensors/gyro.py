"""The yaw gyro."""

import math

from attitude_control.core.fields import Degrees, NonNegative, Number, Sensor
from attitude_control.core.parts import DEGREES, Column, Parts
from attitude_control.core.signals import SCALAR, Signal
from attitude_control.core.timeline import Period
from attitude_control.model import FlightModel

NODE = "yaw_gyro"

GYRO_YAW = Signal("gyro_yaw_rad", SCALAR, "Yaw from the orbit frame, as the integral of its rate.")
GYRO_YAW_RATE = Signal("gyro_yaw_rate_radps", SCALAR, "The z rate, from the orbit frame.")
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
