"""Resolves the hardware: what the scenario lists, with what the laws need filled in as plain numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from attctl.scenario import hardware
from attctl.scenario.schema import Scenario
from attitude_control.actuators import actuator_kinds
from attitude_control.config.fields import Section, Sensor
from attitude_control.config.problems import KeyProblem
from attitude_control.law import Needs, WheelNeed
from attitude_control.sensors import sensor_kinds

# In ``assumed``: the scenario lists its actuators, and these are not among them.
INVENTED = {"actuators.wheels": "not listed"}


@dataclass(frozen=True)
class Outfit:
    sensors: Mapping[str, Sensor]  # by name; the kinds that a law needs come first
    actuators: Mapping[str, Any]  # the keys of each kind that is fitted
    assumed: Mapping[str, Any]  # by dotted key

    @property
    def doubt(self) -> str:
        """Why no requirement can be met, if that is so."""
        if INVENTED.items() <= self.assumed.items():
            return "the law needs wheels, which are not among the scenario's actuators, so some were assumed"
        return ""

    def applied_to(self, scenario: Scenario) -> Scenario:
        sensors = hardware.in_order_of_kind(self.sensors)
        actuators = scenario.actuators.model_copy(update=self.actuators)
        return scenario.model_copy(update={"sensors": sensors, "actuators": actuators, "assumed": self.assumed})


def _listed(scenario: Scenario) -> dict[str, Any]:
    return {kind: keys for kind, keys in scenario.actuators if isinstance(keys, Section)}


def _wheel_suggestion(needs: Sequence[WheelNeed]) -> dict[str, Any]:
    """For several modes: the most wheels, the largest rotor and the strongest motor that any of them suggests."""
    return {
        "axes": [list(map(float, axis)) for axis in max((need.axes for need in needs), key=len)],
        "rotor_inertia_kgm2": float(max(need.rotor_inertia_kgm2 for need in needs)),
        "max_torque_Nm": float(max(need.max_torque_Nm for need in needs)),
    }


def leaves_sizes_open(scenario: Scenario) -> bool:
    wheels, gimbal = map(_listed(scenario).get, ("wheels", "gimbal"))
    wheels_known = wheels and wheels.axes and wheels.rotor_inertia_kgm2 and wheels.max_torque_Nm
    return not wheels_known or bool(scenario.spacecraft.boom and not (gimbal and gimbal.max_torque_Nm))


def resolve_outfit(scenario: Scenario, needs: Sequence[Needs], default: WheelNeed) -> Outfit:
    """``default`` sizes wheels that are listed, but that no law drives."""
    assumed: dict[str, Any] = {}
    sized: dict[str, Any] = {}

    def fill(unit: str, given: Section, suggested: Mapping[str, Any]) -> None:
        filled = {key: value for key, value in suggested.items() if getattr(given, key) is None}
        assumed.update({f"actuators.{unit}.{key}": value for key, value in filled.items()})
        sized[unit] = given.model_copy(update=filled)

    given, wheel_needs = _listed(scenario), [need.wheels for need in needs if need.wheels]
    if wheel_needs and "wheels" not in given and given:
        assumed |= INVENTED
    if wheel_needs or "wheels" in given:
        fill(
            "wheels",
            given.get("wheels") or actuator_kinds()["wheels"].Keys(),
            _wheel_suggestion(wheel_needs or [default]),
        )
    if torques := [need.gimbal_torque_Nm for need in needs if need.gimbal_torque_Nm]:
        fill("gimbal", given.get("gimbal") or actuator_kinds()["gimbal"].Keys(), {"max_torque_Nm": max(torques)})

    listed = scenario.sensors
    sensors: dict[str, Sensor] = {}
    for name in [*(name for need in needs for name in need.sensors), *(["tachometers"] if "wheels" in sized else [])]:
        sensors |= (units := {unit: keys for unit, keys in listed.items() if hardware.kind_of(unit, keys) == name})
        if not units:
            sensors[name] = sensor_kinds()[name].Keys()
            assumed[f"sensors.{name}"] = sensors[name].model_dump(exclude_none=True)
    fitted = {kind: keys for kind in actuator_kinds() if (keys := (given | sized).get(kind))}
    outfit = Outfit(sensors | listed, fitted, assumed)
    return replace(outfit, assumed=_still_assumed(scenario, outfit) | assumed)


def _still_assumed(scenario: Scenario, outfit: Outfit) -> dict[str, Any]:
    """What a stored scenario says was assumed, unless it has been changed since."""

    def value_at(key: str) -> Any:
        group, _, rest = key.partition(".")
        unit, _, name = rest.partition(".")
        keys = outfit.sensors.get(unit) if group == "sensors" else outfit.actuators.get(unit)
        return keys and (dict(keys).get(name) if name else keys.model_dump(exclude_none=True))

    stored = scenario.assumed or {}
    kept = {key: value for key, value in stored.items() if value_at(key) == value}
    is_invented = INVENTED.items() <= stored.items() and any(key.startswith("actuators.wheels.") for key in kept)
    return (INVENTED if is_invented else {}) | kept


def check_needs(scenario: Scenario, needs: Needs) -> None:
    """Refuse a law whose hardware cannot be assumed."""
    for kind, is_needed in (("wheels", needs.wheels), ("gimbal", needs.gimbal_torque_Nm)):
        if is_needed and getattr(scenario.actuators, kind) == "none":
            raise KeyProblem(["control.law", f"actuators.{kind}"], f"this law needs actuators.{kind}, which is none")
    if needs.thrusters_for and "thrusters" not in _listed(scenario):
        raise KeyProblem(needs.thrusters_for, "needs thrusters: give actuators.thrusters.max_torque_Nm, or jets")
    if needs.torquers_for and "torquers" not in _listed(scenario):
        raise KeyProblem(needs.torquers_for, "needs magnetorquers: give actuators.torquers.max_dipole_Am2")
    if needs.torquers_for and scenario.environment.magnetic_field == "none":
        raise KeyProblem(
            [needs.torquers_for, "environment.magnetic_field"],
            "magnetorquers need an environment.magnetic_field, such as dipole",
        )
    if needs.gimbal_torque_Nm and scenario.spacecraft.boom is None:
        raise KeyProblem(["control.law", "spacecraft.boom"], "this law needs spacecraft.boom")


def assumed_lines(assumed: Mapping[str, Any]) -> list[str]:
    def text(key: str, value: Any) -> str:
        if key.startswith("sensors."):
            return "ideal, with no noise or bias"
        if isinstance(value, str):
            return value
        if isinstance(value, list):
            return ", ".join("[" + ", ".join(f"{part:g}" for part in axis) + "]" for axis in value)
        return f"{value:.4g}"

    return [f"{key}: {text(key, value)}" for key, value in assumed.items()]
