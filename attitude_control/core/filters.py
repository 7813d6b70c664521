"""Discrete filters."""

import math


def lag_fraction(period_s: float, lag_s: float) -> float:
    """The share of a step that a first-order lag follows in one period."""
    return 1.0 - math.exp(-period_s / lag_s) if lag_s > 0.0 else 1.0


def lagged_rate(value: float, lagged: float, fraction: float, period_s: float) -> tuple[float, float]:
    """The derivative of a value through a first-order lag, and the lag's new state."""
    change = fraction * (value - lagged)
    return change / period_s, lagged + change
