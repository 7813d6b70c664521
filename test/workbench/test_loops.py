"""The fused loop, the linked loop and plain Python give the same bits."""

import pytest
from numpy.testing import assert_equal

import attctl
from attctl.runners import compiled, linked
from attctl.runners.loop import fused_loop
from support import ROOT

pytest.importorskip("numba")

LOOPS = {
    "fused": fused_loop,
    "linked": lambda graph, arguments, _: linked.LinkedLoop(graph, arguments),
    "plain": lambda graph, arguments, _: fused_loop(graph, arguments, False),
}
THERE_AND_BACK = [{"at_s": 100, "do": "mode", "to": "gyroless"}, {"at_s": 200, "do": "mode", "to": "tracking"}]
SLIDING = ROOT / "examples/sliding_pitch"


@pytest.mark.parametrize(
    ("scenario", "keys", "plugins", "loops"),
    [
        ("mode_handover", {"events": THERE_AND_BACK}, [], "fused linked plain"),
        ("gyroless_yaw", {"environment.body_torque_Nm": [1e6, 0, 0]}, [], "fused linked plain"),
        (SLIDING.with_suffix(".yaml"), {}, [SLIDING.with_suffix(".py")], "fused linked"),
        ("weather_mission", {"events": [{"at_s": 150, "do": "rate_gyro_stuck"}]}, [], "linked plain"),
    ],
    ids=["modes", "diverging", "a block of the user's", "mission"],
)
def test_the_loops_agree(monkeypatch, scenario, keys, plugins, loops):
    runs = []
    for name in loops.split():
        monkeypatch.setattr(compiled, "loop_for", LOOPS[name])
        runs.append(attctl.run(scenario, keys | {"duration_s": 300, "requirements": []}, plugins=plugins))
    for other in runs[1:]:
        assert_equal(other.telemetry, runs[0].telemetry)
        assert other.summary["message"] == runs[0].summary["message"]


def test_another_mode_and_one_sensor_less_need_no_new_code():
    short = {"duration_s": 10, "requirements": [], "dispersions": []}
    attctl.run("weather_mission", short)
    known = set(linked._results)
    attctl.run(
        "weather_mission",
        short
        | {
            "control.modes.spare.law": "quaternion_feedback",
            "sensors.star_tracker": None,
            "control.transitions": [],
            "events": [],
        },
    )
    assert set(linked._results) == known
