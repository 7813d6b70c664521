"""Judges requirements on every step of a run, as they stream past."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from attctl.scenario.schema import Requirement
from attctl.verdicts.indices import IndexStream, Sizes, index_name, samples_needed
from attitude_control.framework.signals import MODE, TIME
from attitude_control.guidance.targets import ON_SITE, TARGET_TIME
from attitude_control.maths.vectors import Array
from attitude_control.modes.manager import MODE_TIME

MET, FAILED, NOT_JUDGED, WAIVED = "met", "failed", "not judged", "waived"
PASSED, INCONCLUSIVE = "passed", "inconclusive"
_TIME_SLACK_S = 1e-7
# To be met, a requirement needs readings in this much of its window, and no single gap of more than this much.
LEAST_SEEN, LONGEST_GAP = 0.5, 0.1
_BRIEF_GAP_STEPS = 3
_EXTREMES = ("max_abs", "peak", "range")
NEVER_FLAT = Requirement(signal="battery_soc", range=[1e-12, 2.0])  # it holds wherever there is a battery


def running_sum(total: float, values: Array) -> float:
    """Adds in order, so that the result does not depend on how the rows were chunked."""
    return float(np.cumsum(np.concatenate([[total], values]))[-1])


def describe(requirement: Requirement) -> str:
    if requirement == NEVER_FLAT:
        return "battery_soc: the battery is never flat"
    if settles := requirement.settles:
        about = f" of {settles.about:g}" if settles.about else ""
        test = f"settles within {settles.within:g}{about} by {settles.by_s:g} s"
    elif bounds := requirement.mean or requirement.peak or requirement.range:
        test = f"{'stays' if requirement.range else requirement.criterion} between {bounds[0]:g} and {bounds[1]:g}"
    else:
        name = {"max_abs": "peak", "rms": "rms", "std": "standard deviation"}[requirement.criterion]
        test = f"{name} at most {getattr(requirement, requirement.criterion):g}"
    if requirement.index:
        test = index_name(requirement) + (f" over {requirement.window_s:g} s" if requirement.window_s else "")
        test += f", {requirement.stability_s:g} s apart," if requirement.stability_s else ""
        test += f" at most {requirement.max_abs:g}" + (
            f" for {100 * requirement.confidence:g}%" if requirement.confidence else ""
        )
        test += f" ({requirement.interpretation})" if requirement.interpretation else ""
    if requirement.mode is not None:
        test += f", in mode {requirement.mode}"
    test += {"point": ", on a site", "rest": ", between sites", None: ""}[requirement.during]
    test += f" after {requirement.after_s:g} s" if requirement.after_s else ""
    test += ", if it is entered" * bool(requirement.if_entered)
    if requirement.to_s is not None:
        test += f", from {requirement.from_s:g} to {requirement.to_s:g} s"
    elif requirement.from_s:
        test += f", from {requirement.from_s:g} s"
    if requirement.except_s:
        test += f", except {requirement.except_s[0]:g} to {requirement.except_s[1]:g} s"
    return f"{requirement.signal}: {test}"


class Judge:
    """One requirement. Steps where the signal has no reading do not count.

    In a mode, settling is timed from each entry to it.
    """

    def __init__(self, requirement: Requirement, modes: Sequence[str] = ()) -> None:
        self.requirement = requirement
        self._mode = next((place for place, name in enumerate(modes) if name == requirement.mode), -1)
        self._longest_stay_s = 0.0
        self._count = self._steps = 0  # with a reading; and in all
        self._gap = self._longest_gap = 0  # in steps
        self._lowest_s = self._highest_s = 0.0
        self.judged_until_s = -math.inf
        self._first = 0.0  # sums are taken about it, so that a small spread on a large mean keeps its digits
        self._sum = self._sum_of_squares = 0.0
        self._lowest, self._highest = math.inf, -math.inf
        self._last_outside_s = requirement.from_s if requirement.mode is None else 0.0
        self._ends_outside = self._was_entered = False
        self.broken_s = math.inf  # when it first left the limit of a peak or a range

    @property
    def columns(self) -> list[str]:
        return [
            self.requirement.signal,
            *([MODE.name, MODE_TIME] if self._mode >= 0 else []),
            *([ON_SITE, TARGET_TIME] if self.requirement.during else []),
        ]

    @property
    def bounds(self) -> tuple[float, float]:
        """The limits of ``extent``. A ``settles`` requirement has none."""
        requirement = self.requirement
        if both := requirement.range or requirement.mean:
            return both[0], both[1]
        most = requirement.peak[1] if requirement.peak else getattr(requirement, requirement.criterion)
        return -most, most

    @property
    def extent(self) -> tuple[float, float]:
        """The least and the greatest value so far, or else its statistic twice; NaN with no reading."""
        if self._count and self.requirement.criterion in _EXTREMES and not self.requirement.index:
            return self._lowest, self._highest
        value = self._measure()[0] if self._count else None
        return (math.nan, math.nan) if value is None else (value, value)

    def _window(self, steps: Mapping[str, Array]) -> Any:
        """An index of the steps that count, or None if none does."""
        requirement, times_s = self.requirement, steps[TIME.name]
        to_s = math.inf if requirement.to_s is None else requirement.to_s
        first, stop = np.searchsorted(times_s, [requirement.from_s - _TIME_SLACK_S, to_s + _TIME_SLACK_S])
        if first == stop or (requirement.mode is not None and self._mode < 0):
            return None
        if requirement.mode is None and not requirement.except_s and not requirement.during:
            return slice(first, stop)
        inside = np.zeros(len(times_s), bool)
        inside[first:stop] = True
        if requirement.except_s:
            inside &= (times_s <= requirement.except_s[0]) | (times_s >= requirement.except_s[1])
        if requirement.mode is not None:
            inside &= steps[MODE.name] == self._mode
        if requirement.during:
            inside &= steps[ON_SITE] == (requirement.during == "point")
        if requirement.after_s:
            inside &= steps[TARGET_TIME if requirement.during else MODE_TIME] >= requirement.after_s - _TIME_SLACK_S
        return inside if inside.any() else None

    def _with_readings(self, values: Array) -> Any:
        """An index of the values that are not NaN. It also tracks the longest gap."""
        self._steps += len(values)
        if not (blank := np.isnan(values)).any():
            self._gap = 0
            return slice(None)
        read = np.flatnonzero(~blank)
        gaps = np.diff(read, prepend=-1 - self._gap, append=len(values)) - 1
        self._gap, self._longest_gap = int(gaps[-1]), max(self._longest_gap, int(gaps.max()))
        return read

    def add(self, steps: Mapping[str, Array]) -> None:
        """``steps`` holds the time and this judge's ``columns``, over consecutive steps."""
        requirement = self.requirement
        if requirement.if_entered and not self._was_entered:
            self._was_entered = bool((steps[MODE.name] == self._mode).any())
        if (window := self._window(steps)) is None:
            return
        read = self._with_readings(values := steps[requirement.signal][window])
        values, times_s = values[read], steps[TIME.name][window][read]
        if not len(values):
            return
        if not self._count:
            self._first = float(values[0])
        self._count += len(values)
        self.judged_until_s = float(times_s[-1])
        self._take(steps[MODE_TIME][window][read] if requirement.settles and requirement.mode else times_s, values)

    def _take(self, times_s: Array, values: Array) -> None:
        requirement = self.requirement
        if settles := requirement.settles:
            outside = np.abs(values - settles.about) > settles.within
            self._longest_stay_s = max(self._longest_stay_s, float(times_s.max()))
            # A stay in a mode that ends before the deadline owes nothing.
            self._ends_outside = bool(outside[-1]) and (requirement.mode is None or times_s[-1] > settles.by_s)
            self._last_outside_s = float(times_s[outside].max(initial=self._last_outside_s))
        elif requirement.criterion in _EXTREMES:
            if values[low := values.argmin()] < self._lowest:
                self._lowest, self._lowest_s = float(values[low]), float(times_s[low])
            if values[high := values.argmax()] > self._highest:
                self._highest, self._highest_s = float(values[high]), float(times_s[high])
            floor, ceiling = self.bounds
            if self.broken_s == math.inf and not floor <= self._lowest <= self._highest <= ceiling:
                self.broken_s = float(times_s[((values < floor) | (values > ceiling)).argmax()])
        else:
            self._sum = running_sum(self._sum, values - self._first)
            self._sum_of_squares = running_sum(self._sum_of_squares, np.square(values - self._first))

    def _lack_of_data(self) -> str:
        return self.gaps()

    def gaps(self) -> str:
        """Empty, unless too much of its window had no reading."""
        if self._count < LEAST_SEEN * self._steps:
            return (
                f"{self.requirement.signal} had a reading in only {100 * self._count / self._steps:.2g}% of its window"
            )
        if self._longest_gap > max(LONGEST_GAP * self._steps, _BRIEF_GAP_STEPS):
            return f"{self.requirement.signal} had a gap of {self._longest_gap / self._steps:.0%} of its window"
        return ""

    def _worst_s(self, value: float | None) -> float | None:
        if value is None or self.requirement.criterion not in _EXTREMES or self.requirement.index:
            return None
        return self._highest_s if value == self._highest else self._lowest_s

    def _measure(self) -> tuple[float | None, bool]:
        """The value so far, and whether it is within the limit."""
        requirement = self.requirement
        if requirement.settles:
            on_time = not self._ends_outside and self._last_outside_s <= requirement.settles.by_s
            return None if self._ends_outside else self._last_outside_s, on_time
        offset = self._sum / self._count
        mean, spread = self._first + offset, math.sqrt(max(0.0, self._sum_of_squares / self._count - offset * offset))
        peak, limit = max(abs(self._lowest), abs(self._highest)), getattr(requirement, requirement.criterion)
        low, high = limit if isinstance(limit, list) else (0.0, limit)
        nearest = self._lowest if self._lowest - low < high - self._highest else self._highest
        values = {"max_abs": peak, "peak": peak, "range": nearest, "mean": mean, "std": spread}
        value = values.get(requirement.criterion, math.hypot(mean, spread))
        return value, low <= value <= high

    def verdict(self, end_s: float, complete: bool, doubt: str = "") -> dict[str, Any]:
        """A window that the run did not cover is never met; it has failed only if no later step could save it.

        With a ``doubt`` about the run, it can fail but cannot be met.
        """
        requirement, settles = self.requirement, self.requirement.settles
        value, status = None, NOT_JUDGED
        if self._count:
            value, within = self._measure()
            covered = complete if requirement.to_s is None else end_s >= requirement.to_s - _TIME_SLACK_S
            if settles:
                reached_s = end_s if requirement.mode is None else self._longest_stay_s
                covered, lost = covered and reached_s > settles.by_s, self._last_outside_s > settles.by_s
            else:
                lost = (
                    requirement.criterion in ("max_abs", "range")
                    and not within
                    and (requirement.confidence or 1.0) == 1.0
                )
            status = FAILED if lost or (covered and not within) else MET if covered else NOT_JUDGED
        if requirement.if_entered and complete and not self._was_entered:
            status = WAIVED
        why = "" if status in (FAILED, WAIVED) else self._lack_of_data() or doubt
        limit = getattr(requirement, requirement.criterion)
        return {
            "text": describe(requirement),
            "signal": requirement.signal,
            "criterion": requirement.criterion,
            "mode": requirement.mode,
            "from_s": requirement.from_s,
            "to_s": requirement.to_s,
            "limit": settles.model_dump() if settles else limit,
            "value": value + 0.0 if value is not None and math.isfinite(value) else None,
            "worst_s": self._worst_s(value),
            "seen_fraction": self._count / self._steps if self._steps else None,
            "status": NOT_JUDGED if why else status,
            "why": why,
        }


class IndexJudge(Judge):
    """Its value is the size that the index stays within, for the confidence's fraction of the time."""

    def __init__(self, requirement: Requirement, modes: Sequence[str], step_s: float) -> None:
        super().__init__(requirement, modes)
        self._stream, self._confidence, self.sizes = (
            IndexStream(requirement, step_s),
            requirement.confidence or 1.0,
            Sizes(),
        )

    def _take(self, times_s: Array, values: Array) -> None:
        self.sizes.add(self._stream.sizes(times_s, values))

    def _measure(self) -> tuple[float | None, bool]:
        value = float(self.sizes.within(self._confidence)) if self.sizes.count else None
        return value, value is None or value <= self.bounds[1]

    @property
    def _windows(self) -> int:
        return math.ceil(self.sizes.count / self._stream.span_steps)

    @property
    def is_short(self) -> bool:
        return self._windows < samples_needed(self._confidence)

    def _lack_of_data(self) -> str:
        short = f"the run is too short for {index_name(self.requirement)} at {100 * self._confidence:g}%"
        reason = (
            f"{short}, which needs {samples_needed(self._confidence):,} separate windows, and has {self._windows:,}"
        )
        return self.gaps() or (reason if self.is_short else "")

    def verdict(self, end_s: float, complete: bool, doubt: str = "") -> dict[str, Any]:
        keys = self.requirement.model_dump(include={"window_s", "stability_s"})
        about = {"index": index_name(self.requirement), "confidence": self._confidence, "greatest": self.sizes.greatest}
        return super().verdict(end_s, complete, doubt) | keys | about


def judge_of(requirement: Requirement, modes: Sequence[str], step_s: float) -> Judge:
    return IndexJudge(requirement, modes, step_s) if requirement.index else Judge(requirement, modes)


def value_text(result: dict[str, Any]) -> str:
    settling = result["criterion"] == "settles"
    if result["value"] is None:
        return "never" if settling and result["status"] == FAILED else "-"
    return f"{result['value']:.6g} s" if settling else f"{result['value']:.4g}"


def verdict_of(results: Sequence[Mapping[str, Any]], outcome: str) -> str:
    """A run has passed only if it had requirements, and met every one."""
    statuses = {result["status"] for result in results} - {WAIVED}
    if outcome == "diverged" or FAILED in statuses:
        return FAILED
    return PASSED if outcome == "complete" and statuses == {MET} else INCONCLUSIVE


def headline(summary: dict[str, Any]) -> tuple[str, str]:
    """The verdict in a word or two, and in a sentence."""
    statuses = [result["status"] for result in summary["requirements"]]
    counts = ", ".join(
        f"{statuses.count(status)} {status}" for status in (MET, FAILED, NOT_JUDGED, WAIVED) if status in statuses
    )
    tally = f"Requirements: {counts}." if statuses else "The scenario has no requirements."
    if doubts := dict.fromkeys(result["why"] for result in summary["requirements"] if result.get("why")):
        tally += f" It cannot pass: {'; '.join(doubts)}."
    if not summary["complete"]:
        return "DIVERGED" if summary["outcome"] == "diverged" else "INCOMPLETE", f"{summary['message']} {tally}"
    return verdict_of(summary["requirements"], summary["outcome"]).upper(), tally


def detail_text(result: Mapping[str, Any]) -> str:
    """When a limit was broken, which may be between two rows; and how much was seen, if not all."""
    worst_s, seen = result.get("worst_s"), result.get("seen_fraction")
    details = [f"worst at {worst_s:.10g} s"] if worst_s is not None and result["status"] == FAILED else []
    details += [f"saw {math.floor(1000 * seen) / 10:g}% of its window"] if seen is not None and seen < 1.0 else []
    return f" ({'; '.join(details)})" if details else ""
