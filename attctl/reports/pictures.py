"""A figure as a still picture, for a notebook."""

import base64
import html
import io
import itertools
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas

from attctl.reports.figures import COLOURS, Figure

WIDTH_PX, _PX_PER_INCH = 820, 100
_DASHES = {"dash": "--", "dot": ":", "dashdot": "-."}
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 9, "axes.edgecolor": "#cccccc"}


def _draw_traces(axes: Axes, traces: list[dict[str, Any]]) -> None:
    colours, below = itertools.cycle(COLOURS), np.zeros(0)
    for trace in traces:
        x, y = (np.array(trace[key], float) for key in "xy")
        style, marker = trace.get("line", {}), trace.get("marker", {})
        name = html.unescape(trace["name"]) if trace.get("showlegend", True) else None
        drawn: dict[str, Any] = {"label": name, "color": marker.get("color") or style.get("color") or next(colours)}
        if trace.get("orientation") == "h":
            spans = list(zip(trace["base"], x, strict=True))
            axes.broken_barh(spans, (y[0] - trace["width"] / 2, trace["width"]), **drawn)
        elif trace.get("type") == "bar":
            axes.bar(x, y, 0.9 * np.ptp(x) / (len(x) - 1), **drawn)
        elif "fill" in trace:
            axes.fill_between(x, below, y, label=name, color=COLOURS[0], alpha=trace.get("meta", 0.2), linewidth=0)
        elif trace["mode"] == "markers":
            symbol = {"x-thin-open": "x", "diamond": "D"}.get(marker.get("symbol"), ".")
            axes.plot(x, y, symbol, markersize=0.6 * marker["size"], **drawn)
        else:
            axes.plot(x, y, _DASHES.get(style.get("dash"), "-"), linewidth=0.8 * style["width"], **drawn)
        below = y


def _draw_marks(axes: Axes, layout: dict[str, Any]) -> None:
    for shape in layout.get("shapes", []):
        if shape["type"] == "line":
            axes.axvline(shape["x0"], color=shape["line"]["color"], linewidth=0.7, linestyle=":")
        elif shape.get("xref") == "paper":
            axes.axhspan(shape["y0"], shape["y1"], color=shape["fillcolor"], linewidth=0)
        else:
            axes.axvspan(shape["x0"], shape["x1"], color=shape["fillcolor"], linewidth=0)
    for note in layout.get("annotations", []):
        place = tuple("axes fraction" if note.get(key) == "paper" else "data" for key in ("xref", "yref"))
        axes.annotate(html.unescape(note["text"]), (note["x"], note["y"]), xycoords=place, va=note["yanchor"])  # type: ignore[arg-type]


def _draw_axes(axes: Axes, layout: dict[str, Any]) -> None:
    for name in "xy":
        axis = layout[f"{name}axis"]
        axes.set(**{f"{name}label": html.unescape(axis["title"]["text"])})
        if axis.get("type") == "log":
            axes.set(**{f"{name}scale": "log"})
            getattr(axes, f"{name}axis").set_major_formatter("{x:g}")
            getattr(axes, f"{name}axis").set_minor_formatter("")
        if "range" in axis:
            axes.set(**{f"{name}lim": axis["range"]})
    if not layout["yaxis"].get("visible", True):
        axes.set_yticks([])
    if "scaleanchor" in layout["yaxis"]:
        axes.set_aspect("equal", "datalim")
    axes.set_axisbelow(True)
    axes.grid(color="#e8e8e8")
    if layout["showlegend"] and axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False, borderaxespad=0)


def picture_uri(figure: Figure) -> str:
    """Every picture has the same side margins, so that their time axes line up."""
    layout, file = figure["layout"], io.BytesIO()
    legend_rows = 1 + (sum(trace.get("showlegend", True) for trace in figure["data"]) - 1) // 4
    height_px, top_px = layout["height"], min(10 + 20 * legend_rows, 70)
    with matplotlib.rc_context(_STYLE):
        canvas = Canvas((WIDTH_PX / _PX_PER_INCH, height_px / _PX_PER_INCH), _PX_PER_INCH, facecolor="white")
        axes = canvas.add_axes((0.1, 46 / height_px, 0.88, 1 - (46 + top_px) / height_px))
        _draw_traces(axes, figure["data"])
        _draw_marks(axes, layout)
        _draw_axes(axes, layout)
        FigureCanvasAgg(canvas).print_png(file)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
