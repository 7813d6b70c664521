"""The README's attctl survive, from a cold cache, against the last release's at one moment."""

import json
import tempfile
from pathlib import Path

from measure import ATTCTL, LAST_RELEASE, Row, process, release

COMMAND = [*ATTCTL, "survive", "weather_mission", "--how", "dead", "--workers", "2", "--out"]


def survive(_):
    with tempfile.TemporaryDirectory() as folder, release(LAST_RELEASE) as old:

        def wall_s(name, cache, **environment):
            return process([*COMMAND, f"{folder}/{name}"], ATTCTL_CACHE_DIR=f"{folder}/{cache}", **environment).wall_s

        cold_s, old_s, warm_s = wall_s("cold", "ours"), wall_s("old", "theirs", **old), wall_s("warm", "ours")
        compute_s = json.loads(Path(folder, "warm", "summary.json").read_text())["timing"]["compute_s"]
        tables = {Path(folder, name, "survival.csv").read_text() for name in ("cold", "warm")}
    measured = f"{cold_s / old_s:.2f} times ({cold_s:.0f} against {old_s:.0f} s)"
    yield Row(f"the README's survive, from a cold cache, over {LAST_RELEASE}'s", measured, "1", cold_s <= old_s)
    ratio = warm_s / (compute_s / 2)
    measured = f"{ratio:.2f} times ({warm_s:.0f} s, for {compute_s:.0f} s of compute)"
    yield Row("the same from a warm one, over half its runs' compute", measured, "1.3 times", ratio <= 1.3)
    yield Row("its two tables", "same" if len(tables) == 1 else "differ", "same", len(tables) == 1)
