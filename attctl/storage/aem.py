"""The attitude as a CCSDS Attitude Ephemeris Message, version 1.0 (CCSDS 504.0-B-1), in keyword form."""

import re
import shutil
import tempfile
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from attctl.assembly.setup import Setup
from attctl.errors import InputError
from attctl.storage.telemetry_file import column_names, read_telemetry
from attitude_control.astro.earth import DAY_S, J2000
from attitude_control.astro.j2000 import teme_to_j2000
from attitude_control.framework.parts import xyz
from attitude_control.maths.rotations import Quat, multiply, quat
from attitude_control.maths.vectors import Array

NAME = "attitude.aem"
FRAMES = ("TEME", "EME2000")
KNOWN_DEG = 20.0  # the largest sigma about any axis

# Our quaternion takes body vectors to inertial ones. Its numbers are those of the standard's rotation from A to B.
_HEAD = """\
CCSDS_AEM_VERS = 1.0
CREATION_DATE = {now:%Y-%m-%dT%H:%M:%S}
ORIGINATOR = attitude_control

META_START
OBJECT_NAME = {name}
OBJECT_ID = {designator}
CENTER_NAME = EARTH
REF_FRAME_A = {frame}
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


def frame_of(aem: bool, aem_frame: str | None) -> str | None:
    """The AEM's frame, or None if no AEM is wanted. Naming a frame asks for one."""
    if aem_frame is None:
        return FRAMES[0] if aem else None
    if (frame := str(aem_frame).upper().replace("J2000", "EME2000")) not in FRAMES:
        raise InputError(f"--aem-frame must be {' or '.join(FRAMES)}, not {aem_frame!r}")
    return frame


def _in_j2000(attitudes: Array, unix_us: Array) -> list[Quat]:
    days = (unix_us / 1e6 - J2000.timestamp()) / DAY_S
    return [multiply(teme_to_j2000(day), quat(q)) for day, q in zip(days.tolist(), attitudes.tolist(), strict=True)]


def _is_known(rows: Array, names: list[str]) -> Any:
    """Before its first fix, the MEKF gives an arbitrary attitude, with a very large sigma."""
    sigmas = [names.index(name) for name in xyz("attitude_sigma_{}_deg") if name in names]
    return (rows[:, sigmas] < KNOWN_DEG).all(axis=1)


def write_aem(folder: Path, table: str, pattern: str, setup: Setup, frame: str) -> bool:
    """From the quaternion's columns of a CSV file in the folder, and whether it had any to write.

    A row that repeats a time is left out, and so is an estimate that is not known.
    """
    names = column_names(folder / table)
    at, parts = (
        names.index("unix_time_s" if "unix_time_s" in names else "time_s"),
        [names.index(pattern.format(p)) for p in "xyzw"],
    )
    zero_us = 0 if "unix_time_s" in names else round(setup.orbit.epoch.timestamp() * 1e6)
    first, last, latest_us = "", "", np.iinfo(np.int64).min
    with tempfile.TemporaryFile("w+", encoding="ascii", newline="", dir=folder) as data:
        for rows in read_telemetry(folder / table):
            rows = rows[_is_known(rows, names)] if "estimate" in pattern else rows
            if not len(rows):
                continue
            times_us = zero_us + np.rint(rows[:, at] * 1e6).astype(np.int64)
            later = times_us > np.maximum.accumulate(np.append(latest_us, times_us))[:-1]
            stamps, latest_us = (
                np.datetime_as_string(times_us[later].astype("datetime64[us]")),
                max(latest_us, times_us.max()),
            )
            attitudes = rows[later][:, parts]
            written = attitudes.tolist() if frame == "TEME" else _in_j2000(attitudes, times_us[later])
            data.writelines(
                f"{stamp} {x:.12f} {y:.12f} {z:.12f} {w:.12f}\n"
                for stamp, (x, y, z, w) in zip(stamps, written, strict=True)
            )
            first, last = (first or stamps[0], stamps[-1]) if len(stamps) else (first, last)
        if not first:
            return False
        name = re.sub(r"[^A-Za-z0-9_.+-]+", " ", setup.scenario.name).strip() or "UNKNOWN"
        with (folder / NAME).open("w", encoding="ascii", newline="") as file:
            file.write(
                _HEAD.format(
                    now=datetime.now(UTC),
                    name=name,
                    frame=frame,
                    designator=_designator(setup.scenario.orbit.tle),
                    first=first,
                    last=last,
                )
            )
            data.seek(0)
            shutil.copyfileobj(data, file)
            file.write("DATA_STOP\n")
    return True
