"""What the confirming run says, in words."""

import math

import numpy as np

from attctl.analysis.causes import cause_of_loss
from attctl.analysis.filtered import detumbling, knowledge
from attctl.analysis.findings import Findings
from attctl.analysis.outlook import losses_from_view, milestones
from attctl.analysis.sizing import sizing
from attctl.analysis.trial import LEAST_ORBITS, LOST_DEG, MAX_STEPS, Trial, fly, trial_layers
from attctl.assembly.reviews import SMALL_ANGLE_DEG
from attctl.assembly.setup import Setup
from attctl.assembly.simulation import setup_from
from attctl.scenario.layers import Layers
from attitude_control.framework.parts import Condition, of_kind

# In lengths of the run: how far ahead a trend is a reservation, and how far ahead it is worth a word.
FORESIGHT, FARTHEST_SIGHT = 5.0, 20.0
TUMBLED_DEG = 90.0
_FINEST_DEG = 1e-4
# Outside its envelope, or at a step that the plant cannot follow, a craft that holds may do so by luck.
_DOUBTFUL = ("outside_envelope", "torques_coarse_s")


def _loss(trial: Trial) -> str:
    what = f"loses its attitude at {trial.strayed_s:.0f} s" if trial.strayed_s else "does not settle on its command"
    return f"In a nonlinear run the craft {what}" + (
        f", and diverges by {trial.end_s:.0f} s." if trial.diverged else "."
    )


def _holding(trial: Trial) -> Findings:
    found = Findings()
    held = f"a nonlinear run of {trial.end_s:.0f} s"
    error = f"within {max(trial.last_error_deg, _FINEST_DEG):.2g} deg of its command over the last third"
    if trial.last_error_deg > SMALL_ANGLE_DEG:
        found.concerns.append(f"In {held} the craft keeps only {error}.")
    elif trial.strayed_s is None and trial.error_deg.any():
        found.remarks.append(f"The craft holds its attitude in {held}, {error}.")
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
    """What a run that held does not speak for."""
    found, scenario = Findings(), setup.scenario
    orbits = trial.end_s * setup.orbit.rate_radps / math.tau
    if trial.end_s > scenario.duration_s - scenario.step_s:
        found.left_out.append(f"the time after {trial.end_s:.0f} s ({orbits:.2g} orbits), but for its trends")
        return found
    found.left_out.append(f"the scenario after {trial.end_s:.0f} s, with any events there")
    if trial.broken_off:
        found.concerns.append(trial.broken_off)
    elif orbits < LEAST_ORBITS or any(trial.end_s < event.at_s <= scenario.duration_s for event in scenario.events):
        found.concerns.append(
            f"That run may take {MAX_STEPS:,} steps, which is too few to speak for all {scenario.duration_s:g} s: "
            "use attctl run."
        )
    return found


def confirmation(layers: Layers, seek_cause: bool = True) -> Findings:
    setup, flown = setup_from(layers), trial_layers(layers)
    trial, duration_s = fly(flown), setup.scenario.duration_s
    found = Findings(faults=[_loss(trial)]) if trial.lost else _holding(trial)
    reasons = found.faults if trial.lost else found.concerns
    reasons += losses_from_view(trial)
    ahead = [each for each in milestones(trial) if each.time_s <= max(duration_s, FARTHEST_SIGHT * trial.end_s)]
    for each in ahead:
        when = (
            f"at {each.time_s:.0f} s"
            if each.time_s <= trial.end_s
            else f"at about {float(f'{each.time_s:.2g}'):.0f} s, by its trend"
        )
        if each.time_s <= max(duration_s, each.binding * FORESIGHT * trial.end_s):
            unseen_loss = each.is_loss and trial.end_s < each.time_s <= duration_s
            (found.faults if unseen_loss else reasons).append(f"{each.what} {when}. {each.remedy}")
        elif each.key != "attitude_lost_s":  # noise alone gives the error a far-off trend
            found.remarks.append(f"{each.what} {when}.")
    if trial.lost and seek_cause:
        reasons += cause_of_loss(flown, trial)
    found += detumbling(trial) + knowledge(trial) + _conditions(trial) + sizing(trial)
    if not trial.lost:
        found += _coverage(trial, setup)
    found.results["run"] = trial.figures() | {
        "verdict": found.verdict,
        "milestones": {each.key: each.time_s for each in ahead},
    }
    return found
