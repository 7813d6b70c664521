"""Projects the battery's charge along the real orbit, on which the Sun's angle and the eclipses change."""

import functools
import math

import numpy as np

from attctl.studies.survival.forks import Forks
from attctl.studies.survival.seasons import POINTS, Held, Seasons, Sky
from attitude_control.maths.vectors import Array, vec
from plant_sim.power import ADDRESS, charge_gained, solar_power_W

_MISFIT = 0.25  # of the solar power, in the last orbit that was flown


class ChargeOutlook:
    """It takes the attitude to stay fixed in whichever frame explains the last orbit's power best."""

    def __init__(self, forks: Forks, seasons: Seasons) -> None:
        self._forks, self._seasons, self._system = forks, seasons, forks.simulation.graph.block_at(ADDRESS)
        self._series_W = functools.lru_cache(maxsize=64)(self._powers_ahead_W)

    def _powers_W(self, sky: Sky, held: Held) -> list[float]:
        seen = zip(held.in_body(sky.suns).tolist(), sky.is_lit, strict=True)
        return [solar_power_W(self._system, vec(sun)) if is_lit else 0.0 for sun, is_lit in seen]

    def _powers_ahead_W(self, held: Held) -> Array:
        return np.array([self._powers_W(sky, held) for sky in self._seasons.skies])

    def lowest(self, end_s: float, load_factor: float) -> tuple[float, float] | None:
        """The least charge until then, and when the battery is flat. None if the attitude is too unsteady to tell."""
        flown = dict(zip(self._forks.watch.column, self._forks.watch.rows.T, strict=True))
        (sky, fits), solar_W, load_W = self._seasons.last_orbit(), flown["solar_power_W"], flown["load_W"].mean()
        misfit_W, held = min((np.abs(self._powers_W(sky, held) - solar_W).mean(), held) for held in fits)
        if misfit_W > _MISFIT * max(solar_W.mean(), load_W) or not self._seasons.skies:
            return None
        return self._drained(self._series_W(held.rounded), flown["battery_soc"][-1], load_factor * load_W, end_s)

    def _drained(self, series_W: Array, soc: float, load_W: float, end_s: float) -> tuple[float, float]:
        span_s, repeats = self._forks.orbit_s / POINTS, self._seasons.repeats
        places = np.arange(round(self._forks.time_s / span_s), math.floor(end_s / span_s))
        orbits, points = np.divmod(places, POINTS)
        gains = charge_gained(self._system, series_W - load_W, span_s)
        unbounded = soc + np.cumsum(gains[np.minimum(orbits // repeats, len(gains) - 1), points])
        socs = unbounded - np.maximum.accumulate(np.maximum(0.0, unbounded - 1.0))  # less what a full battery spilt
        if (is_flat := socs <= 0.0).any():
            return 0.0, float(places[is_flat.argmax()] + 1) * span_s
        return float(socs.min(initial=soc)), math.inf
