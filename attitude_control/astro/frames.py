"""A turning frame as ten numbers: its quaternion, with its rate and acceleration in its own axes."""

import math
from collections.abc import Callable

import numpy as np

from attitude_control.astro.ephemeris import OrbitState
from attitude_control.maths.rotations import Quat, conjugate, multiply, orbit_axes, quat, quat_of_axes, quat_of_turn
from attitude_control.maths.vectors import Array, Vec3, add_scaled, put_three, scale, sub, three, vec

FRAME_RATE, FRAME_ACCELERATION, FRAME = 4, 7, 10
DIFFERENCE_S = 0.05


def orbit_frame(state: OrbitState) -> Quat:
    return quat_of_axes(orbit_axes(state[0], state[1]))


def _mean_rate(before: Quat, after: Quat) -> Vec3:
    turn = multiply(conjugate(before), after)
    return scale(math.copysign(2.0 / DIFFERENCE_S, turn[3]), vec(turn))


def put_frame(frame: Array, now: Quat, soon: Quat, later: Quat) -> None:
    """By finite differences of three attitudes, ``DIFFERENCE_S`` apart."""
    first, second = _mean_rate(now, soon), _mean_rate(soon, later)
    for part in range(4):
        frame[part] = now[part]
    put_three(frame, FRAME_RATE, sub(scale(1.5, first), scale(0.5, second)))
    put_three(frame, FRAME_ACCELERATION, scale(1.0 / DIFFERENCE_S, sub(second, first)))


def first_frame(attitude_at: Callable[[float], Quat]) -> Array:
    """At time zero. Not for use in a block."""
    put_frame(frame := np.zeros(FRAME), *(attitude_at(ahead * DIFFERENCE_S) for ahead in range(3)))
    return frame


def put_frame_between(frame: Array, ends: Array, fraction: float, spacing_s: float) -> None:
    """From the frames at a span's two ends. The attitude is carried on from the nearer."""
    end = 0 if fraction < 0.5 else 1
    nearer, since_s = ends[end], (fraction - end) * spacing_s
    turn = scale(since_s, add_scaled(three(nearer, FRAME_RATE), 0.5 * since_s, three(nearer, FRAME_ACCELERATION)))
    q = multiply(quat(nearer), quat_of_turn(turn))
    for part in range(FRAME):
        frame[part] = q[part] if part < 4 else ends[0, part] + fraction * (ends[1, part] - ends[0, part])
