"""Figures, written as plotly.js's JSON, which is far quicker than importing plotly's Python classes."""

import html
from typing import Any

import numpy as np

from attitude_control.maths.vectors import Array

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555")
LIMIT_COLOUR = "#c62828"

Figure = dict[str, Any]


def label(text: str) -> str:
    """Text for a plot. plotly.js reads a subset of HTML there, so a user's text is escaped."""
    return html.escape(text, quote=False)


def numbers(values: Array, digits: int = 6) -> list[float | None]:
    """Rounded to keep the page small; None, which is a gap in a line, where there is no finite value."""
    values = np.asarray(values, dtype=float)
    shown = np.abs(values) < 1e250
    safe = np.where(shown, values, 0.0)
    units = 10.0 ** (digits - 1 - np.floor(np.log10(np.maximum(np.abs(safe), 1e-16))))
    return np.where(shown, (np.rint(safe * units) / units).astype(object), np.array(None)).tolist()


def time_unit(duration_s: float) -> tuple[str, float]:
    """A unit that suits a run's length, and its size in seconds."""
    for name, size_s, longest_s in (("s", 1.0, 1200.0), ("min", 60.0, 36_000.0), ("h", 3600.0, 432_000.0)):
        if duration_s <= longest_s:
            return name, size_s
    return "d", 86_400.0


def line(name: str, x: Array, y: Array, **style: Any) -> dict[str, Any]:
    return {"name": label(name), "x": numbers(x, 8), "y": numbers(y), "mode": "lines", "line": {"width": 1.4, **style}}


def figure(
    title: str, traces: list[dict[str, Any]], x_title: str, y_title: str, group: str = "Plots", **layout: Any
) -> Figure:
    """Figures whose x axes have the same title zoom together. A page has a section for each ``group``."""
    axis = {"gridcolor": "#e8e8e8", "zerolinecolor": "#cccccc", "exponentformat": "e"}
    return {
        "title": title,
        "group": group,
        "data": traces,
        "layout": {
            "height": 260,
            "margin": {"l": 62, "r": 12, "t": 26, "b": 42},
            "colorway": COLOURS,
            "showlegend": True,
            "legend": {"orientation": "h", "x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom"},
            **layout,
            "xaxis": {**axis, "title": {"text": label(x_title)}, **layout.get("xaxis", {})},
            "yaxis": {**axis, "title": {"text": label(y_title)}, **layout.get("yaxis", {})},
        },
    }


class TimeAxis:
    """The one axis of a page's plots against time."""

    def __init__(self, span_s: float, name: str = "time") -> None:
        unit, self.unit_s = time_unit(span_s)
        self.span_s, self._title = span_s, f"{name}, {unit}"

    def line(self, name: str, times_s: Array, values: Array, **style: Any) -> dict[str, Any]:
        return line(name, times_s / self.unit_s, values, **style)

    def figure(self, title: str, traces: list[dict[str, Any]], y_title: str, group: str, **layout: Any) -> Figure:
        span = {"range": [0.0, self.span_s / self.unit_s or 1.0]}
        return figure(title, traces, self._title, y_title, group, xaxis=span, **layout)
