"""The fused loop, the linked loop and plain Python give the same bits."""

import ast
import inspect
import subprocess
import sys
import textwrap

import pytest
from numpy.testing import assert_equal

import attctl
from attctl.assembly.simulation import load_simulation
from attctl.backends import compiled, compiling, linked, loop
from support import ROOT

pytest.importorskip("numba")

THERE_AND_BACK = [{"at_s": 100, "do": "mode", "to": "gyroless"}, {"at_s": 200, "do": "mode", "to": "tracking"}]
SLIDING = ROOT / "examples/sliding_pitch"


@pytest.mark.parametrize(
    ("scenario", "keys", "plugins", "loops"),
    [
        ("mode_handover", {"events": THERE_AND_BACK}, [], "fused linked plain"),
        ("mode_handover", {"environment.body_torque_Nm": [1e6, 0, 0]}, [], "fused linked plain"),
        (SLIDING.with_suffix(".yaml"), {}, [SLIDING.with_suffix(".py")], "fused linked"),
        ("weather_mission", {"events": [{"at_s": 150, "do": "rate_gyro_stuck"}]}, [], "linked plain"),
    ],
    ids=["modes", "diverging", "a block of the user's", "mission"],
)
def test_the_loops_agree(monkeypatch, scenario, keys, plugins, loops):
    runs = []
    for name in loops.split():
        monkeypatch.setenv("ATTCTL_LOOP", name)
        monkeypatch.setattr(compiled, "_can_compile", lambda name=name: name != "plain")
        runs.append(attctl.run(scenario, keys | {"duration_s": 300, "requirements": []}, plugins=plugins))
    for other in runs[1:]:
        assert_equal(other.telemetry, runs[0].telemetry)
        assert other.summary["message"] == runs[0].summary["message"]


@pytest.mark.parametrize(
    "scenario", ["weather_mission", "geo_mission", "flexible", "gravity_boom", "nutation_observer"]
)
def test_no_block_squares_by_a_power_or_calls_hypot_as_python_rounds_those_its_own_way(scenario):
    functions, _ = compiling.reachable(type(task.block).step for task in load_simulation(scenario).graph.tasks)
    code = "\n".join(ast.unparse(ast.parse(textwrap.dedent(inspect.getsource(each)))) for each in functions)
    assert [line for line in code.splitlines() if " ** 2" in line or "math.hypot" in line] == []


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


def test_a_loop_is_fused_once_there_are_steps_enough_to_repay_it(monkeypatch):
    monkeypatch.delenv("ATTCTL_LOOP")
    monkeypatch.setattr(loop, "_fusions", {})
    monkeypatch.setattr(loop.compiling, "is_cached", lambda _: False)
    monkeypatch.setattr(compiled, "FUSED_STEPS", 30_000)

    def is_linked(planned_steps=0):
        graph = load_simulation("mode_handover", {"duration_s": 12_000}).graph
        return isinstance(compiled.Stepper(graph, 1, planned_steps)._loop, linked.LinkedLoop)

    assert [is_linked(), is_linked(), is_linked()] == [True, True, False]
    loop._fusions.clear()
    assert not is_linked(planned_steps=30_000)


def test_a_loop_with_the_mekf_takes_far_more_steps_to_repay(monkeypatch):
    asked = []
    monkeypatch.delenv("ATTCTL_LOOP")
    monkeypatch.setattr(compiled, "fused_loop", lambda _, __, least_steps: asked.append(least_steps))
    for planned_steps in (compiled.FUSED_STEPS, compiled.LARGE_FUSED_STEPS):
        compiled.Stepper(load_simulation("weather_mission").graph, 1, planned_steps)
    assert asked == [compiled.LARGE_FUSED_STEPS, 0]


def test_code_that_two_processes_compiled_stays_apart_in_a_third(monkeypatch, tmp_path):
    def printed(*names):
        return subprocess.check_output([sys.executable, "-P", ROOT / "test/support/same_names.py", *names], text=True)

    monkeypatch.setenv("ATTCTL_CACHE_DIR", str(tmp_path / "cache"))
    assert (printed("first"), printed("second")) == ("1.0\n", "2.0\n")
    assert len(list(tmp_path.glob("cache/*.bin"))) == 2
    assert printed("first", "second") == "1.0\n2.0\n"
