"""The simpler scenarios that analysis studies in place of the user's. All keep the user's hardware."""

import math
from collections.abc import Mapping
from typing import Any

from attctl.scenario.layers import Layers
from attctl.simulation import Simulation, fix_hardware, scenario_data, setup_from, simulation_from

MAX_FRAME_TICKS = 100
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
    "epoch": None,
    "sensors.earth.bias_deg": None,
    "sensors.tachometers.bias_radps": None,
    "actuators.wheels.detect_failure": False,
    "actuators.wheels.friction_Nm": None,
    "actuators.wheels.friction_width_Nms": None,
}


def one_mode_layers(layers: Layers, simulation: Simulation, index: int) -> Layers:
    """One of the scenario's modes, alone from the start, with the shared blocks as all the modes have them."""
    setup, alone = simulation.setup, layers.copy()
    name = setup.control.names[index]
    fix_hardware(alone, setup.outfit.assumed)
    changes: dict[str, Any] = {f"control.modes.{other}": None for other in setup.control.names if other != name}
    changes |= {f"control.{key}": value for key, value in scenario_data(simulation.software.shared).items()}
    changes |= {"control.start": name, "control.transitions": [], "events": [], "requirements": []}
    if index != setup.control.start:
        wants_its_own = setup.needs[index].start.wheel_momentum_Nms is not None
        changes["initial.wheel_momentum_Nms"] = None if wants_its_own else setup.model.first_momentum_Nms
    alone.adjust(changes, _PLACE)
    return alone


def calm_layers(layers: Layers) -> Layers:
    """The same craft on its reference, in a circular orbit, with no noise, disturbance, event or dry friction."""
    setup, calm = setup_from(layers), layers.copy()
    scenario, orbit = setup.scenario, setup.orbit
    fix_hardware(calm, setup.outfit.assumed)
    kept: dict[str, Any] = {
        "orbit": None,
        "orbit.period_s": math.tau / orbit.rate_radps,
        "orbit.inclination_deg": orbit.plane_deg[0],
        "orbit.raan_deg": orbit.plane_deg[1],
        "initial.wheel_momentum_Nms": scenario.initial.wheel_momentum_Nms,
        "actuators.thrusters.pulsed": False,
    }
    if getattr(getattr(setup.control.modes[0].settings, "reference", None), "ground_site", None):
        kept |= {"orbit.true_anomaly_deg": orbit.latitude_argument_deg, "epoch": scenario.epoch or orbit.epoch}
    calm.adjust(_QUIET | kept, _PLACE)
    return calm


def steady_layers(layers: Layers, changes: Mapping[str, Any] | None = None) -> Layers:
    """A calm scenario of one mode, whose loop does not vary with time."""
    steady, nominal = calm_layers(layers), simulation_from(layers)
    control, adaptation = nominal.setup.control, nominal.software.programs[0].notes.adaptation
    step_s, mode = nominal.scenario.step_s, control.modes[0]
    duration_s = step_s * (math.ceil((adaptation.settling_s if adaptation else 0.0) / step_s) + 4 * MAX_FRAME_TICKS)
    timing = {"duration_s": duration_s, "record_period_s": duration_s, "environment.magnetic_field": None}
    shared = {"control.unloading": None, "control.friction": None} if control.managed else {}
    own = {f"{mode.key}.{key}": value for key, value in mode.law.steady.items()}
    steady.adjust(timing | shared | own | dict(changes or {}), _PLACE)
    return steady
