"""``campaign``: flies a plan's runs, and writes the folder."""

import contextlib
import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attctl.campaigns.cluster import ClusterError, check_choice, working
from attctl.campaigns.digests import code_digest
from attctl.campaigns.lock import sole_writer
from attctl.campaigns.plan import Plan, begin_folder, check_same_program
from attctl.campaigns.report import campaign_page, findings_in
from attctl.campaigns.table import RunTable
from attctl.campaigns.worker import Batch, run_batch
from attctl.errors import InputError
from attctl.plugins import load_plugin
from attctl.results.figures import Figure
from attctl.results.folder import check_folder, write_json
from attctl.results.page import Page
from attctl.results.progress import progress_bar
from attctl.results.requirements import INCONCLUSIVE, PASSED
from attctl.results.shown import Shown
from attctl.runners.interrupts import noted_interrupts
from attctl.runners.sharing import cores
from attctl.scenario.layers import Source
from attctl.simulation import overridden_layers

if TYPE_CHECKING:
    import pandas as pd

RECORD = "campaign.json"


@dataclass(frozen=True)
class Campaign(Shown):
    """A Monte Carlo campaign. Its runs stay in its folder."""

    summary: dict[str, Any] = field(repr=False)
    folder: Path
    _figures: Sequence[Figure] = field(default=(), repr=False, compare=False)

    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])

    @property
    def verdict(self) -> str:
        """passed, failed or inconclusive. ``passed`` says only that every run was flown, and none failed."""
        return str(self.summary["verdict"])

    @property
    def pass_rate(self) -> float | None:
        """The share of the finished runs that passed. An inconclusive run did not."""
        return self.summary["pass_rate"]["rate"]

    def to_frame(self) -> "pd.DataFrame":
        """runs.csv, indexed by the number that ``--run`` takes."""
        import pandas as pd

        data = (self.folder / "runs.csv").read_bytes()
        whole, rows = io.BytesIO(data[: data.rfind(b"\n") + 1]), self.summary["pass_rate"]["runs"]
        frame = pd.read_csv(whole, index_col="index", nrows=rows, dtype={"reason": str})
        # Format 1 called a run passed though a requirement had no value.
        values = frame.iloc[:, -2 - len(self.summary["requirements"]) : -2]
        frame.loc[(frame["verdict"] == PASSED) & (values.isna().any(axis=1) | values.empty), "verdict"] = INCONCLUSIVE
        return frame.fillna({"reason": ""})

    def _page(self) -> Page:
        return campaign_page(self.summary, self._figures)


def resumed_plan(folder: Path, plugins: Sequence[Source], asked: Plan | None) -> Plan:
    """The stored plan. ``asked`` is the one that the caller describes, where it describes one."""
    plan = Plan.stored_in(folder, [load_plugin(path) for path in plugins])
    if asked and not asked.is_like(plan):
        raise InputError(
            f"{folder} holds another campaign than this command's. To finish it: attctl campaign {folder} --resume"
        )
    return plan


def conduct(
    plan: Plan,
    out: Path | None,
    *,
    resume: bool,
    workers: int | None,
    scheduler: str | None,
    warn: Callable[[str], object],
    here: bool = False,
) -> Campaign:
    """A campaign that is interrupted, or whose cluster fails, returns what it has. Its summary says why."""
    check_choice(scheduler, workers)
    if not resume:
        check_folder(out)
    nominal, table, failure = plan.nominal.scenario, None, ""
    sources = [(plugin.path, plugin.text) for plugin in plan.layers.plugins]
    with noted_interrupts() as interrupted, contextlib.ExitStack() as held:
        if resume and out:
            held.enter_context(sole_writer((folder := out) / RECORD))
            if (table := RunTable(folder, plan)).rows < plan.total:
                for warning in check_same_program(folder / RECORD, plan.layers.plugins):
                    warn(warning)
        try:
            with working(run_batch, scheduler, workers or min(cores(), plan.total), interrupted, here) as fly:
                if table is None:
                    folder = begin_folder(out, RECORD, plan.nominal, plan.record())
                    held.enter_context(sole_writer(folder / RECORD))
                    table = RunTable(folder, plan)
                batches = (
                    Batch(code_digest(), dispersed, draws, sources, nominal.duration_s, plan.total)
                    for dispersed, draws in plan.batches(table.rows)
                )
                with progress_bar(nominal.name, plan.total) as advance:
                    for outcomes in fly(batches):
                        table.append(outcomes)
                        advance(table.rows)
        except ClusterError as error:
            if table is None:
                raise
            failure = str(error)
        summary, figures = findings_in(folder, plan)
        found = Campaign(summary | {"cause": failure}, folder, figures)
        write_json(folder / "summary.json", found.summary)
        found._page().write(folder)
    return found


def _sweeps(sweep: Mapping[str, Any]) -> dict[str, list[Any]]:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        return [*map(plain, value)] if isinstance(value, list | tuple | range) else value

    sweeps = {key: plain(values) for key, values in sweep.items()}
    for key, values in sweeps.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"sweep {key}: give a list of one or more values, not {values!r}")
    return sweeps


def campaign(
    scenario: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    runs: int | None = None,
    sweep: Mapping[str, Any] | None = None,
    seed: int | None = None,
    out: Source | None = None,
    plugins: Sequence[Source] = (),
    workers: int | None = 1,
    scheduler: str | None = None,
    resume: bool = False,
) -> Campaign:
    """As ``attctl campaign``. With one worker it runs in this process; None starts one for each core.

    ``sweep`` maps dotted keys to lists of values, and each cell of that grid gets ``runs`` runs.

    >>> campaign("gyroless_yaw", runs=100).pass_rate
    """
    if runs is None and (not resume or overrides or sweep or seed is not None):
        raise InputError(
            "say how many runs, as in runs=1000; or finish a campaign with just its folder and resume=True"
        )
    if not isinstance(runs, int | np.integer | None):
        raise InputError(f"runs must be a whole number, not {runs!r}")
    plan, folder = None, None if out is None else Path(out)
    if runs is not None:
        plan = Plan(overridden_layers(scenario, overrides, (), seed, plugins), int(runs), _sweeps(sweep or {}))
    if resume or plan is None:
        plan = resumed_plan(folder := folder or Path(scenario), plugins, plan)
    workers = None if scheduler and workers == 1 else workers
    found = conduct(
        plan, folder, resume=resume, workers=workers, scheduler=scheduler, warn=warnings.warn, here=workers == 1
    )
    if found.summary["cause"]:
        raise ClusterError(found.summary["cause"])
    if not found.summary["complete"]:
        raise KeyboardInterrupt
    return found
