"""The telemetry columns that describe the true motion."""

from typing import Any

import numpy as np

from attitude_control.framework.parts import (
    DEGREES,
    Derived,
    Parts,
    record,
    xyz,
)
from attitude_control.maths.rotations import orbit_axes, to_body, to_euler, to_parent
from attitude_control.maths.vectors import Array, components, dot, mat, scale
from plant_sim.environment.builder import disturbance
from plant_sim.environment.torques import gravity_gradient_torque
from plant_sim.truth import ATTITUDE, POSITION, RATE, VELOCITY_IN_BODY

MOTION = [ATTITUDE.name, POSITION.name, VELOCITY_IN_BODY.name]


def _position_in_body(rows: Any) -> Any:
    return to_body(components(rows[ATTITUDE.name]), components(rows[POSITION.name]))


def body_to_orbit(rows: Any) -> Any:
    """The rows of the matrix, each a tuple of arrays."""
    return orbit_axes(_position_in_body(rows), components(rows[VELOCITY_IN_BODY.name]))


def angles_deg(matrix: Any) -> Array:
    return DEGREES * np.array(to_euler(matrix)).T


def motion_columns(inertia_kgm2: Array, gradient_mu: float) -> Parts:
    def velocity(rows: Any) -> Array:
        return np.column_stack(to_parent(components(rows[ATTITUDE.name]), components(rows[VELOCITY_IN_BODY.name])))

    def speed_degps(rows: Any) -> Any:
        rate = components(rows[RATE.name])
        return DEGREES * np.sqrt(dot(rate, rate))

    def gravity_torque(rows: Any) -> Array:
        position = _position_in_body(rows)
        strength = 3.0 * gradient_mu / dot(position, position) ** 2.5
        return np.column_stack(scale(strength, gravity_gradient_torque(mat(inertia_kgm2), position)))

    yield from record([*xyz("q_{}"), "q_w"], ATTITUDE)
    yield from record(xyz("rate_{}_radps"), RATE)
    yield Derived(["rate_degps"], [RATE.name], speed_degps)
    yield from record(xyz("position_{}_m"), POSITION)
    yield Derived(xyz("velocity_{}_mps"), MOTION, velocity)
    yield Derived(xyz("gravity_gradient_torque_{}_Nm"), MOTION, gravity_torque)
    if gradient_mu:
        yield from disturbance("Gravity gradient", "gravity_gradient_torque_{}_Nm")
