"""Clocks and gauges that the benchmarks share."""

import contextlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import attctl

REPEATS, LAST_RELEASE = 3, "f400218"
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


@contextlib.contextmanager
def release(commit):
    """The source as it was then, as the environment for a process."""
    with tempfile.TemporaryDirectory() as folder:
        tree = subprocess.check_output(["git", "archive", commit], cwd=Path(__file__).resolve().parents[1])
        subprocess.run(["tar", "-x", "-C", folder], input=tree, check=True)
        yield {"PYTHONPATH": folder}


class Basilisk:
    def __init__(self, python):
        self.python = os.path.abspath(python)

    def command(self, job, **arguments):
        return [self.python, str(Path(__file__).resolve().with_name("basilisk_jobs.py")), job, json.dumps(arguments)]

    def job(self, job, **arguments):
        return json.loads(process(self.command(job, **arguments)).output.splitlines()[-1])


def our_step_cost_s(scenario, overrides, loop):
    """Seconds for each step: sampling, the loop, telemetry columns and requirements, but not set-up or files."""
    with mock.patch.dict(os.environ, ATTCTL_LOOP=loop):
        summary = attctl.run(scenario, overrides).summary
    if not summary["passed"]:
        raise RuntimeError(f"{scenario} did not pass, so its time is not that of a working run")
    return summary["timing"]["run_s"] / summary["steps"]


def turns(*measures, repeats=REPEATS):
    """The sides take turns, so that a busy moment favours none. Gives a list for each."""
    return list(zip(*([measure() for measure in measures] for _ in range(repeats)), strict=True))


def median_ratio(over, under):
    return statistics.median(a / b for a, b in zip(over, under, strict=True))


def memory_row(scenario, duration_s, *options):
    command = [*ATTCTL, "run", scenario, *options, "--set"]
    process([*command, f"duration_s={duration_s}"], ATTCTL_LOOP="linked")  # compiles
    short, long = (process([*command, f"duration_s={n * duration_s}"], ATTCTL_LOOP="linked").peak_MB for n in (1, 10))
    what = f"peak memory of {scenario}, for {duration_s:g} s and ten times that"
    return Row(what, f"{long / short - 1:+.0%} ({short:.0f} and {long:.0f} MB)", "within 10%", long < 1.1 * short)
