"""A run's step and length, and the periods that fit them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from attitude_control.config.problems import KeyProblem
from attitude_control.framework.table import Feed, Sampler

MAX_STEPS = 10_000_000_000


class Period(NamedTuple):
    seconds: float
    ticks: int


@dataclass(frozen=True)
class Timeline:
    step_s: float
    duration_s: float

    @property
    def last_tick(self) -> int:
        return self.period("duration_s", self.duration_s).ticks

    def period(self, key: str, period_s: float | None) -> Period:
        """The period at a key, which must be whole steps; one step where it is not given."""
        ratio = 1.0 if period_s is None else period_s / self.step_s
        if round(ratio) < 1 or not math.isclose(ratio, round(ratio), rel_tol=1e-12):
            raise KeyProblem(
                [key, "step_s"],
                f"{key}, {period_s:.12g} s, is not a multiple of step_s, {self.step_s:.12g} s; "
                f"the nearest is {max(1, round(ratio)) * self.step_s:.12g} s",
            )
        if ratio > MAX_STEPS and key != "duration_s":
            raise KeyProblem(key, f"is longer than the {MAX_STEPS:,} steps that a run may have")
        return Period(round(ratio) * self.step_s, round(ratio))

    def feed(self, sampler: Sampler, columns: int, spacing_s: float) -> Feed:
        return Feed(sampler, columns, spacing_s, self.step_s, self.duration_s)
