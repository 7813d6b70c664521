"""Tries the verdicts of analyze and run on drawn scenarios. With a number, it prints that scenario as YAML."""

import os
import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import real_parts
from measure import Row
from verdicts_draw import LAWS, draw, held, layers_of

import attctl
from attctl.analysis.report import analysis_figures, analysis_page
from attctl.analysis.study import study
from attctl.assembly.simulation import setup_from
from attctl.errors import InputError
from attctl.scenario.yaml_text import dump_yaml

COUNT = 300
LONGER = 3  # than the run that analyze made, so that the check is not that run again
FINER = 5
NEAR_SHARE = 0.05


@dataclass
class Outcome:
    number: int
    analysis: str = "refused"
    trusted: bool = False  # stable, and its run gave no reservation: two laws have narrow margins on any spacecraft
    held: bool = False
    verdict: str = ""
    changed: bool = False
    near_limit: bool = False
    traceback: str = ""
    conclusion: list = field(default_factory=list)

    @property
    def law(self):
        return LAWS[self.number % len(LAWS)]

    @property
    def false_suit(self):
        return self.analysis == "suits" and not self.held

    @property
    def step_decided(self):
        return self.changed and not self.near_limit


def finer(scenario):
    """The overrides that cut the plant's step, and pin every flight period."""
    step_s, outfit = scenario["step_s"], setup_from(layers_of(scenario)).outfit
    units = [f"sensors.{key}" for key in outfit.sensors]
    units += [f"actuators.{key}" for key in outfit.actuators]
    units += ["control", *["control.unloading"] * ("unloading" in scenario["control"])]
    units += ["control.estimator"] * (scenario["control"]["law"] == "gyroless_yaw")
    return {f"{unit}.period_s": step_s for unit in units} | {"step_s": step_s / FINER}


def _differ_near_limits(coarse, fine):
    """Whether each requirement that the two runs judge differently is within NEAR_SHARE of its limit in both."""
    pairs = zip(coarse.summary["requirements"], fine.summary["requirements"], strict=True)
    differing = [each for pair in pairs if pair[0]["status"] != pair[1]["status"] for each in pair]
    return all(each["value"] and abs(each["value"] / each["limit"] - 1.0) <= NEAR_SHARE for each in differing)


def _try(outcome, path):
    try:
        scenario = draw(outcome.number)
    except InputError as refusal:
        outcome.conclusion = [str(refusal)]
        return
    path.write_text(dump_yaml(scenario))
    found = study(layers_of(scenario))
    analysis_page(found.results, analysis_figures(found)).document()
    outcome.analysis, outcome.conclusion = found.results["verdict"], found.results["conclusion"]
    outcome.trusted = found.results["stable"] and found.results["run"]["verdict"] == "suits"
    coarse, fine = attctl.run(path), attctl.run(path, finer(scenario))
    outcome.verdict, outcome.changed = coarse.verdict, coarse.verdict != fine.verdict
    outcome.near_limit = _differ_near_limits(coarse, fine)
    steps = round(LONGER * max(found.results["run"]["end_s"], scenario["duration_s"]) / scenario["step_s"])
    longer = {"duration_s": steps * scenario["step_s"], "seed": scenario["seed"] + COUNT}
    outcome.held = held(coarse) and held(fine) and held(attctl.run(path, longer))


def try_scenario(number):
    outcome = Outcome(number)
    with tempfile.TemporaryDirectory() as folder:
        try:
            _try(outcome, Path(folder, "drawn.yaml"))
        except Exception:
            outcome.traceback = traceback.format_exc()
    return outcome


def _finding_row(what, found):
    numbers = f": {', '.join(str(each.number) for each in found)}" if found else ""
    return Row(what, f"{len(found)}{numbers}", "0", not found)


def _tally(outcomes):
    counts = Counter(each.analysis for each in outcomes)
    held = Counter(each.analysis for each in outcomes if each.held)
    others = [name for name in ("reservations", "unproven", "unsuited") if counts[name]]
    parts = [f"{counts[name]} {name} ({held[name]} held)" for name in others]
    return ", ".join([f"{counts['suits']} suit", *parts, f"{counts['refused']} refused"])


def rows_of(outcomes):
    yield _finding_row(f"tracebacks in {len(outcomes)} drawn scenarios", [each for each in outcomes if each.traceback])
    yield _finding_row("suit, and then lose their attitude", [each for each in outcomes if each.false_suit])
    trusted = [each for each in outcomes if each.trusted]
    what = f"lose it, of the {len(trusted)} that are stable with no reservation from their run"
    yield _finding_row(what, [each for each in trusted if not each.held])
    yield _finding_row("verdicts that change at a fifth of the step", [each for each in outcomes if each.step_decided])
    verdicts = Counter(each.verdict for each in outcomes)
    near = sum(each.changed and each.near_limit for each in outcomes)
    runs = f"{verdicts['passed']} passed, {verdicts['failed']} failed, {near} changed within 5% of a limit"
    yield Row("their runs", runs, "some of each", bool(verdicts["passed"] and verdicts["failed"]))
    suit = sum(each.analysis == "suits" for each in outcomes)
    yield Row("suit", str(suit), "some", suit > 0)
    others = [each for each in outcomes if each.analysis not in ("suits", "refused")]
    yield Row("do not suit, and held anyway", f"{sum(each.held for each in others)} of {len(others)}", "", True)
    for law in LAWS:
        own = [each for each in outcomes if each.law == law]
        yield Row(law, _tally(own), "some stable", any(each.trusted for each in own))


def verdicts(_):
    with ProcessPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        outcomes = list(pool.map(try_scenario, range(COUNT)))
        pairs = [each for each in pool.map(real_parts.try_real_parts, range(COUNT)) if each]
    print("".join(each.traceback for each in outcomes), end="", file=sys.stderr)
    yield from rows_of(outcomes)
    yield from real_parts.rows_of(pairs)


if __name__ == "__main__":
    print(dump_yaml(draw(int(sys.argv[1]))), end="")
