"""Floquet multipliers: the eigenvalues of a periodic loop's map over one period."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from attitude_control.maths.vectors import Array


def jacobian(function: Callable[[Array], Array], point: Array, steps: Array) -> Array:
    """By central differences."""
    nudges = np.diag(steps)
    return np.column_stack([function(point + nudge) - function(point - nudge) for nudge in nudges]) / (2.0 * steps)


def dynamic_states(transition: Array) -> NDArray[np.intp]:
    """The states that take part in the dynamics. Constants, counters and plain outputs do not."""
    kept = np.arange(len(transition))
    while True:
        coupling = transition[np.ix_(kept, kept)] * (1.0 - np.eye(len(kept)))
        own = np.diag(transition)[kept]
        inert = (own == 0.0) | (np.abs(own - 1.0) < 1e-6)
        idle = inert & ~(coupling.any(axis=0) & coupling.any(axis=1))
        if not idle.any():
            return kept
        kept = kept[~idle]


def multipliers(monodromy: Array, conserved: int = 0) -> NDArray[np.complex128]:
    """Largest first. The loop is stable if every modulus is below 1.

    ``conserved`` multipliers are known to be 1 and harmless, as for wheels that spin against each other,
    and are left out.
    """
    kept = dynamic_states(monodromy)
    values = np.linalg.eigvals(monodromy[np.ix_(kept, kept)]).astype(complex)
    values = values[np.argsort(np.abs(values - 1.0))[conserved:]]
    return values[np.argsort(-np.abs(values))]
