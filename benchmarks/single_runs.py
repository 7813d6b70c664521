"""The cost of one run."""

import functools
import tempfile

from measure import ATTCTL, REPEATS, Row, memory_row, our_step_cost_s, process, step_row

# What is timed, our scenario and overrides, Basilisk's arguments, and the least ratio.
RIGID = {}
STEPS = [
    ("a step of gyroless_yaw at 0.1 s", "gyroless_yaw", {"step_s": 0.1}, RIGID, 50),
    ("a step of bias_tracking", "bias_tracking", {}, RIGID, 10),
    ("a step of weather_leo, sampling included", "weather_leo", {}, RIGID, 10),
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


def steps(basilisk):
    def their_step_cost_s(arguments):
        return basilisk.job("earth_pointing", **arguments)["step_cost_s"]

    for what, scenario, overrides, arguments, target in STEPS:
        ours = functools.partial(our_step_cost_s, scenario, overrides)
        yield step_row(what, ours, functools.partial(their_step_cost_s, arguments), target)


def whole_process(basilisk):
    for step_s in (0.5, 0.1):
        commands = (
            [*ATTCTL, "run", "gyroless_yaw", "--set", f"step_s={step_s}"],
            basilisk.command("earth_pointing", step_s=step_s),
        )
        ours, theirs = map(
            min, zip(*([process(command).wall_s for command in commands] for _ in range(REPEATS)), strict=True)
        )
        measured = f"{theirs / ours:.2f} times ({ours:.2f} against {theirs:.2f} s)"
        yield Row(
            f"a warm attctl run gyroless_yaw at {step_s} s, whole process, with its report",
            measured,
            "quicker",
            ours < theirs,
        )


def memory(_):
    yield memory_row("gyroless_yaw", 6000)
    yield memory_row("bias_tracking", 21_600)
    yield memory_row("gravity_boom", 3 * 86_400)


def first_compile(_):
    with tempfile.TemporaryDirectory() as cache:
        cold = process([*ATTCTL, "run", "gyroless_yaw"], ATTCTL_CACHE_DIR=cache)
    yield Row(
        "the first run of gyroless_yaw, compiling included", f"{cold.wall_s:.1f} s", "under 30 s", cold.wall_s < 30
    )
