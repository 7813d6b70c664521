"""The sensors' topics in a ROS 2 bag, a table each."""

import array
import operator
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from attctl.errors import InputError
from attctl.telemetry.channels import Channel
from attctl.telemetry.tables import Table
from attctl.telemetry.times import Timing
from attitude_control.framework.messages import in_order_of
from attitude_control.framework.topics import FIELD_TYPE, IMU_TYPE, JOINTS_TYPE, VECTOR_TYPE, WHEEL_JOINTS

_DATED_S = 7.9e8  # later stamps are from a wall clock


def _parts(field: str, parts: str) -> Callable[[Any], Any]:
    return operator.attrgetter(*(f"{field}.{part}" for part in parts))


def _speeds(message: Any) -> Any:
    return in_order_of([WHEEL_JOINTS.format(n + 1) for n in range(len(message.velocity))], message, message.velocity)


def _magnetic_torque(message: Any) -> list[float]:
    return [value for name, value in zip(message.name, message.position, strict=False) if "torque" in name]


_TOPICS: dict[str, tuple[str, str, Callable[[Any], Any]]] = {
    "earth": ("earth_sensor/attitude", VECTOR_TYPE, _parts("vector", "xy")),
    "attitude": ("attitude_sensor/attitude", VECTOR_TYPE, _parts("vector", "xyz")),
    "rate_gyro": ("rate_gyro/imu", IMU_TYPE, _parts("angular_velocity", "xyz")),
    "magnetometer": ("magnetometer/field", FIELD_TYPE, _parts("magnetic_field", "xyz")),
    "sun": ("sun_sensor/direction", VECTOR_TYPE, _parts("vector", "xyz")),
    "star_tracker": ("star_tracker/attitude", "geometry_msgs/msg/QuaternionStamped", _parts("quaternion", "xyzw")),
    "tachometers": ("wheels/tachometers", JOINTS_TYPE, _speeds),
    "torque": ("magnetic_torquers/coils", JOINTS_TYPE, _magnetic_torque),
}


def is_bag(path: Path) -> bool:
    return path.suffix in (".mcap", ".db3") or (path / "metadata.yaml").is_file()


def _table(reader: Any, path: Path, signal: str, keys: Sequence[str]) -> Iterator[Table]:
    topic, kind, values_of = _TOPICS[signal]
    found = [c for c in reader.connections if f"/{c.topic}".endswith(f"/{topic}") and c.msgtype == kind]
    if len(names := sorted({connection.topic for connection in found})) > 1:
        raise InputError(f"{path} holds more than one craft: {', '.join(names)}")
    numbers = array.array("d")
    for count, (connection, _, raw) in enumerate(reader.messages(found) if found else (), 1):
        message = reader.deserialize(raw, connection.msgtype)
        if len(values := values_of(message)) != len(keys):
            raise InputError(f"{path}: message {count} of {topic} has {len(values)} values, not {len(keys)}")
        numbers.extend([message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec, *values])
    if numbers:
        times_s, *columns = np.frombuffer(numbers).reshape(-1, 1 + len(keys)).T.copy()
        timing, rows = Timing(times_s, bool(times_s[0] > _DATED_S)), np.arange(1, len(times_s) + 1)
        yield Table(
            f"{path}, {topic}", rows, timing, dict(zip(keys, columns, strict=True)), dict.fromkeys(keys, 1.0), []
        )


def bag_tables(path: Path, channels: Sequence[Channel]) -> list[Table]:
    from rosbags.highlevel import AnyReader
    from rosbags.typesys import Stores, get_typestore

    keys = {signal: [channel.key for channel in channels if channel.signal == signal] for signal in _TOPICS}
    try:
        with AnyReader([path], default_typestore=get_typestore(Stores.ROS2_JAZZY)) as reader:
            tables = [
                table for signal in _TOPICS if keys[signal] for table in _table(reader, path, signal, keys[signal])
            ]
    except InputError:
        raise
    except Exception as error:  # each of the library's layers has its own errors for a damaged file
        raise InputError(f"{path} cannot be read as a ROS 2 bag: {error}") from None
    if not tables:
        raise InputError(f"{path} has no messages on {', '.join(_TOPICS[s][0] for s in _TOPICS if keys[s])}")
    return tables
