"""attctl estimate on a long file."""

import re
import tempfile
from pathlib import Path

import numpy as np
from measure import ATTCTL, Row, process

import attctl

COLUMNS = ["time_s", "roll_measured_deg", "pitch_measured_deg", *(f"wheel_{n}_speed_radps" for n in (1, 2, 3))]


def estimate(_):
    flown = attctl.run("gyroless_yaw", {"duration_s": 500_000, "record_period_s": 0.5})
    table, runs, sizes_MB = np.column_stack([flown[name] for name in COLUMNS]), [], []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100, 100_000, 1_000_000):  # the first compiles
            path = Path(folder, f"{rows}.csv")
            np.savetxt(path, table[:rows], "%.6f", ",", header=",".join(COLUMNS), comments="")
            runs.append(process([*ATTCTL, "estimate", "gyroless_yaw", str(path)]))
            sizes_MB.append(path.stat().st_size / 2**20)
    yield Row("estimate on a million rows", f"{runs[2].wall_s:.1f} s", "under 15 s", runs[2].wall_s < 15)
    yield _memory("yaw estimator", runs[2])
    growth, file_growth = runs[2].peak_MB / runs[1].peak_MB, sizes_MB[2] / sizes_MB[1]
    measured = (
        f"{runs[1].peak_MB:.0f} and {runs[2].peak_MB:.0f} MB, for files of {sizes_MB[1]:.0f} and {sizes_MB[2]:.0f} MB"
    )
    yield Row(
        "its memory at 100,000 rows and a million", measured, "grows no faster than the file", growth <= file_growth
    )
    yield from _filter()


def _memory(what, run):
    return Row(f"its peak memory, with the {what}", f"{run.peak_MB:.0f} MB", "under 500 MB", run.peak_MB < 500)


def _filter():
    """A million rows of a star tracker, a gyro and four wheels."""
    steady = {"duration_s": 500_000, "record_period_s": 0.5, "events": [], "sensors.star_tracker.delay_s": None}
    flown = attctl.run("weather_mission", steady)
    names = [
        name
        for name in flown.telemetry
        if re.fullmatch(r"time_s|star_tracker_q_.|(rate_gyro|tachometer)_._radps", name)
    ]
    table = np.column_stack([flown[name] for name in names])
    with tempfile.TemporaryDirectory() as folder:
        for rows in (100, 1_000_000):
            np.savetxt(
                path := Path(folder, f"{rows}.csv"), table[:rows], "%.9f", ",", header=",".join(names), comments=""
            )
            run = process(
                [*ATTCTL, "estimate", "weather_mission", str(path), "--set", "sensors.star_tracker.delay_s=null"]
            )
    yield Row("estimate on a million rows, with the filter", f"{run.wall_s:.1f} s", "under 40 s", run.wall_s < 40)
    yield _memory("filter", run)
