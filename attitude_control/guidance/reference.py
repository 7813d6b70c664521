"""The keys under ``control.reference``, and the profile that they describe."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from attitude_control.astro import earth
from attitude_control.astro.ephemeris import Ephemeris
from attitude_control.config.fields import Auto, Degrees, NonNegative, Positive, Section, Triple, Turn
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.table import Sampler
from attitude_control.guidance import profiles
from attitude_control.maths.vectors import components, scale, vec

KEY = "control.reference"
LEAST_SUN_ELEVATION_DEG = 1.0


class Sinusoid(Section):
    amplitude_deg: Triple[Degrees]
    period_s: Auto[Positive] = None
    phase_deg: Triple[Turn] = [0.0, 0.0, 0.0]


class Waypoint(Section):
    at_s: NonNegative
    attitude_deg: Triple[Turn]


class YawSteering(Section):
    sun_elevation_deg: Auto[Annotated[float, Field(gt=-90, lt=90)]] = None
    phase_deg: Turn = 0.0


class GroundSite(Section):
    latitude_deg: Annotated[float, Field(ge=-90, le=90)]
    longitude_deg: Turn


class Reference(Section):
    sinusoid: Sinusoid | None = None
    waypoints: Annotated[list[Waypoint], Field(min_length=2)] | None = None
    yaw_steering: YawSteering | None = None
    ground_site: GroundSite | None = None


def _waypoints(points: list[Waypoint]) -> profiles.Profile:
    for number in range(1, len(points)):
        if points[number].at_s <= points[number - 1].at_s:
            raise KeyProblem(
                f"{KEY}.waypoints.{number}.at_s",
                f"waypoints are out of order: {points[number].at_s:g} s must be after {points[number - 1].at_s:g} s",
            )
    return profiles.waypoints(np.array([p.at_s for p in points]), np.radians([p.attitude_deg for p in points]))


def _sun_steering(orbit: Ephemeris, duration_s: float) -> profiles.Profile:
    times_s = np.linspace(0.0, duration_s, 2 + int(duration_s / earth.DAY_S))
    sines = -orbit.in_orbit_axes(times_s, components(orbit.sun(times_s)))[:, 1]
    if len(low := np.flatnonzero(sines * np.sign(sines[0]) < math.sin(math.radians(LEAST_SUN_ELEVATION_DEG)))):
        raise KeyProblem(
            f"{KEY}.yaw_steering",
            f"by {times_s[low[0]]:.0f} s the Sun is within {LEAST_SUN_ELEVATION_DEG:g} deg of the orbit's plane, "
            "where yaw would have to flip in no time. Change the epoch or the orbit",
        )
    return profiles.sun_steering(orbit.states, earth.MU_M3PS2, orbit.sun)


def _yaw_steering(given: YawSteering, orbit: Ephemeris, duration_s: float) -> profiles.Profile:
    if given.sun_elevation_deg is None:
        return _sun_steering(orbit, duration_s)
    if abs(given.sun_elevation_deg) < LEAST_SUN_ELEVATION_DEG:
        raise KeyProblem(
            f"{KEY}.yaw_steering.sun_elevation_deg",
            f"must be at least {LEAST_SUN_ELEVATION_DEG:g} deg from zero, where yaw would have to flip in no time",
        )
    return profiles.yaw_steering(math.radians(given.sun_elevation_deg), orbit.rate_radps, math.radians(given.phase_deg))


def _ground_site(orbit: Ephemeris, given: GroundSite) -> profiles.Profile:
    latitude, longitude = (
        math.radians(given.latitude_deg),
        math.radians(given.longitude_deg) + orbit.greenwich_rad,
    )
    up = (math.cos(latitude) * math.cos(longitude), math.cos(latitude) * math.sin(longitude), math.sin(latitude))
    if np.dot(orbit.states(np.zeros(1))[0, :3], up) <= earth.RADIUS_M:
        raise KeyProblem(f"{KEY}.ground_site", "is below the craft's horizon at the start; check its longitude")
    return profiles.ground_site(orbit.states, earth.MU_M3PS2, scale(earth.RADIUS_M, up), earth.ROTATION_RADPS)


def reference_sampler(orbit: Ephemeris, duration_s: float, given: Reference) -> Sampler:
    parts, w0 = [], orbit.rate_radps
    if wave := given.sinusoid:
        rate_radps = math.tau / wave.period_s if wave.period_s else w0
        parts.append(
            profiles.sinusoid(vec(np.radians(wave.amplitude_deg)), rate_radps, vec(np.radians(wave.phase_deg)))
        )
    if given.waypoints:
        parts.append(_waypoints(given.waypoints))
    if given.yaw_steering:
        parts.append(_yaw_steering(given.yaw_steering, orbit, duration_s))
    if given.ground_site:
        parts.append(_ground_site(orbit, given.ground_site))
    return profiles.summed(parts)
