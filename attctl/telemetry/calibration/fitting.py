"""Least squares that says how sure it is, and leaves alone what the data cannot show."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from attitude_control.maths.vectors import Array

MOST_ROWS, LEAST_ROWS = 20_000, 30
_BLOCKS = 16
_WEAK_PRIOR = 1e-2  # keeps a value that nothing bears on where it was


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
    """An error of the model that lasts. A fit over a short time takes it up, and its residuals show nothing of it."""

    times_s: Array  # of the residuals
    sigma: float
    correlation_s: float

    def pulls(self, slopes: Array) -> Array:
        _, spell = np.unique((self.times_s - self.times_s[0]) // (2.0 * self.correlation_s), return_inverse=True)
        return self.sigma * np.column_stack([np.bincount(spell, column) for column in slopes.T])


def some_of(count: int) -> slice:
    return slice(None, None, 1 + count // MOST_ROWS)


def _solved(
    residuals: Callable[[Array], Array], start: Array, free: Any, limits: Array, lasting: ModelError | None
) -> tuple[Array, Array]:
    """Errors that last a while make the usual covariance too small, so it is also taken from blocks of time."""

    def whole(steps: Array) -> Array:
        values = start.copy()
        values[free] += steps * limits[free]
        return values

    steps = np.zeros(free.sum())
    for _ in range(3):  # the scatter, which sets what counts as an outlier, shrinks as the fit improves
        scatter = max(
            1.4826 * float(np.median(np.abs(first := residuals(whole(steps))))), 1e-3 * float(np.std(first)), 1e-300
        )
        found = least_squares(
            lambda x, s=scatter: np.append(residuals(whole(x)) / s, _WEAK_PRIOR * x), steps, loss="soft_l1", f_scale=2.0
        )
        steps = found.x
    slopes, misses = found.jac, found.fun / np.sqrt(1.0 + (found.fun / 2.0) ** 2)
    spread = np.linalg.inv(slopes.T @ slopes)
    pulls = np.array([part.sum(axis=0) for part in np.array_split((slopes * misses[:, None])[: -len(steps)], _BLOCKS)])
    variances = [np.diag(spread), 2.0 * np.sum((pulls @ spread) ** 2, axis=0)]
    if lasting:
        variances.append(np.sum((lasting.pulls(slopes[: -len(steps)]) / scatter @ spread) ** 2, axis=0))
    sigmas = np.full(len(start), np.nan)
    sigmas[free] = limits[free] * np.sqrt(np.max(variances, axis=0))
    return whole(steps), sigmas


def fitted(
    residuals: Callable[[Array], Array], guess: Array, known: Array, limits: Array, lasting: ModelError | None = None
) -> tuple[Array, Array]:
    """The values and their sigmas. One whose sigma passes its limit goes back to what was known, and gets NaN.

    The residuals are in order of time.
    """
    values, free = guess.copy(), np.ones(len(guess), bool)
    while free.any():
        values, sigmas = _solved(residuals, values, free, limits, lasting)
        if not (sigmas[worst := np.nanargmax(sigmas / limits)] > limits[worst]):
            return values, sigmas
        values[worst], free[worst] = known[worst], False
    return values, np.full(len(values), np.nan)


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
