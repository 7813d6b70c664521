"""Finds why a run went badly, by removing suspects from the scenario until it goes well."""

from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from attctl.analysis.scenarios import changed_layers, kepler_orbit
from attctl.analysis.trial import Trial, fly
from attctl.assembly.setup import Setup
from attctl.errors import InputError
from attctl.scenario.layers import Layers
from attitude_control.maths.vectors import Array

_TORQUES = ("body_torque_Nm", "inertial_torque_Nm", "cyclic_torque", "torque_ramp")
_LEAST_ERROR_DEG = 1.0
_LEAST_ECCENTRICITY = 0.005
_STRONGER = 10.0
# The hardware is blamed once the error exceeds twice that with ideal hardware, plus this.
PARTS_ALLOWANCE_DEG = 0.05

Changes = dict[str, Any]
Suspects = Iterator[tuple[str, Changes]]
Test = Callable[[Trial], bool]


def _circumstances(trial: Trial) -> Suspects:
    """What the linear model leaves out, each with the keys that remove it."""
    setup = trial.simulation.setup
    scenario = setup.scenario
    on_command = {"initial.error_deg": [0, 0, 0], "initial.rate_radps": None}
    if scenario.events:
        yield "the events", {"events": []}
    if trial.error_deg[0] > _LEAST_ERROR_DEG or scenario.initial.rate_radps:
        yield (
            f"the initial error of {trial.error_deg[0]:.3g} deg{' and rate' * bool(scenario.initial.rate_radps)}",
            on_command,
        )
    for mode in setup.control.modes:
        if any(command := getattr(mode.settings, "command_deg", ())):
            angles = ", ".join(f"{angle:.3g}" for angle in command)
            yield f"the command of [{angles}] deg", {f"{mode.key}.command_deg": None} | on_command
    if (eccentricity := setup.orbit.conic.eccentricity) > _LEAST_ECCENTRICITY:
        yield f"the orbit's eccentricity of {eccentricity:.2g}", kepler_orbit(setup)
    if np.triu(inertia := np.array(setup.true_model.inertia_kgm2), 1).any():
        yield "the products of inertia", {"spacecraft.inertia_kgm2": np.diag(inertia).tolist()}
    if scenario.spacecraft.plates:
        yield "the aerodynamic and solar radiation torques", {"spacecraft.plates": None}
    if any(scenario.spacecraft.residual_dipole_Am2 or ()):
        yield "the residual dipole", {"spacecraft.residual_dipole_Am2": None, "control.model.residual_dipole_Am2": None}
    environment = scenario.environment
    if any(
        [
            *environment.body_torque_Nm,
            *environment.inertial_torque_Nm,
            environment.cyclic_torque,
            environment.torque_ramp,
        ]
    ):
        yield "the stated torques", {f"environment.{key}": None for key in _TORQUES}


def _parts(trial: Trial) -> Suspects:
    """The ways in which the hardware is not ideal."""
    setup = trial.simulation.setup
    wheels, units = setup.outfit.actuators.get("wheels"), setup.outfit.sensors
    if wheels and (np.any(wheels.friction_Nm) or wheels.drag_time_s):
        losses = ("actuators.wheels.friction_Nm", "actuators.wheels.drag_time_s", "control.model.wheel_friction_Nm")
        yield "the wheels' friction", dict.fromkeys(losses)
    if wheels and "actuators.wheels.max_torque_Nm" not in setup.outfit.assumed:
        default_Nm = max((need.wheels.max_torque_Nm for need in setup.needs if need.wheels), default=0.0)
        ample_Nm = max(default_Nm, _STRONGER * float(np.max(wheels.max_torque_Nm)))
        yield "the wheels' torque limit", {"actuators.wheels.max_torque_Nm": ample_Nm}
    if wheels and wheels.max_speed_radps:
        yield "the wheels' speed limit", {"actuators.wheels.max_speed_radps": None}
    if wheels and any(units["tachometers"].grain):
        yield "the tachometers' noise", {f"sensors.tachometers.{key}_radps": None for key in ("noise", "quantum")}
    lagging = [name for name, keys in units.items() if keys.delay_s or (keys.period_s or 0.0) > setup.scenario.step_s]
    if lagging:
        lags = [f"sensors.{name}.{key}" for name in lagging for key in ("period_s", "delay_s")]
        yield "the sensors' slow or late readings", dict.fromkeys(lags)
    if coarse := [name for name, keys in units.items() if getattr(keys, "quantum_deg", 0.0)]:
        yield "the sensors' quantisation", {f"sensors.{name}.quantum_deg": None for name in coarse}
    thrusters = setup.model.hardware.thrusters
    if thrusters and thrusters.pulsed:
        purpose = "unloading's " if unloading_keys(setup) else ""
        pulses = f"the {purpose}thruster pulses of {abs(thrusters.pulses_Nms()).max():.3g} N m s"
        yield pulses, {"actuators.thrusters.pulsed": False}


def unloading_keys(setup: Setup) -> list[str]:
    sections = {"control": setup.control.shared} | {mode.key: mode.settings for mode in setup.control.modes}
    keys = ("unloading", "momentum_control")
    return [f"{place}.{key}" for place, given in sections.items() for key in keys if getattr(given, key, None)]


def _suspects(trial: Trial) -> Suspects:
    setup = trial.simulation.setup
    yield from _parts(trial)
    if setup.scenario.noise and any(any(keys.grain) for keys in setup.outfit.sensors.values()):
        yield "the sensors' noise", {"noise": False}
    if keys := unloading_keys(setup):
        yield "the unloading", dict.fromkeys(keys)
    yield from _circumstances(trial)


def trial_with(layers: Layers, changes: Changes) -> Trial | None:
    try:
        return fly(changed_layers(layers, changes))
    except InputError:  # the law may refuse the simpler spacecraft
        return None


def _passes(layers: Layers, changes: Changes, test: Test) -> bool:
    return bool((trial := trial_with(layers, changes)) and trial.holds and test(trial))


def _blame(layers: Layers, suspects: Mapping[str, Changes], test: Test, does: str) -> list[str]:
    """Each suspect is taken out alone, and then all together."""
    if found := [suspect for suspect, changes in suspects.items() if _passes(layers, changes, test)]:
        return [f"The same run {does} without {', or without '.join(found)}."]
    if len(suspects) > 1 and _passes(layers, dict(ChainMap(*suspects.values())), test):
        needed = dict(suspects)
        for suspect in reversed(list(suspects)):
            rest = {name: changes for name, changes in needed.items() if name != suspect}
            needed = rest if len(rest) > 1 and _passes(layers, dict(ChainMap(*rest.values())), test) else needed
        return [f"No one change is enough, but it {does} once all of these are removed: {'; '.join(needed)}."]
    return [f"Removing all of these does not help: {'; '.join(suspects)}."] if suspects else []


def cause_of_loss(layers: Layers, trial: Trial) -> list[str]:
    """A sentence, or none if there is nothing to take out."""
    return _blame(layers, dict(_suspects(trial)), lambda _: True, "holds")


def cause_of_saturation(layers: Layers, trial: Trial) -> list[str]:
    return _blame(layers, dict(_suspects(trial)), lambda other: not other.is_saturated, "is clear of saturation")


def cost_of_parts(layers: Layers, trial: Trial, duration_s: float) -> list[str]:
    """Speaks only if ideal hardware would point far better, late in the run or in the scenario's own duration."""

    def errors_deg(run: Trial) -> Array:
        own = run.error_deg[(run.times_s >= 0.5 * duration_s) & (run.times_s <= duration_s)]
        return np.array([run.last_error_deg, own.max(initial=0.0)])

    suspects, real_deg = dict(_parts(trial)), errors_deg(trial)
    if not suspects or real_deg.max() <= PARTS_ALLOWANCE_DEG:
        return []
    if not (ideal := trial_with(layers, dict(ChainMap(*suspects.values())))) or not ideal.holds:
        return []
    allowed_deg = 2.0 * errors_deg(ideal) + PARTS_ALLOWANCE_DEG
    if (real_deg <= allowed_deg).all():
        return []
    worst = np.argmax(real_deg / allowed_deg)
    does = f"keeps within {allowed_deg[worst]:.2g} deg"
    return [
        f"Its error is {real_deg[worst]:.2g} deg, where ideal parts would give {errors_deg(ideal)[worst]:.2g}.",
        *_blame(layers, suspects, lambda other: bool((errors_deg(other) <= allowed_deg).all()), does),
    ]
