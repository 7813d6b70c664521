"""``calibrate``: each fit that the telemetry allows, and a scenario that has their results."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from attctl.assembly.simulation import overridden_layers
from attctl.reports.figures import Figure, TimeAxis
from attctl.reports.page import Page
from attctl.reports.shown import Shown, data_frame
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, Source
from attctl.scenario.shared_files import built_in_scenarios
from attctl.scenario.tle import TLE_KEYS, is_path
from attctl.scenario.yaml_text import dump_yaml
from attctl.storage.folder import check_folder, claimed_folder, write_json, write_text
from attctl.telemetry.calibration.fitting import Fit
from attctl.telemetry.calibration.magnetometer import fit_magnetometer
from attctl.telemetry.calibration.motion import INERTIA, fit_gyro, fit_inertia
from attctl.telemetry.reader import ReadOptions
from attctl.telemetry.replay.estimation import paths_of
from attctl.telemetry.replay.timeframe import flown_from
from attctl.telemetry.replay.wiring import Miswiring, miswirings

if TYPE_CHECKING:
    import pandas as pd

_MOST_POINTS = 3000


@dataclass(frozen=True)
class Calibration(Shown):
    """What the telemetry showed of the spacecraft."""

    summary: dict[str, Any] = field(repr=False)
    folder: Path
    _figures: Sequence[Figure] = field(default=(), repr=False, compare=False)

    @property
    def scenario(self) -> Path:
        """calibrated.yaml."""
        return self.folder / "calibrated.yaml"

    def to_frame(self) -> "pd.DataFrame":
        """A row for each value. One with no sigma was not shown by the data, and is as it was."""
        rows = [{"fit": what} | each for what, fit in self.summary["fits"].items() for each in fit["values"]]
        return data_frame(rows, columns=["fit", "name", "value", "sigma"]).astype({"value": float, "sigma": float})

    def _page(self) -> Page:
        sigmas = [each["sigma"] for fit in self.summary["fits"].values() for each in fit["values"]]
        context = {"summary": self.summary, "sought": len(sigmas), "shown": len(sigmas) - sigmas.count(None)}
        return Page("calibration.html", f"Calibration of {self.summary['name']}", self._figures, context)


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
        _put(data, path, os.path.abspath(value) if ".".join(path) in TLE_KEYS and is_path(value) else value)
    believed = layers.data.get("control", {}).get("model", {})
    for key, value in (item for fit in fits for item in fit.keys.items()):
        if value is not None or key.rpartition(".")[2] in believed:
            _put(data, key.split("."), value)
    return data


def _figures(fits: Sequence[Fit], span_s: float) -> list[Figure]:
    axis = TimeAxis(span_s, "time from the first row")
    traces = [
        axis.line(name, times_s[:: 1 + len(times_s) // _MOST_POINTS], sizes[:: 1 + len(times_s) // _MOST_POINTS])
        for fit in fits
        for name, (times_s, sizes) in reversed(fit.curves.items())
    ]
    return [axis.figure("The field's size", traces, "mG", "Before and after the fit")] if traces else []


def _with_cures(fits: Sequence[Fit], wrong: Sequence[Miswiring], gyros: Sequence[str]) -> list[Fit]:
    """The miswirings' corrections, and the fits, less those that the wrong axes invalidate."""
    spoilt = {INERTIA, *(() if wrong[0].unit.startswith("wheel_") else gyros)}
    again = "Nothing is written, as the units disagree on their axes. Calibrate again, from calibrated.yaml."
    cures = [
        Fit(
            f"{each.unit}_mounting", f"{each.unit} is miswired: {each.why}.", keys=each.keys, figures={"disagrees": 1.0}
        )
        for each in wrong
    ]
    return [*cures, *(Fit(fit.what, again) if fit.what in spoilt else fit for fit in fits)]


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
    model, nothing = flown.setup.model, [None]
    fields = [fit_magnetometer(flown, unit) for unit in model.of_kind("magnetometer") or nothing]
    corrections, gyros = {fit.what: correction for fit, correction in fields}, model.of_kind("rate_gyro") or nothing
    biases = [fit_gyro(flown, gyro, corrections) for gyro in gyros]
    fits = [*(fit for fit, _ in (*fields, *biases)), fit_inertia(flown, gyros[0], biases[0][1])]
    if wrong := [each for each in miswirings(flown) if each.keys]:
        fits = _with_cures(fits, wrong, [gyro.name for gyro in model.of_kind("rate_gyro")])
    with claimed_folder(out, f"{flown.setup.scenario.name}-calibrate") as folder:
        write_text(folder / "calibrated.yaml", dump_yaml(_overlay(source, layers, overridden, fits)))
    summary = {
        "format_version": FORMAT_VERSION,
        "kind": "calibrate",
        "name": flown.setup.scenario.name,
        "fits": {fit.what: {"remark": fit.remark, "values": [*map(asdict, fit.values)], **fit.figures} for fit in fits},
        "rows": len(flown.recorded.times_s),
        "warnings": [*flown.warnings, *(fit.remark for fit in fits if fit.figures.get("disagrees"))],
        "notes": flown.recorded.notes,
    }
    write_json(folder / "summary.json", summary)
    calibration = Calibration(summary, folder, _figures(fits, flown.span_s))
    if report:
        calibration._page().write(folder)
    return calibration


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
