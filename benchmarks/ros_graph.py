"""The ROS graph: its pace, and how it stands up to long and repeated runs."""

import contextlib
import json
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

import psutil
from measure import ATTCTL, Row, median_ratio, process, turns

from attctl.assembly.simulation import load_simulation

TICKS = 4000
TIMEOUT_S = 180


def _ring_ticks_per_s(receiver):
    names = [*load_simulation("gyroless_yaw").graph.nodes, "recorder"]
    command, pipes = (
        [sys.executable, Path(__file__).with_name("ring_node.py")],
        {"stdin": -1, "stdout": -1, "text": True},
    )
    nodes = [subprocess.Popen([*command, name, str(TICKS), receiver], **pipes) for name in names]
    try:
        for node in nodes:
            node.stdout.readline()
        for node in nodes:
            print(file=node.stdin, flush=True)
        paces = [node.stdout.readline() for node in nodes]
        if not all(paces):
            raise RuntimeError("the ring did not finish")
        return min(map(float, paces))
    finally:
        for node in nodes:
            node.kill()
            node.wait()


def _graph_ticks_per_s():
    with tempfile.TemporaryDirectory() as out:
        process([*ATTCTL, "up", "gyroless_yaw", "--set", f"duration_s={TICKS // 2}", "--no-report", "--out", out])
        return TICKS / json.loads(Path(out, "summary.json").read_text())["timing"]["run_s"]


def graph(_):
    ours, *rings = turns(_graph_ticks_per_s, *(partial(_ring_ticks_per_s, each) for each in ("callbacks", "mailbox")))
    for ring, how in zip(rings, ("with rclpy's executor", "that receives as our nodes do"), strict=True):
        ratio = median_ratio(ours, ring)
        measured = f"{ratio:.2f} ({median(ours):.0f} against {median(ring):.0f} ticks/s)"
        yield Row(f"the gyroless graph's pace, over an empty ring {how}", measured, "0.7", ratio >= 0.7)
    printed = process([sys.executable, str(Path(__file__).resolve().with_name("serialising.py"))]).output
    ours_s, theirs_s = zip(*json.loads(printed.splitlines()[-1]), strict=True)
    ratio = median_ratio(theirs_s, ours_s)
    measured = f"{ratio:.0f} times ({1e6 * median(ours_s):.0f} against {1e6 * median(theirs_s):.0f} µs)"
    yield Row("writing and reading a tick's messages ourselves, against rclpy", measured, "twice", ratio >= 2)


@contextlib.contextmanager
def _running(duration_s):
    """attctl up, its nodes, and a count of its rows, once it has begun to record."""
    with tempfile.TemporaryDirectory() as out:
        command = [*ATTCTL, "up", "gyroless_yaw", "--set", f"duration_s={duration_s}", "--no-report", "--out", out]
        up = subprocess.Popen(
            [*command, "--namespace", f"b{time.monotonic_ns()}"], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        path, deadline = Path(out, "telemetry.csv"), time.monotonic() + TIMEOUT_S
        try:
            while not (path.exists() and path.read_bytes().count(b"\n") > 1):
                if up.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError("the graph did not start")
                time.sleep(0.2)
            yield up, psutil.Process(up.pid).children(), lambda: path.read_bytes().count(b"\n")
        finally:
            up.kill()


def restarts(_):
    burners = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
    clean = 0
    try:
        for number in range(20):
            with _running(1e6) as (up, nodes, _):
                up.send_signal(signal.SIGTERM if number % 2 else signal.SIGINT)
                clean += up.wait(TIMEOUT_S) == 130 and not any(node.is_running() for node in nodes)
    finally:
        for burner in burners:
            burner.kill()
    yield Row("starts and stops with both cores busy", f"{clean} of 20 clean", "20", clean == 20)


def soak(_):
    with _running(1e6) as (up, nodes, rows):
        sizes_MB = []
        for ticks in (10_000, 100_000):
            while 4 * rows() < ticks and up.poll() is None:
                time.sleep(3)
            sizes_MB.append([node.memory_info().rss / 2**20 for node in nodes])
        up.send_signal(signal.SIGINT)
        up.wait(TIMEOUT_S)
    growth = max(late - early for early, late in zip(*sizes_MB, strict=True))
    yield Row("the most that a node grows from tick 10,000 to 100,000", f"{growth:.1f} MB", "under 5 MB", growth < 5)
