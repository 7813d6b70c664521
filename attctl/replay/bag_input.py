"""Reads the estimator's inputs from a ROS 2 bag."""

import array
from pathlib import Path
from typing import Any

import numpy as np

from attctl.errors import InputError
from attctl.replay.channels import Recorded
from attitude_control.core.topics import JOINTS_TYPE, VECTOR_TYPE

_TOPICS = {
    "earth_sensor/attitude": VECTOR_TYPE,
    "wheels/tachometers": JOINTS_TYPE,
    "magnetic_torquers/coils": JOINTS_TYPE,
}


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in (".mcap", ".db3")


def _streams(path: Path, keys: dict[str, list[str]]) -> dict[str, Any]:
    """For each topic that the bag has, rows of a stamp and its values."""
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    streams = {}
    with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
        for topic, kind in _TOPICS.items():
            found = [c for c in reader.connections if f"/{c.topic}".endswith(f"/{topic}") and c.msgtype == kind]
            if len(names := sorted({connection.topic for connection in found})) > 1:
                raise InputError(f"{path} holds more than one craft: {', '.join(names)}")
            numbers = array.array("d")
            for count, (connection, _, raw) in enumerate(reader.messages(found) if found else (), 1):
                message: Any = reader.deserialize(raw, connection.msgtype)
                values = (
                    [message.vector.x]
                    if kind == VECTOR_TYPE
                    else message.velocity
                    if "wheels" in topic
                    else message.position
                )
                if len(values) != len(keys[topic]):
                    raise InputError(
                        f"{path}: message {count} of {topic} has {len(values)} values, not {len(keys[topic])}"
                    )
                numbers.extend([message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec, *values])
            if numbers:
                streams[topic] = np.frombuffer(numbers).reshape(-1, 1 + len(keys[topic]))
    return streams


def read_bag(path: Path, wheels: int) -> Recorded:
    """From a bag's folder or file, or from a run's folder that has one."""
    names = (["roll"], [f"wheel_{n + 1}" for n in range(wheels)], [f"torque_{axis}" for axis in "xyz"])
    keys = dict(zip(_TOPICS, names, strict=True))
    try:
        streams = _streams(path / "bag" if (path / "bag").is_dir() else path, keys)
    except InputError:
        raise
    except Exception as error:  # each of the library's layers has its own errors for a damaged file
        raise InputError(f"{path} cannot be read as a ROS 2 bag: {error}") from None
    for topic in list(_TOPICS)[:2]:
        if topic not in streams:
            raise InputError(f"{path} has no {_TOPICS[topic]} messages on {topic}")
    times_s, values = np.unique(np.concatenate([rows[:, 0] for rows in streams.values()])), {}
    for topic, rows in streams.items():
        if (backwards := np.flatnonzero(np.diff(rows[:, 0]) < 0.0)).size:
            raise InputError(f"{path}: time runs backwards at message {backwards[0] + 2} of {topic}")
        for column, key in enumerate(keys[topic], 1):
            values[key] = np.full(len(times_s), np.nan)
            values[key][np.searchsorted(times_s, rows[:, 0])] = np.where(
                np.isinf(rows[:, column]), np.nan, rows[:, column]
            )
    return Recorded(times_s, values)
