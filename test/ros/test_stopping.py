"""However a graph ends, no process is left and the telemetry is kept."""

import signal
import subprocess
import sys

import pytest

from support import cli, csv_in, summary_in
from support.ros import Up, needs_ros

pytestmark = needs_ros

ENDLESS = {"duration_s": 1e6}
NODES = {"plant", "earth_sensor", "reaction_wheels", "guidance", "yaw_estimator", "recorder"}
NODES |= {f"{axis}_controller" for axis in ("roll", "pitch", "yaw")}


def assert_kept(up, outcome):
    summary = summary_in(up.folder)
    assert (summary["outcome"], summary["complete"], summary["passed"]) == (outcome, False, False)
    assert summary["rows"] == len(csv_in(up.folder)) >= 5
    assert (up.folder / "report.html").exists()
    assert up.survivors() == []
    assert "Traceback" not in up.log


def test_ctrl_c():
    with Up("gyroless_yaw", ENDLESS) as up:
        up.await_rows(5)
        assert set(up.nodes) == NODES
        up.process.send_signal(signal.SIGINT)
        assert up.finish() == 130
        assert_kept(up, "interrupted")


@pytest.mark.parametrize(("option", "value"), [("--speed", "0"), ("--speed", "fast"), ("--namespace", "my graph")])
def test_a_bad_option_starts_nothing(option, value, tmp_path):
    result = cli("up", "gyroless_yaw", option, value)
    assert result.code == 2
    assert repr(value) in result.err
    assert not (tmp_path / "runs").exists()


def test_a_teardown_that_hangs_with_pythons_lock_held_still_exits_with_its_status():
    script = (
        "import ctypes; from attctl.nodes.exit_timer import exit_within as e; e(0.2, 7); ctypes.PyDLL(None).pause()"
    )
    assert subprocess.run([sys.executable, "-c", script], timeout=60).returncode == 7
