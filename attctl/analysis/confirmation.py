"""What the confirming run says, in words."""

import math

import numpy as np

from attctl.analysis.causes import cause_of_loss, cause_of_saturation, cost_of_parts
from attctl.analysis.cures import cure
from attctl.analysis.filtered import detumbling, knowledge
from attctl.analysis.findings import Findings
from attctl.analysis.outlook import (
    TREND_CYCLES,
    Milestone,
    cycle_s,
    losses_from_view,
    milestones,
    outlasts_cycles,
    trends_are_sure,
)
from attctl.analysis.sizing import sizing
from attctl.analysis.trial import LEAST_ORBITS, LOST_DEG, MAX_STEPS, Trial, fly, trial_layers
from attctl.assembly.reviews import SMALL_ANGLE_DEG
from attctl.assembly.setup import Setup
from attctl.assembly.simulation import setup_from
from attctl.scenario.layers import Layers
from attitude_control.framework.parts import Condition, of_kind

# In lengths of the run: how far ahead a projected limit is a reservation, and how far ahead it is still mentioned.
FORESIGHT, FARTHEST_SIGHT = 5.0, 20.0
TUMBLED_DEG = 90.0
_FINEST_DEG = 1e-4
# Outside its envelope, or at a step that the plant cannot follow, a spacecraft that holds may do so by luck.
_DOUBTFUL = ("outside_envelope", "torques_coarse_s")


def _loss(trial: Trial) -> str:
    what = f"loses its attitude at {trial.strayed_s:.0f} s" if trial.strayed_s else "does not settle on its command"
    return f"In a nonlinear run the spacecraft {what}" + (
        f", and diverges by {trial.end_s:.0f} s." if trial.diverged else "."
    )


def _holding(trial: Trial) -> Findings:
    found = Findings()
    held = f"a nonlinear run of {trial.end_s:.0f} s"
    error = f"within {max(trial.last_error_deg, _FINEST_DEG):.2g} deg of its command over the last third"
    if trial.last_error_deg > SMALL_ANGLE_DEG:
        found.concerns.append(f"In {held} the spacecraft keeps only {error}.")
    elif trial.strayed_s is None and trial.error_deg.any():
        found.remarks.append(f"The spacecraft holds its attitude in {held}, {error}.")
    if trial.strayed_s is not None:
        peak_deg = trial.error_deg[trial.times_s >= trial.strayed_s].max()
        kind = found.faults if peak_deg > TUMBLED_DEG else found.concerns
        kind.append(
            f"In {held} it strays by {LOST_DEG:g} deg at {trial.strayed_s:.0f} s, and is up to {peak_deg:.0f} deg "
            "from its command before it recovers."
        )
    return found


def _conditions(trial: Trial) -> Findings:
    """Those that a run's report would mark."""
    found = Findings()
    for condition in of_kind(trial.simulation.parts, Condition):
        if len(rows := np.flatnonzero((trial.columns[condition.column] > 0.0) & trial.before_loss)):
            kind = found.concerns if condition.column in _DOUBTFUL else found.remarks
            kind.append(f"{condition.label} in that run, first at {trial.times_s[rows[0]]:.0f} s.")
    return found


def _coverage(trial: Trial, setup: Setup) -> Findings:
    """What a run that held does not cover."""
    found, scenario = Findings(), setup.scenario
    orbits = trial.end_s * setup.orbit.rate_radps / math.tau
    if trial.end_s > scenario.duration_s - scenario.step_s:
        found.left_out.append(f"the time after {trial.end_s:.0f} s ({orbits:.2g} orbits), except for its trends")
        return found
    found.left_out.append(f"the scenario after {trial.end_s:.0f} s, with any events there")
    if trial.broken_off:
        found.concerns.append(trial.broken_off)
    elif orbits < LEAST_ORBITS or any(trial.end_s < event.at_s <= scenario.duration_s for event in scenario.events):
        found.concerns.append(
            f"That run is limited to {MAX_STEPS:,} steps, which is too few to cover all {scenario.duration_s:g} s: "
            "use attctl run."
        )
    return found


def _extended(layers: Layers, trial: Trial) -> tuple[Layers, Trial] | None:
    """A longer run, if a trend that counts may be only the orbit's or the day's cycle."""
    setup = setup_from(layers)
    least_s = TREND_CYCLES * cycle_s(setup)
    is_open = any(trial.end_s < each.time_s and _counts(each, setup, trial.end_s) for each in milestones(trial))
    if not is_open or outlasts_cycles(trial) or least_s > MAX_STEPS * setup.scenario.step_s:
        return None
    return (longer := trial_layers(layers, least_s)), fly(longer)


def _counts(milestone: Milestone, setup: Setup, run_s: float) -> bool:
    return milestone.time_s <= max(setup.scenario.duration_s, milestone.binding * FORESIGHT * run_s)


def _outlook(trial: Trial, setup: Setup, run_s: float) -> Findings:
    found, duration_s, is_sure = Findings(), setup.scenario.duration_s, outlasts_cycles(trial)
    ahead = [each for each in milestones(trial) if each.time_s <= max(duration_s, FARTHEST_SIGHT * run_s)]
    for each in ahead:
        is_seen, doubt = (
            each.time_s <= trial.end_s,
            "" if is_sure else ", unless that is a cycle of the orbit or the day",
        )
        when = (
            f"at {each.time_s:.0f} s"
            if is_seen
            else f"at about {float(f'{each.time_s:.2g}'):.0f} s, by its trend{doubt}"
        )
        if _counts(each, setup, run_s):
            unseen_loss = each.is_loss and is_sure and trial.end_s < each.time_s <= duration_s
            (found.faults if unseen_loss or trial.lost else found.concerns).append(
                f"{each.what} {when}. {each.remedy}".strip()
            )
        # A far-off trend may be spurious: noise gives one to the error, and a cycle gives one to unloaded wheels.
        elif each.key != "attitude_lost_s" and (is_seen or trends_are_sure(trial)):
            found.remarks.append(f"{each.what} {when}.")
    found.results["run"] = {"milestones": {each.key: each.time_s for each in ahead}}
    return found


def _causes(flown: Layers, trial: Trial, duration_s: float, seek: bool) -> Findings:
    if trial.lost:
        return Findings(faults=cause_of_loss(flown, trial) if seek else [])
    found = Findings()
    if trial.is_saturated:
        found.concerns.append(
            f"The wheels are saturated for {trial.saturated_fraction:.0%} of that run, where no margin holds."
        )
        found.concerns += cause_of_saturation(flown, trial) if seek else []
    if seek and not trial.holds:
        found.concerns += cause_of_loss(flown, trial)
    elif seek:
        found.remarks += cost_of_parts(flown, trial, duration_s)
    return found


def confirmation(layers: Layers, seek_cause: bool = True) -> Findings:
    setup, flown = setup_from(layers), trial_layers(layers)
    first, duration_s = fly(flown), setup.scenario.duration_s
    run_s, (longer, trial) = first.end_s, _extended(layers, first) or (flown, first)
    # Causes take many runs, so they are sought in the shorter one if that shows the same.
    shown = (
        first
        if (first.holds, first.lost, first.is_saturated) == (trial.holds, trial.lost, trial.is_saturated)
        else trial
    )
    flown = flown if shown is first else longer
    found = Findings(faults=[_loss(trial)]) if trial.lost else _holding(trial)
    found += _causes(flown, shown, duration_s, seek_cause)
    (found.faults if trial.lost else found.concerns).extend(losses_from_view(trial))
    if seek_cause:
        found += cure(flown, shown, max(duration_s, FORESIGHT * run_s))
    found += _outlook(trial, setup, run_s) + detumbling(trial) + knowledge(trial) + _conditions(trial) + sizing(trial)
    if not trial.lost:
        found += _coverage(trial, setup)
    found.results["run"] = trial.figures() | {"verdict": found.verdict} | found.results["run"]
    return found
