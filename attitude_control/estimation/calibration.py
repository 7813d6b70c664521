"""Puts a sensor's calibration between it and the blocks that use it. Its topic and its columns stay as it reads."""

from collections.abc import Sequence
from dataclasses import replace

from attitude_control.estimation.conditioning import CorrectionBus
from attitude_control.fdir.readings import ReadingWatch
from attitude_control.framework.parts import Part
from attitude_control.framework.task import Task
from attitude_control.onboard import FlightModel
from attitude_control.sensors import sensor_kinds


def with_calibrations(model: FlightModel, parts: Sequence[Part]) -> Sequence[Part]:
    for key, kind in sensor_kinds().items():
        if model.has(kind.Sheet) and (correction := getattr(model.sensor(kind.Sheet), "correction", None)):
            raw = kind.READINGS[0].name
            users = [
                p for p in parts if isinstance(p, Task) and raw in p.inputs and not isinstance(p.block, ReadingWatch)
            ]
            wires = [
                replace(CorrectionBus.raw.wire, signal=raw),
                replace(CorrectionBus.corrected.wire, signal=f"calibrated_{raw}"),
            ]
            parts = [
                p.renamed({raw: f"calibrated_{raw}"}, {}) if isinstance(p, Task) and p in users else p for p in parts
            ]
            parts = [*parts, Task(f"calibration/{key}", correction, wires=wires)] if users else parts
    return parts
