"""Nodes write and read serialised messages themselves."""

import subprocess
import sys

import pytest

from support import ROOT
from support.ros import TIMEOUT_S, needs_ros


@needs_ros
@pytest.mark.parametrize("check", ["every_topic", "malformed"])
def test_the_bytes_agree_with_rclpys(check):
    command = [sys.executable, "-P", ROOT / "test/support/wire_checks.py", check]
    result = subprocess.run(command, capture_output=True, text=True, timeout=TIMEOUT_S)
    assert result.returncode == 0, result.stderr
