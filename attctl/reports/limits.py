"""A requirement's limit: as lines on a plot, and as the margin that a run leaves to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.reports.figures import LIMIT_COLOUR, TimeAxis
from attctl.reports.titles import unit_of
from attctl.scenario.schema import Requirement
from attctl.verdicts.requirements import NOT_JUDGED


@dataclass(frozen=True)
class Margin:
    """How far a value is inside its nearest limit. It is negative outside."""

    size: float
    unit: str
    fraction: float | None  # of the limit, where that is a single one above zero


def margin_of(result: Mapping[str, Any]) -> Margin | None:
    """Of an item of a summary's requirements. One that was not judged has no margin, whatever its value so far."""
    value, limit, unit = result["value"], result["limit"], unit_of(result["signal"])
    if value is None or result["status"] == NOT_JUDGED:
        return None
    if isinstance(limit, list):
        return Margin(min(value - limit[0], limit[1] - value), unit, None)
    if result["criterion"] == "settles":
        limit, unit = limit["by_s"], "s"
    return Margin(limit - value, unit, 1.0 - value / limit if limit > 0.0 else None)


def _limit_levels(requirement: Requirement) -> tuple[list[float], float, str]:
    """The levels to draw, the time from which they hold, and their name."""
    if requirement.during or requirement.index not in (None, "ape"):  # no fixed level of the signal to draw
        return [], requirement.from_s, ""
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
    requirements: list[Requirement], axis: TimeAxis, stays: Sequence[dict[str, Any]] = ()
) -> list[dict[str, Any]]:
    segments: dict[str, list[tuple[float, float]]] = {}
    for requirement in requirements:
        levels, from_s, name = _limit_levels(requirement)
        for start_s, stop_s in _windows(requirement, from_s, axis.span_s, stays):
            for level in levels if start_s < stop_s else []:
                segments.setdefault(name, []).extend([(start_s, level), (stop_s, level), (stop_s, np.nan)])
    traces = []
    for name, points in segments.items():
        times_s, values = np.array(points).T
        dash = {"limit": "dash", "settling band": "dashdot"}.get(name, "dot")
        traces.append(axis.line(name, times_s, values, color=LIMIT_COLOUR, dash=dash, width=1))
    return traces
