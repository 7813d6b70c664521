"""Runs the *_launch_test.py files under launch_testing's own runner."""

import subprocess
import sys

import pytest

from support import ROOT
from support.ros import TIMEOUT_S, needs_launch, needs_ros

pytestmark = [needs_ros, needs_launch]


def assert_passes(file, argument):
    script = "import sys; from launch_testing.launch_test import main; sys.exit(main())"
    command = [sys.executable, "-c", script, ROOT / "test/launch" / file, argument]
    result = subprocess.run(command, capture_output=True, text=True, timeout=2 * TIMEOUT_S)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "Ran 1 test" in result.stderr
    assert "Ran 2 tests" in result.stderr


@pytest.mark.parametrize("name", sorted(path.name.split(".")[0] for path in ROOT.glob("launch/*.launch.py")))
def test_launch_file(name):
    assert_passes("graph_launch_test.py", f"name:={name}")


@pytest.mark.parametrize("case", ["mode", "fault", "flight_only"])
def test_operating(case):
    assert_passes("operating_launch_test.py", f"case:={case}")
