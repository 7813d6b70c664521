"""The report of one run."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from attctl.assembly.simulation import Simulation, scenario_text
from attctl.reports.envelope import IN_ECLIPSE, Envelope, Spells
from attctl.reports.figures import Figure, TimeAxis
from attctl.reports.geometry import scene
from attctl.reports.limits import limit_traces, margin_of
from attctl.reports.page import Page
from attctl.reports.timeline import MAX_MARKED_EVENTS, backdrop, event_text, timeline_figure
from attctl.reports.titles import POINTING, group_of, order_of, title_of, unit_of
from attctl.scenario.schema import Event, Requirement
from attctl.verdicts.conditions import condition_text
from attctl.verdicts.health_log import finding_texts
from attctl.verdicts.requirements import detail_text, headline, value_text
from attitude_control.framework.parts import Action, Panel, of_kind
from attitude_control.maths.vectors import Array

_START_FRACTION, _FLATTENED = 0.05, 10.0


@dataclass(frozen=True)
class Outline:
    """What a run's page needs of its scenario. It can be read from a folder whose scenario no longer runs."""

    description: str | None = None
    notes: str | None = None
    requirements: Sequence[Requirement] = ()
    events: Sequence[Event] = ()
    faults: Collection[str] = ("fail",)  # the actions that break something
    panels: Sequence[Panel] = (
        Panel(10, "Roll and pitch error", "deg", ["roll_error_deg", "pitch_error_deg"]),
        Panel(11, "Yaw error", "deg", ["yaw_error_deg"]),
    )

    @classmethod
    def of(cls, simulation: Simulation) -> "Outline":
        scenario = simulation.scenario
        faults = {action.name for action in of_kind(simulation.parts, Action) if action.is_fault}
        offered = {"set_parameter", *(action.name for action in of_kind(simulation.parts, Action))}
        events = [event for event in scenario.events if event.do in offered]  # with no plant, its faults never came
        panels = list({panel.title: panel for panel in of_kind(simulation.parts, Panel)}.values())
        return cls(scenario.description, scenario.notes, scenario.requirements, events, faults, panels)

    def all_panels(self) -> list[Panel]:
        """Its own, and one for each required signal that they leave out."""
        panels = list(self.panels)
        for signal in dict.fromkeys(requirement.signal for requirement in self.requirements):
            if not any(signal in panel.columns for panel in panels):
                panels.append(Panel(order_of(signal), title_of(signal), unit_of(signal), [signal]))
        return sorted(panels, key=lambda panel: panel.order)


def _past_the_start(plot: Figure, limits: Sequence[dict[str, Any]]) -> Figure:
    """Scales to the rest of the run, if an initial transient would flatten it. No span with a limit is cut off."""
    times, values = (np.array([each for trace in plot["data"] for each in trace[key]], float) for key in "xy")
    start = min([_START_FRACTION * plot["layout"]["xaxis"]["range"][1], *(min(trace["x"]) for trace in limits)])
    known = ~np.isnan(values)
    rest = values[known & (times >= start)]
    if not len(rest) or not 0.0 < _FLATTENED * np.ptp(rest) < np.ptp(values[known]):
        return plot
    layout, room = plot["layout"], 0.15 * np.ptp(rest)
    upright = layout["yaxis"] | {"range": [float(rest.min() - room), float(rest.max() + room)]}
    peak = f"{np.abs(values[known]).max():.3g} {upright['title']['text']}".strip()
    return plot | {"layout": layout | {"yaxis": upright}, "caption": f"The start is off the scale, at up to {peak}."}


def _plots(
    outline: Outline, summary: dict[str, Any], axis: TimeAxis, columns: Sequence[str], envelope: Envelope
) -> Iterator[Figure]:
    marks = backdrop(axis, summary, outline.events)
    for panel in outline.all_panels():
        places = {name: columns.index(name) for name in panel.columns if name in columns}
        traces = [axis.line(name, envelope.times_s[:, i], envelope.values[:, i]) for name, i in places.items()]
        required = [requirement for requirement in outline.requirements if requirement.signal in panel.columns]
        if (required and traces) or any(any(trace["y"]) for trace in traces):  # else a part that did nothing
            limits = limit_traces(required, axis, summary["modes"])
            plot = axis.figure(panel.title, traces + limits, panel.unit, group_of(panel.order), **marks)
            yield _past_the_start(plot, limits) if any("_error_" in name for name in places) else plot


def _page(
    outline: Outline, summary: dict[str, Any], columns: Sequence[str], envelope: Envelope, eclipses: Spells, **more: Any
) -> Page:
    axis = TimeAxis(summary["end_s"])
    events = sorted((event for event in outline.events if event.at_s <= axis.span_s), key=lambda event: event.at_s)
    if "roll_error_deg" not in columns:  # the flight software ran alone, and the scenario's faults are the plant's
        events = [event for event in events if event.do not in outline.faults]
    timeline = timeline_figure(axis, summary, events, outline.faults, eclipses.spans_s)
    plots = _plots(replace(outline, events=events), summary, axis, columns, envelope)
    verdict, tally = headline(summary)
    context = {
        "outline": outline,
        "summary": summary,
        "verdict": verdict,
        "tally": tally,
        "value_text": value_text,
        "detail_text": detail_text,
        "margin_of": margin_of,
        "unit_of": unit_of,
        "has_sun": IN_ECLIPSE in columns,
        "eclipses": len(eclipses.spans_s),
        "happenings": [
            *finding_texts(summary["findings"], MAX_MARKED_EVENTS),
            *map(condition_text, summary["conditions"]),
        ],
        "events": [(event, event_text(event)) for event in events],
    }
    return Page("run.html", summary["name"], [timeline, *plots], context | more)


def _replay(simulation: Simulation, frames: Array) -> dict[str, Any]:
    shapes = scene(simulation, dict(zip(simulation.column_names, frames.T, strict=True)))
    return {
        "times_s": frames[:, 0].tolist(),
        "shapes": [shape._asdict() | {"strips": np.nan_to_num(shape.strips).round(3).tolist()} for shape in shapes],
    }


def run_report(
    simulation: Simulation, summary: dict[str, Any], envelope: Envelope, eclipses: Spells, frames: Array
) -> Page:
    return _page(
        Outline.of(simulation),
        summary,
        simulation.column_names,
        envelope,
        eclipses,
        replay=_replay(simulation, frames) if len(frames) else None,
        scenario_text=scenario_text(simulation.setup.resolved),
    )


def brief_report(outline: Outline, summary: dict[str, Any], telemetry: Mapping[str, Array]) -> Page:
    """For a notebook: the plots of the pointing, and of what is required."""
    required = {requirement.signal for requirement in outline.requirements}
    panels = [each for each in outline.all_panels() if group_of(each.order) == POINTING or required & {*each.columns}]
    shown = {name for panel in panels for name in panel.columns} | {"time_s", IN_ECLIPSE}
    columns = [name for name in telemetry if name in shown]
    envelope, eclipses = Envelope(len(columns)), Spells()
    envelope.add(telemetry["time_s"], np.column_stack([telemetry[name] for name in columns]))
    if IN_ECLIPSE in telemetry:
        eclipses.add(telemetry["time_s"], telemetry[IN_ECLIPSE])
    return _page(replace(outline, panels=panels), summary, columns, envelope, eclipses)
