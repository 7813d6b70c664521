"""Flies a fault on until its fate is plain: it breaks a limit for good, or nothing still grows or runs out."""

import functools
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from attctl.analysis.causes import unloading_keys
from attctl.analysis.outlook import cycle_s
from attctl.analysis.trial import LOST_DEG
from attctl.assembly.simulation import Simulation, flight_columns
from attctl.studies.survival.charge import ChargeOutlook
from attctl.studies.survival.forks import Forks, Span, allowed_s
from attctl.studies.survival.gauges import attitude_gauges, requirement_gauges, wheel_gauges
from attctl.studies.survival.moments import transient_s
from attctl.studies.survival.seasons import Seasons
from attctl.verdicts.requirements import FAILED, NEVER_FLAT, NOT_JUDGED, value_text
from attitude_control.estimation.mekf.layout import UNOBSERVABLE
from attitude_control.framework.health import ABSENT
from attitude_control.framework.signals import TIME
from attitude_control.modes.manager import MODE_TIME

OUTCOMES = UNAFFECTED, UNKNOWN, RECOVERED, DEGRADED, LOST = "unaffected", "unknown", "recovered", "degraded", "lost"
FLOWN, PROJECTED = "flown", "projected"
_LEAST_ORBITS, _WELL_SAMPLED_ORBITS, _PATIENT_ORBITS = 3, 12, 16
_LOAD_DOUBT, _WELL_SAMPLED_CYCLES, _HOPELESS_CYCLES, _LEAST_SPANS = 0.05, 3, 4, 4
_CHEAP_FRACTION = 0.1
_SPANS_FOR_ONE_MORE = 20  # a long run is weighed less often
_UNLOADERS = re.compile(r"(torquer|thruster)(s|_\d+)|gimbal")
_WHEELS = re.compile(r"(wheel|tachometer)_\d+")


class Fate(NamedTuple):
    outcome: str
    reason: str = ""
    ends_s: float | None = None  # when it is degraded or lost
    basis: str = FLOWN


def is_of_the_motion(simulation: Simulation, signal: str) -> bool:
    """Whether a column is a true angle or rate, and so can show that the spacecraft is held."""
    believed = {column.name for column in flight_columns(simulation.parts)}
    return signal.endswith(("_deg", "_degps", "_radps")) and signal not in believed and "knowledge" not in signal


def _projection(what: str, ends_s: float) -> str:
    return f"On its trend, {what} at about {float(f'{ends_s:.2g}'):,.0f} s."


class Life:
    """The judge of one spacecraft's runs."""

    def __init__(self, forks: Forks, life_s: float, fly_life: bool) -> None:
        self._forks, self._life_s, self._fly_life = forks, life_s, fly_life
        self._simulation = simulation = forks.simulation
        self._setup, self._cycle = simulation.setup, round(cycle_s(simulation.setup) / forks.orbit_s)
        self._motions = {r.signal for r in simulation.scenario.requirements if is_of_the_motion(simulation, r.signal)}

    @functools.cached_property
    def _seasons(self) -> Seasons:
        return Seasons(self._forks, self._forks.duration_s + self._life_s)

    @functools.cached_property
    def _charge(self) -> ChargeOutlook:
        return ChargeOutlook(self._forks, self._seasons)

    @property
    def _end_s(self) -> float:
        return max(self._forks.duration_s, self._forks.at_s + self._life_s)

    @property
    def _any_can_finish(self) -> bool:
        """Every case may be flown for its whole life."""
        return self._last_s(False) >= self._end_s

    def _last_s(self, is_decisive: bool) -> float:
        more_s = math.inf if self._fly_life else allowed_s(self._simulation, is_decisive)
        return min(self._end_s, self._forks.duration_s + more_s, self._simulation.scenario.duration_s)

    @property
    def _is_decisive(self) -> bool:
        """The study's verdict rests on the healthy spacecraft and the single faults."""
        return len(self._forks.case.lost) < 2

    @property
    def _is_cheap(self) -> bool:
        """It is decisive, and its whole life takes a second or two to fly."""
        return self._is_decisive and self._life_s < _CHEAP_FRACTION * allowed_s(self._simulation, False)

    @property
    def _stop_s(self) -> float:
        return self._last_s(self._is_decisive)

    @property
    def _mode(self) -> str:
        return str(self._forks.stays[-1]["name"])

    @property
    def _index(self) -> int:
        return self._setup.control.names.index(self._mode)

    @property
    def _is_filtered(self) -> bool:
        return self._setup.needs[self._index].filtered

    @property
    def _orbits_left(self) -> float:
        return (self._end_s - self._forks.time_s) / self._forks.orbit_s

    def _is_thorough(self, spans: Sequence[Span]) -> bool:
        return len(spans) >= self._cycle + _LEAST_ORBITS

    def fate(self) -> Fate:
        """Of the run that the forks have started."""
        forks, last_s = self._forks, self._stop_s
        span_s = min(forks.orbit_s, (self._end_s - forks.at_s) / _LEAST_SPANS)
        forks.fly_to(forks.at_s + min(span_s, transient_s(forks)))
        while True:
            has_decayed = "stopped" in forks.ending.message and forks.time_s > forks.duration_s
            if forks.ending.message and not has_decayed:
                return self._ended(LOST, forks.ending.message.partition(":")[0] + ".", forks.time_s)
            is_over, is_last = has_decayed or forks.time_s >= self._end_s - 1e-6, forks.time_s >= last_s - 1e-6
            if fate := self._so_far(is_over, is_last or is_over):
                return fate
            for _ in range(1 + len(forks.spans) // _SPANS_FOR_ONE_MORE):
                span = forks.fly_to(min(last_s, forks.time_s + span_s))
                if span.broken_s < math.inf or forks.ending.message or forks.time_s >= last_s - 1e-6:
                    break

    def _settled_s(self) -> float:
        """After it, nothing new is due: no event, mode, finding, timer or requirement."""
        forks, scenario, mode = self._forks, self._simulation.scenario, self._mode
        entries_s = {stay["name"]: stay["from_s"] for stay in reversed(forks.stays)}
        findings = [each for each in reversed(forks.watch.health.findings()) if each["health"] != "suspect"]
        due_s = [forks.spans[0].to_s, *entries_s.values(), *{each["unit"]: each["at_s"] for each in findings}.values()]
        due_s += [each.until_s or each.at_s for each in scenario.events]
        due_s += [forks.duration_s] * any(stay["name"] not in entries_s for stay in forks.healthy_stays)
        for each in (each for each in scenario.requirements if each.mode in (None, mode)):
            wait_s = max(each.after_s or 0.0, each.settles.by_s if each.settles else 0.0)
            due_s += [each.from_s, each.to_s or 0.0, *(each.except_s or ()), wait_s + entries_s.get(each.mode, 0.0)]
        for when in (each.when for each in self._setup.control.transitions if each.leaves(mode)):
            if when.signal in (TIME.name, MODE_TIME) and when.above is not None:
                due_s.append(when.above + when.for_s + (entries_s[mode] if when.signal == MODE_TIME else 0.0))
        return float(max(time_s for time_s in due_s if time_s <= self._end_s + 1e-6 or time_s == due_s[0]))

    def _failures(self) -> str:
        results = self._forks.watch.verdicts(True)
        failed = [f"{r['text']}, but it was {value_text(r)}" for r in results if r["status"] == FAILED]
        return "; ".join(failed)

    def _ended(self, outcome: str, reason: str, ends_s: float) -> Fate:
        """It dates from the start of the spell outside a limit that led to it."""
        for span in reversed(self._forks.spans):
            if span.from_s <= ends_s and span.broken_s == math.inf and span.to_s < ends_s:
                break
            ends_s = min(ends_s, span.broken_s)
        return Fate(outcome, reason, ends_s)

    def _so_far(self, is_over: bool, is_last: bool) -> Fate | None:
        """None is to fly on."""
        forks, settled_s = self._forks, self._settled_s()
        if (flat := forks.watch.judges[-1]).requirement == NEVER_FLAT and flat.broken_s < math.inf:
            return self._ended(LOST, f"The battery is flat at {flat.broken_s:.0f} s.", flat.broken_s)
        settled = [span for span in forks.spans if span.from_s >= settled_s] or forks.spans[-1:] * is_last
        steady = list(itertools.dropwhile(lambda span: span.broken_s < math.inf, settled))
        again = list(itertools.dropwhile(lambda span: span.broken_s == math.inf, steady))
        if (outside := again if steady else settled) and (failures := self._failures()):
            return self._outside(outside, failures, is_last)
        is_short = self._end_s - forks.at_s < _LEAST_SPANS * forks.orbit_s  # its spans are no whole orbits
        if not is_last and (self._fly_life or is_short or self._is_cheap or len(steady) < _LEAST_ORBITS):
            return None
        if fate := self._unjudged(is_over, is_last):
            return fate
        if not is_over and (doubt := self._ahead(steady or settled, is_last)) is not True:
            return doubt or None
        failures = self._failures()
        return Fate(RECOVERED if failures else UNAFFECTED, failures, None, FLOWN if is_over else PROJECTED)

    def _outside(self, spans: Sequence[Span], failures: str, is_last: bool) -> Fate | None:
        """An error that is still rising or falling may yet end as a tumble, or come back."""
        medians_deg, peaks_deg = [span.median_deg for span in spans[-3:]], [span.peak_deg for span in spans[-3:]]
        tumbles = (
            len(spans) >= 2 and medians_deg[-1] > max(LOST_DEG, 0.7 * medians_deg[-2]) and medians_deg[-2] > LOST_DEG
        )
        if not (tumbles or is_last):
            ratios = np.divide(peaks_deg[1:], np.maximum(peaks_deg[:-1], 1e-12))
            is_moving = (ratios > 1.02).all() or (ratios < 0.9).all()
            if len(spans) < _LEAST_ORBITS or (is_moving and len(spans) < _PATIENT_ORBITS):
                return None
        if peaks_deg[-1] <= LOST_DEG and len(spans) >= _LEAST_ORBITS and self._forks.time_s < self._end_s:
            what, ends_s = min(
                self._running_out(spans, is_last).items(), key=lambda end: end[1], default=("", math.inf)
            )
            if ends_s < math.inf and not self._fly_life:
                return Fate(LOST, f"{failures}. {_projection(what, ends_s)}", ends_s, PROJECTED)
            if what and not is_last and (self._any_can_finish or len(spans) < _PATIENT_ORBITS + self._cycle):
                return None
        return self._ended(LOST if peaks_deg[-1] > LOST_DEG else DEGRADED, failures, spans[0].broken_s)

    def _is_blind(self) -> bool:
        fitted = {unit.name for unit in self._setup.model.hardware.sensors if unit.shows_attitude}
        return self._forks.case.how in ("dead", "stuck") and bool(fitted) and fitted <= set(self._forks.case.lost)

    def _unjudged(self, is_over: bool, is_last: bool) -> Fate | None:
        """A requirement on a mode that the spacecraft had no need of, or soon left, is waived."""
        forks, mode = self._forks, self._mode
        if self._is_blind() and is_last:
            reason = "No attitude sensor is left, so the attitude is only propagated, and cannot hold for good."
            return Fate(LOST, reason, forks.time_s, PROJECTED)
        results, late_s = forks.watch.verdicts(True), forks.at_s + 0.75 * (forks.time_s - forks.at_s)
        late = [judge.requirement for judge in forks.watch.judges if judge.judged_until_s >= late_s]
        unjudged = [r["why"] or r["text"] for r in results if r["status"] == NOT_JUDGED and r["mode"] in (None, mode)]
        is_held = any(each.signal in self._motions and (each.mode in (None, mode) or not is_over) for each in late)
        if failures := self._failures():
            outcome = LOST if forks.spans[-1].peak_deg > LOST_DEG else DEGRADED
            first_s = min(forks.time_s, *(span.broken_s for span in forks.spans))
            return None if is_held else Fate(outcome, failures, first_s)
        if unjudged:
            return Fate(UNKNOWN, f"Not judged: {'; '.join(dict.fromkeys(unjudged))}")
        if not is_held:
            return Fate(UNKNOWN, f"No requirement on a true angle or rate holds in {mode}, after {late_s:g} s.")
        return None

    def _strikes_unloading(self) -> bool:
        kinds = {unit.name: unit.kind for unit in self._setup.model.hardware.sensors}
        needs_field = self._simulation.software.filter is None
        return any(
            _UNLOADERS.fullmatch(unit)
            or (kinds.get(unit) == "magnetometer" and (needs_field or self._forks.case.how != "dead"))
            for unit in self._forks.case.lost
        )

    def _cannot_unload(self, spans: Sequence[Span]) -> bool:
        setup, demands = self._setup, self._simulation.software.programs[self._index].demands
        if not demands.wheels or "wheels" not in setup.outfit.actuators or setup.scenario.spacecraft.boom:
            return False
        torques = self._forks.flown_in(spans, "(magnetic|thruster)_torque_._Nm")
        is_idle = not any(lows.any() or highs.any() for _, lows, highs in torques)
        is_fitted = bool(unloading_keys(setup) or demands.holds_momentum)
        return is_idle and (not is_fitted or self._strikes_unloading())

    def _bars(self, spans: Sequence[Span]) -> Iterator[str]:
        """What no projection can be trusted through."""
        forks, last = self._forks, spans[-1]
        if self._is_blind():
            yield "no attitude sensor is left"
        if self._cannot_unload(spans) and not (
            self._is_thorough(spans)
            and all(each.stands_still(self._end_s / forks.orbit_s) for each in wheel_gauges(forks, spans))
        ):
            yield "nothing unloads the wheels"
        for _, lows, highs in forks.flown_in([last], UNOBSERVABLE.name) if self._is_filtered else ():
            if highs[0] - lows[0] > 0.6 * (last.to_s - last.from_s):
                yield "the attitude is not observable"
        for unit in forks.case.lost if forks.case.how == "drifting" else ():
            if not any(lows[0] >= ABSENT for _, lows, _ in forks.flown_in([last], f"{unit}_health")):
                yield f"{unit} goes on drifting, and is not excluded"

    def _supplies(self, spans: Sequence[Span]) -> Iterator[tuple[str, float]]:
        """Each that may run out, and when it surely does; infinite if that is in doubt."""
        forks, thrusters = self._forks, self._setup.outfit.actuators.get("thrusters")
        is_thorough = self._is_thorough(spans)
        tank_kg = getattr(thrusters, "tank_kg", None) or 0.0
        for _, lows, highs in forks.flown_in(spans, "propellant_kg") if tank_kg else ():
            rate_kgps = max(1e-300, highs[-1] - lows[0]) / (spans[-1].to_s - spans[0].from_s)
            left_s, wanted_s = (tank_kg - highs[-1]) / rate_kgps, self._end_s - forks.time_s
            if left_s < 1.5 * wanted_s or not is_thorough:
                is_sure = is_thorough and left_s < 0.7 * wanted_s
                yield "the propellant runs out", forks.time_s + left_s if is_sure else math.inf
        if self._simulation.scenario.spacecraft.power:
            tested = [
                each.when.below or 0.0
                for each in self._setup.control.transitions
                if each.when.signal == "battery_soc" and each.leaves(self._mode)
            ]
            worst = self._charge.lowest(self._end_s, 1.0 + _LOAD_DOUBT)
            if worst is None or worst[0] <= max(tested, default=0.0):
                best, likely = (self._charge.lowest(self._end_s, load) for load in (1.0 - _LOAD_DOUBT, 1.0))
                is_sure = best and likely and best[1] < math.inf and not any(tested)
                yield "the battery goes flat", likely[1] if likely and is_sure else math.inf

    def _running_out(self, spans: Sequence[Span], is_last: bool) -> dict[str, float]:
        """The supplies, and the wheels' room."""
        forks, wheels, ends = self._forks, self._setup.model.hardware.wheels, dict(self._supplies(spans))
        has_limits = wheels and np.isfinite(wheels.max_speed_radps).all()
        if has_limits and (is_last or self._cannot_unload(spans)):
            gauges = list(wheel_gauges(forks, spans))
            orbits, name = min((each.orbits_to_limit(sigmas=6.0), each.name) for each in gauges)
            if orbits < 0.6 * self._orbits_left and (self._is_thorough(spans) or len(spans) >= max(4.0, 0.1 * orbits)):
                ends[f"{name} saturates"] = math.inf if self._any_can_finish else forks.time_s + orbits * forks.orbit_s
            elif min(each.orbits_to_limit(sigmas=1.0) for each in gauges) < self._orbits_left and not is_last:
                ends["a wheel saturates"] = math.inf
        return ends

    def _needs_a_day(self, spans: Sequence[Span]) -> bool:
        """Unloading wanders with the day, and so do the times when wheels reverse. Most sets lean on single faults."""
        forks, laws = self._forks, {mode.name: mode.law for mode in self._setup.control.modes}
        lost, is_new = forks.case.lost, laws[self._mode] is not laws[forks.healthy_stays[-1]["name"]]
        if self._is_decisive or is_new or all(map(_UNLOADERS.fullmatch, lost)):
            return True
        wheels = self._setup.model.hardware.wheels
        if not (wheels and np.any(wheels.friction_Nm) and all(map(_WHEELS.fullmatch, lost))):
            return False
        momenta = forks.flown_in(spans, r"wheel_\d+_momentum_Nms")
        return any(lows.min() * highs.max() > 0.0 and np.ptp(highs) for _, lows, highs in momenta)

    def _trends(self, spans: Sequence[Span], is_last: bool) -> tuple[list[str], list[str]]:
        """What is growing, and what is near its limit."""
        left, wheels, cycle = self._orbits_left, list(wheel_gauges(self._forks, spans)), self._cycle
        required = list(requirement_gauges(spans))
        gauges = [*required, *wheels, *attitude_gauges(self._forks, spans, self._is_filtered)]
        growing = [f"{each.name} is still growing" for each in gauges if each.orbits_to_limit() < left]
        needs_a_day = self._needs_a_day(spans)
        if needs_a_day and self._is_thorough(spans):
            growing += [f"{each.name} is filling" for each in wheels if each.orbits_to_limit_by_cycles(cycle) < left]
        elif needs_a_day:
            growing.append("less than a day was flown")
        # One day's geometry of the Sun, the orbit and the field can be much kinder than the next's.
        enough = max(_WELL_SAMPLED_ORBITS, _WELL_SAMPLED_CYCLES * cycle)
        is_sampled = self._is_thorough(spans) and (is_last or len(spans) >= enough)
        near = [f"{each.name} is near its limit" for each in gauges if each.is_near_its_limit(left, is_sampled)]
        harshness = self._seasons.harshness(spans[0].from_s)
        if any(each.is_near_its_limit(left, is_sampled, harshness) for each in required if each.name in self._motions):
            near = near or ["the season will blind its sensors for longer"]
        return growing, near

    def _ahead(self, spans: Sequence[Span], is_last: bool) -> Fate | bool:
        """True if it holds for the rest of its life, and False to fly on."""
        forks = self._forks
        if len(spans) < _LEAST_ORBITS:
            return Fate(UNKNOWN, "It had not settled when the study stopped flying it.", None, PROJECTED)
        ends = self._running_out(spans, is_last)
        what, ends_s = min(ends.items(), key=lambda end: end[1], default=("", math.inf))
        if ends_s < math.inf and (is_last or ends_s > forks.time_s + _LEAST_ORBITS * forks.orbit_s):
            return Fate(LOST, _projection(what, ends_s), ends_s, PROJECTED)
        growing, near = self._trends(spans, is_last)
        doubts = [*self._bars(spans), *(f"it may be that {what}" for what in ends), *growing, *near]
        if not doubts:
            return True
        may_tell = growing or ends_s < math.inf or self._is_blind() or self._stop_s >= self._end_s
        if not is_last and (may_tell or len(spans) < _HOPELESS_CYCLES * max(self._cycle, _WELL_SAMPLED_ORBITS)):
            return False
        flown = f"It held for the {forks.time_s - forks.at_s:,.0f} s that were flown"
        reasons = "; ".join([*dict.fromkeys(doubts)][:3])
        return Fate(UNKNOWN, f"{flown}, but {reasons}. --fly-life would tell.", None, PROJECTED)
