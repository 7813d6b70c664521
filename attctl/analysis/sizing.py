"""What the orbit and the slews ask of the wheels and the magnetorquers, beside what they have."""

import math
from typing import Any, NamedTuple

import numpy as np

from attctl.analysis.findings import Findings
from attctl.analysis.trial import Trial
from attitude_control.framework.parts import Disturbance, numbered, of_kind, xyz
from attitude_control.maths.rotations import to_body, to_parent
from attitude_control.maths.vectors import Array, components
from attitude_control.onboard import WheelSet

ACROSS_FIELD = 2.0 / 3.0  # the mean fraction of a torque that is perpendicular to a field of random direction


class Need(NamedTuple):
    what: str
    orbit: float
    run: float  # the peak, slews and noise included
    has: float | None  # None for no limit


class _Load(NamedTuple):
    """The disturbances at the simulated attitude."""

    torques_Nm: Array  # in body axes
    stored_Nms: Array  # likewise: what builds up over the last orbit, with no unloading
    lasting_Nm: float  # their mean over that orbit, in inertial space


def _rows(trial: Trial, names: list[str]) -> Array:
    return np.column_stack([trial.columns[name] for name in names])[trial.before_loss]


def _peaks(trial: Trial, names: list[str]) -> Array:
    return np.column_stack([trial.peaks[name] for name in names])[trial.before_loss]


def _load(trial: Trial) -> _Load:
    times_s = trial.times_s[trial.before_loss]
    since_s = times_s[-1] - math.tau / trial.simulation.setup.orbit.rate_radps
    last = times_s >= since_s
    sources = of_kind(trial.simulation.parts, Disturbance)
    torques = np.sum([_rows(trial, list(source.columns)) for source in sources], axis=0)
    attitude: Any = components(_rows(trial, [*xyz("q_{}"), "q_w"])[last])
    inertial = np.column_stack(to_parent(attitude, components(torques[last])))
    stored = np.cumsum(inertial * np.diff(times_s[last], prepend=max(since_s, times_s[0]))[:, None], axis=0)
    lasting_Nm = float(np.linalg.norm(inertial.mean(axis=0)))
    return _Load(torques, np.column_stack(to_body(attitude, components(stored))), lasting_Nm)


def _tightest(what: str, orbit: Array, run: Array, has: Array) -> Need:
    """``orbit`` and ``run`` have a column for each unit. Where units differ, it takes those with the least margin."""
    orbit, run = np.abs(orbit).max(axis=0), np.abs(run).max(axis=0)
    limit = has[np.argmax(orbit / has)]
    alike = has == limit
    return Need(what, float(orbit[alike].max()), float(run[alike].max()), float(limit) if limit < math.inf else None)


def _wheel_needs(trial: Trial, wheels: WheelSet, load: _Load) -> list[Need]:
    shares, top_Nms = wheels.inverse_axes.T, wheels.max_speed_radps * wheels.rotor_inertia_kgm2
    torques, momenta = (
        _peaks(trial, numbered(f"wheel_{{}}_{what}", len(top_Nms))) for what in ("torque_Nm", "momentum_Nms")
    )
    return [
        _tightest("Torque of a wheel, N m", load.torques_Nm @ shares, torques, wheels.max_torque_Nm),
        _tightest("Momentum of a wheel, N m s", load.stored_Nms @ shares, momenta, top_Nms),
    ]


def _dipole_need(trial: Trial, load: _Load, has_Am2: Array) -> Need:
    field_T = np.linalg.norm(_rows(trial, xyz("magnetic_field_{}_T")), axis=1).mean()
    names, each = numbered("torquer_{}_dipole_Am2", len(has_Am2)), np.ones((1, len(has_Am2)))
    used = _peaks(trial, names) if names[0] in trial.columns else 0.0 * each
    return _tightest(
        "Dipole of a magnetorquer, A m²", each * (load.lasting_Nm / (ACROSS_FIELD * field_T)), used, has_Am2
    )


def sizing(trial: Trial) -> Findings:
    hardware, load = trial.simulation.setup.model.hardware, _load(trial)
    needs = _wheel_needs(trial, hardware.wheels, load) if hardware.wheels else []
    if hardware.torquers and "magnetic_field_x_T" in trial.columns:
        needs.append(_dipole_need(trial, load, hardware.torquers.max_dipole_Am2))
    short = [need for need in needs if need.has is not None and need.orbit > need.has]
    return Findings(
        remarks=[
            f"{need.what}: an orbit asks for {need.orbit:.3g}, and the spacecraft has {need.has:.3g}." for need in short
        ],
        results={"sizing": [need._asdict() for need in needs]},
    )
