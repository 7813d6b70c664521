"""The version of what is stored, and how an older scenario is read."""

from typing import Any

FORMAT_VERSION = 2

_ANGLE = {"noise_deg": 0, "quantum_deg": 0}
_FORMAT_1_DEFAULTS: dict[str, dict[str, Any]] = {
    "sensors": {
        "earth": _ANGLE | {"bias_deg": [0, 0], "field_of_view_deg": 180, "dropout_probability": 0},
        "tachometers": {"noise_radps": 0, "quantum_radps": 0},
        "star": _ANGLE | {"field_of_view_deg": 10, "right_ascension_deg": 46, "declination_deg": 89.37},
        "attitude": _ANGLE,
        "encoders": _ANGLE,
        "magnetometer": {"noise_T": 0, "quantum_T": 0, "bias_T": [0, 0, 0]},
    },
    "actuators": {
        "wheels": dict.fromkeys(["axes", "rotor_inertia_kgm2", "max_torque_Nm", "friction_width_Nms"], "auto")
        | {"friction_Nm": 0, "strength": [1], "detect_failure": True, "disabled": []},
        "gimbal": {"max_torque_Nm": "auto", "strength": 1},
    },
}


def migrate(data: dict[str, Any]) -> None:
    """Format 1 wrote out every unit, fitted or not. Those that it wrote with their defaults were never asked for."""
    sensors = data.get("sensors")
    complete = isinstance(sensors, dict) and sensors.keys() >= _FORMAT_1_DEFAULTS["sensors"].keys()
    if not complete or "format_version" in data or "extends" in data:
        return
    for group, units in _FORMAT_1_DEFAULTS.items():
        for unit, defaults in units.items():
            if isinstance(data.get(group), dict) and data[group].get(unit) == defaults:
                del data[group][unit]
