"""Flies a case at each moment, and the worst of those on."""

import math
import re
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from attctl.assembly.simulation import simulation_from
from attctl.errors import InputError
from attctl.plugins.files import Plugin, plugin_from
from attctl.runs.recording import Recording
from attctl.scenario.layers import Layers
from attctl.studies.campaigns.digests import check_worker
from attctl.studies.survival.cases import Case
from attctl.studies.survival.forks import Forks, Span, lengthened
from attctl.studies.survival.life import FLOWN, LOST, OUTCOMES, RECOVERED, UNAFFECTED, UNKNOWN, Fate, Life
from attctl.studies.survival.moments import ROUNDS, Moment, moment_at, moments_of, more_moments, stay_at, transient_s
from attctl.verdicts.requirements import FAILED, INCONCLUSIVE, PASSED
from attitude_control.framework.health import Health

_KEPT_SPACECRAFT, _NARROW, _NOTABLE, _STANDS_OUT = 32, 0.5, 0.25, 1.3
HARDWARE, TOO_LATE, NOT_ISOLATED = "hardware", "isolated too late", "not isolated"
_kept = threading.local()


@dataclass(frozen=True)
class Trial:
    case: Case
    scenario: dict[str, Any]  # of the healthy spacecraft
    moments_s: Sequence[float] | None  # None leaves them to be chosen


@dataclass(frozen=True)
class Batch:
    code_digest: str
    plugins: list[tuple[Path, bytes]]
    life_s: float
    fly_life: bool
    trials: list[Trial]


@dataclass(frozen=True)
class Outcome:
    """Of the worst moment."""

    verdict: str
    reason: str
    detected_after_s: float | None = None  # until every lost unit had been isolated
    mode: str = ""
    attitude_error_deg: float | None = None
    late_error_deg: float | None = None  # the median
    modes: str = ""  # all that it entered, joined by +
    blamed: str = ""  # sound units that were taken for lost
    at_s: float | None = None
    outcome: str = ""
    lasts_s: float | None = None
    basis: str = FLOWN
    phase: str = ""
    cause: str = ""
    moments: int = 1
    flown_s: float | None = None  # after the fault
    compute_s: float = field(default=0.0, compare=False)

    @property
    def badness(self) -> tuple[int, float, float]:
        return OUTCOMES.index(self.outcome), -(self.lasts_s or 0.0), self.attitude_error_deg or 0.0


def verdict_for(outcome: str) -> str:
    return {UNAFFECTED: PASSED, UNKNOWN: INCONCLUSIVE}.get(outcome, FAILED)


def _finite(value: float) -> float | None:
    return float(f"{value:.6g}") if math.isfinite(value) else None


class Transient(NamedTuple):
    """The first minutes of a fault. The greater is the worse."""

    is_broken: bool
    used: float  # the largest fraction of a limit
    isolated_after_s: float
    moment: Moment


def _used(span: Span) -> float:
    sizes = [(max(map(abs, judge.extent)), judge.bounds) for judge in span.judges]
    return max((size / high for size, (low, high) in sizes if size >= 0.0 and high == -low > 0.0), default=0.0)


def _transient(forks: Forks, case: Case, moment: Moment, patience_s: float) -> Transient:
    """It waits that long for the fault to be isolated."""
    forks.start(case, moment.at_s)
    forks.fly_to(moment.at_s + transient_s(forks))
    last_s = min(moment.at_s + patience_s, forks.simulation.scenario.duration_s - transient_s(forks))
    while forks.isolated_after_s() == math.inf and forks.time_s < last_s and not forks.ending.message:
        forks.fly_to(forks.time_s + 2.0 * transient_s(forks))
    if 0.5 * transient_s(forks) < forks.isolated_after_s() < math.inf:
        forks.fly_to(forks.time_s + transient_s(forks))
    is_broken = bool(forks.ending.message) or any(span.broken_s < math.inf for span in forks.spans)
    return Transient(is_broken, max(map(_used, forks.spans)), forks.isolated_after_s(), moment)


def _is_chancy(forks: Forks, tried: Sequence[Transient]) -> bool:
    """It passes narrowly, or the time to isolate it depends on the moment."""
    times_s, used = [min(each.isolated_after_s, transient_s(forks)) for each in tried], [each.used for each in tried]
    varies = max(times_s) > 2.0 * min(times_s) + 0.1 * transient_s(forks)
    return not max(tried).is_broken and (varies or max(used) > _NARROW)


def _may_break(tried: Sequence[Transient]) -> bool:
    """The worst moment is nearer to a limit than it is to the median one."""
    return not max(tried).is_broken and 2.0 * max(tried).used - float(np.median([each.used for each in tried])) > 1.0


def _patience_s(forks: Forks) -> float:
    """Zero, unless the run that was just flown was upset before its fault was isolated, after the transient's end."""
    if not transient_s(forks) < (after_s := forks.isolated_after_s()) < math.inf:
        return 0.0
    calm_s = forks.at_s + after_s + transient_s(forks)
    upset = max(_used(span) for span in forks.spans if span.from_s < calm_s)
    calm = float(np.median([_used(span) for span in forks.spans if span.from_s >= calm_s] or [0.0]))
    return after_s + 2.0 * forks.orbit_s if upset > min(_NARROW, max(_NOTABLE, _STANDS_OUT * calm)) else 0.0


def _worst_moments(forks: Forks, trial: Trial, patience_s: float) -> tuple[list[Moment], int]:
    """Those to fly on, the worst first; and how many were tried. A later mode may need what an earlier one lost."""
    given = trial.moments_s
    moments = [moment_at(forks, at_s) for at_s in given] if given else moments_of(forks)
    if not trial.case.lost or len(moments) == 1:
        return moments[:1], 1
    tried = [_transient(forks, trial.case, moment, patience_s) for moment in moments]
    for numbers in ROUNDS:
        if not given and (_is_chancy(forks, tried) if numbers is ROUNDS[0] else _may_break(tried)):
            tried += [_transient(forks, trial.case, moment, patience_s) for moment in more_moments(forks, numbers)]
    ranked = [each.moment for each in sorted(tried, reverse=True)]
    worst = {stay_at(forks, moment.at_s)["name"]: moment for moment in reversed(ranked)}
    is_commanded = any(min(moments).at_s < event.at_s <= ranked[0].at_s for event in forks.simulation.scenario.events)
    chosen = {*worst.values(), *([min(moments)] if is_commanded else []), *(moments if given else [])}
    return [moment for moment in ranked if moment in chosen], len(tried)


def _outcome(forks: Forks, fate: Fate, moment: Moment) -> Outcome:
    case, modes = forks.case, [stay["name"] for stay in forks.stays]
    struck = {
        *case.lost,
        *forks.members(),
        *(u.replace("wheel_", "tachometer_") for u in case.lost if case.how == "reversed"),
    }
    lost = {each["unit"] for each in forks.watch.health.findings() if Health[each["health"].upper()].is_lost}
    late = [span.median_deg for span in forks.spans if span.to_s > forks.time_s - 0.24 * (forks.time_s - moment.at_s)]
    at_s = moment.at_s if case.lost else 0.0
    return Outcome(
        verdict=verdict_for(fate.outcome),
        reason=fate.reason,
        detected_after_s=_finite(forks.isolated_after_s()),
        mode=modes[-1],
        attitude_error_deg=_finite(float(np.fmax.reduce([span.peak_deg for span in forks.spans]))),
        late_error_deg=_finite(float(np.median(late))) if late else None,
        modes="+".join(dict.fromkeys(modes)),
        blamed="+".join(sorted(lost - struck)),
        at_s=at_s,
        outcome=fate.outcome,
        lasts_s=None if fate.ends_s is None else _finite(max(0.0, fate.ends_s - at_s)),
        basis=fate.basis,
        phase=moment.phase if case.lost else "",
        flown_s=max(0.0, forks.time_s - at_s),
    )


def _bears_it_if_told(trial: Trial, plugins: list[Plugin]) -> bool:
    """Whether the scenario is met with the lost wheels disabled from the start."""
    numbers = [int(unit[6:]) for unit in trial.case.lost if re.fullmatch(r"wheel_\d+", unit)]
    if len(numbers) < len(trial.case.lost):
        return False
    layers = Layers.of(trial.scenario, "this sample", plugins).copy()
    layers.set(
        "actuators.wheels.disabled", [*trial.scenario["actuators"]["wheels"].get("disabled", []), *numbers], "survive"
    )
    try:
        recording = Recording(simulation_from(layers), None)
    except InputError:
        return False
    return not recording.fly().message and all(each["status"] != FAILED for each in recording.verdicts(True))


def _cause(found: Outcome, trial: Trial, plugins: list[Plugin]) -> str:
    if found.verdict != FAILED or not trial.case.lost:
        return ""
    is_sudden = found.basis == FLOWN and (found.lasts_s or 0.0) < trial.scenario["duration_s"]
    if found.outcome == RECOVERED or (is_sudden and _bears_it_if_told(trial, plugins)):
        return NOT_ISOLATED if found.detected_after_s is None else TOO_LATE
    return HARDWARE


def _spacecraft(batch: Batch, trial: Trial, plugins: list[Plugin]) -> tuple[Forks, Life]:
    """Each worker flies a healthy spacecraft once, for all its cases."""
    kept = vars(_kept).setdefault("spacecraft", {})
    key = repr((trial.scenario, batch.plugins, batch.life_s, batch.fly_life))
    if key not in kept:
        given = simulation_from(Layers.of(trial.scenario, "this sample", plugins))
        data = lengthened(given, trial.scenario, batch.life_s, batch.fly_life)
        forks = Forks(simulation_from(Layers.of(data, "this sample", plugins)), given.scenario.duration_s)
        if len(kept) == _KEPT_SPACECRAFT:
            kept.popitem()
        kept[key] = forks, Life(forks, batch.life_s, batch.fly_life)
    return cast(tuple[Forks, Life], kept[key])


def forget_spacecraft() -> None:
    vars(_kept).clear()


def _flown_on(forks: Forks, life: Life, trial: Trial, patience_s: float) -> tuple[list[Outcome], int, float]:
    """From the worst moments; how many were tried; and the patience that would rank them better."""
    (moments, count), found, needed_s = _worst_moments(forks, trial, patience_s), list[Outcome](), 0.0
    for moment in moments:
        forks.start(trial.case, moment.at_s)
        found.append(_outcome(forks, life.fate(), moment))
        needed_s = max(needed_s, _patience_s(forks))
        if found[-1].outcome == LOST:
            break
    return found, count, needed_s


def _fly(batch: Batch, trial: Trial, plugins: list[Plugin]) -> Outcome:
    began_s = time.process_time()
    try:
        forks, life = _spacecraft(batch, trial, plugins)
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        return Outcome(FAILED, str(error), at_s=0.0, outcome=LOST, lasts_s=0.0)
    found, count, patience_s = _flown_on(forks, life, trial, 0.0)
    if patience_s and not trial.moments_s and all(each.outcome == UNAFFECTED for each in found):
        more, count, _ = _flown_on(forks, life, trial, patience_s)
        found += more
    healthy_modes = [stay["name"] for stay in forks.healthy_stays]
    worst = max((_unless_it_skips(each, healthy_modes) for each in found), key=lambda each: each.badness)
    return replace(worst, cause=_cause(worst, trial, plugins), moments=count, compute_s=time.process_time() - began_s)


def _unless_it_skips(found: Outcome, healthy_modes: Sequence[str]) -> Outcome:
    """One that skips part of its mission has not shown that it can do it, unless it fell back by design."""
    skipped = [mode for mode in dict.fromkeys(healthy_modes) if mode not in found.modes.split("+")]
    if found.verdict == PASSED and skipped and found.mode in healthy_modes:
        reason = f"It never reached {', '.join(skipped)}, as the healthy spacecraft does."
        return replace(found, verdict=INCONCLUSIVE, outcome=UNKNOWN, reason=reason)
    return found


def fly_batch(batch: Batch) -> list[Outcome]:
    check_worker(batch.code_digest)
    plugins = [plugin_from(path, text) for path, text in batch.plugins]
    return [_fly(batch, trial, plugins) for trial in batch.trials]
