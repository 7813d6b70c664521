"""The telemetry columns that compare the flight software's goals and estimates with the truth."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attitude_control.astro.ephemeris import Ephemeris
from attitude_control.estimation.ephemeris import ORBIT_ESTIMATE
from attitude_control.estimation.mekf.layout import QUATERNION_ESTIMATE
from attitude_control.framework.parts import (
    DEGREES,
    Column,
    Condition,
    Derived,
    Panel,
    Part,
    Parts,
    recorded_signals,
    written_signals,
    xyz,
)
from attitude_control.framework.signals import MODE, TIME
from attitude_control.framework.topics import AXES
from attitude_control.guidance.targets import POINTED, POINTED_SITE, Site, SiteFrame
from attitude_control.law import Aim, Needs, Program
from attitude_control.laws.common.targets import aim_at
from attitude_control.maths.rotations import (
    UNTURNED,
    conjugate,
    each_angle_of,
    from_euler,
    multiply,
    to_body,
    to_parent,
)
from attitude_control.maths.vectors import IDENTITY, Array, Mat3, components, cross, dot, matvec, three
from attitude_control.modes.arbiter import HANDED_REFERENCE
from attitude_control.sensors.sun import SUN_MEASURED
from attitude_control.signals import ATTITUDE_ESTIMATE, RATE_ESTIMATE, REFERENCE, TARGET
from plant_sim.dynamics.columns import MOTION, angles_deg, body_to_orbit
from plant_sim.environment.orbit import Orbit
from plant_sim.truth import ATTITUDE, POSITION, RATE, VELOCITY_IN_BODY


def _sun_in_body(orbit: Ephemeris, rows: Any) -> Any:
    return to_body(components(rows[ATTITUDE.name]), components(orbit.sun(rows[TIME.name])))


def _without_twist(matrix: Any, axis: Any, chosen: Array) -> Any:
    """In the chosen rows, the least rotation that does to a body axis what the matrix does."""
    moved = matvec(matrix, axis)
    about = np.array(cross(axis, moved))
    about[0] += 1e-100  # so that a rotation of exactly 180 deg has an axis too
    sine = np.linalg.norm(about, axis=0)
    half = 0.5 * np.arctan2(sine, dot(axis, moved))
    q: Any = (*(np.sin(half) / sine * about), np.cos(half))
    return np.where(chosen, [to_body(q, row) for row in IDENTITY], matrix)


def _error_matrix(matrix: Any, reference_rad: Array | None, free: tuple[Any, Array] | None) -> Any:
    """``free`` gives a direction in body axes, and the rows in which rotation about it is no error."""
    if reference_rad is not None and reference_rad.any():
        is_steady = (reference_rad == reference_rad[0]).all()
        reference = from_euler(components(reference_rad[:1] if is_steady else reference_rad))
        matrix = tuple(zip(*(to_body(reference, column) for column in zip(*matrix, strict=True)), strict=True))
    return _without_twist(matrix, *free) if free else matrix


def _pointing_deg(matrix: Any, boresight: Any = None) -> Array:
    """The boresight's angle from its place. With none, that is body z."""
    if boresight is None:
        z = matrix[2]
        return DEGREES * each_angle_of(np.sqrt(z[0] * z[0] + z[1] * z[1]), z[2])
    moved = matvec(matrix, boresight)
    return DEGREES * np.arctan2(np.linalg.norm(cross(moved, boresight), axis=0), dot(moved, boresight))


def _whole_deg(matrix: Any) -> Array:
    x, y, z = matrix
    twice_sine = np.sqrt(np.square(z[1] - y[2]) + np.square(x[2] - z[0]) + np.square(y[0] - x[1]))
    return DEGREES * each_angle_of(twice_sine, x[0] + y[1] + z[2] - 1.0)


def _errors_deg(matrix: Any, boresight: Any = None) -> Array:
    return np.vstack([angles_deg(matrix).T, _pointing_deg(matrix, boresight), _whole_deg(matrix)]).T


@dataclass(frozen=True, eq=False)
class _Attitude:
    """The attitude, and its errors in the frame that each mode holds."""

    goal: str | None
    shaped: str | None
    holds_inertial: Array
    fixed_axes: Mat3
    envelopes_deg: Array  # a row for each mode
    faces_sun: Array
    orbit: Ephemeris
    boresights: Array | None  # a row for each mode, unless all are z
    takes_sites: bool
    aims: Sequence[Aim | None]  # for each mode; none at all where the onboard orbit is the true one

    def _from_true_goal(self, held: Any, rows: Any, mode: Any, on_site: Any) -> Any:
        """A goal's angles come from the onboard orbit. This rotates the frame to give the true goal."""
        turns = np.tile(UNTURNED, (len(rows), 1))
        velocities = np.column_stack(
            to_parent(components(rows[ATTITUDE.name]), components(rows[VELOCITY_IN_BODY.name]))
        )
        table = np.column_stack([rows[TIME.name], rows[POSITION.name], velocities, rows[ORBIT_ESTIMATE.name]])
        for index, aim in enumerate(self.aims):
            for place in np.flatnonzero((mode == index) & (on_site | bool(aim))):
                row, held_to = table[place].tolist(), aim
                if on_site[place]:
                    site = Site(*three(rows[POINTED.name][place], POINTED_SITE), self.orbit.clock)
                    held_to = functools.partial(aim_at, SiteFrame(site=site, spacing_s=1.0))
                assert held_to
                true, onboard = (held_to(row[0], (three(row, first), three(row, first + 3))) for first in (1, 7))
                turns[place] = multiply(true, conjugate(onboard))
        return tuple(zip(*(to_body(components(turns), column) for column in zip(*held, strict=True)), strict=True))

    def _held(self, rows: Any) -> tuple[Any, Any, Any, Any]:
        """The matrices to the orbit frame and to the one that is held; the mode; and the rotation that is free."""
        matrix = held = body_to_orbit(rows)
        mode = rows[MODE.name].astype(int) if len(self.holds_inertial) > 1 else 0
        if self.holds_inertial.any():
            fixed = tuple(to_body(components(rows[ATTITUDE.name]), axis) for axis in self.fixed_axes)
            held = fixed if self.holds_inertial.all() else np.where(self.holds_inertial[mode], fixed, matrix)
        on_site = rows[POINTED.name][:, 0] > 0.0 if self.takes_sites else np.zeros(len(rows), bool)
        if any(self.aims) or (self.aims and on_site.any()):
            held = self._from_true_goal(held, rows, mode, on_site)
        free = (_sun_in_body(self.orbit, rows), self.faces_sun[mode] & ~on_site) if self.faces_sun.any() else None
        return matrix, held, mode, free

    def _error(self, rows: Any) -> tuple[Any, Any]:
        _, held, mode, free = self._held(rows)
        return _error_matrix(held, rows[self.goal] if self.goal else None, free), mode

    def error(self, measure: Callable[[Any], Array], rows: Any) -> Array:
        return measure(rows.once(self._error)[0])

    def _boresight(self, mode: Any) -> Any:
        return None if self.boresights is None else tuple(self.boresights[mode].T)

    def pointing_deg(self, rows: Any) -> Array:
        matrix, mode = rows.once(self._error)
        return _pointing_deg(matrix, self._boresight(mode))

    def columns(self, rows: Any) -> Array:
        matrix, held, mode, free = self._held(rows)
        errors = tracking = _errors_deg(
            _error_matrix(held, rows[self.goal] if self.goal else None, free), self._boresight(mode)
        )
        if self.goal and self.shaped and not np.array_equal(rows[self.goal], rows[self.shaped]):
            tracking = _errors_deg(_error_matrix(held, rows[self.shaped], free))
        tilt, lag, yaw, top_degps = self.envelopes_deg[mode].T
        off_nadir = matrix[2][2] < np.cos(tilt / DEGREES)
        outside = (off_nadir & (tilt < 180.0)) | (tracking[:, 3] > lag) | (np.abs(tracking[:, 2]) > yaw)
        if np.isfinite(top_degps).any():
            outside |= DEGREES * np.linalg.norm(rows[RATE.name], axis=1) > top_degps
        return np.vstack([angles_deg(matrix).T, errors.T, tracking[:, :3].T, outside]).T


def _sun_angle(needs: Sequence[Needs], orbit: Ephemeris) -> Parts:
    """From the active mode's Sun axis; in other modes, from that of the first which has one."""
    default = next((need.sun_axis for need in needs if need.sun_axis), (0.0, 0.0, -1.0))
    axes = np.array([need.sun_axis or default for need in needs])

    def angle_deg(rows: Any) -> Array:
        axis, sun = (
            axes[rows[MODE.name].astype(int) if len(axes) > 1 else 0],
            np.column_stack(_sun_in_body(orbit, rows)),
        )
        return DEGREES * np.arctan2(np.linalg.norm(np.cross(axis, sun), axis=1), np.sum(axis * sun, axis=1))

    yield Derived(["sun_angle_deg"], [ATTITUDE.name], angle_deg)
    if any(need.sun_axis for need in needs):
        yield Panel(13, "Angle from the Sun", "deg", ["sun_angle_deg"])


def error_columns(others: Sequence[Part], needs: Sequence[Needs], programs: Sequence[Program], orbit: Orbit) -> Parts:
    """Errors are from the goal, and tracking errors from the slew that leads to it."""
    written = written_signals(others)
    goal, shaped = (
        next((signal.name for signal in signals if signal.name in written), None)
        for signals in ((TARGET, REFERENCE), (HANDED_REFERENCE, REFERENCE))
    )
    boresights = np.array([need.boresight for need in needs])
    attitude = _Attitude(
        goal=goal,
        shaped=shaped,
        holds_inertial=np.array([need.holds_inertial for need in needs]),
        fixed_axes=orbit.first_axes,
        envelopes_deg=np.array([program.envelope for program in programs]),
        faces_sun=np.array([need.sun_axis is not None for need in needs]),
        orbit=orbit.ephemeris,
        boresights=boresights if (boresights[:, 2] != 1.0).any() else None,
        takes_sites=POINTED.name in written,
        aims=[program.aim for program in programs] if ORBIT_ESTIMATE.name in written else [],
    )
    angles, errors, tracking = ([f"{axis}{kind}_deg" for axis in AXES] for kind in ("", "_error", "_tracking_error"))
    names = [*angles, *errors, "pointing_error_deg", "attitude_error_deg", *tracking, "outside_envelope"]
    used = [*MOTION, *filter(None, [goal]), *([ORBIT_ESTIMATE.name] if attitude.aims else [])]
    used += [POINTED.name] * attitude.takes_sites
    shortcuts = [
        Derived(angles, MOTION, lambda rows: angles_deg(body_to_orbit(rows))),
        Derived(errors, used, functools.partial(attitude.error, angles_deg)),
        Derived(["pointing_error_deg"], used, attitude.pointing_deg),
        Derived(["attitude_error_deg"], used, functools.partial(attitude.error, _whole_deg)),
    ]
    yield Derived(names, [*used, RATE.name, *filter(None, [shaped])], attitude.columns, shortcuts)
    yield Condition(
        "outside_envelope", "The spacecraft was outside the attitudes or rates that its law is made for", is_flag=True
    )
    yield Panel(10, "Roll and pitch error", "deg", errors[:2])
    yield Panel(11, "Yaw error", "deg", errors[2:])
    if QUATERNION_ESTIMATE.name in written or SUN_MEASURED.name in written:
        yield from _sun_angle(needs, orbit.ephemeris)
    if goal is None:
        yield Panel(30, "Body rate", "rad/s", xyz("rate_{}_radps"))


def _yaw_estimate_error(rows: Any) -> Array:
    error = DEGREES * rows[ATTITUDE_ESTIMATE.name][:, 2] - angles_deg(body_to_orbit(rows))[:, 2]
    return error - 360.0 * np.rint(error / 360.0)


def _yaw_rate_estimate_error(rows: Any) -> Array:
    return DEGREES * (rows[RATE_ESTIMATE.name][:, 2] - rows[RATE.name][:, 2])


def _knowledge_errors_deg(rows: Any) -> Array:
    """The estimate's rotation vector from the truth, and its size."""
    *axis, cosine = multiply(conjugate(components(rows[ATTITUDE.name])), components(rows[QUATERNION_ESTIMATE.name]))
    sine = np.linalg.norm(axis, axis=0)
    angle = DEGREES * 2.0 * np.arctan2(sine, np.abs(cosine))
    return np.column_stack([*(np.copysign(angle, cosine) / np.maximum(sine, 1e-300) * np.array(axis)), angle])


def _position_error_m(rows: Any) -> Array:
    return np.linalg.norm(rows[ORBIT_ESTIMATE.name][:, :3] - rows[POSITION.name], axis=1)


def estimate_errors(others: Sequence[Part]) -> Parts:
    """The truth beside each estimate that a law records."""
    recorded = recorded_signals(others)
    if QUATERNION_ESTIMATE.name in recorded:
        yield Derived(
            [*xyz("knowledge_error_{}_deg"), "knowledge_error_deg"],
            [ATTITUDE.name, QUATERNION_ESTIMATE.name],
            _knowledge_errors_deg,
        )
        yield Panel(19, "The filter's error, and its own sigma", "deg", ["knowledge_error_deg", "attitude_sigma_deg"])
    if ORBIT_ESTIMATE.name in recorded:
        yield Derived(["position_error_m"], [POSITION.name, ORBIT_ESTIMATE.name], _position_error_m)
        yield Panel(23, "Error of the onboard orbit", "m", ["position_error_m"])
    if ATTITUDE_ESTIMATE.name in recorded:
        yield Derived(["yaw_estimate_error_deg"], [*MOTION, ATTITUDE_ESTIMATE.name], _yaw_estimate_error)
        yield Panel(20, "True and estimated yaw", "deg", ["yaw_deg", "yaw_estimate_deg"])
    if RATE_ESTIMATE.name in recorded:
        yield Column("yaw_rate_degps", RATE.item(2), DEGREES)
        yield Derived(["yaw_rate_estimate_error_degps"], [RATE.name, RATE_ESTIMATE.name], _yaw_rate_estimate_error)
        yield Panel(20, "True and estimated yaw rate", "deg/s", ["yaw_rate_degps", "yaw_rate_estimate_degps"])
