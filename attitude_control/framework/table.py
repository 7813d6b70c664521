"""Slow functions of time, sampled outside the loop and interpolated inside it."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from attitude_control.maths.vectors import Array, Vec3, add_scaled, scale, sub, three

WINDOW_ROWS, _LEAST_ROWS = 4096, 64
_KEPT_WINDOWS = 32
BEHIND, AHEAD = 2, 3  # samples that a reader may need, on each side of the last one before the present
_REMEMBERED_WINDOWS = 6

Sampler = Callable[[Array], Array]


class SamplingError(Exception):
    """A model has no value from this time on, as when an orbit has decayed."""

    def __init__(self, time_s: float, reason: str) -> None:
        super().__init__(reason)
        self.time_s = time_s


def remembered(sampler: Sampler) -> Sampler:
    """Several tables ask a slow model for the same times, one after another."""

    @functools.lru_cache(maxsize=_REMEMBERED_WINDOWS)
    def values_at(times: bytes) -> Array:
        return sampler(np.frombuffer(times))

    def sample(times_s: Array) -> Array:
        is_a_window = times_s.ndim == 1 and len(times_s) <= 2 * WINDOW_ROWS
        return values_at(times_s.astype(float).tobytes()).copy() if is_a_window else sampler(times_s)

    return sample


class Table(NamedTuple):
    """A moving window of evenly spaced samples."""

    samples: Array
    extent: Array  # the number of its first sample, and how many it holds
    spacing_s: float
    samples_per_s: float


class Feed:
    """Keeps a table's window over the present, so that memory does not grow with the run.

    An upload goes on past ``end_s`` for as long as it is asked. Where its sampler fails it just ends, and its reader
    must do without.
    """

    def __init__(
        self, sampler: Sampler, columns: int, spacing_s: float, step_s: float, end_s: float, is_upload: bool = False
    ) -> None:
        self._sampler, self._step_s, self._end_s, self._is_upload = sampler, step_s, end_s, is_upload
        self._last_index = math.floor(end_s / spacing_s) + BEHIND + AHEAD + 1
        rows = min(self._last_index + 1, WINDOW_ROWS) if end_s > _LEAST_ROWS * spacing_s else _LEAST_ROWS
        rows += math.ceil(2 * step_s / spacing_s) + BEHIND + AHEAD
        self.table = Table(np.zeros((rows, columns)), np.zeros(2), spacing_s, 1.0 / spacing_s)
        self.filled_at_s = -math.inf
        self._good_until_s = -math.inf
        self._failure: SamplingError | None = None
        self._window: Callable[[int, int], Array] = self._sampled

    def cover(self, time_s: float) -> float:
        """Cover the step that ends at time_s, and return how far the window reaches."""
        gone_back = self._first_index(time_s) < self.table.extent[0]
        if gone_back or (time_s > self._good_until_s and self._failure is None):
            self._refill(time_s)
        if self._failure is not None and self._is_upload:
            return math.inf
        if self._failure is not None and time_s > self._good_until_s:
            raise self._failure
        return self._good_until_s

    def go_back_to(self, filled_at_s: float) -> None:
        if self._window == self._sampled:  # runs that fork ask for the same windows again
            self._window = functools.lru_cache(_KEPT_WINDOWS)(self._sampled)
        if filled_at_s != self.filled_at_s:
            self._failure, self._good_until_s, self.filled_at_s = None, -math.inf, -math.inf
            if math.isfinite(filled_at_s):
                self._refill(filled_at_s)

    def _first_index(self, time_s: float) -> int:
        return max(0, math.floor((time_s - self._step_s) / self.table.spacing_s) - BEHIND)

    def _sampled(self, first: int, stop: int) -> Array:
        return self._sampler(np.arange(first, stop) * self.table.spacing_s)

    def _refill(self, time_s: float) -> None:
        samples, extent, spacing_s, _ = self.table
        first, self.filled_at_s = self._first_index(time_s), time_s
        stop = first + len(samples) if time_s > self._end_s else min(first + len(samples), self._last_index + 1)
        times_s, spare = np.arange(first, stop) * spacing_s, AHEAD
        try:
            values = self._window(first, stop)
        except SamplingError as failure:
            self._failure = failure
            times_s, spare = times_s[times_s < failure.time_s], 0
            if len(times_s) < 2:
                return
            values = self._sampler(times_s)
        samples[: len(times_s)] = values
        extent[:] = first, len(times_s)
        self._good_until_s = float(times_s[-1]) - (spare + 0.5) * spacing_s


def _locate(table: Table, time_s: float) -> tuple[int, float]:
    place = time_s * table.samples_per_s - table.extent[0]
    row = int(place)
    return row, place - row


def nearest(table: Table, time_s: float) -> int:
    """The row for a time at which there is a sample."""
    return _locate(table, time_s + 0.5 * table.spacing_s)[0]


def linear(table: Table, time_s: float, column: int) -> float:
    row, fraction = _locate(table, time_s)
    before = table.samples[row, column]
    return before + fraction * (table.samples[row + 1, column] - before)


def linear_vector(table: Table, time_s: float, first_column: int) -> Vec3:
    row, fraction = _locate(table, time_s)
    before = three(table.samples[row], first_column)
    return add_scaled(before, fraction, sub(three(table.samples[row + 1], first_column), before))


def hermite(table: Table, time_s: float) -> tuple[Vec3, Vec3]:
    """A vector and its rate, by a cubic through a table whose rows hold both."""
    row, s = _locate(table, time_s)
    before, after = table.samples[row], table.samples[row + 1]
    start, start_rate, end_rate = three(before, 0), three(before, 3), three(after, 3)
    chord_rate = scale(table.samples_per_s, sub(three(after, 0), start))
    rest = 1.0 - s
    mean_rate = add_scaled(scale(s * (3.0 - 2.0 * s), chord_rate), rest * rest, start_rate)
    mean_rate = add_scaled(mean_rate, -s * rest, end_rate)
    rate = add_scaled(scale(6.0 * s * rest, chord_rate), rest * (1.0 - 3.0 * s), start_rate)
    return add_scaled(start, s * table.spacing_s, mean_rate), add_scaled(rate, s * (3.0 * s - 2.0), end_rate)
