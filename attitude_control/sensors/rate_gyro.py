"""A three-axis rate gyro, in a data sheet's units."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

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
    convert,
    scatter_of,
)
from attitude_control.estimation.mekf.layout import GYRO
from attitude_control.estimation.mekf.motion import ERROR_MEMORY_S
from attitude_control.estimation.mekf.observations import RateBus, RateSource
from attitude_control.estimation.sources import LEAST_RADPS, Source, alike, period_of, timing_of
from attitude_control.framework.parts import xyz
from attitude_control.framework.signals import VECTOR, Signal, items_of
from attitude_control.framework.topics import IMU_TYPE, Topic
from attitude_control.maths.vectors import IDENTITY, Mat3, Vec3, vec
from attitude_control.onboard import FlightModel
from attitude_control.sensor import Form, SensorUnit

RATE_MEASURED = Signal("rate_measured_radps", VECTOR, "The inertial rate, in body axes; NaN with no reading.")


BIAS_PER_RANDOM_WALK = 200.0  # deg/h for each deg/√h, as is typical from fibre-optic gyros to MEMS
LEAST_BIAS_DEGPH = 0.1


class Calibration(Section):
    """The flight software takes this from each reading."""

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
    bias_instability_degph: NonNegative | None = None

    @model_validator(mode="after")
    def _as_a_walk(self) -> Self:
        """The Allan variance N²/τ + K² τ/3 is least at 2 N K/√3. That is made the data sheet's figure, squared."""
        if self.bias_instability_degph and not self.random_walk_degpsqrth:
            raise ValueError("bias_instability_degph needs random_walk_degpsqrth, the angle random walk, beside it")
        walk = self.random_walk_degpsqrth or 1.0
        convert(self, "bias_instability_degph", lambda least: math.sqrt(0.75) * least**2 / walk)
        return self


class Unit(SensorUnit[Sheet]):
    NODE, READINGS, FORM, RANK, JUMPS = "rate_gyro", (RATE_MEASURED,), Form.VECTOR, 6, "rates"
    TOPIC = Topic("rate_gyro/imu", IMU_TYPE, {RATE_MEASURED.name: "angular_velocity"})
    COLUMNS = xyz("rate_gyro_{}_radps")
    NEVER_HALTS, ONE_AT_A_TIME, LARGEST = False, True, 100.0

    @property
    def calibration(self) -> tuple[Vec3, Mat3] | None:
        given = self.sheet.calibration
        return (vec([math.radians(bias) / HOUR_S for bias in given.bias_degph]), IDENTITY) if given else None

    @property
    def limit(self) -> float:
        return self.sheet.range_radps

    def source(self, model: FlightModel, holds_inertial: Sequence[bool]) -> Source:
        sheet, period_s = self.sheet, period_of(model, self)
        white_radps = sheet.random_walk_radpsqrts / math.sqrt(period_s)
        share = math.hypot(sheet.scale_sigma, math.radians(sheet.alignment_deg))
        usual_degph = max(LEAST_BIAS_DEGPH, BIAS_PER_RANDOM_WALK * sheet.random_walk_degpsqrth)
        bias_degph = usual_degph if sheet.bias_sigma_degph is None else sheet.bias_sigma_degph
        return Source(
            unit=self,
            kind=GYRO,
            block=RateSource(timing=timing_of(model, self), range_radps=sheet.range_radps),
            variances=alike(scatter_of(white_radps, math.radians(sheet.quantum_degps)), LEAST_RADPS),
            proportional=share**2 * max(1.0, 10.0 * ERROR_MEMORY_S / period_s),
            share=share,
            moving=False,
            bias_variance=np.square(math.radians(bias_degph) / HOUR_S),
            bias_walks=vec([sheet.bias_walk_radpspsqrts**2] * 3),
            wires=[RateBus.raw.to_all(items_of(self.raw))],
        )
