"""Three-vectors as tuples, which the compiled loop keeps in registers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Vec3 = tuple[float, float, float]
Mat3 = tuple[Vec3, Vec3, Vec3]
Array = NDArray[np.floating[Any]]
Places = NDArray[np.integer[Any]]

ZERO: Vec3 = (0.0, 0.0, 0.0)
IDENTITY: Mat3 = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


def vec(values: Any) -> Vec3:
    """The first three items of an array, as a tuple."""
    return float(values[0]), float(values[1]), float(values[2])


def mat(rows: Any) -> Mat3:
    return vec(rows[0]), vec(rows[1]), vec(rows[2])


def components(rows: Array) -> Any:
    """Rows of vectors as a tuple of arrays, which the functions here take too. Not for use in a block."""
    return tuple(np.ascontiguousarray(rows.T))


def put(target: Array, v: Vec3) -> None:
    target[0] = v[0]
    target[1] = v[1]
    target[2] = v[2]


def three(values: Array, first: int) -> Vec3:
    return float(values[first]), float(values[first + 1]), float(values[first + 2])


def put_three(target: Array, first: int, v: Vec3) -> None:
    target[first] = v[0]
    target[first + 1] = v[1]
    target[first + 2] = v[2]


def put_rows(target: Array, rows: Mat3) -> None:
    put(target[0], rows[0])
    put(target[1], rows[1])
    put(target[2], rows[2])


def add(a: Vec3, b: Vec3) -> Vec3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def sub(a: Vec3, b: Vec3) -> Vec3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def scale(k: float, v: Vec3) -> Vec3:
    return k * v[0], k * v[1], k * v[2]


def add_scaled(a: Vec3, k: float, b: Vec3) -> Vec3:
    """a + k b."""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def norm(v: Vec3) -> float:
    return math.sqrt(dot(v, v))


def unit(v: Vec3) -> Vec3:
    return scale(1.0 / norm(v), v)


def across(v: Vec3) -> Vec3:
    """Some unit vector at right angles to a unit vector."""
    return unit(cross(v, (1.0, 0.0, 0.0) if abs(v[0]) < 0.7 else (0.0, 1.0, 0.0)))


def triad(direction: Any) -> Mat3:
    """Right-handed unit axes, of which the last lies along the direction."""
    z = unit(vec(direction))
    return across(z), cross(z, across(z)), z


def matvec(m: Mat3, v: Vec3) -> Vec3:
    return dot(m[0], v), dot(m[1], v), dot(m[2], v)


def weigh_rows(m: Mat3, v: Vec3) -> Vec3:
    """mᵀ v."""
    return add_scaled(add_scaled(scale(v[0], m[0]), v[1], m[1]), v[2], m[2])


def limited(v: Vec3, limit: float) -> Vec3:
    """The vector, scaled as a whole so that no component passes the limit."""
    largest = max(abs(v[0]), abs(v[1]), abs(v[2]))
    return scale(limit / largest, v) if largest > limit else v


def sum_of_threes(values: Array) -> Vec3:
    """Of vectors that follow each other in one array; zero if it is too short to hold any."""
    total = ZERO
    for first in range(len(values) - 3, -1, -3):
        total = add(three(values, first), total)
    return total


def combine(rows: Array, weights: Array) -> Vec3:
    """The weighted sum of the rows of an (n, 3) array."""
    total = ZERO
    for i in range(len(weights)):
        total = add_scaled(total, weights[i], vec(rows[i]))
    return total


def squared(value: float) -> float:
    """Python's ``** 2`` may differ from a compiler's in the last bit."""
    return value * value


def clip(value: float, limit: float) -> float:
    """Hold a value within ±limit. NaN passes through, compiled or not, unlike with min and max."""
    if value > limit:
        return limit
    if value < -limit:
        return -limit
    return value
