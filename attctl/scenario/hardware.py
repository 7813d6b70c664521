"""The keys under ``sensors`` and ``actuators``."""

import re
import reprlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pydantic import SerializeAsAny, create_model

from attctl.scenario.validate import validated
from attitude_control.actuators import actuator_kinds
from attitude_control.config.fields import Fitted, Section, Sensor
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.sensors import sensor_kinds

MAX_SENSORS = 16
_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
_LONGEST_NAME = 32

Sensors = dict[str, SerializeAsAny[Sensor]]

if TYPE_CHECKING:
    Actuators = Section
else:
    Actuators = create_model(
        "Actuators",
        __base__=Section,
        **{key: (Fitted[kind.Keys] | None, None) for key, kind in actuator_kinds().items()},
    )


def kind_of(name: str, keys: Sensor) -> str:
    return keys.type or name


def in_order_of_kind(sensors: Mapping[str, Sensor]) -> Sensors:
    """Within a kind they stay as they are listed, which is the order in which they are used."""
    return dict(sorted(sensors.items(), key=lambda item: kind_of(*item)))


def _unit_keys(name: str, given: Any) -> Sensor:
    key, kinds = f"sensors.{name}", sensor_kinds()
    if not isinstance(given, dict):
        raise KeyProblem(key, f"must be a map of keys, not {reprlib.repr(given)}")
    if (kind := given.get("type")) is None and name not in kinds:
        raise KeyProblem(key, f"unknown key. {suggestion(name, kinds)} A unit with a name of its own needs a type.")
    kind = name if kind is None else str(kind).strip().lower()
    if kind not in kinds:
        raise KeyProblem(f"{key}.type", f"no such kind of sensor. {suggestion(kind, kinds)}")
    if name in kinds and name != kind:
        raise KeyProblem(key, f"is the name of another kind, so it cannot be a {kind}; give it another name")
    if not _NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        raise KeyProblem(
            key,
            f"names columns, topics and a node, so it takes up to {_LONGEST_NAME} lower-case letters, digits and "
            "single underscores, starting with a letter",
        )
    keys: Sensor = validated(kinds[kind].Keys, given | {"type": None if name == kind else kind}, key)
    if not kinds[kind].Unit.IS_WATCHED and (name != kind or keys.standby):
        raise KeyProblem(key, f"a spacecraft has one set of {kind}, which goes by that name and is always on")
    if keys.warm_up_s is not None and not keys.standby:
        raise KeyProblem(f"{key}.warm_up_s", "is for a unit with standby: true; any other is warm at the start")
    return keys


def sensors_of(given: Any) -> Sensors:
    if not isinstance(given, dict):
        raise KeyProblem("sensors", f"must be a map of keys, not {reprlib.repr(given)}")
    listed = {str(name): keys for name, keys in given.items() if keys is not None}
    if len(listed) > MAX_SENSORS:
        raise KeyProblem("sensors", f"lists {len(listed):,} units, and the limit is {MAX_SENSORS}")
    sensors, seen = {name: _unit_keys(name, keys) for name, keys in listed.items()}, set()
    for name, keys in sensors.items():
        if keys.standby and kind_of(name, keys) not in seen:
            raise KeyProblem(
                f"sensors.{name}.standby",
                "a standby unit backs up the one of its kind that is listed before it, and there is none",
            )
        seen.add(kind_of(name, keys))
    return in_order_of_kind(sensors)
