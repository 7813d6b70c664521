"""Runs overlaid in one report, with their figures side by side."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from attctl.errors import InputError
from attctl.results.envelope import Envelope
from attctl.results.folder import write_json, write_text
from attctl.results.hardware_differences import hardware_differences, hardware_in
from attctl.results.page import COLOURS, figure, line, render, time_unit
from attctl.results.requirements import Judge, describe, headline, value_text
from attctl.results.telemetry_file import column_names, read_telemetry
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, load_layers
from attctl.scenario.schema import Requirement
from attctl.scenario.validate import validated
from attctl.simulation import setup_from
from attitude_control.core.problems import KeyProblem
from attitude_control.core.topics import AXES

_ERRORS = [f"{axis}_error_deg" for axis in AXES]
_EFFORTS = [
    f"{kind}_{axis}_{unit}" for kind, unit in (("wheel_momentum", "Nms"), ("control_torque", "Nm")) for axis in "xyz"
]
_EFFORTS += [f"thruster_impulse_{axis}_Nms" for axis in "xyz"]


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
    envelope, places = Envelope(len(signals)), {name: place for place, name in enumerate(run.columns)}
    try:
        for rows in read_telemetry(run.folder / "telemetry.csv"):
            envelope.add(rows[:, 0], rows[:, picks])
            for judge in filter(None, judges):
                judge.add_rows(rows, places)
    except (ValueError, IndexError) as error:
        raise InputError(f"{run.folder / 'telemetry.csv'} is damaged: {error}") from None
    return [judge and judge.verdict(run.summary["end_s"], run.summary["complete"]) for judge in judges], envelope


def _labels(runs: Sequence[StoredRun]) -> list[str]:
    names = [run.summary["name"] for run in runs]
    return [name if names.count(name) == 1 else f"{name} ({run.folder})" for name, run in zip(names, runs, strict=True)]


def _cell(result: dict[str, Any] | None, own: bool) -> dict[str, Any]:
    """A run is judged by its own requirements only. For the others' it just shows its value."""
    if result is None:
        return {"value": None, "text": "-", "status": None}
    return {"value": result["value"], "text": value_text(result), "status": result["status"] if own else None}


def write_comparison(runs: Sequence[StoredRun], folder: Path) -> dict[str, Any]:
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

    unit, unit_s = time_unit(max(run.summary["end_s"] for run in runs))
    figures = []
    for column, signal in enumerate(signals):
        traces = [
            line(labels[n], thin.times_s[:, column] / unit_s, thin.values[:, column], color=COLOURS[n % len(COLOURS)])
            for n, (_, thin) in enumerate(studies)
            if signal in runs[n].columns
        ]
        figures.append(figure(signal, traces, f"time, {unit}", signal.rpartition("_")[2]))
    page = render("comparison.html", title=" against ".join(labels), comparison=comparison, figures=figures)
    write_text(folder / "report.html", page)
    return comparison
