"""Why a run lost its attitude, found by taking things out of the scenario until it holds."""

from collections import ChainMap
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from attctl.analysis.scenarios import changed_layers, kepler_orbit
from attctl.analysis.trial import Trial, fly
from attctl.errors import InputError
from attctl.scenario.layers import Layers

_TORQUES = ("body_torque_Nm", "inertial_torque_Nm", "cyclic_torque", "torque_ramp")
_LEAST_ERROR_DEG = 1.0
_LEAST_ECCENTRICITY = 0.005


def _suspects(trial: Trial) -> Iterator[tuple[str, dict[str, Any]]]:
    """What the steady loop knows nothing of, each with the keys that remove it."""
    setup = trial.simulation.setup
    scenario, wheels = setup.scenario, setup.model.hardware.wheels
    on_command = {"initial.error_deg": [0, 0, 0], "initial.rate_radps": None}
    if scenario.events:
        yield "the events", {"events": []}
    if trial.error_deg[0] > _LEAST_ERROR_DEG or scenario.initial.rate_radps:
        yield (
            f"the first error of {trial.error_deg[0]:.3g} deg{' and rate' * bool(scenario.initial.rate_radps)}",
            on_command,
        )
    for mode in setup.control.modes:
        if any(command := getattr(mode.settings, "command_deg", ())):
            angles = ", ".join(f"{angle:.3g}" for angle in command)
            yield f"the command of [{angles}] deg", {f"{mode.key}.command_deg": None} | on_command
    if (eccentricity := setup.orbit.conic.eccentricity) > _LEAST_ECCENTRICITY:
        yield f"the orbit's eccentricity of {eccentricity:.2g}", kepler_orbit(setup)
    if wheels and wheels.friction_Nm.any():
        yield "the wheels' friction", {"actuators.wheels.friction_Nm": None}
    if np.triu(inertia := np.array(setup.true_model.inertia_kgm2), 1).any():
        yield "the products of inertia", {"spacecraft.inertia_kgm2": np.diag(inertia).tolist()}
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


def _holds(layers: Layers, changes: Mapping[str, Any]) -> bool:
    try:
        trial = fly(changed_layers(layers, changes))
    except InputError:  # the law may refuse the simpler craft
        return False
    return not trial.lost and trial.strayed_s is None


def cause_of_loss(layers: Layers, trial: Trial) -> list[str]:
    """A sentence, or none if there is nothing to take out. Each suspect is tried alone, and then all together."""
    suspects = dict(_suspects(trial))
    if cures := [suspect for suspect, changes in suspects.items() if _holds(layers, changes)]:
        return [f"The same run holds without {', or without '.join(cures)}."]
    if len(suspects) > 1 and _holds(layers, dict(ChainMap(*suspects.values()))):
        return [f"No one change saves it, but it holds with none of these: {'; '.join(suspects)}."]
    return [f"It is still lost without {' and '.join(suspects)}."] if suspects else []
