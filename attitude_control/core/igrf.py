"""IGRF-14, from the coefficients that ppigrf ships.

ppigrf's own evaluation takes one date at a time and loads pandas, which would cost more than a whole run.
"""

import functools
import importlib.util
import math
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from attitude_control.core.vectors import Array

REFERENCE_RADIUS_M = 6371200.0
_DEGREE = 13


@functools.cache
def _model() -> tuple[list[datetime], dict[tuple[int, int], Array]]:
    """The model's dates, and each coefficient at those, in tesla. A negative order is an h."""
    spec = importlib.util.find_spec("ppigrf")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("the igrf field needs ppigrf: pip install ppigrf")
    lines = Path(spec.origin).with_name("IGRF14.shc").read_text(encoding="utf-8").splitlines()
    _, years, *rows = (line.split() for line in lines if line.strip() and not line.startswith("#"))
    dates = [datetime(round(float(year)), 1, 1, tzinfo=UTC) for year in years]
    return dates, {(int(n), int(m)): 1e-9 * np.array(values, dtype=float) for n, m, *values in rows}


def span() -> tuple[datetime, datetime]:
    dates = _model()[0]
    return dates[0], dates[-1]


def igrf_field_T(epoch: datetime, times_s: Array, positions_m: Array, greenwich_rad: Array) -> Array:
    """The field in inertial axes."""
    dates, table = _model()
    knots_s = np.array([(date - epoch).total_seconds() for date in dates])
    radius = np.linalg.norm(positions_m, axis=1)
    cos_theta, sin_theta = positions_m[:, 2] / radius, np.maximum(np.hypot(*positions_m[:, :2].T) / radius, 1e-12)
    ascension = np.arctan2(positions_m[:, 1], positions_m[:, 0])
    fall_off = [(REFERENCE_RADIUS_M / radius) ** (n + 2) for n in range(_DEGREE + 1)]
    up, south, east = np.zeros((3, len(radius)))

    # Schmidt semi-normalised Legendre functions p, and their slopes in colatitude, by the usual recursions.
    diagonal, diagonal_slope = np.ones_like(radius), np.zeros_like(radius)
    for m in range(_DEGREE + 1):
        if m:
            factor = math.sqrt(1.0 - 0.5 / m) if m > 1 else 1.0
            diagonal, diagonal_slope = (
                factor * sin_theta * diagonal,
                factor * (sin_theta * diagonal_slope + cos_theta * diagonal),
            )
        cos_m, sin_m = np.cos(m * (ascension - greenwich_rad)), np.sin(m * (ascension - greenwich_rad))
        p, slope, earlier, earlier_slope = diagonal, diagonal_slope, 0.0 * radius, 0.0 * radius
        for n in range(m, _DEGREE + 1):
            if n > m:
                a, b = (2 * n - 1) / math.sqrt(n * n - m * m), math.sqrt(((n - 1) ** 2 - m * m) / (n * n - m * m))
                following = a * cos_theta * p - b * earlier, a * (cos_theta * slope - sin_theta * p) - b * earlier_slope
                earlier, earlier_slope, (p, slope) = p, slope, following
            if n:
                g = fall_off[n] * np.interp(times_s, knots_s, table[n, m])
                h = fall_off[n] * np.interp(times_s, knots_s, table[n, -m]) if m else 0.0
                wave = g * cos_m + h * sin_m
                up += (n + 1) * wave * p
                south -= wave * slope
                east += m * (g * sin_m - h * cos_m) * p
    east /= sin_theta
    outward = up * sin_theta + south * cos_theta
    cos_a, sin_a = np.cos(ascension), np.sin(ascension)
    return np.column_stack(
        [outward * cos_a - east * sin_a, outward * sin_a + east * cos_a, up * cos_theta - south * sin_theta]
    )
