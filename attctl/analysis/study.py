"""Everything that ``attctl analyze`` finds out about a scenario, and its verdict in words."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from attctl.analysis.linear import LinearLoop, linearise
from attctl.analysis.margins import Margins, margins_of
from attctl.analysis.periodic import floquet_multipliers
from attctl.analysis.scenarios import one_mode_layers, steady_layers
from attctl.errors import InputError
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers
from attctl.simulation import Simulation, scenario_data, simulation_from

LEAST_PHASE_MARGIN_DEG, LEAST_GAIN_MARGIN_DB = 30.0, 6.0
LEAST_FREQUENCY_TOLERANCE = 0.1
MAX_FLOQUET_STEPS = 1_000_000
_FREQUENCY_ERRORS = (0.02, 0.04, 0.06, 0.08, 0.10, 0.12, 0.14, 0.16, 0.18, 0.20, 0.25, 0.30, 0.35, 0.40)
# A mode that grows by less than this in an orbit counts as neutral, as stored momentum is.
_NEUTRAL_GROWTH_PER_ORBIT = 0.02


@dataclass(frozen=True)
class Study:
    margins: list[Margins]
    results: dict[str, Any]
    modes: Mapping[str, "Study"] = field(default_factory=dict)  # where the scenario has control.modes


def _neutral_rate_per_s(loop: LinearLoop, w0: float) -> float:
    return max(_NEUTRAL_GROWTH_PER_ORBIT * w0 / math.tau, 1e-8 / loop.period_s)


def _frequency_tolerance(layers: Layers, simulation: Simulation, loop: LinearLoop) -> list[float]:
    """How far all the true modes may be low, and high, with the flight side's constants held."""
    data = scenario_data(simulation.scenario)
    modes, w0 = data["spacecraft"]["modes"], simulation.setup.orbit.rate_radps
    held = {"control.model.modes": data["control"]["model"].get("modes", modes)}

    def is_stable(error: float) -> bool:
        shifted = [mode | {"frequency_hz": (1.0 + error) * mode["frequency_hz"]} for mode in modes]
        trial = linearise(simulation_from(steady_layers(layers, held | {"spacecraft.modes": shifted})), loop.slots)
        return bool(trial.poles.real.max() < _neutral_rate_per_s(trial, w0))

    tolerance = []
    for sign in (-1.0, 1.0):
        reached = 0.0
        for error in _FREQUENCY_ERRORS:
            if not is_stable(sign * error):
                break
            reached = sign * error
        tolerance.append(reached)
    return tolerance


def _slow_remedy(simulation: Simulation) -> str:
    return simulation.setup.control.modes[0].worded(simulation.software.programs[0].notes.slow_remedy)


def _instability(simulation: Simulation, loop: LinearLoop) -> str:
    pole = loop.poles[np.argmax(loop.poles.real)]
    frequency, w0 = abs(pole.imag), simulation.setup.orbit.rate_radps
    modes = [math.tau * mode.frequency_hz for mode in simulation.scenario.spacecraft.modes]
    if modes and frequency > 0.7 * min(modes):
        remedy = "A structural mode is driven: check the assumed resonances, sample faster, or lower the gain."
    elif abs(pole) < 30.0 * w0:
        remedy = _slow_remedy(simulation)
    else:
        remedy = "Lower the loop's gain or bandwidth, or sample faster, and check control.model against the craft."
    doubling_s = math.log(2) / pole.real
    return f"The loop is unstable: a motion at {frequency:.3g} rad/s doubles every {doubling_s:.3g} s. {remedy}"


def _margin_concerns(margins: list[Margins]) -> list[str]:
    concerns = []
    for margin in margins:
        loop, phase = f"The {margin.name} loop", margin.phase_margin_deg
        if phase is not None and margin.crossover_radps and abs(phase) < LEAST_PHASE_MARGIN_DEG:
            delay_s = math.radians(abs(phase)) / margin.crossover_radps
            concerns.append(f"{loop} has {abs(phase):.0f} deg of phase margin: keep delays well under {delay_s:.2g} s.")
        for gain_db, sign, way in ((margin.gain_margin_up_db, 1, "more"), (margin.gain_margin_down_db, -1, "less")):
            if gain_db is not None and gain_db < LEAST_GAIN_MARGIN_DB:
                share = abs(10.0 ** (sign * gain_db / 20.0) - 1.0)
                concerns.append(
                    f"{loop} goes unstable with {share:.0%} {way} gain: know its torque and inertia better than that."
                )
    return concerns


def _floquet(layers: Layers, simulation: Simulation) -> tuple[list[list[float]] | None, list[str]]:
    """The multipliers, and what is wrong with them."""
    if math.tau / simulation.setup.orbit.rate_radps / simulation.scenario.step_s > MAX_FLOQUET_STEPS:
        return None, []
    values = floquet_multipliers(layers)
    largest = math.inf if values is None else abs(values[0])
    faults = []
    if largest > 1.0 + _NEUTRAL_GROWTH_PER_ORBIT:
        size = "it diverges" if values is None else f"errors grow {largest:.3g} times in each orbit"
        faults.append(f"Along its moving reference the loop is unstable: {size}. {_slow_remedy(simulation)}")
    return None if values is None else [[value.real, value.imag] for value in values.tolist()], faults


def study(layers: Layers) -> Study:
    simulation = simulation_from(layers)
    if not any(program.demands.loops for program in simulation.software.programs):
        raise InputError(f"{simulation.scenario.name} has no loop to analyze: its control.law is none")
    if simulation.setup.control.managed:
        found = _study_modes(layers, simulation)
    else:
        found = _study_mode(layers, simulation.warnings)
    about = {"format_version": FORMAT_VERSION, "name": simulation.scenario.name}
    closing = "This is linear analysis. A run shows what noise, saturation and the environment add."
    more = {"conclusion": [*found.results["conclusion"], closing], "assumed": simulation.setup.outfit.assumed}
    return replace(found, results=about | found.results | more)


def _study_modes(layers: Layers, simulation: Simulation) -> Study:
    """Each mode as if it held for good. The whole is as good as its worst."""
    control, studies, general = simulation.setup.control, {}, list(simulation.warnings)
    for index, mode in enumerate(control.modes):
        own = [warning for warning in simulation.warnings if warning.startswith(mode.labelled(""))]
        general = [warning for warning in general if warning not in own]
        if simulation.software.programs[index].demands.loops:
            warnings = [warning.removeprefix(mode.labelled("")) for warning in own]
            studies[mode.name] = _study_mode(one_mode_layers(layers, simulation, index), warnings)
    results = {name: found.results for name, found in studies.items()}
    unstable = [name for name, result in results.items() if not result["stable"]]
    suits = not general and all(result["suits"] for result in results.values())
    if unstable:
        verdict = f"These modes do not suit this craft as they are set up: {', '.join(unstable)}."
    else:
        verdict = "Every mode's law suits this craft." if suits else "Every mode's loop is stable, with reservations."
    conclusion = [
        verdict,
        *general,
        *(f"Mode {name}: {' '.join(result['conclusion'])}" for name, result in results.items()),
        *(f"Mode {name} has no loop to analyze." for name in control.names if name not in results),
        "Each mode is judged alone, and the changes between them are not.",
    ]
    whole = {"law": None, "stable": not unstable, "suits": suits, "conclusion": conclusion, "modes": results}
    return Study([], whole, studies)


def _study_mode(layers: Layers, warnings: Sequence[str]) -> Study:
    simulation = simulation_from(layers)
    scenario, mode, w0 = simulation.scenario, simulation.setup.control.modes[0], simulation.setup.orbit.rate_radps
    notes, reviewed = simulation.software.programs[0].notes, simulation.reviews[0]
    loop = linearise(simulation_from(steady_layers(layers)))
    poles, neutral = loop.poles[np.argsort(-loop.poles.real)], _neutral_rate_per_s(loop, w0)
    faults = [_instability(simulation, loop)] if poles.real.max() > neutral else []
    margins = [margins_of(loop, index, max(0.1 * w0, 1e-5 / loop.period_s)) for index in range(len(loop.names))]
    concerns = [
        *warnings,
        *map(mode.worded, notes.concerns),
        *reviewed.concerns,
        *([] if faults else _margin_concerns(margins)),
    ]

    multipliers = tolerance = None
    if notes.periodic and not faults:
        multipliers, faults = _floquet(layers, simulation)
    if scenario.spacecraft.modes and not faults:
        tolerance = _frequency_tolerance(layers, simulation, loop)
        if min(-tolerance[0], tolerance[1]) < LEAST_FREQUENCY_TOLERANCE:
            concerns.append(
                f"The modes may be only {-tolerance[0]:.0%} lower or {tolerance[1]:.0%} higher than assumed. "
                "Measure them that well, or design for a lower resonance."
            )

    subject = f"The {mode.settings.law} law"
    if faults:
        conclusion = [f"{subject} does not suit this craft as it is set up.", *faults, *concerns]
    elif concerns:
        conclusion = [f"{subject} is stable on this craft, with reservations.", *concerns]
    else:
        conclusion = [f"{subject} suits this craft: the loop is stable, with margins to spare."]
    if damped := [pole.real for pole in poles if pole.real < -neutral] if not faults else []:
        conclusion.append(f"Its slowest damped motion has a time constant of {-1.0 / damped[0]:.3g} s.")
    if undamped := 0 if faults else int(np.sum(np.abs(poles.real) <= neutral)):
        conclusion.append(
            f"{undamped} of its poles are undamped, as stored momentum is until an outside torque removes it."
        )
    facts = {**notes.facts, **reviewed.facts}
    return Study(
        margins,
        {
            "law": mode.settings.law,
            "stable": not faults,
            "suits": not faults and not concerns,
            "conclusion": conclusion,
            "period_s": loop.period_s,
            "poles_per_s": [[pole.real, pole.imag] for pole in poles.tolist()],
            "margins": [margin.figures() for margin in margins],
            "figures": {key: {"value": value, "meaning": meaning} for key, (value, meaning) in facts.items()},
            "floquet_multipliers": multipliers,
            "mode_frequency_tolerance": tolerance,
        },
    )
