"""``campaign``: simulates a plan's runs, and writes the folder."""

import io
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attctl.assembly.simulation import overridden_layers
from attctl.backends.interrupts import noted_interrupts
from attctl.backends.progress import progress_bar
from attctl.backends.sharing import cores
from attctl.errors import InputError
from attctl.reports.figures import Figure
from attctl.reports.page import Page
from attctl.reports.shown import Judged
from attctl.scenario.layers import Source
from attctl.storage.folder import write_json
from attctl.studies.campaigns.cluster import check_choice, working
from attctl.studies.campaigns.digests import code_digest
from attctl.studies.campaigns.plan import Plan
from attctl.studies.campaigns.report import campaign_page, findings_in
from attctl.studies.campaigns.study_folder import StudyFolder, raise_if_cut_short, resumed_plan
from attctl.studies.campaigns.table import RunTable
from attctl.studies.campaigns.worker import Batch, run_batch
from attctl.verdicts.requirements import INCONCLUSIVE, PASSED

if TYPE_CHECKING:
    import pandas as pd


def _is_if_entered(entry: Mapping[str, Any]) -> bool:
    """A summary from before that field has it only in these words."""
    return bool(entry.get("if_entered", ", if it is entered" in entry["text"]))


@dataclass(frozen=True)
class Campaign(Judged):
    """A Monte Carlo campaign. Its runs stay in its folder. It has ``passed`` only if every run finished."""

    summary: dict[str, Any] = field(repr=False)
    folder: Path
    _figures: Sequence[Figure] = field(default=(), repr=False, compare=False)

    @property
    def pass_rate(self) -> float | None:
        """The fraction of the finished runs that passed. An inconclusive run did not."""
        return self.summary["pass_rate"]["rate"]

    def to_frame(self) -> "pd.DataFrame":
        """runs.csv, indexed by the number that ``--run`` takes."""
        import pandas as pd

        data = (self.folder / "runs.csv").read_bytes()
        whole, rows = io.BytesIO(data[: data.rfind(b"\n") + 1]), self.summary["pass_rate"]["runs"]
        frame = pd.read_csv(whole, index_col="index", nrows=rows, dtype={"reason": str})
        # Format 1 called a run passed though a requirement had no value.
        values = frame.iloc[:, -2 - len(self.summary["requirements"]) : -2]
        owed = values.loc[:, [not _is_if_entered(each) for each in self.summary["requirements"]]]
        frame.loc[(frame["verdict"] == PASSED) & (owed.isna().any(axis=1) | values.empty), "verdict"] = INCONCLUSIVE
        return frame.fillna({"reason": ""})

    def _page(self) -> Page:
        return campaign_page(self.summary, self._figures)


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
    nominal, sources = plan.nominal.scenario, [(plugin.path, plugin.text) for plugin in plan.layers.plugins]
    workers = workers or min(cores(), plan.total)
    with noted_interrupts() as interrupted, StudyFolder(plan, out, RunTable) as folder:
        for warning in folder.prepare(resume):
            warn(warning)
        with folder.outliving_the_cluster(), working(run_batch, scheduler, workers, interrupted, here) as fly:
            table = folder.begin()
            batches = (
                Batch(code_digest(), dispersed, draws, sources, nominal.duration_s, plan.total)
                for dispersed, draws in plan.batches(table.finished_runs)
            )
            with progress_bar(nominal.name, plan.total) as advance:
                for outcomes in fly(batches):
                    table.append(outcomes)
                    advance(table.finished_runs)
        summary, figures = findings_in(folder.path, plan)
        found = Campaign(summary | {"cause": folder.failure}, folder.path, figures)
        write_json(folder.path / "summary.json", found.summary)
        found._page().write(folder.path)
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
        plan = resumed_plan(Plan, folder := folder or Path(scenario), plugins, plan)
    workers = None if scheduler and workers == 1 else workers
    found = conduct(
        plan, folder, resume=resume, workers=workers, scheduler=scheduler, warn=warnings.warn, here=workers == 1
    )
    raise_if_cut_short(found.summary)
    return found
