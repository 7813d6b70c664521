"""The simpler scenarios that analysis studies in place of the user's. All keep the user's hardware."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from attctl.assembly.setup import Setup
from attctl.assembly.simulation import Simulation, fix_hardware, scenario_data, setup_from, simulation_from
from attctl.scenario.layers import Layers
from attitude_control.astro.earth import MU_M3PS2
from attitude_control.maths.vectors import Array
from attitude_control.signals import ATTITUDE_ESTIMATE

MAX_FRAME_TICKS = 500
FINDING_ORBITS, FILTER_SETTLING_S = 0.5, 1500.0
_PLACE = "analysis"

_QUIET = {
    "noise": False,
    "events": [],
    "requirements": [],
    "initial": None,
    "initial.error_deg": [0, 0, 0],
    "environment.body_torque_Nm": None,
    "environment.inertial_torque_Nm": None,
    "environment.cyclic_torque": None,
    "environment.torque_ramp": None,
    "spacecraft.plates": None,
    "spacecraft.residual_dipole_Am2": None,
    "control.model.residual_dipole_Am2": None,
    "epoch": None,
    "environment.field_error": None,
    "control.filter": None,
    "sensors.earth.bias_deg": None,
    "sensors.tachometers.bias_radps": None,
    "actuators.wheels.detect_failure": False,
    "actuators.wheels.friction_Nm": None,
    "control.model.wheel_friction_Nm": None,
    "actuators.wheels.friction_width_Nms": None,
}


def held_mode_layers(layers: Layers, simulation: Simulation, index: int) -> Layers:
    """One of the scenario's modes, held from start to end. The others stand idle, so nothing new compiles."""
    setup, held = simulation.setup, layers.copy()
    fix_hardware(held, setup.outfit.assumed)
    changes: dict[str, Any] = {
        f"control.{key}": value for key, value in scenario_data(simulation.software.shared).items()
    }
    changes |= {
        "control.start": setup.control.names[index],
        "control.transitions": [],
        "events": [],
        "requirements": [],
    }
    if index != setup.control.start:
        wants_its_own = setup.needs[index].start.wheel_momentum_Nms is not None
        changes |= {"initial": None, "initial.error_deg": [0, 0, 0]}
        changes["initial.wheel_momentum_Nms"] = None if wants_its_own else setup.model.first_momentum_Nms
    held.adjust(changes, _PLACE)
    return held


def one_mode_layers(layers: Layers, simulation: Simulation, index: int) -> Layers:
    """One of the scenario's modes alone, with the whole scenario's shared blocks, and unloading only if it asks."""
    names, alone = simulation.setup.control.names, held_mode_layers(layers, simulation, index)
    others = [f"control.modes.{name}" for name in names if name != names[index]]
    unloads = simulation.setup.needs[index].builds_momentum_Nms is not None
    alone.adjust(dict.fromkeys([*others, *([] if unloads else ["control.unloading"])]), _PLACE)
    return alone


def changed_layers(layers: Layers, changes: Mapping[str, Any]) -> Layers:
    changed = layers.copy()
    fix_hardware(changed, setup_from(layers).outfit.assumed)
    changed.adjust(changes, _PLACE)
    return changed


def _true_anomaly_deg(state: Array) -> float:
    radius_m, momentum_m2ps = np.linalg.norm(state[:3]), np.linalg.norm(np.cross(state[:3], state[3:]))
    return math.degrees(math.atan2(momentum_m2ps * (state[:3] @ state[3:]), momentum_m2ps**2 - MU_M3PS2 * radius_m))


def kepler_orbit(setup: Setup, eccentricity: float = 0.0) -> dict[str, Any]:
    """The keys of an orbit with the same period and plane. One that is eccentric keeps its place at the start."""
    orbit = setup.orbit
    keys: dict[str, Any] = {
        "orbit": None,
        "control.model.orbit": None,
        "orbit.period_s": math.tau / orbit.rate_radps,
        "orbit.inclination_deg": orbit.plane_deg[0],
        "orbit.raan_deg": orbit.plane_deg[1],
    }
    if any(getattr(getattr(mode.settings, "reference", None), "ground_site", None) for mode in setup.control.modes):
        keys |= {"orbit.true_anomaly_deg": orbit.latitude_argument_deg, "epoch": setup.scenario.epoch or orbit.epoch}
    if eccentricity:
        # The wheels' momentum is stated for the start, so the orbit's rate there decides all that follows.
        anomaly_deg = _true_anomaly_deg(orbit.start)
        keys |= {
            "orbit.eccentricity": eccentricity,
            "orbit.arg_perigee_deg": (orbit.latitude_argument_deg - anomaly_deg) % 360.0,
            "orbit.true_anomaly_deg": anomaly_deg,
        }
    return keys


def calm_layers(layers: Layers, eccentricity: float = 0.0) -> Layers:
    """The same spacecraft on its reference, with no noise, disturbance, event or dry friction."""
    setup = setup_from(layers)
    kept = {
        "initial.wheel_momentum_Nms": setup.scenario.initial.wheel_momentum_Nms,
        "actuators.thrusters.pulsed": False,
        "control.speed_loop_radps": simulation_from(layers).software.shared.speed_loop_radps,  # friction asked for it
    }
    return changed_layers(layers, _QUIET | kepler_orbit(setup, eccentricity) | kept)


def settling_s(simulation: Simulation) -> float:
    """How long a law's gains take to settle, or its estimator to find a commanded roll or yaw from zero."""
    if adaptation := simulation.software.programs[0].notes.adaptation:
        return adaptation.settling_s
    if simulation.setup.needs[0].filtered:
        return FILTER_SETTLING_S
    roll_rad, _, yaw_rad = simulation.setup.needs[0].start.angles_rad
    seeks = ATTITUDE_ESTIMATE.name in simulation.graph.slices and (roll_rad or yaw_rad)
    return FINDING_ORBITS * math.tau / simulation.setup.orbit.rate_radps if seeks else 0.0


def steady_layers(layers: Layers, changes: Mapping[str, Any] | None = None) -> Layers:
    """A calm scenario of one mode, on its command in a circular orbit, whose loop does not vary with time."""
    steady, nominal = calm_layers(layers), simulation_from(layers)
    control, step_s = nominal.setup.control, nominal.scenario.step_s
    mode = control.modes[0]
    duration_s = step_s * (math.ceil(settling_s(nominal) / step_s) + 4 * MAX_FRAME_TICKS)
    timing = {"duration_s": duration_s, "record_period_s": duration_s, "environment.magnetic_field": None}
    shared = {f"{place}.{key}": None for place in ("control", mode.key) for key in ("unloading", "friction")}
    own = {f"{mode.key}.{key}": value for key, value in mode.law.steady.items()}
    if nominal.setup.needs[0].filtered:  # its sensors need their sky and their field
        del timing["environment.magnetic_field"]
        keys, moves = nominal.setup.control.filter, getattr(mode.settings, "target", "") == "ground_site"
        own |= {
            "epoch": nominal.scenario.epoch,
            "control.filter": keys and scenario_data(keys),
            "control.keep_out": None,
        }
        own |= {f"{mode.key}.target": "nadir", f"{mode.key}.ground_site": None} if moves else {}
        own |= {f"{mode.key}.wheel_momentum_Nms": None, "actuators.torquers.detect_failure": False}
    steady.adjust(timing | shared | own | dict(changes or {}), _PLACE)
    return steady
