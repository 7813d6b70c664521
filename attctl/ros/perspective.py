"""The rqt perspective, fitted to one run."""

import json
from typing import Any

from attctl.scenario.shared_files import config_folder

_PLOTS = ("plugin__rqt_plot__Plot__1", "plugin__rqt_plot__Plot__2")
_SLIDERS = "plugin__rqt_reconfigure__Param__1"


def plotted_fields(law: str, namespace: str) -> list[list[str]]:
    """For each plot, its curves as /topic/field. With no truth to plot, ``law`` is flight_only."""
    plots = json.loads((config_folder() / "rqt_plots.json").read_text(encoding="utf-8"))
    return [[f"{namespace.rstrip('/')}/{field}" for field in plot] for plot in plots.get(law, plots["none"])]


def perspective(plots: list[list[str]], tuned_node: str) -> dict[str, Any]:
    """With these curves, and this node's sliders open."""
    content = json.loads((config_folder() / "attitude_control.perspective").read_text(encoding="utf-8"))
    plugins = content["groups"]["pluginmanager"]["groups"]
    for name, fields in zip(_PLOTS, plots, strict=True):
        plugins[name]["groups"]["plugin"]["keys"]["topics"]["repr"] = repr(fields)
    plugins[_SLIDERS]["groups"]["plugin"]["keys"]["selected_nodes"]["repr"] = repr([tuned_node])
    return content
