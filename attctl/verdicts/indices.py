"""The pointing error indices of ECSS-E-ST-60-10C, clause 3.2, on a signal that streams past."""

import math
from collections import Counter
from typing import Any

import numpy as np

from attctl.scenario.schema import Requirement
from attitude_control.maths.vectors import Array

_BINS_IN_AN_E_FOLD, _LEAST = 2000.0, 1e-30
# The fractions of the time at which a run's tail is kept, for the statistics over a campaign.
TAIL_FRACTIONS = np.append(np.geomspace(1.0, 1e-6, 121), 0.0)


def index_name(requirement: Requirement) -> str:
    name = str(requirement.index).upper()
    return f"{name[0]}K{name[2]}" if "knowledge" in requirement.signal and name != "PDE" else name


class IndexStream:
    """Only windows that lie wholly in one unbroken stretch of steps count."""

    def __init__(self, requirement: Requirement, step_s: float) -> None:
        self._index, self._step_s = requirement.index, step_s
        self._window, self._apart = (
            round((each or 0.0) / step_s) for each in (requirement.window_s, requirement.stability_s)
        )
        self._kept: Array = np.zeros(0)
        self._last_s = -math.inf
        self.span_steps = max(1, self._window + self._apart)  # of one independent sample

    def _of_stretch(self, values: Array) -> Array:
        half, count = self._window // 2, len(values) - 2 * (self._window // 2)
        if count <= self._apart:
            return np.zeros(0)
        offsets = values - values[0]
        sums = np.concatenate([[0.0], np.cumsum(offsets)])
        sums = sums[2 * half + 1 :] - sums[:count]
        if self._window % 2 == 0:  # the two end samples stand half inside it
            sums = sums - 0.5 * (offsets[:count] + offsets[2 * half :])
        means = sums / self._window
        if self._index == "pde":
            return means[self._apart :] - means[: -self._apart]
        return means + values[0] if self._index == "mpe" else offsets[half : half + count] - means

    def sizes(self, times_s: Array, values: Array) -> Array:
        """Of the index, at each step that these complete a window for."""
        if self._index == "ape":
            return np.abs(values)
        starts = np.flatnonzero(np.diff(times_s, prepend=self._last_s) > 1.5 * self._step_s)
        first, *later = np.split(values, starts)
        stretches = [np.concatenate([self._kept, first]), *later]
        self._kept, self._last_s = stretches[-1][-(2 * (self._window // 2) + self._apart) :].copy(), times_s[-1]
        return np.abs(np.concatenate([self._of_stretch(each) for each in stretches]))


class Sizes:
    """A histogram that is even in the logarithm. It rounds a size up, by 0.05% at most."""

    def __init__(self) -> None:
        self.count, self.greatest = 0, 0.0
        self._counts: Counter[int] = Counter()

    def add(self, sizes: Array) -> None:
        bins = np.ceil(_BINS_IN_AN_E_FOLD * np.log(np.clip(sizes, _LEAST, 1.0 / _LEAST))).astype(int)
        places, counts = np.unique(bins, return_counts=True)
        self._counts.update(dict(zip(places.tolist(), counts.tolist(), strict=True)))
        self.count, self.greatest = self.count + len(sizes), float(sizes.max(initial=self.greatest))

    def within(self, fractions: Any) -> Any:
        """The size that this fraction of them stay within."""
        places, counts = np.array(sorted(self._counts.items())).T
        ranks = np.searchsorted(np.cumsum(counts), np.multiply(fractions, self.count) - 1e-7)
        return np.minimum(np.exp(places[ranks] / _BINS_IN_AN_E_FOLD), self.greatest)

    def tail(self) -> Array:
        """The count, and the size that is passed for each of the ``TAIL_FRACTIONS``."""
        return np.append(self.count, self.within(1.0 - TAIL_FRACTIONS) if self.count else np.nan * TAIL_FRACTIONS)


def samples_needed(confidence: float) -> int:
    """With fewer, not even one would be expected past the value."""
    return 1 if confidence == 1.0 else math.ceil(1.0 / (1.0 - confidence) - 1e-6)


def pooled(tails: Array, confidence: float) -> float:
    """The size that this fraction of all the runs' steps stay within, by bisection on their tails."""
    counts, sizes = tails[:, 0], tails[:, 1:]
    low, high = 0.0, float(sizes.max())
    for _ in range(40 * (confidence < 1.0)):
        middle, rows = 0.5 * (low + high), np.arange(len(sizes))
        after = (sizes <= middle).sum(axis=1)
        below, above = np.maximum(after - 1, 0), np.minimum(after, sizes.shape[1] - 1)
        fraction = (middle - sizes[rows, below]) / np.maximum(sizes[rows, above] - sizes[rows, below], 1e-300)
        past = TAIL_FRACTIONS[below] + np.clip(fraction, 0.0, 1.0) * (TAIL_FRACTIONS[above] - TAIL_FRACTIONS[below])
        low, high = (middle, high) if counts @ past > (1.0 - confidence) * counts.sum() else (low, middle)
    return high
