"""Projects the battery's charge along the real orbit, on which the Sun's angle and the eclipses change."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from attctl.studies.survival.forks import Forks
from attctl.studies.survival.seasons import POINTS, Held, Seasons, Sky
from attitude_control.maths.vectors import vec
from plant_sim.power import ADDRESS, charged, solar_power_W

_MISFIT = 0.25  # of the solar power, in the last orbit that was flown


class ChargeOutlook:
    """It takes the attitude to stay fixed in whichever frame explains the last orbit's power best."""

    def __init__(self, forks: Forks, seasons: Seasons) -> None:
        self._forks, self._seasons, self._system = forks, seasons, forks.simulation.graph.block_at(ADDRESS)
        self._series_W = functools.lru_cache(maxsize=64)(self._powers_ahead_W)

    def _powers_W(self, sky: Sky, held: Held) -> list[float]:
        seen = zip(held.in_body(sky.suns).tolist(), sky.is_lit, strict=True)
        return [solar_power_W(self._system, vec(sun)) if is_lit else 0.0 for sun, is_lit in seen]

    def _powers_ahead_W(self, held: Held) -> list[list[float]]:
        return [self._powers_W(sky, held) for sky in self._seasons.skies]

    def lowest(self, end_s: float, load_factor: float) -> tuple[float, float] | None:
        """The least charge until then, and when the battery is flat. None if the attitude is too unsteady to tell."""
        flown = dict(zip(self._forks.watch.column, self._forks.watch.rows.T, strict=True))
        (sky, fits), solar_W, load_W = self._seasons.last_orbit(), flown["solar_power_W"], flown["load_W"].mean()
        misfit_W, held = min((np.abs(self._powers_W(sky, held) - solar_W).mean(), held) for held in fits)
        if misfit_W > _MISFIT * max(solar_W.mean(), load_W) or not self._seasons.skies:
            return None
        return self._drained(self._series_W(held.rounded), flown["battery_soc"][-1], load_factor * load_W, end_s)

    def _drained(
        self, series_W: Sequence[Sequence[float]], soc: float, load_W: float, end_s: float
    ) -> tuple[float, float]:
        orbit_s, least, steady = self._forks.orbit_s, soc, -1
        first, point = divmod(round(self._forks.time_s / orbit_s * POINTS), POINTS)
        for orbit in range(first, math.ceil(end_s / orbit_s)):
            if (sample := min(orbit // self._seasons.repeats, len(series_W) - 1)) == steady:
                continue
            before = soc
            for place in range(point if orbit == first else 0, POINTS):
                soc = charged(self._system, soc, series_W[sample][place] - load_W, orbit_s / POINTS)
                least = min(least, soc)
                if soc <= 0.0 and (flat_s := (orbit + (place + 1) / POINTS) * orbit_s) <= end_s:
                    return 0.0, flat_s
            steady = sample if soc == before and orbit > first else -1
        return least, math.inf
