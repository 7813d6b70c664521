"""What happened when in a run: as one figure of bars, and as marks behind the other plots."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from attctl.reports.figures import COLOURS, LIMIT_COLOUR, Figure, TimeAxis, label
from attctl.scenario.schema import Event

MAX_MARKED_EVENTS = 40
MAX_ROWS_OF_A_KIND = 6
_ROW_PX, _BAR_FRACTION, _LONGEST_LABEL = 38, 0.34, 46
_ECLIPSE, _EVENT, _DETECTED, _CONDITION = "#4a4f63", "#777777", "#8a4fb0", "#d55e00"

Span = tuple[float, float]


@dataclass(frozen=True)
class _Mark:
    """A bar, or a diamond where it takes no time."""

    row: str
    name: str
    colour: str
    span_s: Span
    in_legend: bool = False


def event_text(event: Event) -> str:
    extra = event.model_extra or {}
    if event.do == "fail" and {"unit", "how"} <= set(extra):
        return f"{extra['unit']} {extra['how']}" + (f" (size: {extra['size']})" if extra.get("size") else "")
    flat = [
        pair for key, value in extra.items() for pair in (value if isinstance(value, dict) else {key: value}).items()
    ]
    arguments = ", ".join(f"{key}: {value}" for key, value in flat)
    return event.do.replace("_", " ") + (f" ({arguments})" if arguments else "")


def _few_rows(marks: Sequence[_Mark], others: str) -> Iterator[_Mark]:
    rows = list(dict.fromkeys(mark.row for mark in marks))
    own = rows if len(rows) <= MAX_ROWS_OF_A_KIND else rows[: MAX_ROWS_OF_A_KIND - 1]
    for mark in marks:
        yield mark if mark.row in own else _Mark(others, mark.name, mark.colour, mark.span_s)


def _marks(
    summary: Mapping[str, Any], events: Sequence[Event], faults: Collection[str], eclipses_s: Sequence[Span]
) -> Iterator[_Mark]:
    def until(start_s: float, stop_s: float | None) -> Span:
        return start_s, summary["end_s"] if stop_s is None else min(stop_s, summary["end_s"])

    names = list(dict.fromkeys(stay["name"] for stay in summary["modes"]))
    for stay in summary["modes"]:
        colour = COLOURS[names.index(stay["name"]) % len(COLOURS)]
        yield _Mark("Mode", stay["name"], colour, (stay["from_s"], stay["to_s"]), in_legend=True)
    yield from (_Mark("Eclipse", "eclipse", _ECLIPSE, span_s) for span_s in eclipses_s)
    texts = [(event, event_text(event)) for event in events]
    injected = [
        _Mark(f"Fault: {text}", text, LIMIT_COLOUR, until(event.at_s, event.until_s))
        for event, text in texts
        if event.do in faults
    ]
    yield from _few_rows(injected, "Other faults")
    found = [
        _Mark(
            f"Detected: {each['unit']} {each['health']}", each["why"], _DETECTED, until(each["at_s"], each["until_s"])
        )
        for each in summary["findings"]
    ]
    yield from _few_rows(found, "Other findings")
    for event, text in texts:
        if event.do not in faults:
            yield _Mark("Commands and other events", text, _EVENT, until(event.at_s, event.until_s or event.at_s))
    for condition in summary["conditions"]:
        yield from (_Mark(condition["label"], condition["label"], _CONDITION, span) for span in condition["spans_s"])


def _traces(like: _Mark, spans_s: Sequence[Span], place: int, unit_s: float) -> Iterator[dict[str, Any]]:
    lasting = [span for span in spans_s if span[1] > span[0]]
    instants = [span for span in spans_s if span[1] <= span[0]]

    def common(spans: Sequence[Span]) -> dict[str, Any]:
        whens = [" to ".join(f"{time_s:.10g}" for time_s in dict.fromkeys(span)) for span in spans]
        hover = {"hoverinfo": "text", "hovertext": [label(f"{like.name}: {when} s") for when in whens]}
        return {"name": label(like.name), "y": [place] * len(spans), **hover}

    if lasting:
        yield common(lasting) | {
            "type": "bar",
            "orientation": "h",
            "base": [start_s / unit_s for start_s, _ in lasting],
            "x": [(stop_s - start_s) / unit_s for start_s, stop_s in lasting],
            "width": _BAR_FRACTION,
            "marker": {"color": like.colour, "line": {"color": like.colour, "width": 1}},  # so that a short one shows
            "showlegend": like.in_legend,
        }
    if instants:
        yield common(instants) | {
            "mode": "markers",
            "x": [start_s / unit_s for start_s, _ in instants],
            "marker": {"color": like.colour, "symbol": "diamond", "size": 10},
            "showlegend": like.in_legend and not lasting,
        }


def timeline_figure(
    axis: TimeAxis,
    summary: Mapping[str, Any],
    events: Sequence[Event],
    faults: Collection[str],
    eclipses_s: Sequence[Span],
) -> Figure:
    """``faults`` are the actions that break something. A row's label stands above it, to fit a phone's screen."""
    alike: dict[tuple[str, str], list[_Mark]] = {}
    for mark in _marks(summary, events, faults, eclipses_s):
        alike.setdefault((mark.row, mark.name), []).append(mark)
    rows = list(dict.fromkeys(row for row, _ in alike))
    traces = [
        trace
        for (row, _), marks in alike.items()
        for trace in _traces(marks[0], [mark.span_s for mark in marks], rows.index(row), axis.unit_s)
    ]
    corner = {"xref": "paper", "x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False}
    texts = [row if len(row) <= _LONGEST_LABEL else row[: _LONGEST_LABEL - 1] + "…" for row in rows]
    labels = [{"text": label(text), "y": place - _BAR_FRACTION / 2, **corner} for place, text in enumerate(texts)]
    count = max(1, len(rows))
    upright = {"range": [count - 0.7, -0.7], "visible": False, "fixedrange": True}
    band = {"type": "rect", "layer": "below", "xref": "paper", "x0": 0, "x1": 1, "fillcolor": "#0000000c"}
    bands = [band | {"y0": place - 0.7, "y1": place + 0.3, "line": {"width": 0}} for place in range(0, count, 2)]
    layout = {"height": 80 + _ROW_PX * count, "barmode": "overlay", "annotations": labels, "yaxis": upright}
    return axis.figure("Timeline", traces, "", "", shapes=bands, **layout)


def backdrop(axis: TimeAxis, summary: Mapping[str, Any], events: Sequence[Event]) -> dict[str, Any]:
    """For a plot's layout: events as numbered lines, changes of mode as dotted ones, and conditions as tints."""
    unit_s = axis.unit_s

    def span(start_s: float, end_s: float, colour: str) -> dict[str, Any]:
        place = {"x0": start_s / unit_s, "x1": min(end_s, summary["end_s"]) / unit_s, "yref": "paper", "y0": 0, "y1": 1}
        return {"type": "rect", "layer": "below", "fillcolor": colour, "line": {"width": 0}, **place}

    shapes = [
        span(spell[0], spell[1], "#d55e0010") for condition in summary["conditions"] for spell in condition["spans_s"]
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
