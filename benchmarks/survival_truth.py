"""Holds the verdicts of attctl survive to longer runs, from other moments, on spacecraft that nobody tuned."""

import math
import multiprocessing
import os
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from fdir_draw import draw
from measure import Row
from verdicts_draw import Dice, layers_of

import attctl
from attctl.assembly.simulation import simulation_from
from attctl.errors import InputError
from attctl.runs.api import flown
from attctl.runs.recording import Recording
from attctl.scenario.yaml_text import dump_yaml
from attctl.studies.survival.cases import Case

# The method was tuned on numbers up to 1,300.
FIRST, COUNT, PASSES = (int(os.environ.get(*each)) for each in (("FIRST", 1401), ("COUNT", 40), ("PASSES", 400)))
OWN_DICE, LIFE_S, LONGER, WHOLE_LIFE = 170_000, 30 * 86_400.0, 5.0, 0.05
STEP_S = float(os.environ.get("STEP_S", 2.0))  # with an MEKF. At 1 s it takes two hours on two cores
MOST_STEPS = 30_000_000  # in a life; a spacecraft with a shorter step is left out


class Check(NamedTuple):
    name: str
    verdict: str
    held: bool
    is_for_life: bool
    about: str


def scenario_of(number):
    """With a limit on its error of 1.3 to 30 times what it shows when healthy; None if it cannot be had."""
    scenario, dice = draw(number, (1, 3000)), Dice(OWN_DICE + number)
    if not scenario:
        return None
    if "rate_gyro" in scenario["sensors"]:
        sensors, scenario["step_s"] = scenario["sensors"], STEP_S
        for name in sensors.keys() & {"sun", "magnetometer", "earth", "star_tracker"}:
            sensors[name]["period_s"] = STEP_S
        blinded = {"sun_exclusion_deg": 30} if dice.chance(0.3) else {}
        sensors.get("star_tracker", {}).update(delay_s=STEP_S * round(dice.between(0, 1)), **blinded)
    if scenario["step_s"] * MOST_STEPS < LIFE_S:
        return None
    healthy, from_s = flown(simulation_from(layers_of(scenario)), None, False), round(0.3 * scenario["duration_s"])
    limit_deg = dice.scale(1.3, 30) * healthy["attitude_error_deg"][healthy["time_s"] >= from_s].max()
    limit = {"signal": "attitude_error_deg", "from_s": from_s, "max_abs": float(min(limit_deg, 20))}
    return scenario | {"requirements": [limit]}


def holds(scenario, case, at_s, span_s):
    """By one plain run, with nothing saved or projected."""
    step_s, every = scenario["step_s"], 200
    ticks = every * math.ceil(max(scenario["duration_s"], at_s + span_s) / step_s / every)
    keys = {"duration_s": ticks * step_s, "record_period_s": every * step_s, "events": case.events(at_s)}
    recording = Recording(simulation_from(layers_of(scenario | keys)), None, only=())
    stepper = recording.stepper()

    def has_failed():
        return recording.verdicts(False)[0]["status"] == "failed"

    ending = stepper.run(lambda rows: recording.take(stepper, rows), has_failed)
    return ending.outcome == "complete" and not has_failed()


def checks_of(number, life_s=LIFE_S):
    if not (scenario := scenario_of(number)):
        return []
    dice, checks = Dice(2 * OWN_DICE + number), []
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "drawn.yaml")).write_text(dump_yaml(scenario))
        try:
            study = attctl.survive(path, how="dead", depth=1, life_s=life_s, workers=1, out=Path(folder, "study"))
        except InputError:
            return []
    for row in study.cases:
        # A verdict that is no pass is wrong if the case holds for life from its own worst moment.
        is_pass, first_s = row.verdict == "passed", scenario["requirements"][0]["from_s"]
        at_s = dice.between(first_s, scenario["duration_s"]) if is_pass else row.at_s
        is_for_life = not is_pass or dice.chance(WHOLE_LIFE)
        span_s = life_s if is_for_life else min(life_s, LONGER * row.flown_s)
        name = f"{number} {row.lost or 'healthy'} at {at_s:.0f} s"
        held = holds(scenario, Case(tuple(row.units), row.how), at_s, span_s)
        about = (
            f"{row.outcome} from {row.at_s:.0f} s, for {row.flown_s:.0f} s, at {row.attitude_error_deg}°. {row.reason}"
        )
        checks.append(Check(name, row.verdict, held, is_for_life, about))
    return checks


def told_checks_of(number):
    """It takes an hour, so it tells of each spacecraft, and of each verdict that was not borne out."""
    os.environ["ATTCTL_LOOP"], began_s = "linked", time.process_time()  # no two have the same blocks
    if checks := checks_of(number):
        passes, spent_s = sum(each.verdict == "passed" for each in checks), time.process_time() - began_s
        odd = [f"  {each.name}: {each.about}" for each in checks if each.held != (each.verdict == "passed")]
        print(f"{number}: {passes} of {len(checks)} pass, in {spent_s:.0f} s", *odd, sep="\n", file=sys.stderr)
    return checks


def survival_truth(_):
    checks, count = [], 0
    with multiprocessing.Pool() as pool:
        for some in pool.imap(told_checks_of, range(FIRST, FIRST + 1000)):
            checks, count = checks + some, count + bool(some)
            if count >= COUNT and sum(each.verdict == "passed" for each in checks) >= PASSES:
                break
    passes, others = ([each for each in checks if (each.verdict == "passed") == wanted] for wanted in (True, False))
    wrong, refused = [each.name for each in passes if not each.held], [each for each in others if each.held]
    yield Row("spacecraft", str(count), "40", count >= 40)
    yield Row(
        "passes that were flown again for the whole life", str(sum(each.is_for_life for each in passes)), "", True
    )
    measured = "; ".join([f"{len(wrong)} of {len(passes)}", *wrong])
    yield Row(
        "passes that fail in a longer run",
        measured,
        "0.5% of 400",
        len(passes) >= 400 and len(wrong) <= 0.005 * len(passes),
    )
    unknown = sum(each.verdict == "inconclusive" for each in refused)
    measured = f"{len(refused)} of {len(others)}, of which {unknown} were unknown"
    yield Row("failed or unknown cases that would have held", measured, "10%", len(refused) < 0.1 * len(others))


if __name__ == "__main__":
    print(dump_yaml(scenario_of(int(sys.argv[1]))), end="")
