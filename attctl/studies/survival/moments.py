"""When to fail a unit: in each mode of the healthy spacecraft, and wherever within one a fault may be worst."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from attctl.assembly.events import first_tick_from
from attctl.studies.survival.forks import Forks

_MOST_STAYS, _MOST_SLEWS = 16, 6
ROUNDS = range(1, 13), range(13, 49)  # of more moments
_GOLDEN = 0.5 * (math.sqrt(5.0) - 1.0)


class Moment(NamedTuple):
    at_s: float
    phase: str


def transient_s(forks: Forks) -> float:
    """How long a fault is watched, once it is isolated, to rank its moment."""
    return min(0.06 * forks.orbit_s, forks.duration_s / 6.0)


def stay_at(forks: Forks, at_s: float) -> dict[str, Any]:
    return [stay for stay in forks.healthy_stays if stay["from_s"] <= at_s][-1]


def moment_at(forks: Forks, at_s: float, why: str = "") -> Moment:
    mode = stay_at(forks, at_s)["name"] if forks.simulation.setup.control.managed else ""
    return Moment(at_s, ", ".join(filter(None, [mode, why])))


def _on_a_step(forks: Forks, time_s: float) -> float:
    graph = forks.simulation.graph
    return graph.time_s(min(round(time_s * graph.ticks_per_s), first_tick_from(graph, forks.duration_s) - 1))


def _in_service_s(forks: Forks) -> float:
    """The first acquisition is over by then: some requirement has begun, or a third of the run has passed."""
    requirements = [each for each in forks.simulation.scenario.requirements if each.signal.endswith("_deg")]
    first = forks.healthy_stays[0]["name"]
    starts_s = [
        max(r.from_s, r.after_s or 0.0, r.settles.by_s if r.settles else 0.0)
        for r in requirements
        if r.mode in (None, first)
    ]
    return min([forks.duration_s / 3.0, forks.healthy_stays[0]["to_s"], *filter(None, starts_s)])


def _candidates(forks: Forks) -> Iterator[tuple[float, str]]:
    rows, column, from_s = forks.healthy_rows, forks.watch.column, _in_service_s(forks)
    times_s = rows[:, 0]

    def greatest(pattern: str, first_s: float, last_s: float, why: str) -> Iterator[tuple[float, str]]:
        places = [place for name, place in column.items() if re.fullmatch(pattern, name)]
        if places and (inside := (times_s >= first_s) & (times_s <= last_s)).any():
            yield float(times_s[inside][np.abs(rows[inside][:, places]).max(axis=1).argmax()]), why

    yield forks.duration_s / 3.0, ""
    longest = {stay["name"]: stay for stay in sorted(forks.healthy_stays, key=lambda s: s["to_s"] - s["from_s"])}
    for stay in list(longest.values())[:_MOST_STAYS]:
        yield stay["from_s"] + (stay["to_s"] - stay["from_s"]) / 3.0, ""
        if "in_eclipse" in column:
            enters = np.diff(rows[:, column["in_eclipse"]], prepend=1.0) > 0.0
            enters &= (times_s >= max(from_s, stay["from_s"])) & (times_s < stay["to_s"])
            yield from ((float(time_s), "eclipse") for time_s in times_s[enters][:1])
    for label, spells_s in forks.blind_spells_s.items():
        if later := [spell for spell in spells_s if spell[0] >= from_s]:
            start_s, end_s = max(later, key=lambda spell: spell[1] - spell[0])
            yield start_s + 0.1 * (end_s - start_s), label[0].lower() + label[1:]
    changes_s = [*(each.at_s for each in forks.simulation.scenario.events), *(s["from_s"] for s in forks.healthy_stays)]
    turns = [(time_s, "a slew") for time_s in sorted(set(changes_s) - {0.0})]
    for time_s, why in turns[:: max(1, math.ceil(len(turns) / _MOST_SLEWS))]:
        yield from greatest("rate_._radps", time_s, time_s + transient_s(forks), why)
    yield from greatest(r"wheel_\d+_momentum_Nms", from_s, forks.duration_s, "the fullest wheels")
    yield from greatest(r"wheel_\d+_torque_Nm", from_s, forks.duration_s, "the greatest wheel torque")


def moments_of(forks: Forks) -> list[Moment]:
    chosen: list[Moment] = []
    for time_s, why in _candidates(forks):
        at_s = _on_a_step(forks, time_s)
        is_like = [
            stay_at(forks, at_s) is stay_at(forks, each.at_s)
            for each in chosen
            if abs(at_s - each.at_s) < 0.05 * transient_s(forks)
        ]
        if not any(is_like):
            chosen.append(moment_at(forks, at_s, why))
    return chosen


def more_moments(forks: Forks, numbers: range) -> list[Moment]:
    """Spread by the golden ratio, so that they fall on every phase of whatever repeats."""
    from_s = _in_service_s(forks)
    times_s = [from_s + (number * _GOLDEN % 1.0) * (forks.duration_s - from_s) for number in numbers]
    return [moment_at(forks, _on_a_step(forks, time_s)) for time_s in times_s]
