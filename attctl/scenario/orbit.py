"""The scenario's orbit."""

import contextlib
import functools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from attctl.scenario import schema
from attctl.scenario.tle import KEY, STALE_DAYS, TLE_KEYS, chosen_lines, decay_after_days, read_tle
from attitude_control.astro.earth import (
    DEFAULT_EPOCH,
    J2,
    RADIUS_M,
    SIDEREAL_RADPS,
    days_since_j2000,
    sidereal_angle_rad,
)
from attitude_control.astro.j2000 import reframe
from attitude_control.config.moments import parse_moment
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.parts import Caution, Parts
from attitude_control.framework.table import Sampler, SamplingError, remembered
from attitude_control.maths.vectors import Array
from plant_sim.environment.kepler import Conic, kepler_states, semi_major_axis_m, state_from_elements
from plant_sim.environment.orbit import Orbit
from plant_sim.environment.propagators import J2Orbit, sgp4_states

MAX_ECCENTRICITY = 0.99


def _true_anomaly_deg(orbit: schema.Orbit, moment: datetime | None) -> float | None:
    """As given, or that which puts the mean position over the longitude: the middle of a synchronous ground track."""
    if orbit.longitude_deg is None:
        return orbit.true_anomaly_deg
    if orbit.true_anomaly_deg is not None:
        raise KeyProblem([f"orbit.{key}" for key in schema.ORBIT_PLACES], "both place the spacecraft; give one")
    if moment is None:
        raise KeyProblem(["orbit.longitude_deg", "epoch"], "a longitude needs an epoch, such as 2026-06-01T00:00:00Z")
    from_node_deg = orbit.longitude_deg + math.degrees(sidereal_angle_rad(moment)) - (orbit.raan_deg or 0.0)
    sense = -1.0 if (orbit.inclination_deg or 0.0) > 90.0 else 1.0
    mean = math.remainder(math.radians(sense * from_node_deg - (orbit.arg_perigee_deg or 0.0)), math.tau)
    eccentricity = orbit.eccentricity or 0.0
    from scipy.optimize import brentq

    half = 0.5 * brentq(lambda anomaly: anomaly - eccentricity * math.sin(anomaly) - mean, -4.0, 4.0)
    return math.degrees(
        2.0 * math.atan2(math.sqrt(1.0 + eccentricity) * math.sin(half), math.sqrt(1.0 - eccentricity) * math.cos(half))
    )


def _from_elements(orbit: schema.Orbit, moment: datetime | None) -> Array:
    if orbit.period_s is not None:
        axis_m = semi_major_axis_m(orbit.period_s)
    elif orbit.altitude_km is not None:
        axis_m = RADIUS_M + 1e3 * orbit.altitude_km
    else:
        axis_m = 1e3 * (orbit.semi_major_axis_km or 0.0)
    angles = (orbit.inclination_deg, orbit.raan_deg, orbit.arg_perigee_deg, _true_anomaly_deg(orbit, moment))
    return state_from_elements(
        max(axis_m, 1.0), orbit.eccentricity or 0.0, *(math.radians(angle or 0.0) for angle in angles)
    )


def _start(orbit: schema.Orbit, given: list[str], moment: datetime | None) -> Array:
    if sorted(given) == sorted(schema.ORBIT_STATE):
        return np.concatenate([orbit.position_m or [], orbit.velocity_mps or []])
    if sum(key in schema.ORBIT_SIZES for key in given) == 1 and set(given).isdisjoint(schema.ORBIT_STATE):
        return _from_elements(orbit, moment)
    raise KeyProblem(
        [f"orbit.{key}" for key in given] or "orbit",
        f"an orbit is one of {', '.join(schema.ORBIT_SIZES)}, with any other elements; or a tle; or position_m with "
        f"velocity_mps. This has {', '.join(given) or 'nothing'}",
    )


def with_tle_lines(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """The scenario's data, with each text or file of elements replaced by the two lines that apply."""
    moment = None
    with contextlib.suppress(ValueError):  # the schema names that
        moment = parse_moment(str(data.get("epoch")))

    def resolved(section: Any, path: Sequence[str]) -> Any:
        if not path:
            return chosen_lines(section, moment) if isinstance(section, str) else section
        has_it = isinstance(section, Mapping) and path[0] in section
        return {**section, path[0]: resolved(section[path[0]], path[1:])} if has_it else section

    data = resolved(data, TLE_KEYS[0].split("."))
    with _blaming_the_model():
        return resolved(data, TLE_KEYS[1].split("."))


@contextlib.contextmanager
def _blaming_the_model() -> Iterator[None]:
    try:
        yield
    except KeyProblem as problem:
        keys = [f"control.model.{key}" for key in problem.keys if key.startswith("orbit")]
        raise KeyProblem(keys or "control.model.orbit", str(problem)) from None


def onboard_orbit(scenario: schema.Scenario, stated: schema.Orbit, true: Orbit) -> Orbit:
    """Its keys are laid over the true orbit's, as a file's are over those that it extends. The dates are the same."""
    given = {key: value for key, value in stated if value is not None}
    replaced = {key for own in given for key in schema.ALTERNATIVES["orbit"].get(own, ())}
    keys = scenario.orbit.model_copy(update=dict.fromkeys(replaced) | given)
    with _blaming_the_model():
        orbit = orbit_of(scenario.model_copy(update={"orbit": keys, "epoch": true.epoch.isoformat()}))
    return replace(orbit, greenwich_rad=true.greenwich_rad)


def orbit_cautions(scenario: schema.Scenario) -> Parts:
    if scenario.orbit.tle and scenario.moment:
        own_epoch = read_tle(scenario.orbit.tle)[1]
        if (days := abs(scenario.moment - own_epoch) / timedelta(1)) > STALE_DAYS:
            yield Caution(
                f"The TLE is stale: it is of {own_epoch.date()}, {days:,.0f} days from the start. The spacecraft "
                "may be anywhere along its orbit, so give a nearer set, or a history."
            )


def _from_tle(scenario: schema.Scenario, lines: list[str], given: list[str]) -> tuple[Sampler, datetime]:
    if len(given) > 1:
        raise KeyProblem([f"orbit.{key}" for key in given], f"a TLE is a whole orbit, but this has {', '.join(given)}")
    satellite, own_epoch = read_tle(lines)
    epoch = scenario.moment or own_epoch
    if (days := decay_after_days(satellite, (epoch - own_epoch) / timedelta(1))) is not None:
        raise KeyProblem(
            ["epoch", KEY],
            f"by these elements the orbit has decayed, on {(own_epoch + timedelta(days)).date()}, before the start "
            f"on {epoch.date()}",
        )
    return functools.partial(sgp4_states, satellite, epoch), epoch


def orbit_of(scenario: schema.Scenario) -> Orbit:
    given = [key for key, value in scenario.orbit if value is not None and key not in ("propagator", "frame")]
    keys, tle = [f"orbit.{key}" for key in given], scenario.orbit.tle
    propagator = scenario.orbit.propagator or ("sgp4" if tle else "kepler")
    if scenario.orbit.frame == "j2000" and (clash := {"tle", "longitude_deg"}.intersection(given)):
        raise KeyProblem(["orbit.frame", f"orbit.{min(clash)}"], f"{min(clash)} cannot be given in j2000")
    if tle:
        states, epoch = _from_tle(scenario, tle, given)
        try:
            start = states(np.zeros(1))[0]
        except SamplingError as error:
            raise KeyProblem(["epoch", "orbit.tle"], f"at the start, {epoch.date()}, {error}") from None
    elif propagator == "sgp4":
        raise KeyProblem("orbit.propagator", "sgp4 needs orbit.tle; other orbits take kepler or j2")
    else:
        start, epoch = _start(scenario.orbit, given, scenario.moment), scenario.moment or DEFAULT_EPOCH
        if scenario.orbit.frame == "j2000":
            reframe(days_since_j2000(epoch), False, start.copy(), np.zeros(6), start)
    radius_m = float(np.linalg.norm(start[:3]))
    lowest_m = radius_m if radius_m < RADIUS_M or tle else Conic.through(start).perigee_m
    if lowest_m <= RADIUS_M:
        raise KeyProblem(
            keys,
            f"the orbit goes inside the Earth, to {lowest_m / 1e3:.6g} km from its centre. It must stay above "
            f"{RADIUS_M / 1e3:.0f} km, which takes a period above 5070 s; check the units too",
        )
    conic = Conic.through(start)
    if conic.eccentricity > MAX_ECCENTRICITY:
        raise KeyProblem(
            keys, f"the eccentricity is {conic.eccentricity:.4g}, and the limit is {MAX_ECCENTRICITY}; 1 is an escape"
        )
    if propagator != "sgp4":
        period_s = math.tau / conic.mean_rate_radps
        states = J2Orbit(start, period_s) if propagator == "j2" else functools.partial(kepler_states, start)
    greenwich_rad = 0.0 if epoch is DEFAULT_EPOCH else sidereal_angle_rad(epoch)
    greenwich_rad += SIDEREAL_RADPS * (scenario.ut1_minus_utc_s or 0.0)
    return Orbit(start, conic, remembered(states), epoch, greenwich_rad, J2 * (propagator != "kepler"))
