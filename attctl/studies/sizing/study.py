"""``size``: runs a campaign at each size that the search asks for, and writes the folder."""

import itertools
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attctl.assembly.simulation import (
    Simulation,
    fix_hardware,
    overridden_layers,
    scenario_data,
    scenario_text,
    setup_from,
    simulation_from,
)
from attctl.backends.interrupts import noted_interrupts
from attctl.backends.sharing import cores
from attctl.errors import InputError
from attctl.reports.figures import COLOURS, LIMIT_COLOUR, Figure, figure, line
from attctl.reports.page import Page
from attctl.reports.shown import Judged, data_frame
from attctl.runs.recording import versions
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, Source
from attctl.storage.folder import check_folder, claimed_folder, write_json, write_text
from attctl.studies.campaigns.budget import budget_of
from attctl.studies.campaigns.cluster import check_choice, has_dask, working
from attctl.studies.campaigns.digests import code_digest
from attctl.studies.campaigns.plan import Draw, Plan
from attctl.studies.campaigns.worker import WARNED, Batch, Outcome, run_batch
from attctl.studies.sizing.search import ALL_PASS, FOUND, NONE_PASSES, least_factor
from attctl.verdicts.requirements import FAILED, INCONCLUSIVE, MET, NEVER_FLAT, PASSED, describe
from attitude_control.config.problems import suggestion

if TYPE_CHECKING:
    import pandas as pd

RECORD, MAX_KEYS = "size.json", 16
_ROTOR = "actuators.wheels.rotor_inertia_kgm2"  # the wheel's momentum, at its top speed
_DEFAULT_KEYS = ("actuators.wheels.max_torque_Nm", _ROTOR, "actuators.torquers.max_dipole_Am2")


@dataclass(frozen=True)
class Sizing(Judged):
    """It has passed if a size was found for each key, or none binds."""

    summary: dict[str, Any] = field(repr=False)
    folder: Path

    @property
    def smallest(self) -> dict[str, Any]:
        return dict(self.summary["smallest"])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each size that was tried."""
        return data_frame(
            [{"key": key, **trial} for key, each in self.summary["keys"].items() for trial in each["trials"]]
        )

    def _page(self) -> Page:
        figures = [_figure(key, each["trials"]) for key, each in self.summary["keys"].items()]
        return Page("size.html", f"Sizes for {self.summary['name']}", figures, {"summary": self.summary, "text": _text})


def _figure(key: str, trials: Sequence[Mapping[str, Any]]) -> Figure:
    traces = []
    for name, symbol, colour in (("passes", "circle", COLOURS[0]), ("does not pass", "x", LIMIT_COLOUR)):
        own = [each for each in trials if each["passed"] == (name == "passes")]
        points = line(
            name, np.array([np.max(each["value"]) for each in own]), np.array([each["runs_passed"] for each in own])
        )
        traces.append(points | {"mode": "markers", "marker": {"symbol": symbol, "size": 9, "color": colour}})
    return figure(
        key, traces, "value", "runs that passed", "The sizes that were tried", height=220, xaxis={"type": "log"}
    )


def _text(value: Any) -> str:
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, list) else f"{value:.3g}"


def _value_at(data: Any, key: str) -> Any:
    for part in key.split("."):
        keys = dict(enumerate(data)) if isinstance(data, list) else data if isinstance(data, dict) else {}
        if (data := keys.get(int(part) if isinstance(data, list) and part.isdigit() else part)) is None:
            raise InputError(f"--key {key}: the scenario gives no such value. {suggestion(part, list(map(str, keys)))}")
    values = data if isinstance(data, list) else [data]
    if not values or not all(
        isinstance(each, int | float) and not isinstance(each, bool) and each > 0 for each in values
    ):
        raise InputError(f"--key {key}: must be a number above zero, or a list of those, and is {reprlib.repr(data)}")
    return data


def _default_keys(data: Mapping[str, Any]) -> list[str]:
    fitted = {kind: keys for kind, keys in data["actuators"].items() if isinstance(keys, dict)}
    has_limit = any(key.startswith("max_speed") for key in fitted.get("wheels", ()))
    return [key for key in _DEFAULT_KEYS if key.split(".")[1] in fitted and (has_limit or key != _ROTOR)]


class _Trials:
    """The sizes that are tried for one key. Each has the same samples of the dispersions."""

    def __init__(self, layers: Layers, nominal: Simulation, key: str, runs: int | None) -> None:
        self._layers, self._nominal, self._key, self._runs = layers, nominal, key, runs
        self._present, self.rows = _value_at(scenario_data(nominal.setup.resolved), key), list[dict[str, Any]]()

    def _value(self, factor: float) -> Any:
        return np.multiply(self._present, factor).tolist()

    def batches(self, factor: float) -> list[Batch]:
        """Raises InputError if the scenario cannot have that size."""
        layers = self._layers.copy()
        layers.set(self._key, self._value(factor), "--key")
        if not self._runs:
            layers.set("dispersions", [], "--key")
        plan, sources = Plan(layers, self._runs or 1, {}), [(each.path, each.text) for each in layers.plugins]
        parts = plan.batches(0) if self._runs else [(plan.dispersed[0], [Draw(0, plan.nominal.scenario.seed, [])])]
        return [
            Batch(code_digest(), each, draws, sources, plan.nominal.scenario.duration_s, 1) for each, draws in parts
        ]

    def note(self, factor: float, outcomes: Sequence[Outcome], refusal: str) -> bool:
        stated = self._nominal.scenario.requirements
        marked = {str(number): each for number, each in enumerate(stated, 1)} | {"battery": NEVER_FLAT}
        reasons = [refusal] if refusal else []
        for each in (each for each in outcomes if each.verdict != PASSED):
            marks = each.reason.partition(WARNED)[0].split() if each.verdict in (FAILED, INCONCLUSIVE) else []
            unmet = [
                describe(marked[mark]) + " (not judged)" * (each.verdict != FAILED) for mark in marks if mark in marked
            ]
            reasons += unmet or [each.reason]
        if not reasons and any(each.index for each in stated):
            budget = budget_of(stated, np.array([each.tails for each in outcomes]), self._nominal.scenario.step_s)
            reasons = [row["text"] for row in budget if row["interpretation"] != "temporal" and row["status"] != MET]
        count, binding = sum(each.verdict == PASSED for each in outcomes), list(dict.fromkeys(reasons))
        self.rows.append(
            {
                "factor": factor,
                "value": self._value(factor),
                "passed": not reasons,
                "runs_passed": count,
                "fails": binding,
            }
        )
        return not reasons

    def result(self, finding: str, factor: float | None) -> dict[str, Any]:
        rows = sorted(self.rows, key=lambda row: row["factor"])
        failing, passing = ([row for row in rows if row["passed"] == passes] for passes in (False, True))
        binding = failing[-1]["fails"] if failing else []
        cause = f"It fails at {_text(failing[-1]['value'])}, on: {'; '.join(binding)}" if failing else ""
        if factor:
            present = f"the present {_text(self._present)} has a margin of {1.0 / factor - 1.0:+.0%}"
            sentence = f"the smallest is {_text(self._value(factor))}{self._as_momentum(factor)}, and {present}"
        elif finding == NONE_PASSES:
            sentence = "nothing passes"
        else:
            what = "no requirement binds it" if finding == ALL_PASS else "passing is not monotonic"
            sentence = f"{what}, so there is no smallest size. It passes at {_text(passing[0]['value'])}"
        return {
            "finding": finding,
            "present": self._present,
            "smallest": factor and self._value(factor),
            "margin": factor and 1.0 / factor - 1.0,
            "binding": binding,
            "sentence": f"{self._key}: {sentence}. {cause}".rstrip(". ") + ".",
            "trials": rows,
        }

    def _as_momentum(self, factor: float) -> str:
        if self._key != _ROTOR:
            return ""
        momenta_Nms = np.unique(np.multiply(self._value(factor), self._nominal.setup.model.wheels.max_speed_radps))
        return (
            f", or {' and '.join(map(_text, momenta_Nms))} N m s at top speed" if np.isfinite(momenta_Nms).all() else ""
        )


def _searched(
    trials: Mapping[str, _Trials], fly: Callable[[Iterable[Batch]], Iterator[list[Outcome]]]
) -> Iterator[tuple[str, dict[str, Any]]]:
    """The keys' searches go on side by side, so that each round has work for every worker."""
    searches = {key: least_factor() for key in trials}
    asked = {key: next(search) for key, search in searches.items()}
    while asked:
        batches, refusals = dict[tuple[str, float], list[Batch]](), dict[tuple[str, float], str]()
        for place in ((key, factor) for key, factors in asked.items() for factor in factors):
            try:
                batches[place] = trials[place[0]].batches(place[1])
            except InputError as error:
                batches[place], refusals[place] = [], str(error)
        if len(flown := list(fly(itertools.chain(*batches.values())))) < sum(map(len, batches.values())):
            raise KeyboardInterrupt
        outcomes = {place: [each for _ in own for each in flown.pop(0)] for place, own in batches.items()}
        for key, factors in list(asked.items()):
            passes = [trials[key].note(each, outcomes[key, each], refusals.get((key, each), "")) for each in factors]
            try:
                asked[key] = searches[key].send(passes)
            except StopIteration as stop:
                del asked[key]
                yield key, trials[key].result(*stop.value)


def _prepared(layers: Layers, runs: int | None) -> tuple[Layers, Simulation]:
    if runs is not None and not isinstance(runs, int | np.integer):
        raise InputError(f"runs must be a whole number, not {runs!r}")
    if runs is not None:
        plan = Plan(layers, runs, {})
        return plan.layers, plan.nominal
    fix_hardware(layers, setup_from(layers).outfit.assumed)
    return layers, simulation_from(layers)


def conduct(
    layers: Layers,
    keys: Sequence[str],
    runs: int | None,
    out: Path | None,
    workers: int | None,
    scheduler: str | None,
    say: Callable[[str], object] = str,
) -> Sizing:
    check_choice(scheduler, workers)
    check_folder(out)
    layers, nominal = _prepared(layers, runs)
    scenario, keys = nominal.scenario, list(dict.fromkeys(keys or _default_keys(scenario_data(nominal.setup.resolved))))
    if not scenario.requirements:
        raise InputError(f"{scenario.name} has no requirements, so nothing says what is enough")
    if not 1 <= len(keys) <= MAX_KEYS:
        raise InputError(f"--key: name from 1 to {MAX_KEYS} values to size, as in actuators.thrusters.max_torque_Nm")
    trials, found = {key: _Trials(layers, nominal, key, runs) for key in keys}, {}
    workers = workers or (cores() if has_dask() else 1)
    with (
        noted_interrupts() as interrupted,
        working(run_batch, scheduler, workers, interrupted, scheduler is None and workers == 1) as fly,
    ):
        for key, found[key] in _searched(trials, fly):
            say(found[key]["sentence"])
    is_sized = all(each["finding"] in (FOUND, ALL_PASS) for each in found.values())
    summary = {
        "format_version": FORMAT_VERSION,
        "kind": "size",
        "name": scenario.name,
        "verdict": PASSED if is_sized else FAILED,
        "passed": is_sized,
        "runs": runs,
        "smallest": {key: found[key]["smallest"] for key in keys},
        "keys": {key: found[key] for key in keys},
        "requirements": list(map(describe, scenario.requirements)),
        "assumed": nominal.setup.outfit.assumed,
        "warnings": nominal.warnings,
        "versions": versions(),
    }
    with claimed_folder(out, f"{scenario.name}-size") as folder:
        write_text(folder / "scenario.yaml", scenario_text(nominal.setup.resolved))
        write_json(folder / RECORD, {"format_version": FORMAT_VERSION, "keys": keys, "runs": runs})
        write_json(folder / "summary.json", summary)
        (sizing := Sizing(summary, folder))._page().write(folder)
    return sizing


def size(
    scenario: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    keys: str | Sequence[str] = (),
    runs: int | None = None,
    seed: int | None = None,
    out: Source | None = None,
    plugins: Sequence[Source] = (),
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Sizing:
    """As ``attctl size``. Each key is sized with the others at their present values.

    >>> size("imager_mission", keys="actuators.wheels.max_torque_Nm").smallest
    """
    layers, folder = overridden_layers(scenario, overrides, (), seed, plugins), None if out is None else Path(out)
    return conduct(
        layers, [keys] if isinstance(keys, str) else keys, runs, folder, None if scheduler else workers, scheduler
    )
