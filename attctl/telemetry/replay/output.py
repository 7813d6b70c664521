"""The folder of an estimate."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from attctl.reports.envelope import Envelope
from attctl.reports.figures import Figure, TimeAxis
from attctl.reports.page import Page
from attctl.storage.folder import naming
from attctl.storage.telemetry_file import csv_lines
from attctl.telemetry.recorded import Recorded
from attctl.telemetry.replay.scoring import score_text
from attctl.verdicts.health_log import finding_texts
from attitude_control.maths.vectors import Array

MOST_LISTED = 10
_PANELS = {
    "q_estimate": ("Attitude, body to inertial", ""),
    "rate_estimate_degps": None,
    "rate_estimate": ("Rate, in body axes", "rad/s"),
    "attitude_sigma": ("The attitude's uncertainty, one sigma", "deg"),
    "gyro_bias": ("The gyro's bias, beyond its calibration", "rad/s"),
    "yaw_estimate": ("Estimated yaw", "deg"),
    "yaw_sigma": ("The yaw's uncertainty, one sigma", "deg"),
    "yaw_rate": ("Estimated yaw rate", "deg/s"),
    "roll_residual": ("Roll residual", "deg"),
}


class EstimateFile:
    """estimate.csv, a chunk of rows at a time."""

    def __init__(self, path: Path, recorded: Recorded) -> None:
        self._path, self._recorded = path, recorded
        self.names: list[str] = []
        self.rows = 0
        self.envelope = Envelope(0)

    def add(self, rows: slice, columns: Mapping[str, Array]) -> None:
        recorded, times_s = self._recorded, self._recorded.times_s[rows]
        elapsed_s = times_s - recorded.times_s[0]
        stamps = {"time_s": elapsed_s if recorded.counts_from_start else times_s}
        columns = stamps | dict(columns) | ({"unix_time_s": recorded.unix_s(times_s)} if recorded.is_dated else {})
        with naming(self._path), self._path.open("a", encoding="utf-8", newline="") as file:
            if not self.names:
                self.names, self.envelope = list(columns), Envelope(len(columns))
                file.write(",".join(columns) + "\n")
            file.write(csv_lines(table := np.column_stack(list(columns.values()))))
        self.envelope.add(elapsed_s, table)
        self.rows += len(table)


def _panel_of(name: str) -> tuple[str, str] | None:
    if "_error_" in name:
        return f"Error against the hidden {name.partition('_error_')[0]}", "deg/s" if name.endswith("ps") else "deg"
    return next((panel for start, panel in _PANELS.items() if name.startswith(start)), None)


def headline_of(summary: Mapping[str, Any]) -> str:
    if not summary["complete"]:
        return str(summary["message"])
    words = [f"{summary['rows']:,} rows."]
    if summary["final_yaw_deg"] is not None:
        residual = summary["residual_rms_deg"]
        words.append(
            f"Final yaw {summary['final_yaw_deg']:.4f} deg"
            + ("." if residual is None else f"; roll residual {residual:.3g} deg rms.")
        )
    if filtered := summary["filter"]:
        words.append(
            f"The MEKF, on {', '.join(filtered['sensors'])}, "
            f"has a median sigma of {filtered['median_sigma_deg']:.3g} deg."
        )
        if filtered.get("passes", 1) > 1:
            words.append(f"It starts afresh on each of {filtered['passes']:,} passes.")
    return " ".join(words)


def remarks_of(summary: Mapping[str, Any]) -> list[str]:
    return [*map(score_text, summary["hidden"]), *finding_texts(summary["findings"], MOST_LISTED)]


def _figures(names: Sequence[str], envelope: Envelope) -> list[Figure]:
    axis = TimeAxis(float(envelope.times_s.max(initial=0.0)), "time from the first row")
    panels: dict[tuple[str, str, str], list[Any]] = {}
    for i, name in sorted(enumerate(names), key=lambda column: "_error_" not in column[1]):
        if (panel := _panel_of(name)) and np.nan_to_num(envelope.values[:, i]).any():
            trace = axis.line(name, envelope.times_s[:, i], envelope.values[:, i])
            group = "The MEKF" if not name.startswith(("yaw", "roll")) else "The law's observer"
            if "_error_" in name:
                group, trace = "Against hidden sensors", trace | {"mode": "markers", "marker": {"size": 3}}
            panels.setdefault((*panel, group), []).append(trace)
    logarithmic = {"yaxis": {"type": "log"}}
    return [
        axis.figure(title, traces, unit, group, **(logarithmic if (title, unit) == _PANELS["attitude_sigma"] else {}))
        for (title, unit, group), traces in panels.items()
    ]


def estimate_page(title: str, summary: Mapping[str, Any], names: Sequence[str], envelope: Envelope) -> Page:
    """The envelope's times count from the first row."""
    context = {"summary": summary, "headline": headline_of(summary), "remarks": remarks_of(summary)}
    return Page("estimate.html", title, _figures(names, envelope), context)
