"""Robust least squares, with a sigma for each value. It leaves alone what the data cannot show."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from attctl.telemetry.replay.turns import typical
from attitude_control.maths.vectors import Array

_BLOCKS = 16
_KNEE, _SPIKE_SIGMAS = 2.0, 6.0
_STARTS, _RIVAL_ROWS = 4, 600
_NOISE_MARGIN = 3.0  # times the information that noise alone would seem to give

# From the values, and how much of a made-up noise like the readings' own to add to them: -1, 0 or 1.
Residuals = Callable[[Array, float], Array]


@dataclass(frozen=True)
class Value:
    name: str
    value: float
    sigma: float | None  # None where the data cannot show it, and it is left as it was


@dataclass(frozen=True)
class Fit:
    """What one kind of fit found. ``keys`` are the scenario's, with their new values."""

    what: str
    remark: str
    values: Sequence[Value] = ()
    keys: dict[str, Any] = field(default_factory=dict)
    figures: dict[str, float] = field(default_factory=dict)
    curves: dict[str, tuple[Array, Array]] = field(default_factory=dict)


@dataclass(frozen=True)
class ModelError:
    """A time-correlated error of the model. A fit over a short time absorbs it, so the residuals do not show it."""

    times_s: Array  # of the residuals
    sigma: float
    correlation_s: float

    def pulls(self, slopes: Array) -> Array:
        _, spell = np.unique((self.times_s - self.times_s[0]) // (2.0 * self.correlation_s), return_inverse=True)
        return self.sigma * np.column_stack([np.bincount(spell, column) for column in slopes.T])


def made_up_noise(sigma: Any, shape: Sequence[int]) -> Array:
    return np.asarray(sigma * np.random.default_rng(0).standard_normal(shape))


@dataclass(frozen=True)
class Problem:
    """The residuals are in order of time."""

    residuals: Residuals
    known: Array  # the values as they were
    widths: Array  # how far each may well be from that
    limits: Array  # the largest sigma with which each is written
    lasting: ModelError | None = None
    most_leverage: float = 0.2  # of one residual
    together: int = 1  # residuals that come from the same readings
    slack: float = 0.0  # the size of any error in the residuals that need not average out

    def scatter(self, values: Array) -> float:
        sizes = np.abs(self.residuals(values, 0.0))
        return max(typical(sizes), 0.3 * float(np.percentile(sizes, 85)), 1e-9 * float(sizes.max()), 1e-100)

    def solve(self, start: Array, free: Any, scatter: float, centre: Array, rows: Any, loss: str) -> Array:
        def whole(steps: Array) -> Array:
            values = start.copy()
            values[free] += steps * self.widths[free]
            return values

        def misses(steps: Array) -> Array:
            values = whole(steps)
            return np.append(self.residuals(values, 0.0)[rows] / scatter, ((values - centre) / self.widths)[free])

        return whole(least_squares(misses, np.zeros(free.sum()), loss=loss, f_scale=_KNEE, max_nfev=40, ftol=1e-6).x)

    def best(self, start: Array, free: Any) -> tuple[Array, Any]:
        """The values, and which rows are no spikes. The scatter, which tells those, shrinks as the fit improves."""
        values = start
        for _ in range(6):
            values = self.solve(values, free, scatter := self.scatter(values), self.known, slice(None), "cauchy")
            if self.scatter(values) > 0.8 * scatter:
                break
        (misses, slopes), scatter = self._slopes(values, 0.0), self.scatter(values)
        wrong, slopes = np.abs(misses) > _SPIKE_SIGMAS * scatter, slopes[:, free] / scatter
        for _ in range(8):  # a spike that happens to fit shows by how much it alone decides
            kept = ~np.repeat(wrong.reshape(-1, self.together).any(axis=1), self.together)
            gain = np.linalg.inv(slopes[kept].T @ slopes[kept] + np.eye(free.sum()))
            decides = kept & (np.sum(slopes @ gain * slopes, axis=1) > max(self.most_leverage, 50.0 / len(kept)))
            if not decides.any():
                break
            wrong |= decides
        return self.solve(values, free, scatter, self.known, kept, "soft_l1"), kept

    def _slopes(self, values: Array, noise: float) -> tuple[Array, Array]:
        at, steps = self.residuals(values, noise), 1e-6 * np.diag(self.widths)
        return at, 1e6 * np.column_stack([self.residuals(values + step, noise) - at for step in steps])

    def sigmas(self, values: Array, kept: Any) -> Array:
        """With every value free: the largest sigma that noise, correlated residuals or the model's error gives.

        The readings' noise is in the Jacobian too, where it looks like information and biases the fit.
        """
        scatter = self.scatter(values)
        scale = kept / scatter * (1.0 + (self.residuals(values, 0.0) / (_KNEE * scatter)) ** 2) ** -0.25  # as the loss
        (misses, slopes), *shaken = (
            (scale * at, scale[:, None] * each)
            for at, each in (self._slopes(values, noise) for noise in (0.0, 1.0, -1.0))
        )
        unreal = 0.5 * (shaken[0][1] - shaken[1][1])
        sizes, axes = np.linalg.eigh(slopes.T @ slopes - _NOISE_MARGIN * unreal.T @ unreal)
        spread = axes / (1.0 + np.maximum(sizes, 0.0)) @ axes.T
        gain = np.linalg.inv(slopes.T @ slopes + np.eye(len(values)))
        bias = gain @ (0.5 * sum(each.T @ at for at, each in shaken) - slopes.T @ misses)
        blocks = np.array([part.sum(axis=0) for part in np.array_split(slopes * misses[:, None], _BLOCKS)])
        variances = [np.diag(spread), 2.0 * np.sum((blocks @ gain) ** 2, axis=0)]
        if self.lasting:
            variances.append(np.sum((self.lasting.pulls(slopes * scale[:, None]) @ gain) ** 2, axis=0))
        slack = np.diag(spread) * np.sum((self.slack * scale) ** 2)
        return self.widths * np.sqrt(np.max(variances, axis=0) + bias**2 + slack)

    def rivals(self, values: Array, kept: Any) -> Array:
        """How far each value is in other fits that are as good, found from random starts."""
        rng, free, scatter = np.random.default_rng(0), np.ones(len(values), bool), self.scatter(values)
        rows, apart = np.flatnonzero(kept)[:: 1 + kept.sum() // _RIVAL_ROWS], np.zeros(len(values))

        def cost(each: Array) -> float:
            return float(np.mean(self.residuals(each, 0.0)[rows] ** 2))

        for centre in rng.normal(self.known, 0.5 * self.widths, (_STARTS, len(values))):
            found = self.solve(centre, free, scatter, centre, rows, "linear")
            if cost(found) < cost(values) * (1.0 + 2.0 / math.sqrt(len(rows))):
                apart = np.maximum(apart, np.abs(found - values))
        return apart


def fitted(problem: Problem, guess: Array, has_rivals: bool = False) -> tuple[Array, Array]:
    """The values and their sigmas. One that the data does not show stays as it was, and gets NaN.

    The others are then fitted beside it, and their sigmas allow for its being wrong.
    """
    surest, kept = problem.best(guess, free := np.ones(len(guess), bool))
    sigmas = problem.sigmas(surest, kept)
    if has_rivals and (sigmas < problem.limits).any():
        sigmas = np.maximum(sigmas, 0.5 * problem.rivals(surest, kept))
    values, moved = surest, sigmas
    while (free & ~(moved < problem.limits)).any():
        free = free & (moved < problem.limits)
        values = np.where(free, surest, problem.known)
        values = problem.best(values, free)[0] if free.any() else values
        moved = np.hypot(sigmas, values - surest)
    if problem.scatter(values) > 1.05 * problem.scatter(problem.known):
        return problem.known, np.full(len(values), np.nan)
    return values, np.where(free, moved, np.nan)


def named(names: Sequence[str], values: Array, sigmas: Array) -> list[Value]:
    return [
        Value(n, float(v), None if np.isnan(s) else float(s)) for n, v, s in zip(names, values, sigmas, strict=True)
    ]


def symmetric(six: Array) -> Array:
    """From xx, yy, zz, yz, xz and xy."""
    return np.asarray(six)[np.array([[0, 5, 4], [5, 1, 3], [4, 3, 2]])]


def six_of(matrix: Any) -> Array:
    return np.asarray(matrix, float)[[0, 1, 2, 1, 0, 0], [0, 1, 2, 2, 2, 1]]


def rounded(values: Any) -> Any:
    return np.vectorize(lambda value: float(f"{value:.6g}") + 0.0)(values).tolist()


PAIRS = ("xx", "yy", "zz", "yz", "xz", "xy")
