"""A change of one key that would make the run hold. It is offered only after it has been simulated."""

import json
from collections.abc import Iterator
from typing import Any

from attctl.analysis.causes import trial_with, unloading_keys
from attctl.analysis.findings import Findings
from attctl.analysis.outlook import milestones, trends_are_sure
from attctl.analysis.trial import Trial
from attctl.assembly.reviews import SMALL_ANGLE_DEG
from attctl.scenario.layers import Layers

WORTH_CURING_DEG, BETTER = 1.0, 3.0
_PULSE_FRACTIONS = (0.1, 0.01, 0.001)


def _candidates(trial: Trial) -> Iterator[tuple[str, Any]]:
    simulation = trial.simulation
    setup, hardware = simulation.setup, simulation.setup.model.hardware
    if hardware.thrusters and hardware.thrusters.pulsed:
        for fraction in _PULSE_FRACTIONS:
            yield "actuators.thrusters.least_on_s", float(f"{fraction * hardware.thrusters.least_on_s:.2g}")
    if hardware.wheels and (hardware.thrusters or hardware.torquers) and not unloading_keys(setup):
        yield "control.unloading", {}
    yield from simulation.reviews[setup.control.start].cures


def cure(layers: Layers, trial: Trial, horizon_s: float) -> Findings:
    """A cure must hold, unsaturated, with no limit projected. If the error was the trouble, it must cut that too."""

    def is_sound(run: Trial) -> bool:
        sight_s = horizon_s if trends_are_sure(run) else run.end_s
        limited = any(each.binding and each.time_s <= sight_s for each in milestones(run))
        return run.holds and not run.is_saturated and not limited

    was_sound, best = is_sound(trial), Findings()
    wanted_deg = trial.last_error_deg / BETTER if was_sound else SMALL_ANGLE_DEG
    for key, value in _candidates(trial) if not was_sound or trial.last_error_deg > WORTH_CURING_DEG else ():
        if (run := trial_with(layers, {key: value})) and is_sound(run) and run.last_error_deg < wanted_deg:
            wanted_deg, error_deg = run.last_error_deg / BETTER, run.last_error_deg
            best = Findings(
                remarks=[f"With {key}: {json.dumps(value)}, the same run holds within {error_deg:.2g} deg."],
                results={"cure": {"key": key, "value": value, "last_error_deg": error_deg}},
            )
            if error_deg < WORTH_CURING_DEG:
                break
    return best
