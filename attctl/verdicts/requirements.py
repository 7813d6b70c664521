"""Judges requirements on recorded rows as they stream past."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from attctl.scenario.schema import Requirement
from attitude_control.framework.signals import MODE
from attitude_control.maths.vectors import Array
from attitude_control.modes.manager import MODE_TIME

MET, FAILED, NOT_JUDGED = "met", "failed", "not judged"
PASSED, INCONCLUSIVE = "passed", "inconclusive"
_TIME_SLACK_S = 1e-7


def running_sum(total: float, values: Array) -> float:
    """Adds in order, so that the result does not depend on how the rows were chunked."""
    return float(np.cumsum(np.concatenate([[total], values]))[-1])


def describe(requirement: Requirement) -> str:
    if settles := requirement.settles:
        about = f" of {settles.about:g}" if settles.about else ""
        test = f"settles within {settles.within:g}{about} by {settles.by_s:g} s"
    elif bounds := requirement.mean or requirement.peak or requirement.range:
        test = f"{'stays' if requirement.range else requirement.criterion} between {bounds[0]:g} and {bounds[1]:g}"
    else:
        name = {"max_abs": "peak", "rms": "rms", "std": "standard deviation"}[requirement.criterion]
        test = f"{name} at most {getattr(requirement, requirement.criterion):g}"
    if requirement.mode is not None:
        test += f", in mode {requirement.mode}" + (f" after {requirement.after_s:g} s" if requirement.after_s else "")
    if requirement.to_s is not None:
        test += f", from {requirement.from_s:g} to {requirement.to_s:g} s"
    elif requirement.from_s:
        test += f", from {requirement.from_s:g} s"
    if requirement.except_s:
        test += f", except {requirement.except_s[0]:g} to {requirement.except_s[1]:g} s"
    return f"{requirement.signal}: {test}"


class Judge:
    """One requirement. Rows where the signal has no reading do not count.

    In a mode, settling is timed from each entry to it.
    """

    def __init__(self, requirement: Requirement, modes: Sequence[str] = ()) -> None:
        self.requirement = requirement
        self._mode = next((place for place, name in enumerate(modes) if name == requirement.mode), -1)
        self._longest_stay_s = 0.0
        self._count = 0
        self.judged_until_s = -math.inf
        self._first = 0.0  # sums are taken about it, so that a small spread on a large mean keeps its digits
        self._sum = self._sum_of_squares = 0.0
        self._lowest, self._highest = math.inf, -math.inf
        self._last_outside_s = requirement.from_s if requirement.mode is None else 0.0
        self._ends_outside = False

    def add_rows(self, rows: Array, columns: Mapping[str, int]) -> None:
        requirement = self.requirement
        if requirement.mode is None:
            self.add(rows[:, 0], rows[:, columns[requirement.signal]])
        elif self._mode >= 0:
            settled = rows[:, columns[MODE_TIME]] >= (requirement.after_s or 0.0) - _TIME_SLACK_S
            rows = rows[settled & (rows[:, columns[MODE.name]] == self._mode)]
            self.add(rows[:, 0], rows[:, columns[requirement.signal]], rows[:, columns[MODE_TIME]])

    def add(self, times_s: Array, values: Array, stays_s: Array | None = None) -> None:
        requirement = self.requirement
        to_s = math.inf if requirement.to_s is None else requirement.to_s
        inside = (times_s >= requirement.from_s - _TIME_SLACK_S) & (times_s <= to_s + _TIME_SLACK_S)
        inside &= ~np.isnan(values)
        if requirement.except_s:
            inside &= (times_s <= requirement.except_s[0]) | (times_s >= requirement.except_s[1])
        self.judged_until_s = float(times_s[inside].max(initial=self.judged_until_s))
        times_s, values = (times_s if stays_s is None else stays_s)[inside], values[inside]
        if not len(values):
            return
        if not self._count:
            self._first = float(values[0])
        self._count += len(values)
        if requirement.settles:
            outside = np.abs(values - requirement.settles.about) > requirement.settles.within
            self._longest_stay_s = max(self._longest_stay_s, float(times_s.max()))
            # A stay in a mode that ends before the deadline owes nothing.
            self._ends_outside = bool(outside[-1]) and (stays_s is None or times_s[-1] > requirement.settles.by_s)
            self._last_outside_s = float(times_s[outside].max(initial=self._last_outside_s))
        elif requirement.criterion in ("max_abs", "peak", "range"):
            self._lowest, self._highest = (
                min(self._lowest, float(values.min())),
                max(self._highest, float(values.max())),
            )
        else:
            self._sum = running_sum(self._sum, values - self._first)
            self._sum_of_squares = running_sum(self._sum_of_squares, np.square(values - self._first))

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

    def verdict(self, end_s: float, complete: bool) -> dict[str, Any]:
        """A window that the run did not cover is never met; it has failed only if no later row could save it."""
        requirement, settles = self.requirement, self.requirement.settles
        value, status = None, NOT_JUDGED
        if self._count:
            value, within = self._measure()
            covered = complete if requirement.to_s is None else end_s >= requirement.to_s - _TIME_SLACK_S
            if settles:
                reached_s = end_s if requirement.mode is None else self._longest_stay_s
                covered, lost = covered and reached_s > settles.by_s, self._last_outside_s > settles.by_s
            else:
                lost = requirement.criterion in ("max_abs", "range") and not within
            status = FAILED if lost or (covered and not within) else MET if covered else NOT_JUDGED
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
            "status": status,
        }


def value_text(result: dict[str, Any]) -> str:
    settling = result["criterion"] == "settles"
    if result["value"] is None:
        return "never" if settling and result["status"] == FAILED else "-"
    return f"{result['value']:.6g} s" if settling else f"{result['value']:.4g}"


def verdict_of(results: Sequence[Mapping[str, Any]], outcome: str) -> str:
    """A run has passed only if it had requirements, and met every one."""
    statuses = {result["status"] for result in results}
    if outcome == "diverged" or FAILED in statuses:
        return FAILED
    return PASSED if outcome == "complete" and statuses == {MET} else INCONCLUSIVE


def headline(summary: dict[str, Any]) -> tuple[str, str]:
    """The verdict in a word or two, and in a sentence."""
    statuses = [result["status"] for result in summary["requirements"]]
    counts = ", ".join(
        f"{statuses.count(status)} {status}" for status in (MET, FAILED, NOT_JUDGED) if status in statuses
    )
    tally = f"Requirements: {counts}." if statuses else "The scenario has no requirements."
    if not summary["complete"]:
        return "DIVERGED" if summary["outcome"] == "diverged" else "INCOMPLETE", f"{summary['message']} {tally}"
    return verdict_of(summary["requirements"], summary["outcome"]).upper(), tally
