"""A three-axis rate gyro, in a data sheet's units."""

import math

from attitude_control.astro.earth import HOUR_S
from attitude_control.config.fields import (
    Auto,
    Degrees,
    NonNegative,
    Number,
    Positive,
    ScaleError,
    Section,
    Sensor,
    Triple,
)
from attitude_control.estimation.conditioning import Correction
from attitude_control.framework.parts import Parts, record, xyz
from attitude_control.framework.signals import VECTOR, Signal
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import IMU_TYPE, Topic
from attitude_control.maths.vectors import IDENTITY, vec
from attitude_control.onboard import FlightModel

NODE = "rate_gyro"

RATE_MEASURED = Signal("rate_measured_radps", VECTOR, "The inertial rate, in body axes; NaN with no reading.")
READINGS, NEVER_HALTS = [RATE_MEASURED], False


class Calibration(Section):
    """The flight side takes this from each reading."""

    bias_degph: Triple[Number] = [0.0, 0.0, 0.0]


class Sheet(Sensor):
    random_walk_degpsqrth: NonNegative = 0.0
    bias_walk_degphpsqrth: NonNegative = 0.0
    bias_sigma_degph: Auto[NonNegative] = None
    scale_sigma: NonNegative = 0.0
    alignment_deg: NonNegative = 0.0
    quantum_degps: NonNegative = 0.0
    range_degps: Positive | None = None
    calibration: Calibration | None = None

    @property
    def correction(self) -> Correction | None:
        if self.calibration is None:
            return None
        return Correction(offset=vec([math.radians(b) / HOUR_S for b in self.calibration.bias_degph]), gain=IDENTITY)

    @property
    def random_walk_radpsqrts(self) -> float:
        return math.radians(self.random_walk_degpsqrth) / math.sqrt(HOUR_S)

    @property
    def bias_walk_radpspsqrts(self) -> float:
        return math.radians(self.bias_walk_degphpsqrth) / HOUR_S / math.sqrt(HOUR_S)

    @property
    def range_radps(self) -> float:
        return math.radians(self.range_degps or math.inf)

    @property
    def grain(self) -> tuple[float, float]:
        return self.random_walk_radpsqrts / math.sqrt(self.period_s or 1.0), math.radians(self.quantum_degps)


class Keys(Sheet):
    bias_degph: Triple[Number] = [0.0, 0.0, 0.0]
    scale_error: Triple[ScaleError] = [0.0, 0.0, 0.0]
    misalignment_deg: Triple[Degrees] = [0.0, 0.0, 0.0]


def parts(_: FlightModel, __: Period) -> Parts:
    yield Topic("rate_gyro/imu", IMU_TYPE, {RATE_MEASURED.name: "angular_velocity"}, may_be_nan=True)
    yield from record(xyz("rate_gyro_{}_radps"), RATE_MEASURED)
