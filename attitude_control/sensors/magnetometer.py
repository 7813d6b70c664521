"""A three-axis magnetometer."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from attitude_control.astro.earth import HOUR_S
from attitude_control.config.fields import Degrees, NonNegative, Number, ScaleError, Section, Sensor, Triple, scatter_of
from attitude_control.estimation.ephemeris import MODEL_FIELD, ModelFieldBus
from attitude_control.estimation.mekf.layout import FIELD
from attitude_control.estimation.mekf.observations import FieldBus, FieldSource
from attitude_control.estimation.navigation import model_field
from attitude_control.estimation.sources import ALIGNMENT_MEMORY_S, LEAST_T, Source, alike, period_of, sweeps, timing_of
from attitude_control.framework.parts import xyz
from attitude_control.framework.task import Task
from attitude_control.framework.topics import FIELD_TYPE, Topic
from attitude_control.maths.vectors import Mat3, Vec3, mat, vec
from attitude_control.onboard import FlightModel
from attitude_control.sensor import Form, SensorUnit
from attitude_control.signals import FIELD_MEASURED


class Calibration(Section):
    """The flight software takes the field to be gain (reading - bias)."""

    bias_T: Triple[Number] = [0.0, 0.0, 0.0]
    gain: Triple[Triple[Number]] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]


class Sheet(Sensor):
    noise_T: NonNegative = 0.0
    quantum_T: NonNegative = 0.0
    bias_sigma_T: NonNegative | None = None
    bias_walk_Tpsqrth: NonNegative | None = None
    bias_walk_shares: Triple[NonNegative] | None = None  # of that, on each axis
    scale_sigma: NonNegative | None = None
    alignment_deg: NonNegative | None = None
    torquer_coupling_TpAm2: Number | None = None
    calibration: Calibration | None = None

    @property
    def grain(self) -> tuple[float, float]:
        return self.noise_T, self.quantum_T


class Keys(Sheet):
    bias_T: Triple[Number] = [0.0, 0.0, 0.0]
    scale_error: Triple[ScaleError] | None = None
    misalignment_deg: Triple[Degrees] | None = None
    skew: Triple[ScaleError] | None = None


class Unit(SensorUnit[Sheet]):
    NODE, READINGS, FORM, RANK, ONE_AT_A_TIME = "magnetometer", (FIELD_MEASURED,), Form.VECTOR, 5, True
    TOPIC = Topic("magnetometer/field", FIELD_TYPE, {FIELD_MEASURED.name: "magnetic_field"})
    COLUMNS, LARGEST = xyz("magnetometer_{}_T"), 1e-3

    @property
    def calibration(self) -> tuple[Vec3, Mat3] | None:
        given = self.sheet.calibration
        return (vec(given.bias_T), mat(given.gain)) if given else None

    def source(self, model: FlightModel, holds_inertial: Sequence[bool]) -> Source | None:
        if model.field_T is None:
            return None
        sheet, then = self.sheet, replace(MODEL_FIELD, name=f"{self.node}_model_field_T")
        share = math.hypot(sheet.scale_sigma or 0.0, math.radians(sheet.alignment_deg or 0.0))
        walks = np.square(np.multiply(sheet.bias_walk_Tpsqrth or 0.0, sheet.bias_walk_shares or [1.0] * 3)) / HOUR_S
        wires, address = [ModelFieldBus.model_field_T.to(then)], f"attitude_filter/{self.node}_model_field"
        return Source(
            unit=self,
            kind=FIELD,
            block=FieldSource(timing=timing_of(model, self), coupling_TpAm2=sheet.torquer_coupling_TpAm2 or 0.0),
            variances=alike(scatter_of(sheet.noise_T, sheet.quantum_T), LEAST_T),
            proportional=share**2 * max(1.0, ALIGNMENT_MEMORY_S / period_of(model, self)),
            alignment_rad=share,
            share=share,
            target=model.field_T,
            moving=sweeps(model, model.field_T),
            bias_variance=np.square(sheet.noise_T if sheet.bias_sigma_T is None else sheet.bias_sigma_T),
            bias_walks=vec(walks @ np.square(self.axes)),
            wires=[FieldBus.model_field_T.to(then)] if self.delay_s else [],
            helpers=[Task(address, model_field(model, self.delay_s), wires=wires, exogenous=True)]
            if self.delay_s
            else [],
        )
