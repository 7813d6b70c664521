"""Clocks and gauges that the benchmarks share."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import attctl

REPEATS = 3
ATTCTL = [sys.executable, "-m", "attctl"]


@dataclass
class Row:
    what: str
    measured: str
    target: str
    met: bool


@dataclass
class Process:
    wall_s: float
    peak_MB: float
    output: str


# A child's peak memory starts at its parent's, so a small go-between does the measuring.
_GO_BETWEEN = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.call(sys.argv[1:])
print(f"\\n{time.perf_counter() - began} {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss}")
sys.exit(status)
"""


def process(command, **environment):
    """Run a command in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder:
        whole = [sys.executable, "-c", _GO_BETWEEN, *command]
        child = subprocess.run(whole, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    if child.returncode not in (0, 1) or "Traceback" in child.stderr:
        raise RuntimeError(f"{command} failed:\n{child.stdout}{child.stderr}")
    output, _, figures = child.stdout.rstrip().rpartition("\n")
    wall_s, peak_kB = map(float, figures.split())
    return Process(wall_s, peak_kB / 1024, output.strip())


class Basilisk:
    def __init__(self, python):
        self.python = os.path.abspath(python)

    def command(self, job, **arguments):
        return [self.python, str(Path(__file__).resolve().with_name("basilisk_jobs.py")), job, json.dumps(arguments)]

    def job(self, job, **arguments):
        return json.loads(process(self.command(job, **arguments)).output.splitlines()[-1])


def our_step_cost_s(scenario, overrides):
    """Seconds for each step: sampling, the loop, telemetry columns and requirements, but not set-up or files."""
    summary = attctl.run(scenario, overrides).summary
    if not summary["passed"]:
        raise RuntimeError(f"{scenario} did not pass, so its time is not that of a working run")
    return summary["timing"]["run_s"] / summary["steps"]


def step_row(what, ours, theirs, target):
    """Both sides take turns, and each is given its best time, so that a busy moment favours neither."""
    costs = [(ours(), theirs()) for _ in range(REPEATS)]
    our_s, their_s = map(min, zip(*costs, strict=True))
    measured = f"{their_s / our_s:.0f} times ({1e6 * our_s:.2f} against {1e6 * their_s:.1f} µs)"
    return Row(what, measured, f"{target} times", their_s / our_s >= target)


def memory_row(scenario, duration_s):
    command = [*ATTCTL, "run", scenario, "--no-report", "--set"]
    attctl.run(scenario, {"duration_s": 10})  # compiles
    short, long = (process([*command, f"duration_s={n * duration_s}"]).peak_MB for n in (1, 10))
    what = f"peak memory of {scenario}, {duration_s:g} s and ten times that"
    return Row(what, f"{short:.0f} and {long:.0f} MB", "under 400 MB, within 20%", long < min(400, 1.2 * short))
