"""The cross-check of the filter's sensors, from their data sheets."""

import math
from collections.abc import Sequence

import numpy as np

from attitude_control.estimation.mekf.layout import FIELD, FIELD_BIAS, GYRO, GYRO_BIAS, Tuning
from attitude_control.estimation.sources import Source
from attitude_control.fdir.bank.check import CrossCheck
from attitude_control.fdir.bank.layout import CheckBus, Sheets
from attitude_control.fdir.jumps import jumped
from attitude_control.framework.signals import Item
from attitude_control.framework.task import Task
from attitude_control.onboard import FlightModel
from attitude_control.signals import health_of

EPOCH_S = 5.0
_LEAST_STEPS = 4
# An offset that has been there from the start is no fault, unless it is far past what the data sheet says.
_GENEROSITY = 3.0
_USUAL_ALIGNMENT_RAD, _USUAL_FIELD_BIAS_T, _USUAL_SHARE = math.radians(0.3), 1e-6, 2e-3


def _offset_variance(source: Source, tuning: Tuning, is_first: bool) -> float:
    if source.kind == GYRO:
        return _GENEROSITY**2 * tuning.first_variances[GYRO_BIAS // 3]
    if source.kind == FIELD:
        return max(_GENEROSITY**2 * tuning.first_variances[FIELD_BIAS // 3], _USUAL_FIELD_BIAS_T**2)
    return (_GENEROSITY * source.alignment_rad or _USUAL_ALIGNMENT_RAD * (not is_first)) ** 2


def _sticky_variance(model: FlightModel, source: Source) -> float:
    """Noise weakens the saw-tooth's first harmonic by exp(-2π²σ²/q²)."""
    noise, quantum = model.sensor(source.sensor.Sheet).grain
    return quantum**2 / 12.0 * math.exp(-((math.tau * noise / quantum) ** 2)) if quantum else 0.0


def cross_check(model: FlightModel, sources: Sequence[Source], tuning: Tuning, observations: Sequence[Item]) -> Task:
    last, step_s = sources[-1], tuning.period_s
    field_share = next((source.share for source in sources if source.kind == FIELD), 0.0)
    sheets = Sheets(
        period_s=step_s,
        epoch_steps=max(_LEAST_STEPS, round(EPOCH_S / step_s)),
        has_gyro=last.kind == GYRO,
        sources=tuning.sources,
        noise=tuning.noise,
        offset_variances=np.array([_offset_variance(each, tuning, each is sources[0]) for each in sources]),
        sticky_variances=np.array([_sticky_variance(model, source) for source in sources]),
        gyro_share=2.0 * last.share or _USUAL_SHARE,
        gyro_lag_s=step_s * (last.timing.delay_steps + last.timing.period_steps - 0.98),
        field_share=field_share or _USUAL_SHARE,
    )
    healths = [health_of(source.unit).item() for source in sources]
    wires = [
        CheckBus.observations.to_all(observations),
        CheckBus.healths.to_all(healths),
        CheckBus.accused.to_all(jumped(source.unit).item() for source in sources),
    ]
    return Task("attitude_filter/cross_check", CrossCheck(sheets=sheets), wires=wires, watches=True)
