"""Prints the benchmark table: make bench, or make bench ONLY="steps memory"."""

import argparse

import recorded_telemetry
import single_runs
from measure import Basilisk

GROUPS = {
    group.__name__: group
    for group in (single_runs.steps, single_runs.memory, single_runs.first_compile, recorded_telemetry.estimate)
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--basilisk", required=True, help="a Python that has Basilisk")
    parser.add_argument("groups", nargs="*", help=f"some of: {', '.join(GROUPS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(GROUPS):
        parser.error(f"no group {unknown.pop()}; there are {', '.join(GROUPS)}")
    print("| what | measured | target | |\n|---|---|---|---|")
    for name in arguments.groups or GROUPS:
        for row in GROUPS[name](Basilisk(arguments.basilisk)):
            print(f"| {row.what} | {row.measured} | {row.target} | {'met' if row.met else 'SHORT'} |", flush=True)


if __name__ == "__main__":
    main()
