"""The analysis, as tables and plots."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from attctl.analysis.study import Study
from attctl.reports.figures import COLOURS, LIMIT_COLOUR, Figure, figure, line
from attctl.reports.page import Page

MARGIN_COLUMNS = {
    "crossover_radps": "crossover, rad/s",
    "phase_margin_deg": "phase margin, deg",
    "gain_margin_down_db": "gain margin down, dB",
    "gain_margin_up_db": "gain margin up, dB",
    "delay_margin_s": "delay margin, s",
}


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    return "none" if value is None else f"{value:.3g}"


def margin_rows(results: dict[str, Any]) -> list[list[str]]:
    rows = [[margin["loop"], *(_text(margin.get(key)) for key in MARGIN_COLUMNS)] for margin in results["margins"]]
    return [["loop", *MARGIN_COLUMNS.values()], *rows] if rows else []


def sizing_rows(results: dict[str, Any]) -> list[list[str]]:
    rows = [
        [need["what"], _text(need["orbit"]), _text(need["run"]), _text(need["has"]) if need["has"] else "no limit"]
        for need in results.get("sizing", ())
    ]
    return [["sizing", "an orbit asks", "the run took", "it has"], *rows] if rows else []


def figure_rows(results: dict[str, Any]) -> list[list[str]]:
    rows = [[fact["meaning"], _text(fact["value"])] for fact in results["figures"].values()]
    if results["floquet_multipliers"]:
        rows.append(["Largest Floquet multiplier", _text(math.hypot(*results["floquet_multipliers"][0]))])
    if tolerance := results["mode_frequency_tolerance"]:
        rows.append(
            ["Stable for mode-frequency errors of (tried to 40%)", f"{tolerance[0]:+.0%} to {tolerance[1]:+.0%}"]
        )
    return rows


def _points(name: str, x: Any, y: Any, **marker: Any) -> dict[str, Any]:
    return line(name, np.asarray(x), np.asarray(y)) | {
        "mode": "markers",
        "marker": {"symbol": "x-thin-open", "size": 9, **marker},
    }


def _figures(found: Study) -> list[Figure]:
    if not found.margins:
        return []
    gains, phases, nichols = [], [], []
    for number, margin in enumerate(found.margins):
        gain_db = 20.0 * np.log10(np.maximum(np.abs(margin.response), 1e-12))
        phase_deg = np.degrees(np.unwrap(np.angle(margin.response)))
        at_crossover = np.interp(margin.crossover_radps or 0.0, margin.frequencies_radps, phase_deg)
        phase_deg -= 360.0 * math.ceil(at_crossover / 360.0)
        colour = COLOURS[number % len(COLOURS)]
        gains.append(line(margin.name, margin.frequencies_radps, gain_db, color=colour))
        phases.append(line(margin.name, margin.frequencies_radps, phase_deg, color=colour))
        nichols.append(line(margin.name, phase_deg, gain_db, color=colour))
    nichols.append(_points("critical point", [-540.0, -180.0, 180.0], [0.0] * 3, color=LIMIT_COLOUR))
    poles = np.array([complex(*pole) for pole in found.results["poles_per_s"]])
    poles = poles[(poles.imag >= 0.0) & (np.abs(poles) > 1e-7)]
    logarithmic, frequency = {"type": "log"}, "frequency, rad/s"
    figures = [
        figure("Bode: loop gain", gains, frequency, "dB", xaxis=logarithmic),
        figure("Bode: phase", phases, frequency, "deg", xaxis=logarithmic, yaxis={"dtick": 180}),
        figure(
            "Nichols",
            nichols,
            "phase, deg",
            "gain, dB",
            height=420,
            xaxis={"range": [-560, 200], "dtick": 90},
            yaxis={"range": [-50, 50]},
        ),
        figure(
            "Closed-loop poles",
            [_points("poles", np.abs(poles), -poles.real / np.abs(poles))],
            frequency,
            "damping ratio",
            xaxis=logarithmic,
        ),
    ]
    if multipliers := found.results["floquet_multipliers"]:
        turn = np.linspace(0.0, math.tau, 121)
        traces = [
            line("unit circle", np.cos(turn), np.sin(turn), color=LIMIT_COLOUR),
            _points("multipliers", *np.transpose(multipliers)),
        ]
        figures.append(
            figure("Floquet multipliers", traces, "real", "imaginary", height=380, yaxis={"scaleanchor": "x"})
        )
    return figures


def sections(results: dict[str, Any]) -> Mapping[str, dict[str, Any]]:
    """By their headings: a mode each, or the one law."""
    return {f"Mode {name}": mode for name, mode in results.get("modes", {}).items()} or {"": results}


def analysis_figures(found: Study) -> list[Figure]:
    studies = {f"Mode {name}: plots": mode for name, mode in found.modes.items()} or {"Loops and poles": found}
    return [each | {"group": group} for group, part in studies.items() for each in _figures(part)]


def analysis_page(results: dict[str, Any], figures: Sequence[Figure]) -> Page:
    tables = [
        {"heading": heading, "period_s": part["period_s"], "margins": margin_rows(part), "facts": figure_rows(part)}
        for heading, part in sections(results).items()
    ]
    context = {"results": results, "tables": tables, "sizing": sizing_rows(results)}
    return Page("analysis.html", f"Analysis of {results['name']}", figures, context)
