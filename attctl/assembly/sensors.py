"""Every sensor that the craft has: fitted, recorded and published, whether or not a law reads it."""

import importlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from attctl.assembly.outfit import Outfit
from attctl.scenario.schema import Scenario
from attitude_control.framework.parts import (
    Caution,
    Column,
    Condition,
    Derived,
    Part,
    Parts,
    Watched,
    of_kind,
    written_signals,
)
from attitude_control.framework.topics import Topic
from attitude_control.onboard import FlightModel
from attitude_control.sensors import sensor_kinds
from plant_sim.environment.orbit import Orbit
from plant_sim.sensors.delay import delayed
from plant_sim.sensors.mounting import Mounting


@dataclass(frozen=True)
class FittedSensor:
    key: str
    node: str
    parts: Sequence[Part]

    @property
    def columns(self) -> list[str]:
        """Those of its readings."""
        counters = {condition.column for condition in of_kind(self.parts, Condition)}
        counters |= {f"{each.unit}_health" for each in of_kind(self.parts, Watched)}
        return [column.name for column in of_kind(self.parts, Column) if column.name not in counters]


def fit_sensors(
    scenario: Scenario, outfit: Outfit, orbit: Orbit, model: FlightModel, holds_inertial: Sequence[bool]
) -> list[FittedSensor]:
    """The model is for the blocks that condition a sensor's readings, which are flight code."""
    fitted: list[FittedSensor] = []
    for key, keys in outfit.sensors.items():
        if lacking_for(key, scenario, outfit):
            continue
        kind, period = sensor_kinds()[key], model.timeline.period(f"sensors.{key}.period_s", keys.period_s)
        mounting = Mounting(
            unit=key,
            period=period,
            seed=scenario.seed,
            noisy=scenario.noise,
            orbit=orbit,
            wheels=len(model.wheels.axes) if model.hardware.wheels else 0,
            holds_inertial=holds_inertial,
        )
        parts = [*importlib.import_module(f"plant_sim.sensors.{key}").fit(keys, mounting), *kind.parts(model, period)]
        if delay_s := getattr(keys, "delay_s", None):
            parts = list(delayed(parts, f"sensors.{key}.delay_s", delay_s, model.timeline))
        sensor = FittedSensor(key, kind.NODE, parts)
        if set(sensor.columns) & {name for other in fitted for name in other.columns}:
            sensor = replace(sensor, parts=[_prefixed(part, sensor) for part in parts])
        fitted.append(replace(sensor, parts=[*sensor.parts, *_loss_of_reading(sensor)]))
    return fitted


def _loss_of_reading(sensor: FittedSensor) -> Parts:
    """For a sensor that can give no reading, and does not count that itself."""
    if any(topic.may_be_nan for topic in of_kind(sensor.parts, Topic)) and not of_kind(sensor.parts, Condition):
        (signal, _), name = of_kind(sensor.parts, Column)[0].item, f"{sensor.node}_lost"
        yield Derived([name], [signal], lambda rows: np.isnan(rows[signal].reshape(len(rows), -1)[:, 0]))
        yield Condition(name, f"The {sensor.node.replace('_', ' ')} had no reading", is_flag=True)


def _prefixed(part: Part, sensor: FittedSensor) -> Part:
    """Where two sensors give the same angle, the one that a law needs keeps the plain name."""
    if isinstance(part, Column) and part.name in sensor.columns:
        return replace(part, name=f"{sensor.node}_{part.name}")
    return part


def lacking_for(key: str, scenario: Scenario, outfit: Outfit) -> str:
    """The key of the part that a sensor measures, if the craft has none."""
    if key == "encoders" and scenario.spacecraft.boom is None:
        return "spacecraft.boom"
    return "actuators.wheels" if key == "tachometers" and "wheels" not in outfit.actuators else ""


def sensor_cautions(
    scenario: Scenario, outfit: Outfit, fitted: Sequence[FittedSensor], read: Collection[str]
) -> Iterator[Caution]:
    """``read`` holds the signals that the laws, the shared blocks and the transitions use."""
    for key in outfit.sensors:
        if lacking := lacking_for(key, scenario, outfit):
            yield Caution(f"sensors.{key} is left out: the craft has no {lacking} for it to measure.")
    for sensor in fitted:
        if f"sensors.{sensor.key}" not in outfit.assumed and written_signals(sensor.parts).isdisjoint(read):
            yield Caution(f"sensors.{sensor.key} is fitted and recorded, but no flight block reads it.")
