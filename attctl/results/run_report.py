"""The report of one run."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from attctl.results.conditions import condition_text
from attctl.results.envelope import Envelope
from attctl.results.geometry import scene
from attctl.results.health_log import finding_texts
from attctl.results.page import LIMIT_COLOUR, Figure, figure, line, render, time_unit
from attctl.results.requirements import headline, value_text
from attctl.scenario.schema import Event, Requirement
from attctl.simulation import Simulation, scenario_text
from attitude_control.core.parts import Panel, of_kind
from attitude_control.core.vectors import Array

MAX_MARKED_EVENTS = 40


def _limit_levels(requirement: Requirement) -> tuple[list[float], float, str]:
    """The levels to draw, the time from which they hold, and their name."""
    if settles := requirement.settles:
        levels = [settles.about - settles.within, settles.about + settles.within]
        return levels, max(settles.by_s, requirement.from_s), "settling band"
    if requirement.mean:
        return requirement.mean, requirement.from_s, "limits of the mean"
    if requirement.range:
        return requirement.range, requirement.from_s, "limit"
    if requirement.peak:
        return [*requirement.peak, *(-level for level in requirement.peak)], requirement.from_s, "limits of the peak"
    if requirement.max_abs is not None:
        return [-requirement.max_abs, requirement.max_abs], requirement.from_s, "limit"
    return ([-requirement.rms, requirement.rms] if requirement.rms else []), requirement.from_s, "rms limit"


def _windows(
    requirement: Requirement, from_s: float, end_s: float, stays: Sequence[dict[str, Any]]
) -> Iterator[tuple[float, float]]:
    """The spans over which a limit holds. Some may be empty."""
    spans = [(from_s, end_s)]
    if requirement.mode is not None:
        wait_s = max(requirement.after_s or 0.0, requirement.settles.by_s if requirement.settles else 0.0)
        own = [stay for stay in stays if stay["name"] == requirement.mode]
        spans = [(max(requirement.from_s, stay["from_s"] + wait_s), stay["to_s"]) for stay in own]
    for start_s, stop_s in spans:
        stop_s = stop_s if requirement.to_s is None else min(stop_s, requirement.to_s)
        gap_from_s, gap_to_s = requirement.except_s or (stop_s, stop_s)
        yield start_s, min(stop_s, gap_from_s)
        yield max(start_s, gap_to_s), stop_s


def limit_traces(
    requirements: list[Requirement], end_s: float, unit_s: float, stays: Sequence[dict[str, Any]] = ()
) -> list[dict[str, Any]]:
    segments: dict[str, list[tuple[float, float]]] = {}
    for requirement in requirements:
        levels, from_s, name = _limit_levels(requirement)
        for start_s, stop_s in _windows(requirement, from_s, end_s, stays):
            for level in levels if start_s < stop_s else []:
                segments.setdefault(name, []).extend([(start_s, level), (stop_s, level), (stop_s, np.nan)])
    traces = []
    for name, points in segments.items():
        times_s, values = np.array(points).T
        dash = {"limit": "dash", "settling band": "dashdot"}.get(name, "dot")
        traces.append(line(name, times_s / unit_s, values, color=LIMIT_COLOUR, dash=dash, width=1))
    return traces


def event_text(event: Event) -> str:
    arguments = ", ".join(f"{key}: {value}" for key, value in (event.model_extra or {}).items())
    return event.do.replace("_", " ") + (f" ({arguments})" if arguments else "")


def _marks(events: list[Event], summary: dict[str, Any], unit_s: float) -> dict[str, Any]:
    """Events as numbered lines, changes of mode as dotted ones, and conditions as tinted spans."""

    def span(start_s: float, end_s: float, colour: str) -> dict[str, Any]:
        place = {"x0": start_s / unit_s, "x1": min(end_s, summary["end_s"]) / unit_s, "yref": "paper", "y0": 0, "y1": 1}
        return {"type": "rect", "layer": "below", "fillcolor": colour, "line": {"width": 0}, **place}

    shapes = [
        span(spell[0], spell[1], "#d55e0020") for condition in summary["conditions"] for spell in condition["spans_s"]
    ]
    for stay in summary["modes"][1 : MAX_MARKED_EVENTS + 1]:
        style = {"width": 1, "color": "#009e73", "dash": "dot"}
        shapes.append(span(stay["from_s"], stay["from_s"], "") | {"type": "line", "line": style})
    numbers_at: dict[float, list[str]] = {}
    for number, event in enumerate(events[:MAX_MARKED_EVENTS], 1):
        numbers_at.setdefault(event.at_s, []).append(str(number))
        shapes.append(span(event.at_s, event.at_s, "") | {"type": "line", "line": {"width": 1, "color": "#888888"}})
        if event.until_s is not None:
            shapes.append(span(event.at_s, event.until_s, "#00000012"))
    corner = {"yref": "paper", "y": 1, "xanchor": "left", "yanchor": "top", "showarrow": False}
    annotations = [{"x": at_s / unit_s, "text": ",".join(numbers), **corner} for at_s, numbers in numbers_at.items()]
    return {"shapes": shapes, "annotations": annotations}


def _mode_figure(
    names: Sequence[str], stays: Sequence[dict[str, Any]], unit: str, unit_s: float, marks: dict[str, Any]
) -> Figure:
    times_s = np.array([[stay["from_s"], stay["to_s"]] for stay in stays]).ravel()
    places = np.repeat([names.index(stay["name"]) for stay in stays], 2)
    axis = {
        "tickvals": list(range(len(names))),
        "ticktext": names,
        "range": [len(names) - 0.5, -0.9],
        "zeroline": False,
    }
    trace = line("mode", times_s / unit_s, places, width=3)
    return figure(
        "Mode", [trace], f"time, {unit}", "", height=110 + 25 * len(names), showlegend=False, yaxis=axis, **marks
    )


def panels_of(simulation: Simulation) -> list[Panel]:
    """The law's panels, and one for each required signal that they leave out."""
    panels = list({panel.title: panel for panel in of_kind(simulation.parts, Panel)}.values())
    for signal in dict.fromkeys(requirement.signal for requirement in simulation.scenario.requirements):
        if signal in simulation.column_names and not any(signal in panel.columns for panel in panels):
            panels.append(Panel(25, signal, signal.rpartition("_")[2], [signal]))
    return sorted(panels, key=lambda panel: panel.order)


def _replay(simulation: Simulation, frames: Array) -> dict[str, Any]:
    shapes = scene(simulation, dict(zip(simulation.column_names, frames.T, strict=True)))
    return {
        "times_s": frames[:, 0].tolist(),
        "shapes": [shape._asdict() | {"strips": np.nan_to_num(shape.strips).round(3).tolist()} for shape in shapes],
    }


def run_report(simulation: Simulation, summary: dict[str, Any], envelope: Envelope, frames: Array) -> str:
    scenario, end_s = simulation.scenario, summary["end_s"]
    unit, unit_s = time_unit(end_s)
    events = sorted((event for event in scenario.events if event.at_s <= end_s), key=lambda event: event.at_s)
    marks = _marks(events, summary, unit_s)
    control = simulation.setup.control
    figures = [_mode_figure(control.names, summary["modes"], unit, unit_s, marks)] if control.managed else []
    for panel in panels_of(simulation):
        traces = []
        for name in panel.columns:
            column = simulation.column_names.index(name)
            traces.append(line(name, envelope.times_s[:, column] / unit_s, envelope.values[:, column]))
        required = [requirement for requirement in scenario.requirements if requirement.signal in panel.columns]
        if not required and not any(any(trace["y"]) for trace in traces):
            continue  # a part that did nothing
        traces += limit_traces(required, end_s, unit_s, summary["modes"])
        figures.append(figure(panel.title, traces, f"time, {unit}", panel.unit, **marks))
    verdict, tally = headline(summary)
    return render(
        "run.html",
        title=scenario.name,
        scenario=scenario,
        summary=summary,
        verdict=verdict,
        tally=tally,
        value_text=value_text,
        notices=[
            *summary["warnings"],
            *finding_texts(summary["findings"], MAX_MARKED_EVENTS),
            *map(condition_text, summary["conditions"]),
        ],
        events=[(event, event_text(event)) for event in events],
        figures=figures,
        replay=_replay(simulation, frames) if len(frames) else None,
        scenario_text=scenario_text(simulation.setup.resolved),
    )
