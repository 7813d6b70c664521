"""The MEKF over all of the telemetry, a pass at a time."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from attctl.telemetry.replay.filtering import DIVERGED, FilterReplay
from attctl.telemetry.replay.passes import passes
from attctl.telemetry.replay.streams import Stream
from attctl.telemetry.replay.timeframe import Flown
from attitude_control.framework.parts import xyz
from attitude_control.maths.vectors import Array

_COLUMNS = [*xyz("q_estimate_{}"), "q_estimate_w", *xyz("rate_estimate_{}_radps"), "rate_estimate_degps"]
_COLUMNS += [*xyz("gyro_bias_estimate_{}_radps"), *xyz("attitude_sigma_{}_deg")]
_LEAST_GAP_S = 60.0
_MOST_REJECTED = 0.1
_MOST_RESTARTS = 20  # after which the readings, and not a gap, are the cause

Add = Callable[[slice, dict[str, Array]], None]


class Filtering:
    """Constructing it checks the scenario, so a refusal comes before any result is written."""

    def __init__(self, flown: Flown, streams: Mapping[str, Stream], hide: Sequence[str], smooth: bool) -> None:
        from attctl.telemetry.replay.scoring import Score

        self._flown, self._streams, self._smooth = flown, streams, smooth
        times_s = flown.recorded.times_s
        self._elapsed_s = times_s - times_s[0]
        read = np.unique(np.concatenate([stream.rows for stream in streams.values()]))
        self._passes = passes(self._elapsed_s, self._elapsed_s[read], _LEAST_GAP_S)
        longest = max(self._passes, key=lambda rows: rows.stop - rows.start)
        self._ready = longest, FilterReplay(*self._part(longest))
        self._warnings, starts_s = list(self._ready[1].warnings), self._elapsed_s[[rows.start for rows in self._passes]]
        self._scores = [Score(flown, name, starts_s) for name in dict.fromkeys(hide)]
        self._columns = _COLUMNS + [name for name in self._ready[1].columns.names if name.startswith("q_j2000")]
        self._sigmas_deg, self._findings = list[Array](), list[dict[str, Any]]()
        self._rejected, self._restarts, self._written = 0, 0, 0

    def _part(self, rows: slice) -> tuple[Flown, dict[str, Stream]]:
        own = {name: stream.within(rows, self._elapsed_s[rows.start]) for name, stream in self._streams.items()}
        return self._flown.part(rows), {name: stream for name, stream in own.items() if len(stream.rows)}

    def _blank(self, stop: int, add: Add) -> None:
        names = [*self._columns, *(score.column for score in self._scores)]
        if stop > self._written:
            add(slice(self._written, stop), dict.fromkeys(names, np.full(stop - self._written, np.nan)))
            self._written = stop

    def _fly(self, rows: slice, add: Add) -> str:
        """Returns any failure."""
        from attctl.telemetry.replay.smoothing import Smoother

        flown, streams = self._part(rows)
        if not streams:
            return ""
        replay, rejected = self._ready[1] if rows == self._ready[0] else FilterReplay(flown, streams), self._rejected
        smoother = Smoother(FilterReplay(flown, streams, backwards=True)) if self._smooth else None
        if smoother and smoother.failure:
            self._warnings.append(f"Smoothing is partial. Backwards: {smoother.failure}")

        def take(own: slice, columns: dict[str, Array], signals: Any) -> None:
            if smoother:
                smoother.mend(own, columns, signals)
            self._sigmas_deg.append(np.sqrt(sum(columns[name][::16] ** 2 for name in xyz("attitude_sigma_{}_deg"))))
            self._rejected = rejected + int(columns["rejected_readings"][-1])
            whole = slice(rows.start + own.start, rows.start + own.stop)
            kept = {name: columns.get(name, np.nan * columns["time_s"]) for name in self._columns}
            add(whole, kept | {score.column: score.errors(whole, columns) for score in self._scores})
            self._written = whole.stop

        failure, recorded = replay.run(take), self._flown.recorded
        first_s = float((self._elapsed_s if recorded.counts_from_start else recorded.times_s)[rows.start])
        last_s = first_s + flown.span_s if rows.stop < len(self._elapsed_s) else None  # no finding outlasts its pass
        self._findings += [
            each | {"at_s": each["at_s"] + first_s, "until_s": each["until_s"] + first_s if each["until_s"] else last_s}
            for each in replay.health.findings()
        ]
        return failure

    def _run(self, add: Add) -> str:
        for rows in self._passes:
            self._blank(rows.start, add)
            while self._written < rows.stop and (failure := self._fly(slice(first := self._written, rows.stop), add)):
                self._restarts += 1
                if (
                    DIVERGED not in failure
                    or self._written == first
                    or self._restarts > _MOST_RESTARTS + len(self._passes)
                ):
                    return failure + " Check the units, the inertia and the wheels." * (DIVERGED in failure)
        self._blank(len(self._elapsed_s), add)
        return ""

    def run(self, add: Add) -> dict[str, Any]:
        """Gives ``add`` every row in order, with NaN where nothing is known. Returns its part of the summary."""
        failure, readings = self._run(add), sum(len(stream.rows) for stream in self._streams.values())
        if self._rejected > _MOST_REJECTED * readings:
            self._warnings.append(
                f"The MEKF rejected {self._rejected / readings:.0%} of the readings as outliers, so do not trust "
                "this estimate. Check the units, the axes, the quaternions' order, the orbit and the sensors' noise."
            )
        if self._restarts and not failure:
            self._warnings.append(f"The MEKF diverged and was restarted: {self._restarts} in all.")
        return {
            "message": failure,
            "warnings": self._warnings,
            "period_s": self._ready[1].timeline.step_s,
            "filter": {
                "sensors": list(self._streams),
                "smoothed": self._smooth,
                "passes": len(self._passes),
                "median_sigma_deg": float(np.median(np.concatenate(self._sigmas_deg))) if self._sigmas_deg else None,
                "rejected_readings": self._rejected,
            },
            "hidden": [score.result() for score in self._scores],
            "findings": self._findings,
        }
