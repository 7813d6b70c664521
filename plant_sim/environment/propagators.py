"""Orbits beyond the two-body one: J2 by integration, and two-line elements by the sgp4 library."""

import functools
import math
from datetime import datetime
from typing import Any

import numpy as np

from attitude_control.astro.earth import DAY_S, J2, J2000_JULIAN_DAY, days_since_j2000, gravity_mps2
from attitude_control.framework.table import SamplingError
from attitude_control.maths.vectors import Array

_SGP4_FAULTS = {
    1: "SGP4 has taken the mean eccentricity out of range, as it does to stale elements or near a decay",
    2: "SGP4 has made the mean motion negative",
    3: "SGP4 has taken the perturbed eccentricity out of range",
    4: "SGP4 has made the semi-latus rectum negative",
    6: "the orbit has decayed",
}


def _j2_rates(_: float, state: Array) -> list[float]:
    x, y, z, *velocity = state.tolist()
    return [*velocity, *gravity_mps2((x, y, z), J2)]


class J2Orbit:
    """Integrates a period at a time, so that a state does not depend on which times were asked for."""

    def __init__(self, start: Array, period_s: float) -> None:
        self._starts, self._period_s = {0: start}, period_s
        self._arc = functools.lru_cache(maxsize=8)(self._integrate)

    def _integrate(self, number: int) -> Any:
        """Those before time zero are flown backwards, from their ends."""
        from scipy.integrate import solve_ivp

        back, span = number < 0, (0.0, self._period_s)
        first = self._starts[number + back]
        solution = solve_ivp(
            _j2_rates, span[::-1] if back else span, first, "DOP853", rtol=1e-11, atol=1e-6, dense_output=True
        )
        self._starts.setdefault(number + (not back), solution.y[:, -1].copy())
        return solution.sol

    def __call__(self, times_s: Array) -> Array:
        numbers, within_s = np.divmod(times_s, self._period_s)
        for number in (
            *range(max(self._starts), int(numbers.max())),
            *range(min(self._starts) - 1, int(numbers.min()), -1),
        ):
            self._arc(number)
        states = np.empty((len(times_s), 6))
        for number in np.unique(numbers):
            states[numbers == number] = self._arc(int(number))(within_s[numbers == number]).T
        return states


def sgp4_states(satellite: Any, epoch: datetime, times_s: Array) -> Array:
    days = days_since_j2000(epoch)
    whole = np.full(len(times_s), J2000_JULIAN_DAY + math.floor(days))
    within = (epoch.hour * 3600 + epoch.minute * 60 + epoch.second + 1e-6 * epoch.microsecond - 0.5 * DAY_S) % DAY_S
    errors, positions_km, velocities_kmps = satellite.sgp4_array(whole, (within + times_s) / DAY_S)
    if errors.any():
        first = np.flatnonzero(errors)[0]
        raise SamplingError(float(times_s[first]), _SGP4_FAULTS.get(errors[first], "SGP4 has failed"))
    return 1e3 * np.hstack([positions_km, velocities_kmps])
