"""Prints the benchmark table: make bench, or make bench ONLY="steps memory"."""

import argparse
import sys

import agreement
import calibration
import campaigns
import compiling
import design_review
import exported
import fdir
import few_actuators
import health
import missions
import mixed_rates
import months
import recorded_telemetry
import ros_graph
import single_runs
import survival
import survival_truth
import verdicts
from measure import Basilisk

GROUPS = {
    group.__name__: group
    for group in (
        single_runs.steps,
        single_runs.drawn_step,
        single_runs.whole_process,
        campaigns.campaign,
        campaigns.campaign_memory,
        survival.survive,
        agreement.agreement,
        single_runs.memory,
        compiling.compiling,
        recorded_telemetry.estimate,
        ros_graph.graph,
    )
}
# These take many minutes, so they run only when named.
LONG_GROUPS = {
    group.__name__: group
    for group in (
        campaigns.client_load,
        ros_graph.restarts,
        ros_graph.soak,
        verdicts.verdicts,
        mixed_rates.margins,
        missions.missions,
        months.months,
        calibration.calibration,
        health.false_alarms,
        fdir.fdir,
        few_actuators.few_actuators,
        survival_truth.survival_truth,
        design_review.design_review,
        exported.export,
    )
}
# A shortfall in these is a fault, and not a matter of the machine, so it sets the exit status.
CHECKS = {
    "verdicts",
    "margins",
    "months",
    "missions",
    "false_alarms",
    "calibration",
    "fdir",
    "few_actuators",
    "survival_truth",
    "design_review",
    "export",
}


def main():
    known = GROUPS | LONG_GROUPS
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--basilisk", help="a Python that has Basilisk; the checks need none")
    parser.add_argument("groups", nargs="*", help=f"some of: {', '.join(known)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(known):
        parser.error(f"no group {unknown.pop()}; there are {', '.join(known)}")
    if not arguments.basilisk and set(arguments.groups or GROUPS) - CHECKS - {
        "drawn_step",
        "survive",
        "estimate",
        "compiling",
        "client_load",
    }:
        parser.error("these groups need --basilisk")
    basilisk, faulty = arguments.basilisk and Basilisk(arguments.basilisk), False
    print("| what | measured | target | |\n|---|---|---|---|")
    for name in arguments.groups or GROUPS:
        for row in known[name](basilisk):
            print(f"| {row.what} | {row.measured} | {row.target} | {'met' if row.met else 'SHORT'} |", flush=True)
            faulty |= name in CHECKS and not row.met
    return int(faulty)


if __name__ == "__main__":
    sys.exit(main())
