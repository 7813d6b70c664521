"""What the attitude filter makes of each sensor's data sheet."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attitude_control.estimation.ephemeris import EARTHSHINE, SKY, SkyBus, SunAndEarth
from attitude_control.estimation.mekf import observations
from attitude_control.estimation.mekf.layout import DIRECTION
from attitude_control.estimation.mekf.observations import Timing
from attitude_control.framework.block import Block, Wire
from attitude_control.framework.signals import Signal
from attitude_control.framework.table import Sampler, SamplingError
from attitude_control.framework.task import Task
from attitude_control.maths.vectors import IDENTITY, ZERO, Mat3, Vec3, vec
from attitude_control.onboard import FlightModel
from attitude_control.sensor import Form, SensorUnit

# Even an ideal sensor is given this much noise, for the errors of interpolation and rounding.
LEAST_RAD, LEAST_DIRECTION_RAD, LEAST_RADPS, LEAST_T = 2e-6, 2e-5, 1e-8, 5e-9
ALIGNMENT_MEMORY_S = 100.0
_LEAST_SWEEP = 0.01  # the mean square sine by which a direction must move, over an orbit, to show all three axes


@dataclass(frozen=True, kw_only=True)
class Source:
    unit: SensorUnit[Any]
    kind: int
    block: Block
    variances: Vec3
    axes: Mat3 = IDENTITY
    proportional: float = 0.0
    alignment_rad: float = 0.0
    share: float = 0.0  # of a reading, that errors of scale and alignment may add
    target: Sampler | None = None  # what it sees, in inertial axes, for work on the ground
    moving: bool = True
    bias_variance: float = 0.0  # at the start, on each axis
    bias_walks: Vec3 = ZERO  # the variance that it gains in a second, on each of the body's
    wires: Sequence[Wire] = ()
    helpers: Sequence[Task] = ()


def timing_of(model: FlightModel, unit: SensorUnit[Any]) -> Timing:
    step_s, period_steps = model.timeline.step_s, unit.period.ticks
    return Timing(step_s, period_steps, round(unit.delay_s / step_s), 1 if model.hardware.uneven else period_steps)


def period_of(model: FlightModel, unit: SensorUnit[Any]) -> float:
    return unit.period.ticks * model.timeline.step_s


def sweeps(model: FlightModel, sampler: Sampler) -> bool:
    with contextlib.suppress(SamplingError):
        vectors = sampler(np.linspace(0.0, math.tau / model.orbit.rate_radps, 12, endpoint=False))[:, :3]
        directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        return bool(1.0 - np.linalg.eigvalsh(directions.T @ directions / len(directions))[-1] > _LEAST_SWEEP)
    return True


def alike(sigma: float, least: float) -> Vec3:
    return vec([max(sigma, least) ** 2] * 3)


def direction_source(
    model: FlightModel,
    sensor: SensorUnit[Any],
    noise_deg: float,
    direction: Sampler,
    place: int = -1,
    earthshine_rad2: float = 0.0,
) -> Source:
    """For a unit that sees one target. That is fixed, unless it has a ``place`` in the sky signal."""
    alignment_rad = math.radians(getattr(sensor.sheet, "alignment_deg", None) or 0.0)
    sky = Signal(f"{sensor.node}_sky", SKY.kind, "") if sensor.delay_s else SKY
    then = SunAndEarth(clock=model.orbit.clock, delay_s=sensor.delay_s)
    late = Task(f"attitude_filter/{sensor.node}_sky", then, wires=[SkyBus.sky.to(sky)], exogenous=True)
    forms = {Form.ROLL_AND_PITCH: observations.FROM_ROLL_AND_PITCH, Form.TANGENTS: observations.FROM_TANGENTS}
    return Source(
        unit=sensor,
        kind=DIRECTION,
        block=observations.DirectionSource(
            timing=timing_of(model, sensor),
            form=forms.get(sensor.FORM, observations.AS_IT_IS),
            fixed=ZERO if place >= 0 else vec(direction(np.zeros(1))[0]),
            earthshine_rad2=earthshine_rad2,
        ),
        wires=[
            observations.DirectionBus.target.to_all(sky.items()[place : place + 3] if place >= 0 else []),
            observations.DirectionBus.earthshine.to_all([sky.item(EARTHSHINE)] if earthshine_rad2 else []),
        ],
        helpers=[late] if sensor.delay_s else [],
        variances=alike(math.radians(noise_deg), LEAST_DIRECTION_RAD),
        proportional=alignment_rad**2 * max(1.0, ALIGNMENT_MEMORY_S / period_of(model, sensor)),
        alignment_rad=alignment_rad,
        target=direction,
        moving=sweeps(model, direction),
    )


def sources_of(model: FlightModel, holds_inertial: Sequence[bool]) -> list[Source]:
    """An ideal sensor, assumed for another law, would flatter the filter. So it counts only if none is listed."""
    fitted = [unit for unit in model.hardware.sensors if unit.RANK is not None]
    found = (unit.source(model, holds_inertial) for unit in [unit for unit in fitted if not unit.is_assumed] or fitted)
    return sorted(filter(None, found), key=lambda source: (source.kind, source.unit.RANK))
