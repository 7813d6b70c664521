"""Thins telemetry for plotting, and keeps every peak."""

import numpy as np

from attitude_control.maths.vectors import Array

MAX_POINTS = 3000
MAX_FRAMES = 240
IN_ECLIPSE = "in_eclipse"


class Envelope:
    """Holds each column's lowest and highest point in each of a bounded number of spans of time."""

    def __init__(self, columns: int) -> None:
        self._row_numbers = np.empty(0, dtype=np.int64)
        self._rows_seen = 0
        self.times_s: Array = np.empty((0, columns))
        self.values: Array = np.empty((0, columns))

    def add(self, times_s: Array, values: Array) -> None:
        self._row_numbers = np.concatenate([self._row_numbers, self._rows_seen + np.arange(len(times_s))])
        self._rows_seen += len(times_s)
        self.times_s = np.vstack([self.times_s, np.broadcast_to(times_s[:, None], values.shape)])
        self.values = np.vstack([self.values, values])
        if len(self.values) > MAX_POINTS:
            self._thin()

    def _thin(self) -> None:
        # Spans are a power of two rows long, so that each lies wholly inside a later, longer one.
        span = 1 << (2 * self._rows_seen // MAX_POINTS).bit_length()
        spans = self._row_numbers // span
        starts = np.flatnonzero(np.diff(spans, prepend=-1))
        lengths = np.diff(starts, append=len(spans))
        rows = np.arange(len(spans))[:, None]
        picks = []
        for extreme in (np.fmin, np.fmax):
            is_extreme = self.values == np.repeat(extreme.reduceat(self.values, starts), lengths, axis=0)
            # A span with no reading at all falls back on its first row, which leaves a gap in the plot.
            picks.append(np.maximum(np.maximum.reduceat(rows * is_extreme, starts), starts[:, None]))
        kept = np.sort(np.stack(picks, axis=1), axis=1).reshape(-1, self.values.shape[1])
        self.times_s = np.take_along_axis(self.times_s, kept, axis=0)
        self.values = np.take_along_axis(self.values, kept, axis=0)
        self._row_numbers = np.repeat(self._row_numbers[starts], 2)


class Frames:
    """A bounded number of evenly spaced whole rows, for the replay."""

    def __init__(self, columns: int) -> None:
        self.rows: Array = np.empty((0, columns))
        self._stride, self._rows_seen = 1, 0

    def add(self, rows: Array) -> None:
        self.rows = np.vstack([self.rows, rows[-self._rows_seen % self._stride :: self._stride]])
        self._rows_seen += len(rows)
        while len(self.rows) > MAX_FRAMES:
            self.rows, self._stride = self.rows[::2], 2 * self._stride


class Spells:
    """The spans of time in which a flag was up, as finely as the rows show them."""

    def __init__(self) -> None:
        self._edges_s: list[float] = []
        self._end_s = 0.0

    def add(self, times_s: Array, flags: Array) -> None:
        self._edges_s += times_s[np.diff(flags > 0.5, prepend=bool(len(self._edges_s) % 2))].tolist()
        self._end_s = float(times_s.max(initial=self._end_s))

    @property
    def spans_s(self) -> list[tuple[float, float]]:
        return list(zip(self._edges_s[::2], [*self._edges_s[1::2], self._end_s], strict=False))
