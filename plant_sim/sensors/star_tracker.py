"""A star tracker."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.astro.earth import RADIUS_M
from attitude_control.framework.block import writes
from attitude_control.framework.parts import Parts
from attitude_control.framework.settings import Setting
from attitude_control.maths.rotations import Quat, multiply, quat, quat_of_turn, swing, to_body
from attitude_control.maths.vectors import ZERO, Mat3, Vec3, add_scaled, dot, norm, scale, triad, vec
from attitude_control.sensors.star_tracker import ARCSEC_RAD, QUATERNION_MEASURED, Keys
from plant_sim import truth
from plant_sim.sensors.faults import sigma_of
from plant_sim.sensors.fitting import Fitting, misaligned, sensor_parts
from plant_sim.sensors.readout import (
    DropoutSetting,
    FallibleBus,
    FaultsSetting,
    StuckSetting,
    fault_noise,
    fault_offset,
)
from plant_sim.truth import senses


class StarTrackerBus(FallibleBus):
    attitude_xyzw = senses(truth.ATTITUDE)
    rate_radps = senses(truth.RATE)
    position_m = senses(truth.POSITION)
    sun = senses(truth.SUN)
    in_eclipse = senses(truth.IN_ECLIPSE)
    attitude_measured_xyzw = writes(QUATERNION_MEASURED)


class StarTracker(NamedTuple):
    """The attitude, turned by its misalignment and by white noise about its own axes.

    It is blind near the Sun or the Earth's limb, and above a rate.

    Source: ours.
    Valid: where the time to find the stars again can be left out: it recovers at once. Noise does not grow with rate.
    """

    rng: np.random.Generator
    axes: Mat3  # the last is its boresight
    misalignment: Quat
    noise_rad: Annotated[Vec3, Setting("Standard deviation about its own axes; the last is its boresight.", low=0.0)]
    sun_cosine: float  # it is blind above this
    limb_rad: float  # or nearer than this to the Earth's limb
    max_rate_radps: float
    sigmas_rad: Vec3  # by which a fault is sized
    dropout: DropoutSetting = False
    stuck: StuckSetting = False
    faults: FaultsSetting = ZERO

    def step(self, bus: StarTrackerBus) -> None:
        offset, noise = fault_offset(self.faults, bus), ZERO
        for axis in range(3):
            sigma = self.sigmas_rad[axis]
            error = offset * sigma + fault_noise(self.faults, sigma, self.noise_rad[axis]) * self.rng.standard_normal()
            noise = add_scaled(noise, error, self.axes[axis])
        reading = multiply(quat(bus.attitude_xyzw), multiply(self.misalignment, quat_of_turn(noise)))
        lost = self.dropout or _is_blind(self, bus)
        for part in range(0 if self.stuck else 4):
            bus.attitude_measured_xyzw[part] = math.nan if lost else reading[part]


def _is_blind(tracker: StarTracker, bus: StarTrackerBus) -> bool:
    boresight, position = tracker.axes[2], vec(bus.position_m)
    if norm(vec(bus.rate_radps)) > tracker.max_rate_radps:
        return True
    if not bus.in_eclipse and dot(boresight, vec(bus.sun)) > tracker.sun_cosine:
        return True
    if tracker.limb_rad < 0.0:
        return False
    nadir = to_body(quat(bus.attitude_xyzw), scale(-1.0 / norm(position), position))
    return norm(swing(boresight, nadir)) < math.asin(min(1.0, RADIUS_M / norm(position))) + tracker.limb_rad


def fit(keys: Keys, fitting: Fitting) -> Parts:
    sigmas = [sigma_of(noise, 0.0, 10.0, "arcsec", ARCSEC_RAD) for noise in keys.noise_arcsec]
    sensor = StarTracker(
        rng=fitting.rng(),
        axes=triad(fitting.in_unit_axes(keys.boresight)),
        misalignment=misaligned(keys.misalignment_deg),
        noise_rad=scale(fitting.noise(1.0), keys.noise_rad),
        sun_cosine=math.cos(math.radians(keys.sun_exclusion_deg)) if keys.sun_exclusion_deg else math.inf,
        limb_rad=-1.0 if keys.earth_exclusion_deg is None else math.radians(keys.earth_exclusion_deg),
        max_rate_radps=math.radians(keys.max_rate_degps or math.inf),
        sigmas_rad=vec([sigma.si for sigma in sigmas]),
    )
    return sensor_parts(sensor, fitting, sigmas[0]._replace(text=f"{sigmas[0].text} across its boresight"))
