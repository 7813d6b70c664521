"""The attitude as a CCSDS Attitude Ephemeris Message, version 1.0 (CCSDS 504.0-B-1), in keyword form."""

import re
import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from attctl.assembly.setup import Setup
from attctl.storage.telemetry_file import column_names, read_telemetry

NAME = "attitude.aem"

# Our quaternion takes body vectors to inertial ones. Its numbers are those of the standard's turn of frame A into B.
_HEAD = """\
CCSDS_AEM_VERS = 1.0
CREATION_DATE = {now:%Y-%m-%dT%H:%M:%S}
ORIGINATOR = attitude_control

META_START
OBJECT_NAME = {name}
OBJECT_ID = {designator}
CENTER_NAME = EARTH
REF_FRAME_A = TEME
REF_FRAME_B = SC_BODY_1
ATTITUDE_DIR = A2B
TIME_SYSTEM = UTC
START_TIME = {first}
STOP_TIME = {last}
ATTITUDE_TYPE = QUATERNION
QUATERNION_TYPE = LAST
META_STOP

DATA_START
"""


def _designator(tle: list[str] | None) -> str:
    if not (tle and (match := re.fullmatch(r"(\d\d)(\d{3}[A-Z]{1,3}) *", tle[-2].strip()[9:17]))):
        return "UNKNOWN"
    return f"{19 if int(match[1]) >= 57 else 20}{match[1]}-{match[2]}"


def write_aem(folder: Path, table: str, pattern: str, setup: Setup) -> None:
    """From the quaternion's columns of a CSV file in the folder. A row that repeats a time is left out."""
    names = column_names(folder / table)
    at, parts = (
        names.index("unix_time_s" if "unix_time_s" in names else "time_s"),
        [names.index(pattern.format(p)) for p in "xyzw"],
    )
    zero_us = 0 if "unix_time_s" in names else round(setup.orbit.epoch.timestamp() * 1e6)
    first, last, latest_us = "", "", np.iinfo(np.int64).min
    with tempfile.TemporaryFile("w+", dir=folder) as data:
        for rows in read_telemetry(folder / table):
            times_us = zero_us + np.rint(rows[:, at] * 1e6).astype(np.int64)
            later = times_us > np.maximum.accumulate(np.append(latest_us, times_us))[:-1]
            stamps, latest_us = (
                np.datetime_as_string(times_us[later].astype("datetime64[us]")),
                max(latest_us, times_us.max()),
            )
            data.writelines(
                f"{stamp} {x:.12f} {y:.12f} {z:.12f} {w:.12f}\n"
                for stamp, (x, y, z, w) in zip(stamps, rows[later][:, parts].tolist(), strict=True)
            )
            first, last = (first or stamps[0], stamps[-1]) if len(stamps) else (first, last)
        if not first:
            return
        name = re.sub(r"[^A-Za-z0-9_.+-]+", " ", setup.scenario.name).strip() or "UNKNOWN"
        with (folder / NAME).open("w", encoding="ascii", newline="") as file:
            file.write(
                _HEAD.format(
                    now=datetime.now(UTC),
                    name=name,
                    designator=_designator(setup.scenario.orbit.tle),
                    first=first,
                    last=last,
                )
            )
            data.seek(0)
            shutil.copyfileobj(data, file)
            file.write("DATA_STOP\n")
