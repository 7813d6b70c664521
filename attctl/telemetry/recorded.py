"""Telemetry that has been read."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from attitude_control.maths.vectors import Array


@dataclass(frozen=True)
class Recorded:
    """In SI units and body axes, in order of time, with NaN where there is no reading."""

    times_s: Array  # Unix time if the files are dated, but running on through any leap second in them
    values: dict[str, Array]
    is_dated: bool = False
    leaps_s: Sequence[float] = ()  # the Unix times of the midnights that followed those leap seconds
    counts_from_start: bool = False  # whether results count time from the first row, as the files do not give seconds
    notes: list[str] = field(default_factory=list)  # each choice that was made, and all that was left out
    warnings: list[str] = field(default_factory=list)

    def unix_s(self, times_s: Array) -> Array:
        return times_s - np.searchsorted(np.add(self.leaps_s, np.arange(1, len(self.leaps_s) + 1)), times_s, "right")

    @property
    def start(self) -> datetime | None:
        return datetime.fromtimestamp(float(self.unix_s(self.times_s[:1])[0]), UTC) if self.is_dated else None

    def shows(self, keys: Sequence[str]) -> bool:
        """Whether each has two readings or more."""
        return self.has(keys) and all(np.count_nonzero(~np.isnan(self.values[key])) > 1 for key in keys)

    def has(self, keys: Sequence[str]) -> bool:
        return bool(keys) and all(key in self.values for key in keys)
