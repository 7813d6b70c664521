"""The equations of a capsule with a gimballed, bending boom, in Kane's form.

The gimbal turns the boom by R = Ry(γy) Rx(γx). The boom's point at ξ = s/L lies at p + s e + d (3ξ² - ξ³)/2,
where p is the pivot, e = -R z points up the boom, and d is the tip's deflection. So all its mass is three
vectors r = (p, e, d) with a constant mass matrix μ. The speeds are u = (ω, γx', γy', η1', η2'), and the
vectors' velocities are B u. Everything is in the capsule's axes.

A body on the boom, with inertias It across it and Ia along it, is a thin rod of It - Ia, which joins μ, and a sphere
of Ia. The sphere turns at G u = ω + γx' R x + γy' y, and feels no gravity torque and no gyroscopic one.
"""

import math
from typing import NamedTuple

from attitude_control.maths.rotations import Quat, to_body
from attitude_control.maths.vectors import (
    ZERO,
    Array,
    Mat3,
    Vec3,
    add,
    add_scaled,
    cross,
    dot,
    mat,
    put_rows,
    scale,
    sub,
    vec,
    weigh_rows,
)
from plant_sim.dynamics.rigid_body import Loads, net_torque

SPEEDS = 7
_X, _Y, _Z = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


class Structure(NamedTuple):
    inertia_kgm2: Mat3  # the capsule's own
    masses: Mat3  # μ
    axial_kgm2: float  # Ia
    pivot_m: Vec3
    stiffness_Npm: float
    damping_Nspm: float


class Pose(NamedTuple):
    across_x: Vec3  # R x, the inner gimbal's axis
    across_y: Vec3  # R y
    vectors: Mat3  # p, e, d


def pose_of(structure: Structure, coordinates: Array) -> Pose:
    """From (γx, γy, η1, η2)."""
    sx, cx, sy, cy = (
        math.sin(coordinates[0]),
        math.cos(coordinates[0]),
        math.sin(coordinates[1]),
        math.cos(coordinates[1]),
    )
    a1, a2 = (cy, 0.0, -sy), (sy * sx, cx, cy * sx)
    deflection = add_scaled(scale(coordinates[2], a1), coordinates[3], a2)
    return Pose(a1, a2, (structure.pivot_m, (-sy * cx, sx, -cy * cx), deflection))


def _weighted(masses: Mat3, vectors: Mat3) -> Mat3:
    return weigh_rows(vectors, masses[0]), weigh_rows(vectors, masses[1]), weigh_rows(vectors, masses[2])


def _work(a: Mat3, b: Mat3) -> float:
    return dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2])


def fill_mass_matrix(structure: Structure, pose: Pose, columns: Array, mass: Array) -> None:
    """B, a column for each speed, and the lower triangle of M = diag(I, 0) + Σ μij Biᵀ Bj + Ia Gᵀ G."""
    p, e, d = pose.vectors
    put_rows(columns[0], (cross(_X, p), cross(_X, e), cross(_X, d)))
    put_rows(columns[1], (cross(_Y, p), cross(_Y, e), cross(_Y, d)))
    put_rows(columns[2], (cross(_Z, p), cross(_Z, e), cross(_Z, d)))
    put_rows(columns[3], (ZERO, cross(pose.across_x, e), cross(pose.across_x, d)))
    put_rows(columns[4], (ZERO, cross(_Y, e), cross(_Y, d)))
    put_rows(columns[5], (ZERO, ZERO, pose.across_x))
    put_rows(columns[6], (ZERO, ZERO, pose.across_y))
    for row in range(SPEEDS):
        momenta = _weighted(structure.masses, mat(columns[row]))
        for column in range(row + 1):
            mass[row, column] = _work(momenta, mat(columns[column]))
    for row in range(3):
        for column in range(row + 1):
            mass[row, column] += structure.inertia_kgm2[row][column]
    if structure.axial_kgm2 > 0.0:
        axes = (_X, _Y, _Z, pose.across_x, _Y)
        for row in range(5):
            for column in range(row + 1):
                mass[row, column] += structure.axial_kgm2 * dot(axes[row], axes[column])


def _tidal(gravity: Vec3, r: Vec3) -> Vec3:
    return add_scaled(scale(dot(gravity, r), gravity), dot(gravity, gravity) * (-1.0 / 3.0), r)


def fill_forces(
    structure: Structure, pose: Pose, q: Quat, coordinates: Array, u: Array, loads: Loads, columns: Array, forces: Array
) -> None:
    """The right side of M u' = Q + Σ μij Biᵀ fj, without the gimbal's torque."""
    p, e, d = pose.vectors
    rate, gravity = vec(u), to_body(q, loads.gravity)
    boom_rate = add_scaled(add_scaled(rate, u[3], pose.across_x), u[4], _Y)
    spin_up = add_scaled(cross(rate, boom_rate), u[3] * u[4], cross(_Y, pose.across_x))
    bending = add_scaled(scale(2.0 * u[5], pose.across_x), 2.0 * u[6], pose.across_y)
    pulls = (
        sub(_tidal(gravity, p), cross(rate, cross(rate, p))),
        sub(_tidal(gravity, e), add(cross(spin_up, e), cross(boom_rate, cross(boom_rate, e)))),
        sub(_tidal(gravity, d), add(cross(spin_up, d), cross(boom_rate, add(cross(boom_rate, d), bending)))),
    )
    weighted = _weighted(structure.masses, pulls)
    for row in range(SPEEDS):
        forces[row] = _work(weighted, mat(columns[row]))
    capsule = net_torque(structure.inertia_kgm2, q, rate, loads)
    for axis in range(3):
        forces[axis] += capsule[axis]
    if structure.axial_kgm2 > 0.0:
        axes = (_X, _Y, _Z, pose.across_x, _Y)
        for row in range(5):
            forces[row] -= structure.axial_kgm2 * dot(axes[row], spin_up)
    for axis in range(2):
        forces[5 + axis] -= structure.stiffness_Npm * coordinates[2 + axis] + structure.damping_Nspm * u[5 + axis]


def solve(mass: Array, values: Array, free: Array) -> None:
    """Solve M x = values in place, by LDLᵀ on the lower triangle. A speed that is not free gets zero."""
    for k in range(SPEEDS):
        mass[k, k] = 1.0 / mass[k, k] if free[k] else 0.0
        for row in range(k + 1, SPEEDS):
            factor = mass[row, k] * mass[k, k]
            values[row] -= factor * values[k]
            for column in range(k + 1, row + 1):
                mass[row, column] -= factor * mass[column, k]
    for k in range(SPEEDS - 1, -1, -1):
        for row in range(k + 1, SPEEDS):
            values[k] -= mass[row, k] * values[row]
        values[k] *= mass[k, k]
