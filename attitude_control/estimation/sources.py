"""What the attitude filter makes of each sensor's data sheet."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attitude_control.config.fields import Sensor
from attitude_control.estimation.ephemeris import EARTHSHINE, NADIR_DIRECTION, SKY, SUN_DIRECTION, SkyBus, SunAndEarth
from attitude_control.estimation.mekf import observations
from attitude_control.estimation.mekf.layout import DIRECTION, FIELD, GYRO, WHOLE
from attitude_control.estimation.mekf.motion import ERROR_MEMORY_S
from attitude_control.estimation.mekf.observations import Timing
from attitude_control.framework.block import Block, Wire
from attitude_control.framework.signals import Signal
from attitude_control.framework.table import Sampler, SamplingError
from attitude_control.framework.task import Task
from attitude_control.maths.vectors import IDENTITY, ZERO, Array, Mat3, Vec3, triad, vec
from attitude_control.onboard import FlightModel
from attitude_control.sensors import attitude, earth, magnetometer, rate_gyro, star, star_tracker, sun

# Even an ideal sensor is given this much noise, for the errors of interpolation and rounding.
_LEAST_RAD, _LEAST_DIRECTION_RAD, _LEAST_RADPS, _LEAST_T = 2e-6, 2e-5, 1e-8, 5e-9
_ALIGNMENT_MEMORY_S = 100.0
_EARTHSHINE_MEMORY_S = 1000.0
_LEAST_SWEEP = 0.01  # the mean square sine by which a direction must move, over an orbit, to show all three axes


@dataclass(frozen=True, kw_only=True)
class Source:
    sensor: Any  # its module
    kind: int
    block: Block
    timing: Timing
    variances: Vec3
    axes: Mat3 = IDENTITY
    proportional: float = 0.0
    alignment_rad: float = 0.0
    share: float = 0.0  # of a reading, that errors of scale and alignment may add
    moving: bool = True
    wires: Sequence[Wire] = ()
    helpers: Sequence[Task] = ()

    @property
    def node(self) -> str:
        return self.sensor.NODE

    @property
    def unit(self) -> str:
        return self.sensor.__name__.rpartition(".")[2]


def _timing(model: FlightModel, sheet: Sensor) -> Timing:
    step_s = model.timeline.step_s
    period_steps, delay_steps = round((sheet.period_s or step_s) / step_s), round((sheet.delay_s or 0.0) / step_s)
    return Timing(step_s, period_steps, delay_steps, 1 if model.hardware.uneven else period_steps)


def _period_s(timing: Timing) -> float:
    return timing.period_steps * timing.step_s


def _sweeps(model: FlightModel, sampler: Sampler) -> bool:
    with contextlib.suppress(SamplingError):
        vectors = sampler(np.linspace(0.0, math.tau / model.orbit.rate_radps, 12, endpoint=False))[:, :3]
        directions = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        return bool(1.0 - np.linalg.eigvalsh(directions.T @ directions / len(directions))[-1] > _LEAST_SWEEP)
    return True


def _same(sigma: float, least: float) -> Vec3:
    return vec([max(sigma, least) ** 2] * 3)


def _star_tracker(model: FlightModel, _: Sequence[bool]) -> Source:
    sheet = model.sensor(star_tracker.Sheet)
    timing = _timing(model, sheet)
    return Source(
        sensor=star_tracker,
        kind=WHOLE,
        block=observations.QuaternionSource(timing=timing),
        timing=timing,
        variances=vec(np.maximum(sheet.noise_rad, _LEAST_RAD) ** 2),
        axes=triad(sheet.boresight),
        alignment_rad=math.radians(sheet.alignment_deg),
    )


def _attitude(model: FlightModel, holds_inertial: Sequence[bool]) -> Source:
    sheet = model.sensor(attitude.Sheet)
    timing, delay_s = _timing(model, sheet), sheet.delay_s or 0.0
    return Source(
        sensor=attitude,
        kind=WHOLE,
        block=observations.AnglesSource(
            timing=timing,
            delay_s=delay_s,
            fixed_xyzw=model.first_orbit_frame,
            inertial=tuple(map(float, holds_inertial)),
        ),
        timing=timing,
        variances=_same(math.radians(sheet.scatter_deg), _LEAST_DIRECTION_RAD),
    )


def _direction(
    model: FlightModel,
    module: Any,
    form: int,
    noise_deg: float,
    direction: Sampler,
    place: int = -1,
    earthshine_rad2: float = 0.0,
) -> Source:
    sheet = model.sensor(module.Sheet)
    timing, alignment_rad = _timing(model, sheet), math.radians(getattr(sheet, "alignment_deg", None) or 0.0)
    sky = Signal(f"{module.NODE}_sky", SKY.kind, "") if sheet.delay_s else SKY
    late = Task(
        f"attitude_filter/{module.NODE}_sky",
        SunAndEarth(model.orbit.clock, sheet.delay_s or 0.0),
        wires=[SkyBus.sky.to(sky)],
        exogenous=True,
    )
    wires = [
        observations.DirectionBus.target.to_all(sky.items()[place : place + 3] if place >= 0 else []),
        observations.DirectionBus.earthshine.to_all([sky.item(EARTHSHINE)] if earthshine_rad2 else []),
    ]
    return Source(
        sensor=module,
        kind=DIRECTION,
        block=observations.DirectionSource(
            timing=timing,
            form=form,
            fixed=ZERO if place >= 0 else vec(direction(np.zeros(1))[0]),
            earthshine_rad2=earthshine_rad2,
        ),
        wires=wires,
        helpers=[late] if sheet.delay_s else [],
        timing=timing,
        variances=_same(math.radians(noise_deg), _LEAST_DIRECTION_RAD),
        proportional=alignment_rad**2 * max(1.0, _ALIGNMENT_MEMORY_S / _period_s(timing)),
        alignment_rad=alignment_rad,
        moving=_sweeps(model, direction),
    )


def _earth(model: FlightModel, _: Sequence[bool]) -> Source:
    noise_deg = model.sensor(earth.Sheet).scatter_deg
    return _direction(model, earth, observations.FROM_ROLL_AND_PITCH, noise_deg, model.orbit.nadir, NADIR_DIRECTION)


def _star(model: FlightModel, _: Sequence[bool]) -> Source:
    sheet = model.sensor(star.Sheet)

    def direction(times_s: Array) -> Array:
        return np.tile(sheet.direction, (len(times_s), 1))

    return _direction(model, star, observations.FROM_TANGENTS, sheet.scatter_deg, direction)


def _sun(model: FlightModel, _: Sequence[bool]) -> Source:
    sheet, orbit = model.sensor(sun.Sheet), model.orbit
    samples = max(1.0, _EARTHSHINE_MEMORY_S / _period_s(_timing(model, sheet)))

    return _direction(
        model,
        sun,
        observations.AS_IT_IS,
        sheet.noise_deg,
        orbit.sun,
        SUN_DIRECTION,
        samples * sheet.albedo**2 * (sheet.kind != "fine"),
    )


def _magnetometer(model: FlightModel, _: Sequence[bool]) -> Source | None:
    if model.field_T is None:
        return None
    sheet = model.sensor(magnetometer.Sheet)
    timing = _timing(model, sheet)
    share = math.hypot(sheet.scale_sigma or 0.0, math.radians(sheet.alignment_deg or 0.0))
    return Source(
        sensor=magnetometer,
        kind=FIELD,
        block=observations.FieldSource(timing=timing, coupling_TpAm2=sheet.torquer_coupling_TpAm2 or 0.0),
        timing=timing,
        variances=_same(math.hypot(sheet.noise_T, sheet.quantum_T / math.sqrt(12.0)), _LEAST_T),
        proportional=share**2 * max(1.0, _ALIGNMENT_MEMORY_S / _period_s(timing)),
        alignment_rad=share,
        share=share,
        moving=_sweeps(model, model.field_T),
    )


def _rate_gyro(model: FlightModel, _: Sequence[bool]) -> Source:
    sheet = model.sensor(rate_gyro.Sheet)
    timing = _timing(model, sheet)
    white_radps = sheet.random_walk_radpsqrts / math.sqrt(_period_s(timing))
    share = math.hypot(sheet.scale_sigma, math.radians(sheet.alignment_deg))
    return Source(
        sensor=rate_gyro,
        kind=GYRO,
        block=observations.RateSource(timing=timing, range_radps=sheet.range_radps),
        timing=timing,
        variances=_same(math.hypot(white_radps, math.radians(sheet.quantum_degps) / math.sqrt(12.0)), _LEAST_RADPS),
        proportional=share**2 * max(1.0, 10.0 * ERROR_MEMORY_S / _period_s(timing)),
        share=share,
        moving=False,
    )


_BUILDERS = {
    star_tracker: _star_tracker,
    attitude: _attitude,
    star: _star,
    earth: _earth,
    sun: _sun,
    magnetometer: _magnetometer,
    rate_gyro: _rate_gyro,
}
FILTERED_SENSORS = tuple(module.__name__.rpartition(".")[2] for module in _BUILDERS)


def sources_of(model: FlightModel, holds_inertial: Sequence[bool]) -> Iterator[Source]:
    """An ideal sensor, assumed for another law, would flatter the filter. So it counts only if none is listed."""
    fitted = [module for module in _BUILDERS if model.has(module.Sheet)]
    for module in [module for module in fitted if module.Sheet not in model.hardware.assumed] or fitted:
        if source := _BUILDERS[module](model, holds_inertial):
            yield source
