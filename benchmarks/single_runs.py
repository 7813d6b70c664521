"""The cost of one run."""

import tempfile

from measure import ATTCTL, Row, memory_row, our_step_cost_s, process, step_row


def steps(basilisk):
    def rigid():
        return basilisk.job("earth_pointing")["step_cost_s"]

    yield step_row(
        "a step of gyroless_yaw at 0.1 s", lambda: our_step_cost_s("gyroless_yaw", {"step_s": 0.1}), rigid, 20
    )
    yield step_row("a step of bias_tracking", lambda: our_step_cost_s("bias_tracking", {}), rigid, 10)
    yield step_row("a step of flexible", lambda: our_step_cost_s("flexible", {"duration_s": 1000}), rigid, 5)
    yield step_row("a step of gravity_boom", lambda: our_step_cost_s("gravity_boom", {}), rigid, 5)
    yield step_row("a step of weather_leo, sampling included", lambda: our_step_cost_s("weather_leo", {}), rigid, 10)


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
