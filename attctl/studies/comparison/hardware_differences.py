"""Where runs differ in their hardware, so that a difference between them is not put down to the law."""

from collections.abc import Mapping, Sequence
from typing import Any

from attctl.assembly.simulation import scenario_data
from attctl.scenario.schema import Scenario

_GROUPS = ("spacecraft", "sensors", "actuators")
ABSENT = "none"


def hardware_in(scenario: Scenario) -> dict[str, Any]:
    """By dotted key. A unit's own key says that it is fitted."""
    data, flat = scenario_data(scenario), {}
    for group in _GROUPS:
        for name, value in data[group].items():
            flat[f"{group}.{name}"] = "fitted" if isinstance(value, dict) else value
            flat |= {f"{group}.{name}.{key}": item for key, item in value.items()} if isinstance(value, dict) else {}
    return flat


def _text(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_text(item)}" for key, item in value.items()) + "}"
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def hardware_differences(runs: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    differences = []
    for key in dict.fromkeys(key for run in runs for key in run):
        unit = ".".join(key.split(".")[:2])
        # Of a unit that some runs lack, only those that have it can differ in its keys.
        texts = [_text(run.get(key, ABSENT)) if key == unit or unit in run else None for run in runs]
        if len(set(texts) - {None}) > 1:
            differences.append({"key": key, "values": [text or ABSENT for text in texts]})
    return differences
