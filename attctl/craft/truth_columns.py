"""The telemetry columns that describe the true motion."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from attctl.craft.environment import disturbance
from attitude_control.core.parts import (
    DEGREES,
    Column,
    Derived,
    Panel,
    Part,
    Parts,
    record,
    recorded_signals,
    written_signals,
    xyz,
)
from attitude_control.core.rotations import from_euler, orbit_axes, to_body, to_euler, to_parent
from attitude_control.core.signals import MODE
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array, Mat3, components, dot, mat, scale
from attitude_control.signals import ATTITUDE_ESTIMATE, RATE_ESTIMATE, REFERENCE
from plant_sim.environment.torques import gravity_gradient_torque
from plant_sim.truth import ATTITUDE, POSITION, RATE, VELOCITY_IN_BODY

_STATE = [ATTITUDE.name, POSITION.name, VELOCITY_IN_BODY.name]


def _position_in_body(rows: Any) -> Any:
    return to_body(components(rows[ATTITUDE.name]), components(rows[POSITION.name]))


def body_to_orbit(rows: Any) -> Any:
    """The rows of the matrix, each a tuple of arrays."""
    return orbit_axes(_position_in_body(rows), components(rows[VELOCITY_IN_BODY.name]))


def angles_deg(matrix: Any) -> Array:
    return DEGREES * np.column_stack(to_euler(matrix))


def _attitude_deg(rows: Any, commanded: bool, holds_inertial: Array, fixed_axes: Mat3) -> Array:
    matrix = errors = body_to_orbit(rows)
    if holds_inertial.any():
        errors = tuple(to_body(components(rows[ATTITUDE.name]), axis) for axis in fixed_axes)
    if holds_inertial.any() and not holds_inertial.all():
        errors = np.where(holds_inertial[rows[MODE.name].astype(int)], errors, matrix)
    if commanded:
        reference = from_euler(components(rows[REFERENCE.name]))
        errors = tuple(zip(*(to_body(reference, column) for column in zip(*errors, strict=True)), strict=True))
    pointing = np.arctan2(np.hypot(errors[2][0], errors[2][1]), errors[2][2])
    return np.column_stack([angles_deg(matrix), angles_deg(errors), DEGREES * pointing])


def error_columns(others: Sequence[Part], holds_inertial: Sequence[bool], fixed_axes: Mat3) -> Parts:
    """The attitude, and its error from the reference, in the frame that each mode holds."""
    commanded, inertial = REFERENCE.name in written_signals(others), np.array(holds_inertial)
    angles, errors = [f"{axis}_deg" for axis in AXES], [f"{axis}_error_deg" for axis in AXES]
    yield Derived(
        [*angles, *errors, "pointing_error_deg"],
        _STATE,
        lambda rows: _attitude_deg(rows, commanded, inertial, fixed_axes),
    )
    yield Panel(10, "Roll and pitch error", "deg", errors[:2])
    yield Panel(11, "Yaw error", "deg", errors[2:])
    if not commanded:
        yield Panel(30, "Body rate", "rad/s", xyz("rate_{}_radps"))


def _yaw_estimate_error(rows: Any) -> Array:
    error = DEGREES * rows[ATTITUDE_ESTIMATE.name][:, 2] - angles_deg(body_to_orbit(rows))[:, 2]
    return error - 360.0 * np.rint(error / 360.0)


def _yaw_rate_estimate_error(rows: Any) -> Array:
    return DEGREES * (rows[RATE_ESTIMATE.name][:, 2] - rows[RATE.name][:, 2])


def estimate_errors(others: Sequence[Part]) -> Parts:
    """The truth beside each estimate that a law records."""
    recorded = recorded_signals(others)
    if ATTITUDE_ESTIMATE.name in recorded:
        yield Derived(["yaw_estimate_error_deg"], _STATE, _yaw_estimate_error)
        yield Panel(20, "True and estimated yaw", "deg", ["yaw_deg", "yaw_estimate_deg"])
    if RATE_ESTIMATE.name in recorded:
        yield Column("yaw_rate_degps", RATE.item(2), DEGREES)
        yield Derived(["yaw_rate_estimate_error_degps"], [RATE.name], _yaw_rate_estimate_error)
        yield Panel(20, "True and estimated yaw rate", "deg/s", ["yaw_rate_degps", "yaw_rate_estimate_degps"])


def motion_columns(inertia_kgm2: Array, gradient_mu: float) -> Parts:
    def velocity(rows: Any) -> Array:
        return np.column_stack(to_parent(components(rows[ATTITUDE.name]), components(rows[VELOCITY_IN_BODY.name])))

    def gravity_torque(rows: Any) -> Array:
        position = _position_in_body(rows)
        strength = 3.0 * gradient_mu / dot(position, position) ** 2.5
        return np.column_stack(scale(strength, gravity_gradient_torque(mat(inertia_kgm2), position)))

    yield from record([*xyz("q_{}"), "q_w"], ATTITUDE)
    yield from record(xyz("rate_{}_radps"), RATE)
    yield from record(xyz("position_{}_m"), POSITION)
    yield Derived(xyz("velocity_{}_mps"), _STATE, velocity)
    yield Derived(xyz("gravity_gradient_torque_{}_Nm"), _STATE, gravity_torque)
    if gradient_mu:
        yield from disturbance("Gravity gradient", "gravity_gradient_torque_{}_Nm")
