import gc
import os
import signal

import pytest
from hypothesis import settings

from attctl.ros.deployment import has_rclpy

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ["ATTCTL_LOOP"] = "linked"  # it gives the fused one's numbers, as test_loops.py shows, and compiles less
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ["ROS_DOMAIN_ID"] = str(60 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]))

gc.set_threshold(100_000)  # as the command does

# A shell's background job ignores Ctrl-C, and so would the processes that tests send it to.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("ros") and not has_rclpy():
            item.add_marker(pytest.mark.skip(reason="rclpy is not installed"))
        if "shared" in item.fixturenames:  # the campaigns' scheduler
            item.add_marker(pytest.mark.cluster)


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ROS_LOG_DIR", str(tmp_path / "ros_log"))
