"""The faults that sensors offer. Their sizes are in sigmas of one reading."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from attitude_control.config.fields import scatter_of
from attitude_control.framework.faults import Fault, How, Size
from plant_sim.sensors.readout import BIASED, DRIFT_TIME_S, DRIFTING, NOISY

USUAL_SIGMAS, MOST_SIGMAS = 10.0, 1e6


class Sigma(NamedTuple):
    """The scatter of one reading, and how to say it."""

    si: float
    text: str


def sigma_of(noise: float, quantum: float, ideal: float, unit: str, per_unit: float = 1.0) -> Sigma:
    """An ideal sensor has no sigma of its own, so a usual one stands in. ``per_unit`` is the unit's size in SI."""
    sigma = scatter_of(noise, quantum) or ideal
    return Sigma(sigma * per_unit, f"{sigma:.3g} {unit}")


def angle_sigma(noise_deg: float, quantum_deg: float = 0.0) -> Sigma:
    return sigma_of(noise_deg, quantum_deg, 0.01, "deg", math.radians(1.0))


def sized_faults(unit: str, address: str, sigma_text: str, first: int = 0, group: str = "") -> Iterator[Fault]:
    """For a block whose setting ``faults`` holds this unit's three from ``first`` on."""
    of = f"{{}} sigma of {sigma_text}"
    offset = Size(USUAL_SIGMAS, -MOST_SIGMAS, MOST_SIGMAS, of)
    drift, noise = offset._replace(meaning=f"{of} in {DRIFT_TIME_S:,.0f} s"), offset._replace(low=1.0)
    yield Fault(unit, "biased", address, "faults", first + BIASED, size=offset, group=group, is_sensor=True)
    yield Fault(unit, "drifting", address, "faults", first + DRIFTING, size=drift, group=group, is_sensor=True)
    yield Fault(unit, "noisy", address, "faults", first + NOISY, size=noise, group=group, is_sensor=True)


def sensor_faults(unit: str, address: str, sigma_text: str, dead: str = "dropout") -> Iterator[Fault]:
    yield Fault(unit, "dead", address, dead, is_sensor=True)
    yield Fault(unit, "stuck", address, "stuck", is_sensor=True)
    yield from sized_faults(unit, address, sigma_text)


def wiring_faults(unit: str, address: str, axes: str = "xyz") -> Iterator[Fault]:
    for index, struck in enumerate(("x", "y", "z", "xy", "xz", "yz")):
        if set(struck) <= set(axes):
            how: How = "swapped" if struck[1:] else "reversed"
            yield Fault(unit, how, address, "wiring", index, is_sensor=True, axes=struck)
