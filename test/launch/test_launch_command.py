"""The ros2 launch command itself: its exit status and what it prints, however the graph ends."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import uuid
from pathlib import Path

import pytest

from support import ROOT, summary_in
from support.ros import TIMEOUT_S, needs_launch, needs_ros, wait_until

pytestmark = [needs_ros, needs_launch, pytest.mark.skipif(not shutil.which("ros2"), reason="ros2 is not installed")]


def log():
    return Path("launch.log").read_text()


@contextlib.contextmanager
def launched(*arguments):
    command = ["ros2", "launch", ROOT / "launch/gyroless_yaw.launch.py", "out:=out", *arguments]
    # ros2 may run another Python than this one, which it then finds as the active venv.
    environment = os.environ | {"VIRTUAL_ENV": sys.prefix, "PYTHONUNBUFFERED": "1"}
    environment["PYTHONPATH"] = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
    terminal, its_end = os.openpty()  # with no terminal, launch passes Ctrl-C on by itself
    with Path("launch.log").open("w") as file:
        process = subprocess.Popen(
            [*command, f"namespace:=t{uuid.uuid4().hex[:8]}"],
            env=environment,
            stdin=its_end,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
        os.close(terminal)
        os.close(its_end)


def pid_of(name):
    return int(wait_until(lambda: re.search(rf"\[{name}-\d+\]: process started with pid \[(\d+)", log()), name)[1])


def test_a_killed_node_fails_the_launch():
    with launched("set:=duration_s=1e6") as process:
        wait_until(Path("out/telemetry.csv").exists, "the recorder")
        os.kill(pid_of("yaw_estimator"), signal.SIGKILL)
        assert process.wait(TIMEOUT_S) == 1
    assert "yaw_estimator was killed by SIGKILL" in log()
    assert summary_in("out")["outcome"] == "node_failed"


def test_ctrl_c_while_the_nodes_start_prints_no_error():
    with launched() as process:
        maps = Path(f"/proc/{pid_of('monitor')}/maps")
        wait_until(lambda: "rclpy" in maps.read_text(), "the last node to begin its imports")
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(TIMEOUT_S) == 0
    assert not re.search("ERROR|Traceback", log()), log()
    assert summary_in("out")["outcome"] == "interrupted"


def test_a_bad_argument_is_named_and_starts_nothing():
    with launched("speed:=fast") as process:
        assert process.wait(TIMEOUT_S) == 1
    assert "speed: must be max" in log()
    assert not Path("out").exists()
