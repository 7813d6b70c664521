"""Graphs in processes of their own. The tests themselves never import rclpy, which would restart Python."""

import contextlib
import importlib.machinery
import signal
import subprocess
import sys
import time
import uuid
from pathlib import Path

import psutil
import pytest

from support import cli, sets

TIMEOUT_S = 150

needs_ros = pytest.mark.ros
_ABSENT = [name for name in ("launch_ros", "launch_testing") if not importlib.machinery.PathFinder.find_spec(name)]
needs_launch = pytest.mark.skipif(bool(_ABSENT), reason=f"{' and '.join(_ABSENT)} come only with a ROS 2 installation")


def wait_until(condition, what):
    deadline = time.monotonic() + TIMEOUT_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@contextlib.contextmanager
def background(*arguments, log="node.log"):
    """Python with these arguments."""
    with Path(log).open("w") as file, subprocess.Popen([sys.executable, *arguments], stderr=file) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(5)
            process.kill()


class Up:
    """``attctl up`` in the background, under a namespace of its own."""

    def __init__(self, scenario, overrides, *options, out="up", namespace=None):
        self.namespace, self.folder, self._log = namespace or f"t{uuid.uuid4().hex[:8]}", Path(out), Path(f"{out}.log")
        command = ["up", scenario, *sets(overrides), "--out", out, "--namespace", self.namespace, *options]
        with self._log.open("w") as log:
            self.process = subprocess.Popen([sys.executable, "-m", "attctl", *command], stdout=log, stderr=log)
        self.nodes = {}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        for node in self.nodes.values():
            with contextlib.suppress(psutil.NoSuchProcess):
                node.kill()

    @property
    def log(self):
        return self._log.read_text()

    @property
    def rows(self):
        path = self.folder / "telemetry.csv"
        return path.read_bytes().count(b"\n") - 1 if path.exists() else 0

    def await_rows(self, count):
        wait_until(lambda: self.rows >= count or self.process.poll() is not None, f"{count} rows")
        assert self.process.poll() is None, self.log
        for child in filter(is_alive, psutil.Process(self.process.pid).children()):
            words = child.cmdline()
            self.nodes[words[words.index("attctl.ros.nodes") + 1]] = child

    def finish(self):
        try:
            return self.process.wait(TIMEOUT_S)
        except subprocess.TimeoutExpired:
            pytest.fail(f"the graph did not end, after {self.rows} rows:\n{self.log}")

    def survivors(self):
        return [name for name, node in self.nodes.items() if is_alive(node)]


def assert_replays(folder, *options):
    """The folder's scenario gives the same telemetry on the compiled path, byte for byte."""
    replay = Path(f"{folder}-replay")
    result = cli("run", Path(folder, "scenario.yaml"), "--out", replay, "--no-report", *options)
    assert result.code in (0, 1), result.err
    assert Path(folder, "telemetry.csv").read_bytes() == (replay / "telemetry.csv").read_bytes()
