"""Clocks and gauges that the benchmarks share."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import attctl

REPEATS = 5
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


def process(command, **environment):
    """Run a command in a scratch folder."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        began = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, env=os.environ | environment, stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        wall_s = time.perf_counter() - began
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        if child.returncode not in (0, 1):
            raise RuntimeError(f"{command} failed:\n{output.read()}")
        return Process(wall_s, usage.ru_maxrss / 1024, output.read())


class Basilisk:
    def __init__(self, python):
        self._python = os.path.abspath(python)

    def command(self, job, **arguments):
        return [self._python, str(Path(__file__).resolve().with_name("basilisk_jobs.py")), job, json.dumps(arguments)]

    def job(self, job, **arguments):
        output = process(self.command(job, **arguments)).output
        try:
            return json.loads(output.splitlines()[-1])
        except ValueError:
            raise RuntimeError(output) from None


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
