"""Finds the Python that has our libraries, and asks it for a launch's plan. This imports none of them."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import Any

from attctl.errors import InputError


def _builder(prefix: Path) -> str:
    """The Python that ran colcon, which the installed scripts name: a long path on their second line."""
    script = prefix / "lib" / "attitude_control" / "attctl"
    text = script.read_text(encoding="utf-8", errors="replace") if script.is_file() else ""
    found = re.match(r"#!/bin/sh\n'''exec' \"?(.+?)\"? \"\$0\"|#!\"?(.+?)\"?$", text, re.MULTILINE)
    return found[1] or found[2] if found else ""


def pythons(prefix: Path | None) -> list[str]:
    """Where the libraries may be, the likeliest first. ``prefix`` is where colcon installed this package."""
    active = os.environ.get("VIRTUAL_ENV")
    paths = [_builder(prefix) if prefix else "", f"{active}/bin/python" if active else "", sys.executable]
    return [path for path in dict.fromkeys(paths) if os.path.isfile(path)]


def ask(candidates: list[str], question: str, given: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The first Python that can answer, and what ``launch_plan`` says there."""
    failures = []
    for python in candidates:
        done = subprocess.run(
            [python, "-P", "-m", "attctl.ros.launch_plan", question],
            input=json.dumps(given),
            capture_output=True,
            text=True,
            start_new_session=question == "ending",  # a second Ctrl-C must not spoil the folder
        )
        last_words = done.stderr.strip().rpartition("\n")[2]
        if done.returncode == -signal.SIGINT or last_words == "KeyboardInterrupt":
            raise KeyboardInterrupt
        if done.returncode == 0:
            printed, _, line = done.stdout.rstrip().rpartition("\n")
            print(printed + done.stderr, end="", file=sys.stderr)
            if "refusal" in (answer := json.loads(line)):
                raise InputError(answer["refusal"])
            return python, answer
        if not re.search("ModuleNotFoundError|ImportError", last_words):
            raise RuntimeError(f"{python} failed:\n{done.stderr}")
        failures.append(f"{python}: {last_words}")
    raise InputError(
        f"no Python here has attitude_control's libraries ({'; '.join(failures)}). "
        "Activate the venv that has them, or build with it: python -m colcon build"
    )
