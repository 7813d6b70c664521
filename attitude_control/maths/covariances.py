"""A Kalman filter's covariance, whose states come in threes. The first three are the attitude's.

Each inner loop runs along a row, so that a compiler can take its items four at a time.
"""

import math

from attitude_control.maths.vectors import Array, Vec3, add_scaled, dot, mat, matvec, put, three, vec

# Where the threes begin in which a measurement's row h is not zero. One that is past the last state does not count.
Parts = tuple[int, int, int, int]
NO_PART = 1 << 20


def trace_of(covariance: Array, first: int) -> float:
    return float(covariance[first, first] + covariance[first + 1, first + 1] + covariance[first + 2, first + 2])


def variance_along(covariance: Array, axis: Vec3) -> float:
    """Of the attitude, about a unit vector."""
    return dot(axis, matvec(mat(covariance), axis))


def variance_across(covariance: Array, axis: Vec3) -> float:
    return trace_of(covariance, 0) - variance_along(covariance, axis)


def widen_along(covariance: Array, axis: Vec3, variance: float) -> None:
    for i in range(3):
        put(covariance[i], add_scaled(vec(covariance[i]), variance * axis[i], axis))


def widen(covariance: Array, first: int, variance: float) -> None:
    for i in range(first, first + 3):
        covariance[i, i] += variance


def forget(covariance: Array, first: int, variance: float) -> None:
    """Three states start again, with no tie to the others."""
    for i in range(first, first + 3):
        for j in range(len(covariance)):
            covariance[i, j] = covariance[j, i] = 0.0
        covariance[i, i] = variance


def limit(covariance: Array, first: int, variance: float) -> None:
    """Scales three states' rows and columns, so that their mean variance is at most this."""
    if trace_of(covariance, first) > 3.0 * variance:
        rescale(covariance, first, math.sqrt(3.0 * variance / trace_of(covariance, first)))


def rescale(covariance: Array, first: int, factor: float) -> None:
    """For three states that are multiplied by a factor."""
    for i in range(first, first + 3):
        for j in range(len(covariance)):
            covariance[i, j] *= factor
    for j in range(len(covariance)):
        for i in range(first, first + 3):
            covariance[j, i] *= factor


def down(covariance: Array, first: int, column: int) -> Vec3:
    return float(covariance[first, column]), float(covariance[first + 1, column]), float(covariance[first + 2, column])


def put_down(covariance: Array, first: int, column: int, v: Vec3) -> None:
    covariance[first, column] = v[0]
    covariance[first + 1, column] = v[1]
    covariance[first + 2, column] = v[2]


def turn_over(covariance: Array, states: int, mixed: int, side: int) -> None:
    """The transpose in Φ P Φᵀ, after Φ has been applied to the columns, for a Φ that changes only the first states.

    After the second side it mirrors instead. No update would damp what rounding leaves unsymmetric, and it would grow.
    """
    for j in range(mixed):
        for i in range(j):
            lower = covariance[j, i]
            covariance[j, i], covariance[i, j] = lower if side else covariance[i, j], lower
    for i in range(mixed, 0 if side else states):
        for j in range(mixed):
            covariance[i, j] = covariance[j, i]


def product(row: Array, parts: Parts, values: Array, states: int) -> float:
    total = 0.0
    for part in range(4):
        if parts[part] < states:
            total += dot(three(row, parts[part]), three(values, parts[part]))
    return total


def _put_four(target: Array, first: int, values: tuple[float, float, float, float]) -> None:
    """Worked out before any is stored, they can share one instruction, wherever the arrays lie."""
    target[first], target[first + 1], target[first + 2], target[first + 3] = values


def clear(row: Array) -> None:
    for i in range(len(row)):
        row[i] = 0.0


def add_row(target: Array, weight: float, row: Array) -> None:
    fours = len(target) // 4 * 4
    for j in range(0, fours, 4):
        a, b = target[j] + weight * row[j], target[j + 1] + weight * row[j + 1]
        c, d = target[j + 2] + weight * row[j + 2], target[j + 3] + weight * row[j + 3]
        _put_four(target, j, (a, b, c, d))
    for j in range(fours, len(target)):
        target[j] += weight * row[j]


def _add_three_rows(target: Array, weights: Vec3, rows: Array, first: int) -> None:
    fours = len(target) // 4 * 4
    for j in range(0, fours, 4):
        a = target[j] + dot(weights, down(rows, first, j))
        b = target[j + 1] + dot(weights, down(rows, first, j + 1))
        c = target[j + 2] + dot(weights, down(rows, first, j + 2))
        d = target[j + 3] + dot(weights, down(rows, first, j + 3))
        _put_four(target, j, (a, b, c, d))
    for j in range(fours, len(target)):
        target[j] += dot(weights, down(rows, first, j))


def spread(covariance: Array, row: Array, parts: Parts, cross_terms: Array, states: int) -> float:
    """P hᵀ into the cross terms, and h P hᵀ."""
    clear(cross_terms)
    for part in range(4):
        if parts[part] < states:
            _add_three_rows(cross_terms, three(row, parts[part]), covariance, parts[part])
    return max(0.0, product(row, parts, cross_terms, states))


def gain_of(
    covariance: Array, rows: Array, parts: Parts, terms: Array, number: int, noise: float, states: int
) -> float:
    """For one number of a reading, on P less what the earlier ones take. Returns its innovation's variance s.

    Its row of the terms becomes P hᵀ / √s: the change of the states for an innovation of one sigma.
    """
    row, own = rows[number], terms[number]
    seen = spread(covariance, row, parts, own, states)
    for earlier in range(number):
        shared = product(row, parts, terms[earlier], states)
        seen -= shared * shared
        add_row(own, -shared, terms[earlier])
    variance = noise + max(0.0, seen)
    root = 1.0 / math.sqrt(variance)
    for i in range(len(own)):
        own[i] *= root
    if number == 0:  # a reading may have only two numbers
        clear(terms[2])
    return variance


def take_away(covariance: Array, terms: Array, first: int, stop: int) -> None:
    """P - Cᵀ C, for the three rows of terms, in some rows of P. It stays symmetric to the bit."""
    fours = len(covariance) // 4 * 4
    for j in range(0, fours, 4):
        a, b, c, d = down(terms, 0, j), down(terms, 0, j + 1), down(terms, 0, j + 2), down(terms, 0, j + 3)
        for i in range(first, stop):
            own, row = down(terms, 0, i), covariance[i]
            left = row[j] - dot(own, a), row[j + 1] - dot(own, b), row[j + 2] - dot(own, c), row[j + 3] - dot(own, d)
            _put_four(row, j, left)
    for j in range(fours, len(covariance)):
        for i in range(first, stop):
            covariance[i, j] -= dot(down(terms, 0, i), down(terms, 0, j))
