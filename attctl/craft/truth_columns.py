"""The telemetry columns that describe the true motion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.craft.environment import disturbance
from attitude_control.core.parts import (
    DEGREES,
    Column,
    Condition,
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
from attitude_control.law import Envelope
from attitude_control.modes.arbiter import HANDED_REFERENCE
from attitude_control.signals import ATTITUDE_ESTIMATE, RATE_ESTIMATE, REFERENCE, TARGET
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


def _errors_deg(matrix: Any, reference_rad: Array | None) -> Array:
    """Roll, pitch and yaw from a reference; then body z's angle from its place, and the whole angle."""
    if reference_rad is not None:
        reference = from_euler(components(reference_rad))
        matrix = tuple(zip(*(to_body(reference, column) for column in zip(*matrix, strict=True)), strict=True))
    x, y, z = matrix
    twice_sine = np.sqrt(np.square(z[1] - y[2]) + np.square(x[2] - z[0]) + np.square(y[0] - x[1]))
    pointing, whole = np.arctan2(np.hypot(z[0], z[1]), z[2]), np.arctan2(twice_sine, x[0] + y[1] + z[2] - 1.0)
    return np.column_stack([angles_deg(matrix), DEGREES * pointing, DEGREES * whole])


@dataclass(frozen=True)
class _Attitude:
    """The attitude, and its errors in the frame that each mode holds."""

    goal: str | None
    shaped: str | None
    holds_inertial: Array
    fixed_axes: Mat3
    envelopes_deg: Array  # a row for each mode

    def columns(self, rows: Any) -> Array:
        matrix = held = body_to_orbit(rows)
        mode = rows[MODE.name].astype(int) if len(self.holds_inertial) > 1 else 0
        if self.holds_inertial.any():
            fixed = tuple(to_body(components(rows[ATTITUDE.name]), axis) for axis in self.fixed_axes)
            held = fixed if self.holds_inertial.all() else np.where(self.holds_inertial[mode], fixed, matrix)
        angles = angles_deg(matrix)
        errors = tracking = _errors_deg(held, rows[self.goal] if self.goal else None)
        if self.goal and self.shaped and not np.array_equal(rows[self.goal], rows[self.shaped]):
            tracking = _errors_deg(held, rows[self.shaped])
        tilt, lag, yaw = self.envelopes_deg[mode].T
        off_nadir = matrix[2][2] < np.cos(tilt / DEGREES)
        outside = (off_nadir & (tilt < 180.0)) | (tracking[:, 3] > lag) | (np.abs(tracking[:, 2]) > yaw)
        return np.column_stack([angles, errors, tracking[:, :3], outside])


def error_columns(
    others: Sequence[Part], holds_inertial: Sequence[bool], envelopes: Sequence[Envelope], fixed_axes: Mat3
) -> Parts:
    """Errors are from the goal, and tracking errors from the slew that leads to it."""
    written = written_signals(others)
    goal, shaped = (
        next((signal.name for signal in signals if signal.name in written), None)
        for signals in ((TARGET, REFERENCE), (HANDED_REFERENCE, REFERENCE))
    )
    attitude = _Attitude(goal, shaped, np.array(holds_inertial), fixed_axes, np.array(envelopes))
    angles, errors, tracking = ([f"{axis}{kind}_deg" for axis in AXES] for kind in ("", "_error", "_tracking_error"))
    names = [*angles, *errors, "pointing_error_deg", "attitude_error_deg", *tracking, "outside_envelope"]
    yield Derived(names, [*_STATE, *filter(None, (goal, shaped))], attitude.columns)
    yield Condition("outside_envelope", "The craft was outside the attitudes that its law is made for", is_flag=True)
    yield Panel(10, "Roll and pitch error", "deg", errors[:2])
    yield Panel(11, "Yaw error", "deg", errors[2:])
    if goal is None:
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
    yield Derived(xyz("velocity_{}_mps"), _STATE, velocity)
    yield Derived(xyz("gravity_gradient_torque_{}_Nm"), _STATE, gravity_torque)
    if gradient_mu:
        yield from disturbance("Gravity gradient", "gravity_gradient_torque_{}_Nm")
