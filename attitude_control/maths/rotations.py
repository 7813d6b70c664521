"""Quaternions (xyzw, body to parent), 3-2-1 angles and the orbit frame.

Functions that use arithmetic alone also take tuples of arrays, one rotation per element.
"""

import math
from typing import Any

import numpy as np

from attitude_control.maths.vectors import Array, Mat3, Vec3, across, add, add_scaled, cross, dot, mat, norm, scale, vec

Quat = tuple[float, float, float, float]

UNTURNED: Quat = (0.0, 0.0, 0.0, 1.0)

# This near to 1, the tangent to 1/sqrt is exact to rounding, and much quicker.
_NEARLY_UNIT = 1e-8
# Likewise the series here, up to this square of an angle.
_SMALL_RAD2 = 1e-3


def quat(values: Any) -> Quat:
    return float(values[0]), float(values[1]), float(values[2]), float(values[3])


def put_unit_quat(target: Array, q: Quat) -> None:
    square = (q[0] * q[0] + q[1] * q[1]) + (q[2] * q[2] + q[3] * q[3])
    factor = 1.5 - 0.5 * square if abs(square - 1.0) < _NEARLY_UNIT else 1.0 / math.sqrt(square)
    target[0] = factor * q[0]
    target[1] = factor * q[1]
    target[2] = factor * q[2]
    target[3] = factor * q[3]


def wrapped(angle_rad: float) -> float:
    """An angle of less than a turn and a half, brought within half a turn."""
    return angle_rad - math.tau if angle_rad > math.pi else angle_rad + math.tau if angle_rad < -math.pi else angle_rad


def conjugate(q: Quat) -> Quat:
    return -q[0], -q[1], -q[2], q[3]


def multiply(a: Quat, b: Quat) -> Quat:
    """Rotation b, then rotation a."""
    return (
        a[3] * b[0] + a[0] * b[3] + a[1] * b[2] - a[2] * b[1],
        a[3] * b[1] + a[1] * b[3] + a[2] * b[0] - a[0] * b[2],
        a[3] * b[2] + a[2] * b[3] + a[0] * b[1] - a[1] * b[0],
        a[3] * b[3] - a[0] * b[0] - a[1] * b[1] - a[2] * b[2],
    )


def to_parent(q: Quat, v: Vec3) -> Vec3:
    axis = (q[0], q[1], q[2])
    twice = scale(2.0, cross(axis, v))
    return add(add_scaled(v, q[3], twice), cross(axis, twice))


def to_body(q: Quat, v: Vec3) -> Vec3:
    return to_parent(conjugate(q), v)


def quat_rate(q: Quat, rate_radps: Vec3) -> Quat:
    """dq/dt, for a rate in body axes."""
    x, y, z = scale(0.5, rate_radps)
    return (
        q[3] * x + (q[1] * z - q[2] * y),
        q[3] * y + (q[2] * x - q[0] * z),
        q[3] * z + (q[0] * y - q[1] * x),
        -(q[0] * x + q[1] * y + q[2] * z),
    )


def quat_add_scaled(a: Quat, k: float, b: Quat) -> Quat:
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2], a[3] + k * b[3]


def wrapped_each(angles_rad: Vec3) -> Vec3:
    return wrapped(angles_rad[0]), wrapped(angles_rad[1]), wrapped(angles_rad[2])


def quat_of_angles(angles_rad: Vec3) -> Quat:
    """``from_euler``, for use in a block."""
    x, y, z = scale(0.5, angles_rad)
    roll, pitch = (math.sin(x), 0.0, 0.0, math.cos(x)), (0.0, math.sin(y), 0.0, math.cos(y))
    return multiply((0.0, 0.0, math.sin(z), math.cos(z)), multiply(pitch, roll))


def angle_of(sine: float, cosine: float) -> float:
    """atan2. Most of a controller's angles are small."""
    if not (cosine > 0.0 and sine * sine < _SMALL_RAD2 * cosine * cosine):
        return math.atan2(sine, cosine)
    return float(_small_angle(sine / cosine))


def _small_angle(tangent: Any) -> Any:
    square = tangent * tangent
    return tangent - tangent * square * ((1 / 3 - square * (1 / 5)) + square * square * (1 / 7 - square * (1 / 9)))


def each_angle_of(sines: Any, cosines: Any) -> Any:
    """``angle_of``, for arrays. Not for use in a block."""
    is_large = ~((cosines > 0.0) & (sines * sines < _SMALL_RAD2 * cosines * cosines)) if np.ndim(sines) else np.True_
    if is_large.all():
        return np.arctan2(sines, cosines)
    with np.errstate(all="ignore"):
        angles = _small_angle(sines / cosines)
    return np.arctan2(sines, cosines, out=angles, where=is_large) if is_large.any() else angles


def angles_of(q: Quat) -> Vec3:
    """3-2-1 angles. Taken from their half sum and half difference, they stay consistent at a pitch of 90 deg."""
    sign = -1.0 if q[3] < 0.0 else 1.0
    a, b, c, d = sign * (q[3] - q[1]), sign * (q[0] + q[2]), sign * (q[3] + q[1]), sign * (q[2] - q[0])
    half_sum, half_difference = angle_of(b, a), angle_of(d, c)
    rising, falling = math.sqrt(c * c + d * d), math.sqrt(a * a + b * b)
    pitch = 2.0 * angle_of(rising - falling, rising + falling)
    return wrapped(half_sum - half_difference), pitch, wrapped(half_sum + half_difference)


def quat_of_turn(turn_rad: Vec3) -> Quat:
    """From a rotation vector."""
    square = 0.25 * dot(turn_rad, turn_rad)  # of half its angle
    if square < _SMALL_RAD2:
        factor = 0.5 - square * (1 / 12 - square * (1 / 240 - square * (1 / 10080)))
        cosine = 1.0 - square * (1 / 2 - square * (1 / 24 - square * (1 / 720)))
    else:
        half_rad = math.sqrt(square)
        factor, cosine = 0.5 * math.sin(half_rad) / half_rad, math.cos(half_rad)
    return factor * turn_rad[0], factor * turn_rad[1], factor * turn_rad[2], cosine


def turn_of(q: Quat) -> Vec3:
    """The rotation vector, the short way."""
    axis = (q[0], q[1], q[2])
    sine = norm(axis)
    factor = 2.0 * angle_of(sine, abs(q[3])) / sine if sine > 0.0 else 2.0
    return scale(factor if q[3] >= 0.0 else -factor, axis)


def turn_between(start: Quat, end: Quat) -> Vec3:
    return turn_of(multiply(conjugate(start), end))


def swing(start: Vec3, end: Vec3) -> Vec3:
    """The least rotation vector that takes one unit vector to another."""
    axis = cross(start, end)
    sine = norm(axis)
    angle = angle_of(sine, dot(start, end))
    return scale(angle / sine, axis) if sine > 1e-12 else scale(angle, across(start))


def from_euler(angles_rad: Any) -> Any:
    """The quaternion of 3-2-1 angles, given as roll, pitch, yaw. Not for use in a block."""
    sines, cosines = np.sin(0.5 * np.asarray(angles_rad)), np.cos(0.5 * np.asarray(angles_rad))
    roll, pitch = (sines[0], 0.0, 0.0, cosines[0]), (0.0, sines[1], 0.0, cosines[1])
    return multiply((0.0, 0.0, sines[2], cosines[2]), multiply(pitch, roll))


def to_euler(rows: Any) -> tuple[Array, Array, Array]:
    """Roll, pitch and yaw from the rows of a body-to-parent matrix. Not for use in a block."""
    x, y, z = rows
    return (
        each_angle_of(z[1], z[2]),
        each_angle_of(-z[0], np.sqrt(z[1] * z[1] + z[2] * z[2])),
        each_angle_of(y[0], x[0]),
    )


def from_rows(rows: Any) -> Quat:
    """The quaternion of one body-to-parent matrix. Not for use in a block."""
    return quat_of_axes(mat(np.transpose(rows)))


def orbit_axes(position: Vec3, velocity: Vec3) -> Mat3:
    """The orbit frame's x, y and z axes, in whatever axes the arguments are given in."""
    z = scale(-1.0 / np.sqrt(dot(position, position)), position)
    against_normal = cross(z, velocity)
    y = scale(1.0 / np.sqrt(dot(against_normal, against_normal)), against_normal)
    return cross(y, z), y, z


def nadir_from_angles(roll_rad: float, pitch_rad: float) -> Vec3:
    """The nadir vector in body axes, from an Earth sensor's 3-2-1 roll and pitch."""
    cos_pitch = math.cos(pitch_rad)
    return vec((-math.sin(pitch_rad), math.sin(roll_rad) * cos_pitch, math.cos(roll_rad) * cos_pitch))


def quat_of_axes(axes: Mat3) -> Quat:
    """Of a frame, from its x, y and z axes. The largest row of 4 q qᵀ is the best-conditioned multiple of q."""
    x, y, z = axes
    trace = x[0] + y[1] + z[2]
    rest, skew = 1.0 - trace, (y[2] - z[1], z[0] - x[2], x[1] - y[0])
    best = (skew[0], skew[1], skew[2], 1.0 + trace)
    if x[0] >= max(trace, y[1], z[2]):
        best = (x[0] + x[0] + rest, x[1] + y[0], x[2] + z[0], skew[0])
    elif y[1] >= max(trace, z[2]):
        best = (x[1] + y[0], y[1] + y[1] + rest, y[2] + z[1], skew[1])
    elif z[2] >= trace:
        best = (x[2] + z[0], y[2] + z[1], z[2] + z[2] + rest, skew[2])
    size = math.sqrt(best[0] * best[0] + best[1] * best[1] + best[2] * best[2] + best[3] * best[3])
    return best[0] / size, best[1] / size, best[2] / size, best[3] / size
