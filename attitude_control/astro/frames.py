"""A turning frame as a table: its quaternion, with its rate and acceleration in its own axes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from attitude_control.astro.ephemeris import Ephemeris
from attitude_control.framework.table import Sampler, Table, linear_vector, nearest
from attitude_control.maths.rotations import Quat, conjugate, from_axes, multiply, orbit_axes, quat, quat_of_turn
from attitude_control.maths.vectors import Array, Vec3, add_scaled, components, scale, three

FRAME_COLUMNS = 10
_DIFFERENCE_S = 0.05

Frame = Callable[[Array], Any]  # times in, a tuple of four arrays out


def orbit_frame(orbit: Ephemeris) -> Frame:
    def frame(times_s: Array) -> Any:
        states = orbit.states(times_s)
        return from_axes(orbit_axes(components(states[:, :3]), components(states[:, 3:])))

    return frame


def frame_sampler(frame: Frame) -> Sampler:
    def mean_rate(before: Any, after: Any) -> Array:
        *axis, cosine = multiply(conjugate(before), after)
        return 2.0 / _DIFFERENCE_S * np.column_stack(axis) * np.sign(cosine)[:, None]

    def sample(times_s: Array) -> Array:
        now, soon, later = (frame(times_s + ahead * _DIFFERENCE_S) for ahead in range(3))
        first, second = mean_rate(now, soon), mean_rate(soon, later)
        return np.column_stack([*now, 1.5 * first - 0.5 * second, (second - first) / _DIFFERENCE_S])

    return sample


def frame_at(table: Table, time_s: float) -> tuple[Quat, Vec3, Vec3]:
    row = nearest(table, time_s)
    sample, since_s = table.samples[row], time_s - (row + table.first_index[0]) * table.spacing_s
    turn = scale(since_s, add_scaled(three(sample, 4), 0.5 * since_s, three(sample, 7)))
    return multiply(quat(sample), quat_of_turn(turn)), linear_vector(table, time_s, 4), linear_vector(table, time_s, 7)
