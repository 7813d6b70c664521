"""Solar panels, loads and the battery."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, NamedTuple

import numpy as np

from attitude_control.framework.parts import Load, Panel, Parts, record
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import LIST
from attitude_control.framework.task import Task
from attitude_control.maths.vectors import ZERO, Array, Vec3, dot, unit, vec
from plant_sim import truth
from plant_sim.environment.plates import facing_sun
from plant_sim.keys import Power
from plant_sim.truth import PlantBus, drives, senses

_J_PER_WH = 3600.0


class PowerBus(PlantBus):
    sun = senses(truth.SUN)
    in_eclipse = senses(truth.IN_ECLIPSE)
    efforts = senses(LIST, previous=True)  # a bundle of what each load follows
    solar_power_W = drives(truth.SOLAR_POWER)
    load_W = drives(truth.LOAD)
    battery_soc = drives(truth.CHARGE)


class PowerSystem(NamedTuple):
    """Each panel gives its peak power times the cosine of the Sun's angle. The battery takes or gives the rest.

        capacity soc' = efficiency (solar - load) while it charges, and solar - load otherwise

    Source: the cosine law, and an energy balance.
    Valid: with no shading, ageing, temperature or albedo, at the Sun's mean distance. A flat battery fails the run,
    but switches nothing off.
    """

    period_s: PeriodSetting
    normals: Array
    hinges: Array  # unit vectors, and zero for a fixed panel
    peaks_W: Array
    capacity_J: float
    charge_efficiency: float
    steady_load_W: Annotated[float, Setting("The load that does not follow a command.", low=0.0)]
    loads_W: Array  # at full effort
    full_efforts: Array

    def step(self, bus: PowerBus) -> None:
        soc = bus.battery_soc + charge_gained(self, bus.solar_power_W - bus.load_W, self.period_s)
        bus.battery_soc = min(1.0, max(0.0, soc))
        bus.solar_power_W = 0.0 if bus.in_eclipse else solar_power_W(self, vec(bus.sun))
        bus.load_W = self.steady_load_W
        for i in range(len(self.loads_W)):
            bus.load_W += self.loads_W[i] * min(1.0, abs(bus.efforts[i]) / self.full_efforts[i])


def solar_power_W(system: PowerSystem, sun: Vec3) -> float:
    total_W = 0.0
    for i in range(len(system.peaks_W)):
        normal = vec(system.normals[i])
        if vec(system.hinges[i]) != ZERO:
            normal = facing_sun(normal, vec(system.hinges[i]), sun)
        total_W += system.peaks_W[i] * max(0.0, dot(normal, sun))
    return total_W


def charge_gained(system: PowerSystem, net_W: Any, span_s: float) -> Any:
    """As a fraction of the battery, were it never full. It takes an array too."""
    return net_W * (1.0 + (net_W > 0.0) * (system.charge_efficiency - 1.0)) * span_s / system.capacity_J


ADDRESS = "plant/power"


def power_parts(given: Power, loads: Sequence[Load], step_s: float) -> Parts:
    varying = [load for load in loads if load.item and load.power_W]
    system = PowerSystem(
        period_s=step_s,
        normals=np.array([unit(vec(panel.normal)) for panel in given.panels]).reshape(-1, 3),
        hinges=np.array([panel.hinge for panel in given.panels]).reshape(-1, 3),
        peaks_W=np.array([panel.peak_W for panel in given.panels], float),
        capacity_J=_J_PER_WH * given.battery_Wh,
        charge_efficiency=given.charge_efficiency,
        steady_load_W=given.load_W + sum(load.power_W or 0.0 for load in loads if not load.item),
        loads_W=np.array([load.power_W for load in varying], float),
        full_efforts=np.array([load.full for load in varying], float),
    )
    wires = [replace(PowerBus.efforts.to_all(load.item for load in varying), optional=True)]
    yield Task(ADDRESS, system, wires=wires, initial={truth.CHARGE.name: given.initial_soc})
    for signal in (truth.SOLAR_POWER, truth.LOAD, truth.CHARGE):
        yield from record([signal.name], signal)
    yield Panel(14, "Battery state of charge", "", [truth.CHARGE.name])
    yield Panel(15, "Solar power and load", "W", [truth.SOLAR_POWER.name, truth.LOAD.name])
