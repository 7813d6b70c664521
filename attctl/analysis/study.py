"""Everything that ``attctl analyze`` finds out about a scenario, and its verdict in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from attctl.analysis.confirmation import confirmation
from attctl.analysis.filtered import filtered_stability
from attctl.analysis.findings import RESERVATIONS, SUITS, UNPROVEN, UNSUITED, VERDICTS, Findings, verdict_keys
from attctl.analysis.margins import Margins
from attctl.analysis.scenarios import held_mode_layers, one_mode_layers
from attctl.analysis.stability import stability, without_poles
from attctl.assembly.simulation import Simulation, simulation_from
from attctl.errors import InputError
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers

_OF_A_LAW = {
    SUITS: "suits this spacecraft: the loop is stable, with margins to spare.",
    RESERVATIONS: "is stable on this spacecraft, with reservations.",
    UNPROVEN: "could not be judged on this spacecraft.",
    UNSUITED: "does not suit this spacecraft as it is set up.",
}
_OF_MODES = {
    SUITS: "Every mode's law suits this spacecraft.",
    RESERVATIONS: "Every mode's loop is stable, with reservations.",
    UNPROVEN: "These modes could not be judged on this spacecraft: {}.",
    UNSUITED: "These modes do not suit this spacecraft as they are set up: {}.",
}
_ALWAYS_LEFT_OUT = (
    "the requirements, which attctl run judges",
    "other seeds and the dispersions, which attctl campaign tries",
)
_CLOSING = (
    "Poles and margins are for a circular orbit, with no noise, disturbance, dry friction, saturation, magnetic "
    "unloading or event. The run has those."
)


@dataclass(frozen=True)
class Study:
    margins: list[Margins]
    results: dict[str, Any]
    modes: Mapping[str, "Study"] = field(default_factory=dict)  # where the scenario has control.modes


def study(layers: Layers) -> Study:
    simulation = simulation_from(layers)
    if all(mode.settings.law == "none" for mode in simulation.setup.control.modes):
        raise InputError(f"{simulation.scenario.name} has no loop to analyze: its control.law is none")
    if simulation.setup.control.managed:
        found = _study_modes(layers, simulation)
    else:
        found = _study_mode(layers, layers, simulation.warnings)
    about = {"format_version": FORMAT_VERSION, "name": simulation.scenario.name}
    left_out = [*found.results["left_out"], *_ALWAYS_LEFT_OUT]
    more = {
        "conclusion": [*found.results["conclusion"], _CLOSING, f"Left out: {'; '.join(left_out)}."],
        "left_out": left_out,
        "assumed": simulation.setup.outfit.assumed,
    }
    return replace(found, results=about | found.results | more)


def _study_modes(layers: Layers, simulation: Simulation) -> Study:
    """Each mode as if it were never left, and then the scenario with its changes of mode. The worst verdict stands."""
    control, studies, general = simulation.setup.control, {}, list(simulation.warnings)
    for index, mode in enumerate(control.modes):
        own = [warning for warning in simulation.warnings if warning.startswith(mode.labelled(""))]
        general = [warning for warning in general if warning not in own]
        if mode.settings.law != "none":
            warnings = [warning.removeprefix(mode.labelled("")) for warning in own]
            alone, held = one_mode_layers(layers, simulation, index), held_mode_layers(layers, simulation, index)
            studies[mode.name] = _study_mode(alone, held, warnings)
    results = {name: found.results for name, found in studies.items()}
    worst = max((result["verdict"] for result in results.values()), key=VERDICTS.index)
    whole = Findings(concerns=general) + confirmation(layers, seek_cause=worst != UNSUITED)
    verdict = max(worst, whole.verdict, key=VERDICTS.index)
    named = ", ".join(name for name, result in results.items() if result["verdict"] == verdict)
    conclusion = [
        _OF_MODES[verdict].format(named or "all of them, in sequence"),
        *whole.sentences,
        *(f"Mode {name}: {' '.join(result['conclusion'])}" for name, result in results.items()),
        *(f"Mode {name} has no loop to analyze." for name in control.names if name not in results),
    ]
    in_modes: dict[str, list[str]] = {}
    for name, result in results.items():
        for what in result["left_out"]:
            in_modes.setdefault(what, []).append(name)
    left_out = [
        *whole.left_out,
        *(f"{what}, in mode {' and '.join(names)}" for what, names in in_modes.items() if what not in whole.left_out),
        "any change of mode that the run does not make",
    ]
    words = {"conclusion": conclusion, "left_out": left_out}
    return Study([], {"law": None, **verdict_keys(verdict), **words, **whole.results, "modes": results}, studies)


def _study_mode(alone: Layers, flown: Layers, warnings: Sequence[str]) -> Study:
    """``alone`` has the one mode only, and ``flown`` is the scenario to run."""
    simulation = simulation_from(alone)
    mode, notes = simulation.setup.control.modes[0], simulation.software.programs[0].notes
    whole = simulation if flown is alone else simulation_from(flown)
    reviewed = whole.reviews[whole.setup.control.start]
    if not simulation.software.programs[0].demands.loops:
        linear, margins = without_poles(simulation), list[Margins]()
    else:
        linear, margins = (filtered_stability if simulation.setup.needs[0].filtered else stability)(alone, simulation)
    unsaid = [warning for warning in warnings if warning not in linear.faults]
    found = Findings(concerns=[*unsaid, *map(mode.worded, notes.concerns), *reviewed.concerns])
    found += linear + confirmation(flown)
    words = _OF_A_LAW if margins else _OF_A_LAW | {SUITS: "suits this spacecraft, by a nonlinear run."}
    facts = {**notes.facts, **reviewed.facts}
    return Study(
        margins,
        {
            "law": mode.settings.law,
            **verdict_keys(found.verdict),
            "conclusion": [f"The {mode.settings.law} law {words[found.verdict]}", *found.sentences],
            "left_out": found.left_out,
            "figures": {key: {"value": value, "meaning": meaning} for key, (value, meaning) in facts.items()},
            **found.results,
        },
    )
