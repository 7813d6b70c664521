"""What may still be growing or running out, as its worst value in each orbit."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from attctl.analysis.outlook import FASTEST_WHEEL_RADPS
from attctl.analysis.trial import LOST_DEG
from attctl.studies.survival.forks import ERROR, Forks, Span
from attctl.verdicts.requirements import NEVER_FLAT
from attitude_control.actuators.wheels import sheet
from attitude_control.maths.vectors import Array

_SURE_SIGMAS = 3.0
_RARITY = 3.0  # e-folds: at the margin, one life in twenty has a peak beyond what is allowed for
_FEW_ORBITS_FACTOR, _SEASONS_FRACTION, _STILL_FRACTION, _ENOUGH_VALUES = 2.0, 0.25, 0.05, 8


@dataclass(frozen=True)
class Gauge:
    """It must stay under its limit. Without a ``base`` to measure its swings from, only its trend counts."""

    name: str
    values: Array
    limit: float
    base: float | None = None

    def slope(self) -> tuple[float, float]:
        """For each orbit, over the last two thirds; and its standard error."""
        values = self.values[-max(3, 2 * len(self.values) // 3) :]
        places = np.arange(len(values)) - 0.5 * (len(values) - 1)
        slope = float(places @ values / (places @ places))
        rest = values - values.mean() - slope * places
        return slope, math.sqrt(rest @ rest / (len(values) - 2) / (places @ places))

    def orbits_to_limit(self, sigmas: float = _SURE_SIGMAS) -> float:
        """Infinite, unless it is surely rising."""
        slope, error = self.slope()
        return max(0.0, self.limit - self.values[-1]) / slope if slope > sigmas * error else math.inf

    def orbits_to_limit_by_cycles(self, cycle: int) -> float:
        """From the same orbits of the first cycle and of the last, so that the cycle itself makes no trend."""
        lag = cycle * ((len(self.values) - 3) // cycle)
        rise = self.values[-3:].mean() - self.values[-3 - lag : len(self.values) - lag].mean()
        return (self.limit - self.values.max()) * lag / rise if rise > 0.0 else math.inf

    def stands_still(self, orbits_left: float) -> bool:
        """Whether even the steepest trend that its values allow would take up next to none of its room."""
        slope, error = self.slope()
        return (slope + _SURE_SIGMAS * error) * orbits_left < _STILL_FRACTION * (self.limit - self.values.max())

    def _independent_values(self) -> float:
        """Peaks that wander slowly, as when the orbit beats against the Earth's rotation, say little of their range."""
        swings = self.values - self.values.mean()
        likeness = float(swings[1:] @ swings[:-1] / (swings @ swings))
        return len(swings) * (1.0 - likeness) / (1.0 + likeness)

    def is_near_its_limit(self, orbits_left: float, is_well_sampled: bool, harshness: float = 1.0) -> bool:
        """Noise and the seasons make the worst of a life's orbits worse than the worst of those that were flown.

        The highest quarter of the peaks are taken to have an exponential tail, whose scale is their mean excess.
        """
        if self.base is None or not np.ptp(self.values):
            return False
        swing, count = self.values.max() - self.base, len(self.values)
        if not is_well_sampled or self._independent_values() < _ENOUGH_VALUES:
            return bool(self.base + _FEW_ORBITS_FACTOR * harshness * swing > self.limit)
        tail = np.sort(self.values)[-max(2, count // 4) - 1 :]
        chance = (tail[1:].mean() - tail[0]) * math.log1p(math.exp(_RARITY) * orbits_left / count)
        seasons = _SEASONS_FRACTION * swing * orbits_left / (orbits_left + count)
        return bool(self.base + harshness * (swing + chance + seasons) > self.limit)


def _both_sides(name: str, lows: Array, highs: Array, bounds: tuple[float, float], base: float) -> Iterator[Gauge]:
    yield Gauge(name, highs, bounds[1], base)
    if bounds[0] or lows.min() < 0.0:  # a size cannot fall below zero
        yield Gauge(name, -lows, -bounds[0], -base)


def requirement_gauges(spans: Sequence[Span]) -> Iterator[Gauge]:
    for place, judge in enumerate(spans[-1].judges):
        extents = np.array([span.judges[place].extent for span in spans])
        lows, highs = extents[~np.isnan(extents[:, 0])].T
        if len(lows) >= 3 and judge.requirement != NEVER_FLAT:
            floor, ceiling = judge.bounds
            base = 0.0 if floor == -ceiling else 0.5 * (lows[0] + highs[0])
            yield from _both_sides(judge.requirement.signal, lows, highs, judge.bounds, base)


def wheel_gauges(forks: Forks, spans: Sequence[Span]) -> Iterator[Gauge]:
    """A wheel with no stated limit is held to that of real ones."""
    setup = forks.simulation.setup
    if "wheels" in setup.outfit.actuators:
        wheels = sheet(setup.outfit.actuators["wheels"], setup.model.timeline)
        for number, (name, lows, highs) in enumerate(forks.flown_in(spans, r"wheel_\d+_momentum_Nms")):
            rotor_kgm2, top_radps = wheels.rotor_inertia_kgm2[number], wheels.max_speed_radps[number]
            usual_Nms = max(FASTEST_WHEEL_RADPS * rotor_kgm2, 2.0 * abs(highs[0]))
            top_Nms = 0.99 * top_radps * rotor_kgm2 if math.isfinite(top_radps) else usual_Nms
            unit = name.removesuffix("_momentum_Nms")
            yield from _both_sides(unit, lows, highs, (-top_Nms, top_Nms), 0.5 * (lows.mean() + highs.mean()))


def attitude_gauges(forks: Forks, spans: Sequence[Span], is_filtered: bool) -> Iterator[Gauge]:
    """The filter's error and its sigma matter once they near the tightest limit on an angle."""
    judges = [judge for judge in spans[-1].judges if judge.requirement.signal.endswith("_deg")]
    limits_deg = [judge.bounds[1] for judge in judges if not math.isnan(judge.extent[0])]
    yield Gauge(ERROR, np.array([span.peak_deg for span in spans]), LOST_DEG)
    for name, _, highs in forks.flown_in(spans, "knowledge_error_deg|attitude_sigma_deg") if is_filtered else ():
        yield Gauge(name, highs, min([LOST_DEG, *(limit for limit in limits_deg if limit > highs.max())]))
