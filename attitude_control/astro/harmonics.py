"""A field from its Gauss coefficients, at one place and time. It allocates nothing, so a block can call it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from attitude_control.framework.block import out_of_line
from attitude_control.maths.vectors import Array, Vec3, norm

REFERENCE_RADIUS_M = 6371200.0
_FIRST, _SECOND, _G, _H, _G_CHANGE, _H_CHANGE = range(6)  # the first two are the recursion's factors


class Expansion(NamedTuple):
    dates_s: Array  # from the epoch
    terms: Array  # for each span between two dates, a row for each order m and each degree from m up
    degree: int
    greenwich_rad: float  # at the epoch
    spin_radps: float


def expansion(
    dates_s: Array, coefficients: Mapping[tuple[int, int], Array], greenwich_rad: float, spin_radps: float
) -> Expansion:
    """Each coefficient is in tesla, at each date, by degree and order. A negative order is an h."""
    degree, none = max(n for n, _ in coefficients), np.zeros(len(dates_s))
    orders = [(n, m) for m in range(degree + 1) for n in range(m, degree + 1)]
    gauss = np.array(
        [[coefficients.get((n, m), none), coefficients.get((n, -m), none) if m else none] for n, m in orders]
    )
    terms = np.empty((len(dates_s) - 1, len(orders), 6))
    terms[:, :, :_G] = [
        ((2 * n - 1) / math.sqrt(n * n - m * m), math.sqrt(((n - 1) ** 2 - m * m) / (n * n - m * m)))
        if n > m
        else (math.sqrt(1.0 - 0.5 / m) if m > 1 else 1.0, 0.0)
        for n, m in orders
    ]
    terms[:, :, _G:] = np.concatenate([gauss[:, :, :-1], np.diff(gauss)], axis=1).transpose(2, 0, 1)
    return Expansion(dates_s, terms, degree, float(greenwich_rad), float(spin_radps))


@out_of_line
def field_at(model: Expansion, since_epoch_s: float, position_m: Vec3) -> Vec3:
    """In inertial axes. Past the last date, the last secular variation goes on.

    p is Schmidt's semi-normalised Legendre function times (a/r)^(n+2), and slope is dp/dθ.
    """
    span = 0
    for later in range(1, len(model.terms)):
        span = later if since_epoch_s >= model.dates_s[later] else span
    share = (since_epoch_s - model.dates_s[span]) / (model.dates_s[span + 1] - model.dates_s[span])
    radius, ascension = norm(position_m), math.atan2(position_m[1], position_m[0])
    cos_theta = position_m[2] / radius
    sin_theta = max(math.sqrt(position_m[0] * position_m[0] + position_m[1] * position_m[1]) / radius, 1e-12)
    longitude = ascension - (model.greenwich_rad + model.spin_radps * since_epoch_s)
    ratio, turn_cos, turn_sin = REFERENCE_RADIUS_M / radius, math.cos(longitude), math.sin(longitude)
    cos, sin, square = ratio * cos_theta, ratio * sin_theta, ratio * ratio
    diagonal, diagonal_slope, wave_cos, wave_sin = square, 0.0, 1.0, 0.0
    up, south, east, row = 0.0, 0.0, 0.0, 0
    for m in range(model.degree + 1):
        if m:
            factor = model.terms[span, row, _FIRST]
            diagonal, diagonal_slope = factor * sin * diagonal, factor * (sin * diagonal_slope + cos * diagonal)
            wave_cos, wave_sin = wave_cos * turn_cos - wave_sin * turn_sin, wave_sin * turn_cos + wave_cos * turn_sin
        p, slope, last_p, last_slope = diagonal, diagonal_slope, 0.0, 0.0
        for n in range(m, model.degree + 1):
            if n > m:
                a, b = model.terms[span, row, _FIRST], square * model.terms[span, row, _SECOND]
                next_p, next_slope = a * cos * p - b * last_p, a * (cos * slope - sin * p) - b * last_slope
                p, slope, last_p, last_slope = next_p, next_slope, p, slope
            g = model.terms[span, row, _G] + share * model.terms[span, row, _G_CHANGE]
            h = model.terms[span, row, _H] + share * model.terms[span, row, _H_CHANGE]
            wave = g * wave_cos + h * wave_sin
            up, south = up + (n + 1) * wave * p, south - wave * slope
            east, row = east + m * (g * wave_sin - h * wave_cos) * p, row + 1
    outward, east = up * sin_theta + south * cos_theta, east / sin_theta
    cos_a, sin_a = math.cos(ascension), math.sin(ascension)
    return outward * cos_a - east * sin_a, outward * sin_a + east * cos_a, up * cos_theta - south * sin_theta
