"""Watching, commanding, and swapping in a node, with real processes."""

import contextlib
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import attctl
from attctl.assembly.simulation import load_simulation
from support import ROOT, cli, csv_in, summary_in
from support.ros import TIMEOUT_S, Up, assert_replays, background, needs_ros, wait_until

pytestmark = needs_ros


def operate(script, up):
    command = [sys.executable, "-P", ROOT / "test/support/operator.py", script, up.namespace]
    result = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_S)
    assert result.returncode == 0, result.stderr + up.log


def example(namespace):
    path = ROOT / "examples/pitch_controller.py"
    return background(path, "--ros-args", "-r", f"__ns:=/{namespace}", log=f"{namespace}.log")


@contextlib.contextmanager
def recording_raw(namespace, *topics):
    with background("-P", ROOT / "test/support/raw_recorder.py", namespace, "raw", *topics) as process:
        wait_until(lambda: "listening" in Path("node.log").read_text() or process.poll() is not None, "the recorder")
        yield
        process.send_signal(signal.SIGINT)
        assert process.wait(TIMEOUT_S) == 0, Path("node.log").read_text()


def test_a_mode_is_commanded_and_published_by_name():
    with Up("mode_handover", {"events": [], "control.transitions": []}, "--speed", "40") as up:
        up.await_rows(1)
        operate("change_mode", up)
        up.process.send_signal(signal.SIGINT)
        assert up.finish() == 130
    assert "Did you mean gyroless?" in up.log
    assert [stay["name"] for stay in summary_in(up.folder)["modes"]] == ["tracking", "gyroless"] * 2
    assert up.log.count("do mode, to") == 3
    assert_replays(up.folder, "--set", f"duration_s={summary_in(up.folder)['end_s']}")


def test_an_interactive_run_replays_to_the_same_telemetry():
    # A scheduled change that ends after the live one must not undo it.
    scheduled = {
        "at_s": 1,
        "until_s": 250,
        "do": "set_parameter",
        "node": "roll_controller",
        "name": "pid.kp_Nmprad",
        "value": 30,
    }
    with Up("gyro_failure", {"events": [scheduled], "duration_s": 20_000}, "--speed", "20") as up:
        up.await_rows(1)
        operate("interact", up)
        up.process.send_signal(signal.SIGINT)
        assert up.finish() == 130
    done = [event.model_extra.get("name", event.do) for event in load_simulation(up.folder).scenario.events[1:]]
    expected = [
        "pid.kp_Nmprad",
        "command",
        "restart_estimator",
        "source.use_estimator",
        "sensor.dropout",
        "sensor.dropout",
    ]
    assert done == [*expected, "sensor.stuck", "sensor.stuck", "drives.weakened", "sensor.dead", "drives.failed"]
    for complaint in (
        "command/attitude: its angles",
        "its stamp is 0 s",
        "a value is not finite",
        "velocity has 1 values, not 3",
    ):
        assert complaint in up.log
    assert_replays(up.folder, "--set", f"duration_s={summary_in(up.folder)['end_s']}")


def test_a_plain_node_may_start_before_or_after_the_graph_and_a_raw_recording_of_it_is_read():
    overrides = {"duration_s": 200, "initial.attitude_deg": [0, 0.1, 0], "requirements": []}
    options = ("--without", "pitch_controller", "--without", "monitor", "--no-report")
    with (
        example("early") as first,
        Up("gyroless_yaw", overrides, *options, out="a", namespace="early") as early,
        Up("gyroless_yaw", overrides, *options, out="b") as late,
    ):
        wait_until(
            lambda: "waiting for a publisher on control/pitch_torque" in late.log, "the graph to say what it needs"
        )
        with recording_raw(late.namespace, "earth_sensor/attitude", "wheels/tachometers"), example(late.namespace):
            assert (early.finish(), late.finish()) == (0, 0), early.log + late.log
    assert Path("a/telemetry.csv").read_bytes() == Path("b/telemetry.csv").read_bytes()
    rows = csv_in("a")
    assert np.isclose(rows["control_torque_y_Nm"][0], -97.0 * np.radians(rows["pitch_measured_deg"][0]))
    assert abs(rows["pitch_deg"][-1]) < 0.01
    assert (first.returncode, Path("early.log").read_text()) == (0, "")  # after Ctrl-C

    result = cli("estimate", "b/scenario.yaml", "raw", "--out", "found")
    assert result.code == 0, result.err
    found = csv_in("found", "estimate.csv")
    assert rows["yaw_estimate_deg"][-1] != 0
    np.testing.assert_allclose(found["yaw_estimate_deg"][::4], rows["yaw_estimate_deg"], atol=1e-12)


def test_free_running_uses_the_latest_command_and_times_it_out():
    options = ("--without", "pitch_controller", "--free-run", "--speed", "20", "--no-report")
    with Up("gyroless_yaw", {"duration_s": 100, "requirements": []}, *options) as up:
        operate("push_then_fall_silent", up)
        assert up.finish() == 0, up.log
    rows = csv_in(up.folder)
    assert set(rows["wheel_2_torque_Nm"]) == {-0.001, 0}
    assert not rows["wheel_2_torque_Nm"][-10:].any()
    assert "is stale" in up.log


@pytest.mark.parametrize(("arguments", "code"), [([], 2), (["--help"], 0), (["--ros-args"], 2)])
def test_a_node_with_no_name_gives_its_usage_and_the_names(arguments, code):
    result = subprocess.run([sys.executable, "-m", "attctl.ros.nodes", *arguments], capture_output=True, text=True)
    assert result.returncode == code and "Traceback" not in result.stderr
    assert all(word in result.stdout + result.stderr for word in ("Usage: attctl_node NAME", "roll_controller"))


def test_a_parameter_file_is_flown_and_written_into_the_scenario():
    Path("gains.yaml").write_text(
        "/sat1/roll_controller:\n  ros__parameters:\n    pid: {kp_Nmprad: 30}\n    scenario: old.yaml\n"
        "/**:\n  ros__parameters: {silence_timeout_s: 40}\n"
    )
    keys = {"duration_s": 30, "record_period_s": 1, "initial.attitude_deg": [1, 0, 0], "requirements": []}
    with Up("gyroless_yaw", keys, "--params-file", "gains.yaml") as up:
        assert up.finish() == 0, up.log
    assert_replays(up.folder)
    assert csv_in(up.folder)["roll_deg"][-1] != attctl.run("gyroless_yaw", keys)["roll_deg"][-1]
    Path("gains.yaml").write_text("roll_controller:\n  ros__parameters: {pid.kp_Nmrad: 30}\n")
    assert "Did you mean pid.kp_Nmprad" in cli("up", "gyroless_yaw", "--params-file", "gains.yaml").err
