"""Orbits beyond the two-body one: J2 by integration, and two-line elements by the sgp4 library."""

import functools
import math
from datetime import datetime
from typing import Any

import numpy as np

from attitude_control.core.earth import DAY_S, J2, J2000_JULIAN_DAY, MU_M3PS2, RADIUS_M, days_since_j2000
from attitude_control.core.table import SamplingError
from attitude_control.core.vectors import Array


def _j2_rates(_: float, state: Array) -> list[float]:
    x, y, z, *velocity = state.tolist()
    square = x * x + y * y + z * z
    central, bulge = -MU_M3PS2 / (square * math.sqrt(square)), 1.5 * J2 * RADIUS_M**2 / square
    level = central * (1.0 + bulge * (1.0 - 5.0 * z * z / square))
    return [*velocity, level * x, level * y, (level + 2.0 * central * bulge) * z]


class J2Orbit:
    """Integrates a period at a time, so that a state does not depend on which times were asked for."""

    def __init__(self, start: Array, period_s: float) -> None:
        self._starts, self._period_s = [start], period_s
        self._arc = functools.lru_cache(maxsize=8)(self._integrate)

    def _integrate(self, number: int) -> Any:
        from scipy.integrate import solve_ivp

        span = (0.0, self._period_s)
        solution = solve_ivp(_j2_rates, span, self._starts[number], "DOP853", rtol=1e-11, atol=1e-6, dense_output=True)
        if number + 1 == len(self._starts):
            self._starts.append(solution.y[:, -1].copy())
        return solution.sol

    def __call__(self, times_s: Array) -> Array:
        numbers, within_s = np.divmod(times_s, self._period_s)
        while len(self._starts) <= numbers.max():
            self._arc(len(self._starts) - 1)
        states = np.empty((len(times_s), 6))
        for number in np.unique(numbers):
            states[numbers == number] = self._arc(int(number))(within_s[numbers == number]).T
        return states


def sgp4_states(satellite: Any, epoch: datetime, times_s: Array) -> Array:
    from sgp4.api import SGP4_ERRORS

    days = days_since_j2000(epoch)
    whole = np.full(len(times_s), J2000_JULIAN_DAY + math.floor(days))
    within = (epoch.hour * 3600 + epoch.minute * 60 + epoch.second + 1e-6 * epoch.microsecond - 0.5 * DAY_S) % DAY_S
    errors, positions_km, velocities_kmps = satellite.sgp4_array(whole, (within + times_s) / DAY_S)
    if errors.any():
        first = np.flatnonzero(errors)[0]
        raise SamplingError(float(times_s[first]), f"the orbit has decayed (SGP4: {SGP4_ERRORS[errors[first]]})")
    return 1e3 * np.hstack([positions_km, velocities_kmps])
