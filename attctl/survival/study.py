"""Flies every case, then the fallbacks that might save those that fail, and writes the folder."""

import contextlib
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attctl.campaigns.cluster import ClusterError, check_choice, has_dask, working
from attctl.campaigns.lock import sole_writer
from attctl.campaigns.plan import begin_folder, check_same_program
from attctl.errors import InputError
from attctl.plugins import load_plugin
from attctl.results.folder import check_folder, write_json, write_text
from attctl.results.page import Page
from attctl.results.progress import progress_bar
from attctl.results.requirements import PASSED
from attctl.results.shown import Shown, data_frame
from attctl.runners.interrupts import noted_interrupts
from attctl.runners.sharing import cores
from attctl.scenario.layers import Source
from attctl.scenario.yaml_text import dump_yaml
from attctl.simulation import overridden_layers, scenario_data
from attctl.survival.cases import Case
from attctl.survival.fallbacks import PATENTS, Candidate, candidates
from attctl.survival.plan import RECORD, Options, SurvivalPlan
from attctl.survival.report import summarise, survival_page
from attctl.survival.sentences import degrees
from attctl.survival.table import Row, RunTable, row_of, write_cases
from attctl.survival.worker import Batch, Outcome, fly_batch

if TYPE_CHECKING:
    import pandas as pd

# A law that misses the limits is still worth naming if it holds the craft, and does so this many times better.
_HELD_DEG, _BETTER = 5.0, 3.0

Flier = Callable[[Iterable[Batch]], Iterator[list[Outcome]]]


@dataclass(frozen=True)
class Survival(Shown):
    """A finished study. ``cases`` has the rows of survival.csv."""

    cases: Sequence[Row] = field(repr=False)
    summary: dict[str, Any] = field(repr=False)
    folder: Path

    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])

    @property
    def verdict(self) -> str:
        """Of the healthy craft and each single fault: passed, failed or inconclusive."""
        return str(self.summary["verdict"])

    def to_frame(self) -> "pd.DataFrame":
        """survival.csv: a row for each case."""
        frame = data_frame([*map(asdict, self.cases)], columns=[each.name for each in fields(Row)])
        return frame.astype(dict.fromkeys(["detected_after_s", "attitude_error_deg", "late_error_deg"], float))

    def _page(self) -> Page:
        return survival_page(self.folder, self.cases, self.summary)


def resumed_plan(folder: Path, plugins: Sequence[Source], asked: SurvivalPlan | None) -> SurvivalPlan:
    """The stored plan. ``asked`` is the one that the caller describes, where it describes one."""
    plan = SurvivalPlan.stored_in(folder, [load_plugin(path) for path in plugins])
    if asked and not asked.is_like(plan):
        raise InputError(
            f"{folder} holds another study than this command's. To finish it: attctl survive {folder} --resume"
        )
    return plan


def _suggestion(folder: Path, plan: SurvivalPlan, tried: Candidate, flown: Row, number: int) -> dict[str, Any] | None:
    row, patent, late_deg = tried.row, PATENTS[tried.law][0], flown.late_error_deg or 0.0
    holds = (flown.attitude_error_deg or _HELD_DEG) < _HELD_DEG and _BETTER * late_deg < (row.late_error_deg or 0.0)
    if (
        flown.mode not in tried.lines["control"]["modes"]
        or flown.mode == "main"
        or not (flown.verdict == PASSED or holds)
    ):
        return None
    outcome = "meets the requirements" if flown.verdict == PASSED else "misses the requirements, but holds the craft"
    events = [*map(scenario_data, plan.nominal.scenario.events), *Case(tuple(row.units), row.how).events(plan.at_s)]
    name = f"fallback_{number}.yaml"
    write_text(folder / name, dump_yaml({"extends": "scenario.yaml", **tried.lines, "events": events}))
    return {
        "lost": row.lost,
        "how": row.how,
        "law": tried.law,
        "patent": patent,
        "verdict": flown.verdict,
        "attitude_error_deg": flown.attitude_error_deg,
        "sentence": f"With {row.lost} {row.how}, a fallback on {patent} ({tried.law}) {outcome}: its error peaks at "
        f"{degrees(flown.attitude_error_deg)}, against {degrees(row.attitude_error_deg)} without it.",
        "lines": dump_yaml(tried.lines),
        "file": name,
    }


def _suggestions(
    folder: Path, plan: SurvivalPlan, rows: Sequence[Row], fly: Flier
) -> tuple[list[dict[str, Any]], float]:
    """The best for each case, and the time that flying them all took."""
    tried = list(candidates(plan, rows)) if rows[0].verdict == PASSED else []
    cases, size = [Case(tuple(each.row.units), each.row.how) for each in tried], plan.fleet.size
    batches = (batch for each, case in zip(tried, cases, strict=True) for batch in plan.batches(each.fleet, [case]))
    outcomes = [outcome for some in fly(batches) for outcome in some]
    flown = [(tried[n], row_of(cases[n], outcomes[n * size : (n + 1) * size], 0)) for n in range(len(outcomes) // size)]
    best: dict[Row, dict[str, Any]] = {}
    for each, row in sorted(flown, key=lambda pair: (pair[1].verdict != PASSED, pair[1].attitude_error_deg or 0.0)):
        if each.row not in best and (found := _suggestion(folder, plan, each, row, len(best) + 1)):
            best[each.row] = found
    return list(best.values()), sum(outcome.compute_s for outcome in outcomes)


def conduct(plan: SurvivalPlan, out: Path | None, resume: bool, workers: int | None, scheduler: str | None) -> Survival:
    """A study that is interrupted, or whose cluster fails, returns what it has. Its summary says why."""
    check_choice(scheduler, workers)
    if not resume:
        check_folder(out)
    workers = workers or (min(cores(), plan.total) if has_dask() else 1)
    began_s, table, suggestions, fallbacks_s, failure = time.perf_counter(), None, list[Any](), 0.0, ""
    with noted_interrupts() as interrupted, contextlib.ExitStack() as held:
        if resume and out:
            held.enter_context(sole_writer((folder := out) / RECORD))
            if len((table := RunTable(folder, plan)).outcomes) < plan.total:
                check_same_program(folder / RECORD, plan.layers.plugins)
        try:
            with working(fly_batch, scheduler, workers, interrupted, here=scheduler is None and workers == 1) as fly:
                if table is None:
                    folder = begin_folder(out, RECORD, plan.nominal, plan.record())
                    held.enter_context(sole_writer(folder / RECORD))
                    table = RunTable(folder, plan)
                with progress_bar(plan.nominal.scenario.name, plan.total) as advance:
                    for outcomes in fly(plan.batches(plan.fleet, plan.cases, len(table.outcomes))):
                        table.append(outcomes)
                        advance(len(table.outcomes))
                if len(table.outcomes) == plan.total:
                    suggestions, fallbacks_s = _suggestions(folder, plan, table.rows(), fly)
        except ClusterError as error:
            if table is None:
                raise
            failure = str(error)
        assert table is not None
        rows, compute_s = table.rows(), fallbacks_s + sum(outcome.compute_s for outcome in table.outcomes)
        summary = summarise(plan, rows, suggestions, not (interrupted() or failure)) | {"cause": failure}
        summary["timing"] = {"wall_s": time.perf_counter() - began_s, "compute_s": compute_s}
        write_cases(folder / "survival.csv", rows)
        write_json(folder / "summary.json", summary)
        (study := Survival(rows, summary, folder))._page().write(folder)
    return study


def survive(
    scenario: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    at_s: float | None = None,
    depth: int | None = None,
    how: str | Sequence[str] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    out: Source | None = None,
    plugins: Sequence[Source] = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    resume: bool = False,
) -> Survival:
    """As ``attctl survive``. With one worker it runs in this process; None starts one for each core.

    >>> survive("weather_mission", how="dead", depth=1).summary["sentences"]
    """
    options, plan, folder = Options(at_s, depth, how, runs), None, None if out is None else Path(out)
    if not resume or out or overrides or seed is not None or options != Options():
        plan = SurvivalPlan(overridden_layers(scenario, overrides, (), seed, plugins), options)
    if resume or plan is None:
        plan = resumed_plan(folder := folder or Path(scenario), plugins, plan)
    study = conduct(plan, folder, resume, None if scheduler else workers, scheduler)
    if study.summary["cause"]:
        raise ClusterError(study.summary["cause"])
    if not study.summary["complete"]:
        raise KeyboardInterrupt
    return study
