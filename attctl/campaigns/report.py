"""A campaign's summary.json and report."""

import shlex
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from attctl.campaigns.findings import limits_of, rate_text, summarise
from attctl.campaigns.plan import Plan
from attctl.campaigns.table import RunTable
from attctl.campaigns.worker import TRACE_POINTS, TRACED
from attctl.results.folder import write_json, write_text
from attctl.results.page import COLOURS, LIMIT_COLOUR, Figure, figure, line, numbers, render, time_unit
from attctl.results.requirements import describe
from attctl.results.run_report import limit_traces
from attctl.scenario.schema import Requirement
from attitude_control.core.vectors import Array

MAX_TRACES = 20_000


def _envelopes(plan: Plan, traces: Array) -> list[Figure]:
    scenario = plan.nominal.scenario
    unit, unit_s = time_unit(scenario.duration_s)
    times, figures = np.linspace(0.0, scenario.duration_s / unit_s, TRACE_POINTS), []
    for column, signal in enumerate(TRACED):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # at times that no run reached
            low, p5, median, p95, high = np.nanpercentile(traces[:, :, column], [0, 5, 50, 95, 100], axis=0)
        lines = []
        for name, bottom, top, opacity in (("all runs", low, high, 0.13), ("5 to 95%", p5, p95, 0.3)):
            lines.append(line(name, times, bottom, width=0) | {"showlegend": False})
            lines.append(
                line(name, times, top, width=0) | {"fill": "tonexty", "fillcolor": f"rgba(0,114,178,{opacity})"}
            )
        lines.append(line("median", times, median, color=COLOURS[0]))
        lines += limit_traces([r for r in scenario.requirements if r.signal == signal], scenario.duration_s, unit_s)
        figures.append(figure(f"{signal}, over all runs", lines, f"time, {unit}", "deg"))
    return figures


def _histogram(number: int, requirement: Requirement, values: Array) -> Figure:
    known, limits = values[~np.isnan(values)], limits_of(requirement)
    low, high = known.min(initial=min(limits)), known.max(initial=max(limits))
    margin = 1e-6 * (max(abs(low), abs(high)) or 1.0)  # so that equal values still have a range
    counts, edges = np.histogram(known, 40, (low - margin, high + margin))
    bars = {"type": "bar", "name": "runs", "x": numbers(0.5 * (edges[:-1] + edges[1:])), "y": counts.tolist()}
    heights = np.tile([0.0, counts.max(), np.nan], len(limits))
    traces = [bars, line("limit", np.repeat(limits, 3), heights, color=LIMIT_COLOUR, dash="dash")]
    return figure(f"{number}. {describe(requirement)}", traces, f"value of requirement {number}", "runs", height=220)


def write_findings(folder: Path, plan: Plan, table: RunTable) -> dict[str, Any]:
    drawn, values, verdicts, reasons = table.read()
    summary = summarise(plan, drawn, values, verdicts, reasons)
    worst = summary["worst_runs"][0]["index"] if verdicts else 0
    place = str(folder.resolve())
    plugins = [word for plugin in plan.layers.plugins for word in ("--plugin", str(plugin.path))]
    summary["repeat_command"] = shlex.join(["attctl", "run", place, "--run", str(worst), *plugins])
    write_json(folder / "summary.json", summary)
    figures = _envelopes(plan, table.traces(MAX_TRACES)) if verdicts else []
    for number, requirement in enumerate(plan.nominal.scenario.requirements if verdicts else [], 1):
        figures.append(_histogram(number, requirement, values[:, number - 1]))
    page = render(
        "campaign.html", title=f"Campaign of {summary['name']}", summary=summary, rate_text=rate_text, figures=figures
    )
    write_text(folder / "report.html", page)
    return summary
