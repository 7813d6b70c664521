"""The folder of an estimate."""

from pathlib import Path
from typing import Any

import numpy as np

from attctl.replay.channels import Recorded
from attctl.replay.estimate import Estimate
from attctl.results.envelope import Envelope
from attctl.results.folder import write_json, write_text
from attctl.results.page import figure, line, render, time_unit
from attctl.results.telemetry_file import csv_lines
from attctl.scenario.formats import FORMAT_VERSION
from attctl.simulation import Simulation, scenario_text

_CHUNK_ROWS = 16_384
_TITLES = {
    "yaw_estimate_deg": "Estimated yaw",
    "yaw_sigma_deg": "Its uncertainty, one sigma",
    "roll_residual_deg": "Roll residual",
}


def write_estimate(
    folder: Path, source: Path, simulation: Simulation, recorded: Recorded, found: Estimate
) -> dict[str, Any]:
    columns, times_s = found.columns, recorded.times_s
    envelope = Envelope(len(columns))
    with (folder / "estimate.csv").open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(columns) + "\n")
        for first in range(0, len(times_s), _CHUNK_ROWS):
            rows = np.column_stack([values[first : first + _CHUNK_ROWS] for values in columns.values()])
            file.write(csv_lines(rows))
            envelope.add(rows[:, 0] - times_s[0], rows)
    residuals = columns["roll_residual_deg"][~np.isnan(columns["roll_residual_deg"])]
    summary = {
        "format_version": FORMAT_VERSION,
        "complete": not found.failure,
        "message": found.failure,
        "warnings": found.warnings,
        "rows": len(times_s),
        "start_utc": recorded.start and recorded.start.isoformat(),
        "period_s": found.period_s,
        "residual_rms_deg": float(np.sqrt(np.mean(residuals**2))) if len(residuals) else None,
        "final_yaw_deg": None if found.failure else float(columns["yaw_estimate_deg"][-1]),
    }
    write_json(folder / "summary.json", summary)
    write_text(folder / "scenario.yaml", scenario_text(simulation.setup.resolved))
    unit, unit_s = time_unit(times_s[-1] - times_s[0])
    figures = [
        figure(
            _TITLES[name],
            [line(name, envelope.times_s[:, i] / unit_s, envelope.values[:, i])],
            f"time from the first row, {unit}",
            "deg",
        )
        for i, name in enumerate(columns)
        if name in _TITLES
    ]
    write_text(
        folder / "report.html",
        render("estimate.html", title=f"Yaw from {source.name}", summary=summary, figures=figures),
    )
    return summary
