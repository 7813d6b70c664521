"""How each point event went: the site's elevation, the time to settle, and the error."""

import copy
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from attctl.assembly.sight_columns import ELEVATION
from attctl.scenario.schema import Event
from attitude_control.framework.signals import TIME
from attitude_control.guidance.targets import ON_SITE
from attitude_control.maths.vectors import Array

_SETTLED_DEG, _SETTLED_SIGMAS, _LATE_FRACTION = 0.1, 3.0, 2.0 / 3.0
_FLAGS = {"goal_refused": "refused: inside a keep-out cone", "target_too_fast": "faster than the rate limit"}


@dataclass
class _Target:
    event: Event
    until_s: float
    lowest_deg: float = math.nan
    highest_deg: float = math.nan
    settled_s: float | None = None  # from when it stayed on the site
    error_deg: float = math.nan  # the peak, late in its time
    last_deg: float = math.nan
    flags: set[str] = field(default_factory=set)

    @property
    def was_tracked(self) -> bool:
        return not math.isnan(self.last_deg)

    def add(self, steps: Mapping[str, Array], chosen: Any, flags: Sequence[str]) -> None:
        elevations_deg, errors_deg = steps[ELEVATION][chosen], steps["pointing_error_deg"][chosen]
        self.lowest_deg = float(np.fmin.reduce(elevations_deg, initial=self.lowest_deg))
        self.highest_deg = float(np.fmax.reduce(elevations_deg, initial=self.highest_deg))
        self.flags |= {flag for flag in flags if steps[flag][chosen].any()}
        band_deg = np.maximum(_SETTLED_DEG, _SETTLED_SIGMAS * np.minimum(steps["attitude_sigma_deg"][chosen], 3.0))
        astray = np.flatnonzero(~(steps["goal_distance_deg"][chosen] <= band_deg))
        first, self.last_deg = astray[-1] + 1 if len(astray) else 0, float(errors_deg[-1])
        times_s = steps[TIME.name][chosen]
        self.settled_s = None if len(astray) else self.settled_s
        if first < len(times_s) and self.settled_s is None:
            self.settled_s = float(times_s[first])
        is_late = times_s >= self.event.at_s + _LATE_FRACTION * (self.until_s - self.event.at_s)
        self.error_deg = float(np.fmax.reduce(errors_deg[is_late], initial=self.error_deg))

    def result(self, number: int) -> dict[str, Any]:
        was_tracked, remarks = self.was_tracked, [_FLAGS[flag] for flag in sorted(self.flags)]
        if self.lowest_deg < 0.0:
            remarks.insert(0, "below the horizon" + " for part of the time" * (self.highest_deg >= 0.0))
        if self.settled_s is None:
            remarks.append(
                "not reached in time" if was_tracked else "not tracked: the run ended, or its mode takes no sites"
            )
        return {
            "name": str((self.event.model_extra or {}).get("name") or f"target {number}"),
            "at_s": self.event.at_s,
            "until_s": self.event.until_s,
            "elevation_deg": [self.lowest_deg, self.highest_deg] if was_tracked else None,
            "settled_after_s": None if self.settled_s is None else self.settled_s - self.event.at_s,
            "error_deg": float(np.fmax(self.error_deg, self.last_deg)) if was_tracked else None,
            "remarks": remarks,
        }


class TargetLog:
    def __init__(self, events: Sequence[Event], columns: Collection[str]) -> None:
        points = sorted((e for e in events if e.do == "point" and ELEVATION in columns), key=lambda event: event.at_s)
        self._targets = [_Target(event, event.until_s or math.inf) for event in points]
        self._flags = [flag for flag in _FLAGS if flag in columns]
        needed = [ON_SITE, ELEVATION, "pointing_error_deg", "goal_distance_deg", "attitude_sigma_deg", *self._flags]
        self.columns = needed if points else []

    def add(self, steps: Mapping[str, Array]) -> None:
        """Where two events overlap, the later holds."""
        times_s = steps[TIME.name]
        due = [each for each in self._targets if each.event.at_s <= times_s[-1] and each.until_s > times_s[0]]
        free: Any = due and steps[ON_SITE] > 0.0
        for target in reversed(due):
            if (chosen := free & (times_s >= target.event.at_s) & (times_s < target.until_s)).any():
                target.add(steps, chosen, self._flags)
                free = free & ~chosen

    def restore(self, saved: "TargetLog") -> None:
        """From a checkpoint. A fork adds only later events, so those already tracked keep their places."""
        for place, target in enumerate(saved._targets):
            if target.was_tracked:
                self._targets[place] = copy.deepcopy(target)

    def results(self) -> list[dict[str, Any]]:
        return [target.result(number) for number, target in enumerate(self._targets, 1)]

    def warnings(self) -> list[str]:
        missed = [each for each in self.results() if each["remarks"]]
        texts = [f"{each['name']}, at {each['at_s']:g} s: {'; '.join(each['remarks'])}." for each in missed[:10]]
        return texts + [f"{len(missed) - 10} more targets have remarks."] * (len(missed) > 10)
