"""The cost of one run."""

import json
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

from fdir_draw import draw
from measure import ATTCTL, LAST_RELEASE, Row, median_ratio, memory_row, our_step_cost_s, process, release, turns

from attctl.scenario.yaml_text import dump_yaml

DRAWN = (2001, 2002, 2004, 2005, 2007)  # those with an MEKF

# What is timed, our scenario and overrides, Basilisk's arguments, and the least ratio.
RIGID = {}
LIKE_FOR_LIKE = {
    "events": [],
    "requirements": [{"signal": "attitude_error_deg", "from_s": 900, "max_abs": 0.05}],
    "dispersions": [],
    "spacecraft.power": None,
    "environment": {"magnetic_field": "dipole", "field_error": None},
    "sensors.earth": None,
    "sensors.magnetometer": None,
    "actuators.torquers": None,
    "actuators.wheels.detect_failure": False,
    "control": {"law": "quaternion_feedback", "filter": {"cross_check": False}},
}
STEPS = [
    ("a step of gyroless_yaw at 0.1 s", "gyroless_yaw", {"step_s": 0.1}, RIGID, 60),
    ("a step of bias_tracking", "bias_tracking", {}, RIGID, 25),
    ("a step of weather_leo, sampling included", "weather_leo", {}, RIGID, 25),
    (
        "a step of weather_mission on its filter, against Basilisk's unscented one in the same environment",
        "weather_mission",
        {"events": []},
        {"step_s": 0.5, "job": "weather_satellite"},
        6,
    ),
    (
        "the same, like for like: a star tracker and a gyro, a dipole field, and no filter bank or tests",
        "weather_mission",
        LIKE_FOR_LIKE,
        {"step_s": 0.5, "job": "weather_satellite"},
        15,
    ),
    (
        "a step of flexible, against nine sprung masses",
        "flexible",
        {"duration_s": 1000},
        {"step_s": 0.02, "duration_s": 300, "appendage": "modes"},
        20,
    ),
    (
        "a step of gravity_boom, against a hinged body and two modes",
        "gravity_boom",
        {"duration_s": 86_400},
        {"step_s": 0.5, "appendage": "boom"},
        20,
    ),
]


def _arithmetic(scenario, overrides, their_step_s, target):
    command = [sys.executable, str(Path(__file__).with_name("arithmetic.py")), scenario, json.dumps(overrides)]
    count = json.loads(process(command, ATTCTL_LOOP="linked").output)
    least_s = count["operations"] * count["operation_s"]
    measured = f"{count['operations']:,.0f} operations, {count['fdir']:,.0f} of them FDIR's: {1e6 * least_s:.2f} µs"
    what = f"its loop's arithmetic alone, at the rigid body's {1e9 * count['operation_s']:.2f} ns an operation"
    return Row(what, measured, f"{1e6 * their_step_s / target:.2f} µs", least_s <= their_step_s / target)


def steps(basilisk):
    def their_step_cost_s(job="earth_pointing", **arguments):
        return basilisk.job(job, **arguments)["step_cost_s"]

    for what, scenario, overrides, arguments, target in STEPS:
        ours = [partial(our_step_cost_s, scenario, overrides, loop) for loop in ("fused", "linked")]
        fused, linked, theirs = turns(*ours, partial(their_step_cost_s, **arguments), repeats=5)
        ratio = median_ratio(theirs, fused)
        costs = f"{1e6 * median(fused):.2f} against {1e6 * median(theirs):.1f} µs"
        measured = f"{ratio:.0f} times ({costs}); {median_ratio(theirs, linked):.0f} on the linked loop"
        yield Row(what, measured, f"{target} times", ratio >= target)
        if ratio < target:
            yield _arithmetic(scenario, overrides, median(theirs), target)


def drawn_step(_):
    with tempfile.TemporaryDirectory() as folder, release(LAST_RELEASE) as old:

        def step_cost_s(number, **environment):
            (path := Path(folder, "drawn.yaml")).write_text(dump_yaml(draw(number)))
            with tempfile.TemporaryDirectory() as out:
                process([*ATTCTL, "run", str(path), "--no-report", "--out", out], **environment)
                summary = json.loads(Path(out, "summary.json").read_text())
            return summary["timing"]["run_s"] / summary["steps"]

        ours, theirs = zip(*((step_cost_s(number), step_cost_s(number, **old)) for number in DRAWN), strict=True)
    ratio = median_ratio(theirs, ours)
    measured = f"{ratio:.2f} times ({1e6 * median(ours):.1f} against {1e6 * median(theirs):.1f} µs)"
    yield Row(f"a step of {len(DRAWN)} drawn missions, against {LAST_RELEASE}'s", measured, "2 times", ratio >= 2)


def whole_process(basilisk):
    def wall_s(command):
        return process(command, ATTCTL_LOOP="linked").wall_s

    for step_s in (0.5, 0.1):
        run = [*ATTCTL, "run", "gyroless_yaw", "--set", f"step_s={step_s}"]
        ours, theirs = turns(partial(wall_s, run), partial(wall_s, basilisk.command("earth_pointing", step_s=step_s)))
        what = f"a warm attctl run gyroless_yaw at {step_s} s, whole process, with its report"
        ratio = median_ratio(theirs, ours)
        yield Row(what, f"{ratio:.2f} times ({median(ours):.2f} against {median(theirs):.2f} s)", "quicker", ratio > 1)


def memory(_):
    yield memory_row("weather_mission", 36_000)
    yield memory_row("cubesat_mission", 30_000)
    yield memory_row("gravity_boom", 3 * 86_400)
