"""The wheels' tachometers."""

import math

from attitude_control.config.fields import NonNegative, Number, Sensor
from attitude_control.fdir.readings import LEAST_SAMPLES, repeats_needed
from attitude_control.fdir.rotors import rotor_table
from attitude_control.fdir.tachometers import TACHOMETERS_HEALTH, TachometerWatch
from attitude_control.framework.health import HEALTH
from attitude_control.framework.parts import Parts, numbered, record, watched
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import JOINTS_TYPE, WHEEL_JOINTS, Topic
from attitude_control.onboard import FlightModel
from attitude_control.signals import TACHOMETER_READINGS, WHEEL_SPEEDS

NODE = "reaction_wheels"


class Sheet(Sensor):
    noise_radps: NonNegative = 0.0
    quantum_radps: NonNegative = 0.0

    @property
    def grain(self) -> tuple[float, float]:
        return self.noise_radps, self.quantum_radps


class Keys(Sheet):
    bias_radps: list[Number] | None = None


def as_read(model: FlightModel) -> tuple[float, float]:
    """A reading's scatter, and the equal readings that show a tachometer to be frozen."""
    noise, quantum = (model.hardware.noisy * value for value in model.sensor(Sheet).grain)
    return math.hypot(noise, quantum / math.sqrt(12.0)), repeats_needed(noise, quantum, 1)


def parts(model: FlightModel, period: Period) -> Parts:
    wheels, (sigma_radps, repeats), delayed = model.wheels, as_read(model), bool(model.sensor(Sheet).delay_s)
    every = 1 if delayed else period.ticks  # as its readings come
    watch = TachometerWatch(
        period_s=every * model.timeline.step_s,
        powered=tuple(wheels.powered),
        rotors=rotor_table(wheels, sigma_radps),
        missing_needed=LEAST_SAMPLES * period.ticks / every,
        repeats_needed=repeats * period.ticks / every + (model.sensor(Sheet).delay_s or 0.0) / model.timeline.step_s,
        is_prompt=not delayed and wheels.period.ticks % period.ticks == 0,
        enabled=wheels.detect_failure,
    )
    count = len(wheels.axes)
    yield Task(f"{NODE}/speeds", watch, every=every, watches=True)
    yield Topic("wheels/tachometers", JOINTS_TYPE, {WHEEL_SPEEDS.name: "velocity"}, joint=WHEEL_JOINTS)
    yield from record(numbered("wheel_{}_speed_radps", count), WHEEL_SPEEDS)
    yield from record(numbered("tachometer_{}_radps", count), TACHOMETER_READINGS)
    for index in range(count):
        yield from watched(f"tachometer_{index + 1}", TACHOMETERS_HEALTH.item(index * HEALTH), "tachometers")
