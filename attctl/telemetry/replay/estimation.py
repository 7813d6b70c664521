"""``estimate``: a scenario's own estimators, on recorded telemetry."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from attctl.assembly.simulation import overridden_layers, scenario_text
from attctl.errors import InputError
from attctl.reports.envelope import Envelope
from attctl.reports.page import Page
from attctl.reports.shown import Shown, data_frame
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, Source
from attctl.storage.aem import frame_of, write_aem
from attctl.storage.folder import check_folder, claimed_folder, write_json, write_text
from attctl.storage.telemetry_file import read_columns
from attctl.telemetry.channels import recorded_units, unit_keys
from attctl.telemetry.reader import ReadOptions, missing_column
from attctl.telemetry.replay.filter_passes import Filtering
from attctl.telemetry.replay.observers import Observed, needed_keys, observe, observing_mode
from attctl.telemetry.replay.output import EstimateFile, estimate_page
from attctl.telemetry.replay.streams import Stream, stream_of
from attctl.telemetry.replay.timeframe import Flown, flown_from
from attctl.telemetry.replay.torquers import undriven_torquers
from attctl.telemetry.replay.wiring import miswirings
from attitude_control.config.problems import suggestion
from attitude_control.maths.vectors import Array
from attitude_control.sensor import Form, frame_notes

if TYPE_CHECKING:
    import pandas as pd

_CHUNK_ROWS = 16_384


@dataclass(frozen=True)
class Estimate(Shown):
    """``estimate["q_estimate_w"]`` is a column of estimate.csv."""

    summary: dict[str, Any] = field(repr=False)
    folder: Path

    @functools.cached_property
    def columns(self) -> dict[str, Array]:
        path = self.folder / "estimate.csv"  # an estimator that fails at once leaves none
        return read_columns(path) if self.summary["complete"] or path.exists() else {"time_s": np.zeros(0)}

    def __getitem__(self, column: str) -> Array:
        return self.columns[column]

    def to_frame(self) -> "pd.DataFrame":
        """estimate.csv, indexed by time_s."""
        return data_frame(self.columns).set_index("time_s")

    def _page(self) -> Page:
        envelope, times_s = Envelope(len(self.columns)), self["time_s"]
        envelope.add(times_s - times_s[:1], np.column_stack(list(self.columns.values())))
        return estimate_page("Attitude from telemetry", self.summary, list(self.columns), envelope)


@dataclass(frozen=True)
class Wishes:
    hide: Sequence[str] = ()
    smooth: bool = False
    aem: str | None = None  # its frame
    report: bool = True


def _streams(flown: Flown, wishes: Wishes, observes: bool) -> dict[str, Stream]:
    """The streams that the MEKF reads. There are none if it is not to run."""
    units = sorted(recorded_units(flown.setup.model), key=lambda unit: unit.RANK or 0)
    held = [unit.name for unit in units if unit.FORM is not Form.ANGLES and flown.recorded.has(unit_keys(unit))]
    for name in wishes.hide:
        if name not in held:
            raise InputError(f"--hide {name}: the telemetry has no such sensor. {suggestion(name, held)}")
    streams = {unit.name: found for unit in units if unit.name not in wishes.hide and (found := stream_of(flown, unit))}
    asked = bool(wishes.hide or wishes.smooth or wishes.aem)
    if asked and not streams:
        raise InputError("--hide, --smooth and --aem are for the MEKF, and no sensor is left for it to read")
    kinds = {unit.kind for unit in units if unit.name in streams}
    return streams if asked or not observes or (flown.setup.filter_keys and kinds - {"earth"}) else {}


def _nothing_to_run(flown: Flown) -> InputError:
    mode, reader = observing_mode(flown), flown.reader
    wanted = needed_keys(flown, mode) if mode else [c.key for c in reader.channels if c.sensor]
    for channel in reader.channels:
        if channel.key in wanted and channel.key not in flown.recorded.values:
            return missing_column(reader.headers_seen, channel)
    return InputError("the telemetry has fewer than two whole readings of each sensor that shows the attitude")


def _observer_figures(observed: Observed | None) -> dict[str, Any]:
    columns = observed.columns if observed else {}
    residuals = columns.get("roll_residual_deg", np.zeros(0))
    residuals = residuals[~np.isnan(residuals)]
    yaws_deg = columns.get("yaw_estimate_deg", np.zeros(0)) if observed and not observed.failure else np.zeros(0)
    yaws_deg = yaws_deg[~np.isnan(yaws_deg)]
    return {
        "residual_rms_deg": float(np.sqrt(np.mean(residuals**2))) if len(residuals) else None,
        "final_yaw_deg": float(yaws_deg[-1]) if len(yaws_deg) else None,
    }


def _try_writing_aem(flown: Flown, folder: Path, rows: int, frame: str) -> str:
    """Returns why no file was written, if none was."""
    if not (flown.recorded.is_dated or flown.orbit_is_dated):
        return "the telemetry has no dates and the scenario no epoch"
    is_written = rows and write_aem(folder, "estimate.csv", "q_estimate_{}", flown.setup, frame)
    return "" if is_written else "the attitude was never known"


def estimate_from(
    layers: Layers, paths: Sequence[Path], options: ReadOptions, wishes: Wishes, out: Path | None
) -> Estimate:
    check_folder(out)
    flown = flown_from(layers, paths, options)
    recorded, mode = flown.recorded, observing_mode(flown)
    observes = bool(
        mode
        and recorded.has(needed_keys(flown, mode))
        and flown.setup.model.of_kind("earth")[0].name not in wishes.hide
    )
    streams = _streams(flown, wishes, observes)
    if not (observes or streams):
        raise _nothing_to_run(flown)
    with layers.locating():
        filtering = Filtering(flown, streams, wishes.hide, wishes.smooth) if streams else None
        observed = observe(flown, mode) if mode and observes else None
    with claimed_folder(out, f"{paths[0].stem}-estimate") as folder:
        write_text(folder / "scenario.yaml", scenario_text(flown.setup.resolved))
    file = EstimateFile(folder / "estimate.csv", recorded)

    def add(rows: slice, columns: dict[str, Array]) -> None:
        file.add(
            rows, {name: values[rows] for name, values in (observed.columns if observed else {}).items()} | columns
        )

    found: dict[str, Any] = {"message": "", "warnings": [], "filter": None, "hidden": [], "findings": []}
    if filtering:
        found = filtering.run(add)
    for first in range(0, 0 if filtering else len(recorded.times_s), _CHUNK_ROWS):
        add(slice(first, first + _CHUNK_ROWS), {})
    first_s = 0.0 if recorded.counts_from_start else float(recorded.times_s[0])
    found["findings"][:0] = [
        *(wrong.finding(first_s) for wrong in miswirings(flown)),
        *undriven_torquers(flown, first_s),
    ]
    if observed:
        found |= {"period_s": observed.period_s, "message": observed.failure or found["message"]}
    summary: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "kind": "estimate",
        "complete": not found["message"],
        **found,
        "warnings": [*flown.warnings, *(observed.warnings if observed else []), *found["warnings"]],
        "frame": "teme",
        "notes": [
            *recorded.notes,
            *frame_notes(u for u in recorded_units(flown.setup.model) if recorded.has(unit_keys(u))),
        ],
        "rows": len(recorded.times_s),
        "start_utc": recorded.start and recorded.start.isoformat(),
        **_observer_figures(observed),
    }
    if wishes.aem and (why := _try_writing_aem(flown, folder, file.rows, wishes.aem)):
        summary["warnings"].append(f"No AEM was written, as {why}.")
    write_json(folder / "summary.json", summary)
    if wishes.report and file.rows:
        estimate_page(f"Attitude from {paths[0].name}", summary, file.names, file.envelope).write(folder)
    return Estimate(summary, folder)


def paths_of(telemetry: Source | Sequence[Source]) -> list[Path]:
    paths = [Path(each) for each in telemetry] if isinstance(telemetry, list | tuple) else [Path(telemetry)]  # type: ignore[arg-type]
    if not paths:
        raise InputError("name at least one file of telemetry")
    return paths


def estimate(
    scenario: Source,
    telemetry: Source | Sequence[Source],
    overrides: Mapping[str, Any] | None = None,
    *,
    hide: str | Sequence[str] = (),
    smooth: bool = False,
    aem: bool = False,
    aem_frame: str | None = None,
    out: Source | None = None,
    report: bool = True,
) -> Estimate:
    """As ``attctl estimate``. Say how the files are to be read with ``telemetry`` keys, in the overrides."""
    wishes = Wishes([hide] if isinstance(hide, str) else hide, smooth, frame_of(aem, aem_frame), report)
    layers = overridden_layers(scenario, overrides)
    return estimate_from(layers, paths_of(telemetry), ReadOptions(), wishes, None if out is None else Path(out))
