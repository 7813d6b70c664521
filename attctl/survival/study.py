"""Flies every case, then the fallbacks that might save those that fail, and writes the folder."""

import contextlib
import itertools
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from attctl.campaigns.cluster import ClusterError, check_choice, connected, cores, outcomes_in_order
from attctl.campaigns.lock import sole_writer
from attctl.campaigns.plan import check_same_program
from attctl.results.folder import check_folder, claim_folder, write_json, write_text
from attctl.results.progress import progress_bar
from attctl.results.requirements import PASSED
from attctl.runners.interrupts import noted_interrupts
from attctl.scenario.layers import Source
from attctl.scenario.yaml_text import dump_yaml
from attctl.simulation import overridden_layers, scenario_data, scenario_text
from attctl.survival.cases import Case
from attctl.survival.fallbacks import PATENTS, Candidate, candidates
from attctl.survival.plan import RECORD, Options, SurvivalPlan
from attctl.survival.report import summarise, write_findings
from attctl.survival.sentences import degrees
from attctl.survival.table import Row, RunTable, row_of
from attctl.survival.worker import Batch, Outcome, fly_batch

# A law that misses the limits is still worth naming if it holds the craft, and does so this many times better.
_HELD_DEG, _BETTER = 5.0, 3.0

Flier = Callable[[Iterable[Batch]], Iterator[list[Outcome]]]


@dataclass(frozen=True)
class Survival:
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


@contextlib.contextmanager
def _flier(scheduler: str | None, workers: int, interrupted: Callable[[], bool]) -> Iterator[Flier]:
    """One worker is this process."""
    if scheduler is None and workers == 1:
        yield lambda batches: map(fly_batch, itertools.takewhile(lambda _: not interrupted(), batches))
        return
    with connected(scheduler, workers) as client:
        yield lambda batches: outcomes_in_order(client, fly_batch, batches, interrupted)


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


def _begin(plan: SurvivalPlan, out: Path | None) -> Path:
    folder = claim_folder(out, f"{plan.nominal.scenario.name}-survive")
    (folder / "scenario.yaml").touch(exist_ok=False)  # of two that start together, one stops here
    write_text(folder / "scenario.yaml", scenario_text(plan.nominal.setup.resolved))
    write_json(folder / RECORD, plan.record())
    return folder


def conduct(plan: SurvivalPlan, out: Path | None, resume: bool, workers: int | None, scheduler: str | None) -> Survival:
    """A study that is interrupted, or whose cluster fails, returns what it has. Its summary says why."""
    check_choice(scheduler, workers)
    if not resume:
        check_folder(out)
    began_s, table, suggestions, fallbacks_s, failure = time.perf_counter(), None, list[Any](), 0.0, ""
    with noted_interrupts() as interrupted, contextlib.ExitStack() as held:
        if resume and out:
            held.enter_context(sole_writer((folder := out) / RECORD))
            if len((table := RunTable(folder, plan)).outcomes) < plan.total:
                check_same_program(folder / RECORD, plan.layers.plugins)
        try:
            with _flier(scheduler, workers or min(cores(), plan.total), interrupted) as fly:
                if table is None:
                    held.enter_context(sole_writer((folder := _begin(plan, out)) / RECORD))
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
        write_findings(folder, plan, rows, summary)
    return Survival(rows, summary, folder)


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
) -> Survival:
    """As ``attctl survive``. With one worker it runs in this process; None starts one for each core.

    >>> survive("weather_mission", how="dead", depth=1).summary["sentences"]
    """
    plan = SurvivalPlan(overridden_layers(scenario, overrides, (), seed, plugins), Options(at_s, depth, how, runs))
    study = conduct(plan, None if out is None else Path(out), False, None if scheduler else workers, scheduler)
    if study.summary["cause"]:
        raise ClusterError(study.summary["cause"])
    if not study.summary["complete"]:
        raise KeyboardInterrupt
    return study
