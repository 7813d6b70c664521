"""``calibrate``: each fit that the telemetry allows, and a scenario that has their results."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from attctl.calibration.fitting import Fit
from attctl.calibration.magnetometer import fit_magnetometer
from attctl.calibration.motion import fit_gyro, fit_inertia
from attctl.craft.tle import is_path
from attctl.replay.estimation import paths_of
from attctl.replay.timeframe import flown_from
from attctl.results.folder import check_folder, claim_folder, write_json, write_text
from attctl.results.page import figure, line, render, time_unit
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, Source
from attctl.scenario.yaml_text import dump_yaml
from attctl.shared_files import built_in_scenarios
from attctl.simulation import overridden_layers
from attctl.telemetry.reader import ReadOptions

_MOST_POINTS = 3000


@dataclass(frozen=True)
class Calibration:
    summary: dict[str, Any] = field(repr=False)
    folder: Path

    @property
    def scenario(self) -> Path:
        """calibrated.yaml."""
        return self.folder / "calibrated.yaml"


def _put(data: dict[str, Any], path: Sequence[str], value: Any) -> None:
    for part in path[:-1]:
        data[part] = dict(data.get(part) or {})
        data = data[part]
    data[path[-1]] = value


def _overlay(source: Source, layers: Layers, overridden: Sequence[str], fits: Sequence[Fit]) -> dict[str, Any]:
    """What was overridden for the fit goes in too, as the fit depends on it."""
    data: dict[str, Any] = {
        "extends": str(source) if source in built_in_scenarios() else os.path.abspath(os.path.expanduser(source))
    }
    data["name"] = f"{layers.data['name']}_calibrated"[:200]
    for key in overridden:
        path = list[str]()
        value: Any = layers.data
        for part in key.split("."):
            if isinstance(value, dict):
                path, value = [*path, part], value.get(part)
        _put(data, path, os.path.abspath(value) if path == ["orbit", "tle"] and is_path(value) else value)
    believed = layers.data.get("control", {}).get("model", {})
    for key, value in (item for fit in fits for item in fit.keys.items()):
        if value is not None or key.rpartition(".")[2] in believed:
            _put(data, key.split("."), value)
    return data


def _write_report(folder: Path, summary: dict[str, Any], fits: Sequence[Fit], span_s: float) -> None:
    unit, unit_s = time_unit(span_s)
    traces = [
        line(name, times_s[:: 1 + len(times_s) // _MOST_POINTS] / unit_s, sizes[:: 1 + len(times_s) // _MOST_POINTS])
        for fit in fits
        for name, (times_s, sizes) in reversed(fit.curves.items())
    ]
    figures = [figure("The field's size", traces, f"time from the first row, {unit}", "mG")] if traces else []
    write_text(
        folder / "report.html",
        render("calibration.html", title=f"Calibration of {summary['name']}", summary=summary, figures=figures),
    )


def calibrate_from(
    source: Source,
    layers: Layers,
    overridden: Sequence[str],
    paths: Sequence[Path],
    options: ReadOptions,
    out: Path | None,
    report: bool,
) -> Calibration:
    check_folder(out)
    flown = flown_from(layers, paths, options)
    field_fit, correction = fit_magnetometer(flown)
    gyro_fit, bias_radps = fit_gyro(flown, correction)
    fits = [field_fit, gyro_fit, fit_inertia(flown, bias_radps)]
    folder = claim_folder(out, f"{flown.setup.scenario.name}-calibrate")
    summary = {
        "format_version": FORMAT_VERSION,
        "kind": "calibrate",
        "name": flown.setup.scenario.name,
        "fits": {fit.what: {"remark": fit.remark, "values": [*map(asdict, fit.values)], **fit.figures} for fit in fits},
        "rows": len(flown.recorded.times_s),
        "warnings": flown.warnings,
        "notes": flown.recorded.notes,
    }
    write_text(folder / "calibrated.yaml", dump_yaml(_overlay(source, layers, overridden, fits)))
    write_json(folder / "summary.json", summary)
    if report:
        _write_report(folder, summary, fits, flown.span_s)
    return Calibration(summary, folder)


def calibrate(
    scenario: Source,
    telemetry: Source | Sequence[Source],
    overrides: Mapping[str, Any] | None = None,
    *,
    out: Source | None = None,
    report: bool = True,
) -> Calibration:
    """As ``attctl calibrate``."""
    layers, folder = overridden_layers(scenario, overrides), None if out is None else Path(out)
    return calibrate_from(scenario, layers, list(overrides or ()), paths_of(telemetry), ReadOptions(), folder, report)
