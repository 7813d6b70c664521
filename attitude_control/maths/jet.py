"""A value with its first two time derivatives, so that a formula yields its own exact rates. Jets add as vectors do."""

import math

from attitude_control.maths.vectors import Mat3, Vec3, add, dot

Jet = Vec3


def product(a: Jet, b: Jet) -> Jet:
    return a[0] * b[0], a[1] * b[0] + a[0] * b[1], a[2] * b[0] + 2.0 * a[1] * b[1] + a[0] * b[2]


def _through(a: Jet, value: float, slope: float, curvature: float) -> Jet:
    return value, slope * a[1], slope * a[2] + curvature * a[1] * a[1]


def root(a: Jet) -> Jet:
    value = math.sqrt(a[0])
    return _through(a, value, 0.5 / value, -0.25 / (value * a[0]))


def reciprocal(a: Jet) -> Jet:
    value = 1.0 / a[0]
    return _through(a, value, -value * value, 2.0 * value * value * value)


def sine(a: Jet) -> Jet:
    return _through(a, math.sin(a[0]), math.cos(a[0]), -math.sin(a[0]))


def arctangent(y: Jet, x: Jet) -> Jet:
    square = add(product(x, x), product(y, y))
    rate = (x[0] * y[1] - y[0] * x[1]) / square[0]
    return math.atan2(y[0], x[0]), rate, (x[0] * y[2] - y[0] * x[2] - rate * square[1]) / square[0]


def inner(a: Mat3, b: Mat3) -> Jet:
    """The dot product of two vectors, each given with its two derivatives."""
    return dot(a[0], b[0]), dot(a[1], b[0]) + dot(a[0], b[1]), dot(a[2], b[0]) + 2.0 * dot(a[1], b[1]) + dot(a[0], b[2])
