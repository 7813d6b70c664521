import os
import re
from collections import Counter

import pytest
from hypothesis import settings

from attctl.runners import compiled
from attctl.runners.deployment import has_rclpy
from attctl.runners.loop import loop_for
from attctl.runners.loop_source import loop_source

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
os.environ["ROS_DOMAIN_ID"] = str(60 + int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:]))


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


PLAIN_STEPS = 3000  # about as long as a fifth of a compile
_steps_asked = Counter()


@pytest.fixture(autouse=True)
def _compile_only_what_repays_it(request, monkeypatch):
    """A set of blocks runs as plain Python, with the same numbers, until it has been asked for many steps."""
    if request.node.get_closest_marker("ros") or re.search("compil|cache|plugin|extending", request.node.nodeid):
        return

    def thrifty(graph, arguments, can_compile):
        _steps_asked[loop_source(graph)] += graph.last_tick
        return loop_for(graph, arguments, can_compile and _steps_asked[loop_source(graph)] > PLAIN_STEPS)

    monkeypatch.setattr(compiled, "loop_for", thrifty)
