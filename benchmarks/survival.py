"""attctl survive, against its runs' own compute."""

import json
import tempfile
from pathlib import Path

from measure import ATTCTL, Row, process

import attctl


def survive(_):
    attctl.run("weather_mission", {"duration_s": 10})  # compiles
    with tempfile.TemporaryDirectory() as folder:
        command = [*ATTCTL, "survive", "weather_mission", "--how", "dead", "--workers"]
        wall_s = [process([*command, workers, "--out", f"{folder}/{workers}"]).wall_s for workers in "21"]
        compute_s = json.loads(Path(folder, "2", "summary.json").read_text())["timing"]["compute_s"]
        tables = {Path(folder, workers, "survival.csv").read_text() for workers in "21"}
    ratio = wall_s[0] / (compute_s / 2)
    measured = f"{ratio:.2f} times ({wall_s[0]:.0f} s, for {compute_s:.0f} s of compute)"
    yield Row("survive on two workers, whole process, over half its runs' compute", measured, "1.3 times", ratio <= 1.3)
    yield Row(
        "its table, on one worker and on two", "same" if len(tables) == 1 else "differs", "same", len(tables) == 1
    )
