"""The scenario's orbit."""

import functools
import math

import numpy as np

from attctl.errors import KeyProblem
from attctl.scenario import schema
from attitude_control.core.vectors import Array
from plant_sim.environment.earth import RADIUS_M
from plant_sim.environment.kepler import Conic, kepler_states, semi_major_axis_m, state_from_elements
from plant_sim.environment.orbit import Orbit

MAX_ECCENTRICITY = 0.99


def _from_elements(orbit: schema.Orbit) -> Array:
    if orbit.period_s is not None:
        axis_m = semi_major_axis_m(orbit.period_s)
    elif orbit.altitude_km is not None:
        axis_m = RADIUS_M + 1e3 * orbit.altitude_km
    else:
        axis_m = 1e3 * (orbit.semi_major_axis_km or 0.0)
    angles = (orbit.inclination_deg, orbit.raan_deg, orbit.arg_perigee_deg, orbit.true_anomaly_deg)
    return state_from_elements(
        max(axis_m, 1.0), orbit.eccentricity or 0.0, *(math.radians(angle or 0.0) for angle in angles)
    )


def _start(orbit: schema.Orbit, given: list[str]) -> Array:
    if sorted(given) == sorted(schema.ORBIT_STATE):
        return np.concatenate([orbit.position_m or [], orbit.velocity_mps or []])
    if sum(key in schema.ORBIT_SIZES for key in given) == 1 and set(given).isdisjoint(schema.ORBIT_STATE):
        return _from_elements(orbit)
    raise KeyProblem(
        [f"orbit.{key}" for key in given] or "orbit",
        f"an orbit is one of {', '.join(schema.ORBIT_SIZES)}, with any other elements; or position_m with "
        f"velocity_mps. This has {', '.join(given) or 'nothing'}",
    )


def orbit_of(scenario: schema.Scenario) -> Orbit:
    given = [key for key, value in scenario.orbit if value is not None]
    keys = [f"orbit.{key}" for key in given]
    start = _start(scenario.orbit, given)
    radius_m = float(np.linalg.norm(start[:3]))
    lowest_m = radius_m if radius_m < RADIUS_M else Conic.through(start).perigee_m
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
    return Orbit(start, conic, functools.partial(kepler_states, start))
