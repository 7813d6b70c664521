"""The wheels' tachometers."""

import math
from dataclasses import replace
from typing import Self

from pydantic import model_validator

from attitude_control.config.fields import NonNegative, Number, Sensor, convert, scatter_of
from attitude_control.fdir.readings import LEAST_SAMPLES, repeats_needed, samples_against
from attitude_control.fdir.rotors import rotor_table
from attitude_control.fdir.tachometers import TACHOMETERS_HEALTH, TachometerWatch
from attitude_control.framework.health import HEALTH
from attitude_control.framework.parts import Column, Parts, numbered, record, watched
from attitude_control.framework.task import Task
from attitude_control.framework.topics import JOINTS_TYPE, WHEEL_JOINTS, Topic
from attitude_control.onboard import FlightModel
from attitude_control.sensor import SensorUnit
from attitude_control.signals import TACHOMETER_READINGS, WHEEL_SPEEDS


class Sheet(Sensor):
    noise_radps: NonNegative = 0.0
    quantum_radps: NonNegative = 0.0

    @property
    def grain(self) -> tuple[float, float]:
        return self.noise_radps, self.quantum_radps


class Keys(Sheet):
    bias_radps: list[Number] | None = None
    noise_rpm: NonNegative | None = None
    quantum_rpm: NonNegative | None = None
    bias_rpm: list[Number] | None = None

    @model_validator(mode="after")
    def _in_si(self) -> Self:
        for printed in ("noise_rpm", "quantum_rpm", "bias_rpm"):
            convert(self, printed)
        return self


def as_read(model: FlightModel) -> tuple[float, float]:
    """A reading's scatter, and the equal readings that show a tachometer to be frozen."""
    noise, quantum = (model.hardware.noisy * value for value in model.sensor(Sheet).grain)
    return scatter_of(noise, quantum), repeats_needed(noise, quantum, 1)


class Unit(SensorUnit[Sheet]):
    """All of them. Each is watched with its wheel."""

    NODE, READINGS, COLUMNS = "reaction_wheels", (TACHOMETER_READINGS,), ()
    TOPIC = Topic("wheels/tachometers", JOINTS_TYPE, {TACHOMETER_READINGS.name: "velocity"}, joint=WHEEL_JOINTS)
    MAY_BE_BLANK, IS_WATCHED, LARGEST = False, False, 5000.0

    def largest(self, model: FlightModel) -> float:
        top_radps = float(model.wheels.max_speed_radps.max())
        return 1.5 * top_radps if top_radps < math.inf else self.LARGEST

    @property
    def columns(self) -> list[Column]:
        return []

    def parts(self, model: FlightModel) -> Parts:
        period = self.period
        wheels, (sigma_radps, repeats), delayed = model.wheels, as_read(model), bool(self.delay_s)
        every = 1 if delayed else period.ticks  # as its readings come
        lost = model.hardware.lost_share
        watch = TachometerWatch(
            period_s=every * model.timeline.step_s,
            powered=tuple(wheels.powered),
            rotors=rotor_table(wheels, sigma_radps),
            missing_needed=max(LEAST_SAMPLES * period.ticks / every, samples_against(lost) * bool(lost)),
            repeats_needed=repeats * period.ticks / every + self.delay_s / model.timeline.step_s,
            reach_s=period.seconds,
            is_prompt=not delayed and wheels.period.ticks % period.ticks == 0,
            enabled=wheels.detect_failure,
        )
        count = len(wheels.axes)
        yield Task(f"{self.NODE}/speeds", watch, every=every, watches=True)
        yield replace(self.topic, fields={WHEEL_SPEEDS.name: "velocity"})
        yield from record(numbered("wheel_{}_speed_radps", count), WHEEL_SPEEDS)
        yield from record(numbered("tachometer_{}_radps", count), TACHOMETER_READINGS)
        for index in range(count):
            yield from watched(f"tachometer_{index + 1}", TACHOMETERS_HEALTH.item(index * HEALTH), "tachometers")
