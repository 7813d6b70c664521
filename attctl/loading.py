"""``load``: any stored folder, as the result that wrote it. Nothing is run, and no file is changed."""

import csv
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from attctl.analysis.findings import RESERVATIONS, SUITS, UNSUITED
from attctl.analysis.result import Analysis
from attctl.assembly.simulation import simulation_from
from attctl.errors import InputError
from attctl.reports.page import stored_figures
from attctl.reports.run_report import Outline
from attctl.runs.api import Result
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Source, load_layers
from attctl.scenario.schema import Event, Requirement
from attctl.scenario.validate import validated
from attctl.storage.folder import resume_command
from attctl.storage.telemetry_file import read_columns
from attctl.studies.campaigns.plan import Plan
from attctl.studies.campaigns.report import findings_in
from attctl.studies.campaigns.study import Campaign
from attctl.studies.comparison.report import Comparison
from attctl.studies.sizing.study import Sizing
from attctl.studies.survival.study import Survival
from attctl.studies.survival.table import read_cases
from attctl.telemetry.calibration.calibrate import Calibration
from attctl.telemetry.replay.estimation import Estimate
from attctl.verdicts.requirements import MET, verdict_of
from attitude_control.config.problems import KeyProblem

Stored = Sizing | Result | Campaign | Survival | Analysis | Comparison | Estimate | Calibration


def _record(path: Path, *keys: str) -> dict[str, Any]:
    try:
        record = dict(json.loads(path.read_text(encoding="utf-8")))
    except FileNotFoundError:
        raise ValueError(f"it has no {path.name}; was its command killed, or is it still running?") from None
    except (ValueError, TypeError) as error:
        raise ValueError(f"{path.name} is damaged: {error}") from None
    if missing := [key for key in ("format_version", *keys) if key not in record]:
        raise ValueError(f"{path.name} has no {missing[0]}")
    if record["format_version"] > FORMAT_VERSION:
        raise ValueError("it was written by a later release")
    return record


def _outline(folder: Path) -> Outline:
    layers = load_layers(folder / "scenario.yaml")
    try:
        return Outline.of(simulation_from(layers))
    except InputError:  # it needs a plugin, or a file that has gone
        requirements = [validated(Requirement, item) for item in layers.data.get("requirements", [])]
        events = [validated(Event, item) for item in layers.data.get("events", [])]
        return Outline(layers.data.get("description"), layers.data.get("notes"), requirements, events)


def _run(folder: Path) -> Result:
    summary = _record(folder / "summary.json", "name", "passed", "complete", "outcome", "requirements", "rows", "end_s")
    verdict = verdict_of(summary["requirements"], summary["outcome"])
    telemetry = read_columns(folder / "telemetry.csv")
    if summary["complete"] and (rows := len(telemetry["time_s"])) != summary["rows"]:
        raise ValueError(f"telemetry.csv has {rows:,} rows, and the run wrote {summary['rows']:,}")
    return Result(telemetry, {"modes": [], "findings": []} | summary | {"verdict": verdict}, folder, _outline(folder))


def _campaign(folder: Path) -> Campaign:
    """The summary is rebuilt from runs.csv if it is missing, incomplete, or of format 1, which has no verdict."""
    if (folder / "summary.json").exists():
        summary = _record(folder / "summary.json", "complete", "passed", "pass_rate", "requirements")
        if summary["complete"] and "verdict" in summary:
            return Campaign(summary, folder, stored_figures(folder))
    summary, figures = findings_in(folder, Plan.stored_in(folder, []))
    return Campaign(summary, folder, figures)


def _survival(folder: Path) -> Survival:
    if not (folder / "summary.json").exists():
        raise ValueError(f"it is not finished. To finish it: {resume_command('survive', folder)}")
    summary = _record(folder / "summary.json", "name", "verdict", "passed", "cases")
    if len(cases := read_cases(folder / "survival.csv", summary.get("at_s"))) != summary["cases"]:
        raise ValueError(f"survival.csv has {len(cases):,} cases, and the study wrote {summary['cases']:,}")
    return Survival(cases, summary, folder)


def _sizing(folder: Path) -> Sizing:
    return Sizing(_record(folder / "summary.json", "name", "verdict", "passed", "smallest", "keys"), folder)


def _analysis(folder: Path) -> Analysis:
    summary = _record(folder / "analysis.json", "name", "suits", "stable", "conclusion")
    verdict = SUITS if summary["suits"] else RESERVATIONS if summary["stable"] else UNSUITED  # format 1 has none
    return Analysis({"verdict": verdict} | summary, folder, stored_figures(folder))


def _comparison(folder: Path) -> Comparison:
    summary = _record(folder / "comparison.json", "runs", "figures")
    for place, run in enumerate(summary["runs"]):
        run.setdefault("assumed", None)
        # Format 1 called a run passed though a requirement was not judged.
        if run["verdict"] == "PASSED" and {row["cells"][place]["status"] for row in summary["figures"]} - {None} != {
            MET
        }:
            run["verdict"] = "INCONCLUSIVE"
    return Comparison({"hardware_differences": None} | summary, folder, stored_figures(folder))


def _estimate(folder: Path) -> Estimate:
    summary = _record(folder / "summary.json", "complete", "rows", "final_yaw_deg")
    estimate = Estimate({"filter": None, "hidden": [], "findings": [], "notes": []} | summary, folder)
    estimate["time_s"]  # so that a damaged table is found now
    return estimate


def _says_estimate(folder: Path) -> bool:
    """An estimator that fails at once leaves no table."""
    try:
        return _record(folder / "summary.json").get("kind") == "estimate"
    except (OSError, ValueError, TypeError):
        return False


def _calibration(folder: Path) -> Calibration:
    return Calibration(_record(folder / "summary.json", "name", "fits"), folder, stored_figures(folder))


# By the file that only that kind has.
_KINDS: dict[str, tuple[str, Callable[[Path], Stored]]] = {
    "survive.json": ("a survival study", _survival),
    "size.json": ("a sizing", _sizing),
    "campaign.json": ("a campaign", _campaign),
    "analysis.json": ("an analysis", _analysis),
    "comparison.json": ("a comparison", _comparison),
    "calibrated.yaml": ("a calibration", _calibration),
    "telemetry.csv": ("a run", _run),
    "estimate.csv": ("an estimate", _estimate),
}


def load(folder: Source) -> Stored:
    """Open the folder of any command, of this release or an earlier one. Anything else raises InputError."""
    path = Path(folder).expanduser()
    if not path.is_dir():
        raise InputError(f"{path} is a file: name its folder" if path.exists() else f"{path}: no such folder")
    for name, (kind, open_as) in _KINDS.items():
        if (path / name).is_file() or (open_as is _estimate and _says_estimate(path)):
            try:
                return open_as(path)
            except (OSError, ValueError, LookupError, TypeError, csv.Error, KeyProblem) as error:
                cause = f"{error} is missing" if isinstance(error, KeyError) else error
                raise InputError(f"{path} cannot be opened as {kind}: {cause}") from None
    raise InputError(f"{path} is not a folder of results: it has none of {', '.join(_KINDS)}")
