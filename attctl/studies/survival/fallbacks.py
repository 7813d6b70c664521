"""For a loss that ends the mission: the patents' laws that could fly on what is left, each as lines to add."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from attctl.assembly.simulation import scenario_data
from attctl.errors import InputError
from attctl.studies.survival.plan import Fleet, SurvivalPlan
from attctl.studies.survival.table import Row
from attctl.studies.survival.worker import is_of_the_motion
from attctl.verdicts.requirements import FAILED
from attitude_control.allocation.keys import SharedKeys

MAX_CASES = 8
SETTLING_S = 600.0
_SHARED = ("model", "filter", *SharedKeys.model_fields)

PATENTS: dict[str, tuple[str, dict[str, Any]]] = {
    "gyroless_yaw": ("US 5,205,518", {"estimator": {"method": "kalman"}}),
    "bias_tracking": ("EP 0 790 542", {}),
    "nutation_observer": ("JP S61-47760", {}),
    "flexible": ("US 5,025,381", {}),
    "gravity_boom": ("US 3,567,155", {}),
}


@dataclass(frozen=True)
class Candidate:
    row: Row
    law: str
    lines: dict[str, Any]  # to lay over the scenario
    fleet: Fleet


def _worth_trying(plan: SurvivalPlan, rows: Sequence[Row]) -> list[Row]:
    """Losses of sensors that fail, though no smaller part of them does."""
    chosen: list[Row] = []
    for row in rows[1:]:
        is_least = not any(row.how == other.how and set(other.units) <= set(row.units) for other in chosen)
        if (
            row.verdict == FAILED
            and row.detected_after_s is not None
            and set(row.units)
            <= {unit.name for unit in plan.nominal.setup.model.hardware.sensors if unit.RANK is not None}
            and is_least
        ):
            chosen.append(row)
    return sorted(chosen, key=lambda row: row.how != "dead")[:MAX_CASES]


def _lines(plan: SurvivalPlan, row: Row, law: str, command_deg: list[float]) -> dict[str, Any]:
    """The new mode is held to the limits of the one that it stands in for."""
    control, given = plan.nominal.setup.control, copy.deepcopy(plan.layers.data.get("control", {}))
    name = next(name for name in (law, f"{law}_fallback", f"{law}_last") if name not in control.names)
    mode = {"law": law, **PATENTS[law][1], **({"command_deg": command_deg} if any(command_deg) else {})}
    rule = {"from": "any", "to": name, "when": {"lost": row.units}}
    if control.managed:
        added = {"modes": {name: mode}, "transitions": [rule, *given.get("transitions", [])]}
    else:
        shared = {key: given.pop(key) for key in _SHARED if key in given}
        added = {"modes": {"main": given, name: mode}, "transitions": [rule], **shared}
    stated = plan.nominal.scenario.requirements
    own = [r for r in stated if r.mode == row.mode and is_of_the_motion(plan.nominal, r.signal)]
    moved = [r.model_copy(update={"mode": name, "after_s": max(r.after_s or 0.0, SETTLING_S)}) for r in own]
    kept = [
        {key: value for key, value in scenario_data(r).items() if (key, value) != ("from_s", 0)} for r in stated + moved
    ]
    return {"control": added} | ({"requirements": kept} if moved else {})


def _fleet(plan: SurvivalPlan, row: Row, lines: dict[str, Any]) -> Fleet | None:
    """None if the law cannot be built on this craft, or needs a unit that it lacks or has lost."""
    layers = plan.layers.copy()
    layers.lay(lines, {(): "the fallback"})
    try:
        fleet = Fleet(layers, plan.options.runs)
    except InputError:
        return None
    before, after = plan.nominal.setup, fleet.simulation.setup
    same = set(after.outfit.sensors) == set(before.outfit.sensors) and after.outfit.actuators == before.outfit.actuators
    left = {unit.kind for unit in after.model.hardware.sensors if unit.name not in row.units}
    return fleet if same and left.issuperset(after.needs[-1].sensors) else None


def candidates(plan: SurvivalPlan, rows: Sequence[Row]) -> Iterator[Candidate]:
    """The patents hold nadir, so they stand in only for a mode that does."""
    setup = plan.nominal.setup
    for row in _worth_trying(plan, rows):
        index = setup.control.names.index(row.mode)
        settings = setup.control.modes[index].settings
        if setup.needs[index].holds_inertial or getattr(settings, "target", "nadir") != "nadir":
            continue
        for law in PATENTS:
            if law == settings.law or (law == "flexible" and not setup.scenario.spacecraft.modes):
                continue
            lines = _lines(plan, row, law, getattr(settings, "command_deg", [0.0] * 3))
            if fleet := _fleet(plan, row, lines):
                yield Candidate(row, law, lines, fleet)
