"""The first wait, and the wait after a change."""

import json
import tempfile
from pathlib import Path
from statistics import median

from measure import ATTCTL, REPEATS, Row, median_ratio, process, release

FIRST_RELEASE = "9f91b63"
CHANGES = {
    "weather_mission": {
        "a Sun sensor is added": ["sensors.sun.noise_deg=0.1"],
        "the magnetometer and the unloading go": ["sensors.magnetometer=null", "control.unloading=null"],
        "a mode is added": ["control.modes.detumble.law=b_dot"],
    },
    "gyroless_yaw": {"a rate gyro is added": ["sensors.rate_gyro.random_walk_degpsqrth=0.1"]},
}


def _wait_s(scenario, cache, change=(), **environment):
    """From the scenario to the first step."""
    changes = [f"--set={each}" for each in change]
    with tempfile.TemporaryDirectory() as out:
        command = [*ATTCTL, "run", scenario, "--set=duration_s=10", "--set=events=[]", "--no-report", "--out", out]
        process([*command, *changes], ATTCTL_CACHE_DIR=cache, **environment)
        return json.loads(Path(out, "summary.json").read_text())["timing"]["setup_s"]


def compiling(_):
    waits = {}
    with release(FIRST_RELEASE) as old:
        for _ in range(REPEATS):
            with tempfile.TemporaryDirectory() as cache:
                waits.setdefault(FIRST_RELEASE, []).append(_wait_s("gyroless_yaw", cache, **old))
            for scenario, changes in CHANGES.items():
                with tempfile.TemporaryDirectory() as cache:
                    for what, change in {scenario: (), **changes}.items():
                        waits.setdefault(what, []).append(_wait_s(scenario, cache, change))
    for scenario, changes in CHANGES.items():
        ratio = median_ratio(waits[scenario], waits[FIRST_RELEASE])
        measured = f"{ratio:.1f} times ({median(waits[scenario]):.1f} against {median(waits[FIRST_RELEASE]):.1f} s)"
        what = f"a cold compile of {scenario}, over that of gyroless_yaw at {FIRST_RELEASE}"
        yield Row(what, measured, "at most 3 times", ratio <= 3)
        for what in changes:
            share = median_ratio(waits[what], waits[scenario])
            measured = f"{share:.2f} of a cold compile ({median(waits[what]):.1f} s)"
            yield Row(f"compiling {scenario} again after {what}", measured, "at most a third", share <= 1 / 3)
