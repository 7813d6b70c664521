"""The telemetry columns that describe the true motion."""

from typing import Any

import numpy as np

from attctl.assembly.assembly import DEGREES, Assembly, xyz
from attitude_control.core.rotations import from_euler, orbit_axes, to_body, to_euler, to_parent
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array, Mat3, dot, mat, matvec, scale
from plant_sim.environment.torques import gravity_gradient_torque

_STATE = ["attitude_xyzw", "position_m", "velocity_body_mps"]


def components(values: Array) -> Any:
    """Rows of vectors as a tuple of arrays, which the vector functions take."""
    return tuple(np.ascontiguousarray(values.T))


def in_orbit_axes(states: Array, vector: Any) -> Array:
    """An inertial vector, in the orbit frame of each row of position and velocity."""
    return np.column_stack(matvec(orbit_axes(components(states[:, :3]), components(states[:, 3:])), vector))


def _position_in_body(rows: Any) -> Any:
    return to_body(components(rows["attitude_xyzw"]), components(rows["position_m"]))


def body_to_orbit(rows: Any) -> Any:
    """The rows of the matrix, each a tuple of arrays."""
    return orbit_axes(_position_in_body(rows), components(rows["velocity_body_mps"]))


def angles_deg(matrix: Any) -> Array:
    return DEGREES * np.column_stack(to_euler(matrix))


def _attitude_deg(rows: Any, commanded: bool, fixed_axes: Mat3 | None) -> Array:
    matrix = errors = body_to_orbit(rows)
    if fixed_axes:
        errors = tuple(to_body(components(rows["attitude_xyzw"]), axis) for axis in fixed_axes)
    if commanded:
        reference = from_euler(components(rows["reference_rad"]))
        errors = tuple(zip(*(to_body(reference, column) for column in zip(*errors, strict=True)), strict=True))
    pointing = np.arctan2(np.hypot(errors[2][0], errors[2][1]), errors[2][2])
    return np.column_stack([angles_deg(matrix), angles_deg(errors), DEGREES * pointing])


def record_motion(
    assembly: Assembly, inertia_kgm2: Array, gradient_mu: float, commanded: bool, fixed_axes: Mat3 | None
) -> None:
    def velocity(rows: Any) -> Array:
        return np.column_stack(to_parent(components(rows["attitude_xyzw"]), components(rows["velocity_body_mps"])))

    def gravity_torque(rows: Any) -> Array:
        position = _position_in_body(rows)
        strength = 3.0 * gradient_mu / dot(position, position) ** 2.5
        return np.column_stack(scale(strength, gravity_gradient_torque(mat(inertia_kgm2), position)))

    angles, errors = [f"{axis}_deg" for axis in AXES], [f"{axis}_error_deg" for axis in AXES]
    assembly.derive(
        [*angles, *errors, "pointing_error_deg"], _STATE, lambda rows: _attitude_deg(rows, commanded, fixed_axes)
    )
    assembly.record([*xyz("q_{}"), "q_w"], "attitude_xyzw")
    assembly.record(xyz("rate_{}_radps"), "rate_radps")
    assembly.record(xyz("position_{}_m"), "position_m")
    assembly.derive(xyz("velocity_{}_mps"), _STATE, velocity)
    assembly.derive(xyz("gravity_gradient_torque_{}_Nm"), _STATE, gravity_torque)
    assembly.plot(10, "Roll and pitch error", "deg", errors[:2])
    assembly.plot(11, "Yaw error", "deg", errors[2:])
    if not commanded:
        assembly.plot(30, "Body rate", "rad/s", xyz("rate_{}_radps"))
    if gradient_mu:
        assembly.budget("Gravity gradient", "gravity_gradient_torque_{}_Nm")
