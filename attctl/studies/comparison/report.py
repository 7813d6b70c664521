"""Runs overlaid in one report, with their figures side by side."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attctl.assembly.simulation import setup_from
from attctl.errors import InputError
from attctl.reports.envelope import Envelope
from attctl.reports.figures import COLOURS, Figure, TimeAxis
from attctl.reports.page import Page
from attctl.reports.shown import Shown, data_frame
from attctl.reports.titles import ACTUATORS, GROUPS, group_of, order_of, title_of, unit_of
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, load_layers
from attctl.scenario.schema import Requirement
from attctl.scenario.validate import validated
from attctl.storage.folder import write_json
from attctl.storage.telemetry_file import column_names, read_telemetry
from attctl.studies.comparison.hardware_differences import hardware_differences, hardware_in
from attctl.verdicts.requirements import FAILED, INCONCLUSIVE, PASSED, Judge, describe, headline, value_text
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.topics import AXES

if TYPE_CHECKING:
    import pandas as pd

_ERRORS = [f"{axis}_error_deg" for axis in AXES]
_EFFORTS = [
    f"{kind}_{axis}_{unit}" for kind, unit in (("wheel_momentum", "Nms"), ("control_torque", "Nm")) for axis in "xyz"
]
_EFFORTS += [f"thruster_impulse_{axis}_Nms" for axis in "xyz"]


@dataclass(frozen=True)
class Comparison(Shown):
    """Runs side by side. ``summary`` is comparison.json."""

    summary: dict[str, Any] = field(repr=False)
    folder: Path
    _figures: Sequence[Figure] = field(default=(), repr=False, compare=False)

    @property
    def verdicts(self) -> dict[str, str]:
        """By label, each run's verdict on its own requirements: passed, failed or inconclusive."""
        words = {"PASSED": PASSED, "FAILED": FAILED, "DIVERGED": FAILED}
        return {run["label"]: words.get(run["verdict"], INCONCLUSIVE) for run in self.summary["runs"]}

    @property
    def verdict(self) -> str:
        """The worst of them."""
        return max(self.verdicts.values(), key=(PASSED, INCONCLUSIVE, FAILED).index)

    @property
    def passed(self) -> bool:
        return all(run["passed"] for run in self.summary["runs"])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each figure, and a column for each run."""
        rows = {row["figure"]: [cell["value"] for cell in row["cells"]] for row in self.summary["figures"]}
        labels = [run["label"] for run in self.summary["runs"]]
        return data_frame(list(rows.values()), index=list(rows), columns=labels, dtype=float)

    def _page(self) -> Page:
        title = " against ".join(run["label"] for run in self.summary["runs"])
        return Page("comparison.html", title, self._figures, {"comparison": self.summary, "verdict": self.verdict})


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    summary: dict[str, Any]
    requirements: list[Requirement]
    columns: list[str]
    modes: list[str]
    hardware: dict[str, Any] | None  # None where this release cannot work it out

    @classmethod
    def open(cls, folder: Path) -> "StoredRun":
        try:
            summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
            if summary["format_version"] > FORMAT_VERSION:
                raise ValueError("it was written by a later release")
            headline(summary)
            layers = load_layers(folder / "scenario.yaml")
            requirements = [validated(Requirement, item) for item in layers.data.get("requirements", [])]
            columns, modes = (
                column_names(folder / "telemetry.csv"),
                list(layers.data.get("control", {}).get("modes", ())),
            )
            return cls(folder, summary, requirements, columns, modes, _hardware(layers))
        except (OSError, ValueError, KeyError, TypeError, KeyProblem) as error:
            raise InputError(f"{folder} is not a whole run's folder: {error}") from None


def _hardware(layers: Layers) -> dict[str, Any] | None:
    try:
        return hardware_in(setup_from(layers).resolved)
    except InputError:
        return None


def _study(run: StoredRun, measures: list[Requirement], signals: list[str]) -> tuple[list[Any], Envelope]:
    """The run's result on each measure, and its thinned signals; None for what it does not record."""
    judges = [Judge(measure, run.modes) if measure.signal in run.columns else None for measure in measures]
    picks = [run.columns.index(signal) if signal in run.columns else 0 for signal in signals]
    envelope = Envelope(len(signals))
    try:
        for rows in read_telemetry(run.folder / "telemetry.csv"):
            envelope.add(rows[:, 0], rows[:, picks])
            for judge in filter(None, judges):
                judge.add(dict(zip(run.columns, rows.T, strict=True)))
    except (ValueError, IndexError) as error:
        raise InputError(f"{run.folder / 'telemetry.csv'} is damaged: {error}") from None
    own = {result["text"]: result for result in run.summary["requirements"]}  # these saw every step
    results = [judge and judge.verdict(run.summary["end_s"], run.summary["complete"]) for judge in judges]
    return [result and own.get(result["text"], result) for result in results], envelope


def _labels(runs: Sequence[StoredRun]) -> list[str]:
    names = [run.summary["name"] for run in runs]
    return [name if names.count(name) == 1 else f"{name} ({run.folder})" for name, run in zip(names, runs, strict=True)]


def _cell(result: dict[str, Any] | None, own: bool) -> dict[str, Any]:
    """A run is judged by its own requirements only. For the others' it just shows its value."""
    if result is None:
        return {"value": None, "text": "-", "status": None}
    return {"value": result["value"], "text": value_text(result), "status": result["status"] if own else None}


def write_comparison(runs: Sequence[StoredRun], folder: Path) -> Comparison:
    required = list({describe(item): item for run in runs for item in run.requirements}.values())
    plain = {
        f"{signal}: {name}": Requirement.model_validate({"signal": signal, criterion: 0.0})
        for signal in _ERRORS + _EFFORTS
        for name, criterion in (("peak", "max_abs"), ("rms", "rms"))
        if (criterion == "max_abs" or signal in _ERRORS) and any(signal in run.columns for run in runs)
    }
    measures = {describe(item): item for item in required} | plain
    signals = list(dict.fromkeys(measure.signal for measure in measures.values()))
    studies = [_study(run, list(measures.values()), signals) for run in runs]
    labels = _labels(runs)
    table = [
        {
            "figure": text,
            "cells": [
                _cell(results[row], text not in plain and measure in run.requirements)
                for run, (results, _) in zip(runs, studies, strict=True)
            ],
        }
        for row, (text, measure) in enumerate(measures.items())
    ]
    listing = [
        {
            "label": label,
            "folder": str(run.folder),
            "passed": run.summary["passed"],
            "verdict": headline(run.summary)[0],
            "assumed": run.summary.get("assumed", {}),
        }
        for label, run in zip(labels, runs, strict=True)
    ]
    differences = [{"key": "hardware", "values": ["known" if run.hardware else "unknown" for run in runs]}]
    if all(run.hardware for run in runs):
        differences = hardware_differences([run.hardware or {} for run in runs])
    comparison = {
        "format_version": FORMAT_VERSION,
        "runs": listing,
        "figures": table,
        "hardware_differences": differences,
    }
    write_json(folder / "comparison.json", comparison)

    axis, figures = TimeAxis(max(run.summary["end_s"] for run in runs)), []
    for column, signal in enumerate(signals):
        traces = [
            axis.line(labels[n], thin.times_s[:, column], thin.values[:, column], color=COLOURS[n % len(COLOURS)])
            for n, (_, thin) in enumerate(studies)
            if signal in runs[n].columns
        ]
        group = ACTUATORS if signal in _EFFORTS else group_of(order_of(signal))
        figures.append(axis.figure(title_of(signal), traces, unit_of(signal), group))
    found = Comparison(comparison, folder, sorted(figures, key=lambda each: GROUPS.index(each["group"])))
    found._page().write(folder)
    return found
