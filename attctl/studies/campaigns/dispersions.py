"""From a scenario's dispersions to its random variables, and from a sample of those to a scenario."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.assembly.simulation import Simulation, scenario_data
from attctl.scenario.schema import Dispersion
from attitude_control.actuators import actuator_kinds
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.maths.rotations import from_euler, to_parent
from attitude_control.maths.vectors import Array
from attitude_control.sensors import sensor_kinds

INERTIA = "spacecraft.inertia_kgm2"

# Where the flight software keeps its own copy of a part of the truth.
_MODEL_KEYS = {
    INERTIA: "inertia_kgm2",
    "spacecraft.modes": "modes",
    "spacecraft.boom": "boom",
    "actuators.wheels.axes": "wheel_axes",
    "actuators.wheels.rotor_inertia_kgm2": "rotor_inertia_kgm2",
    "environment.dipole": "dipole",
    "environment.field_error": "field_error",
}
_UNDISPERSED = ("format_version", "assumed", "seed", "dispersions", "requirements")


@dataclass(frozen=True)
class Variable:
    """One random variable: a key's value, a principal moment of inertia, or an angle of misalignment."""

    name: str
    dispersion: int
    path: tuple[Any, ...]
    nominal: float
    dimension: int  # of the unit cube; variables that vary together share one


def _found(data: Any, parts: Sequence[str], path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Each path that a dotted key names, with its value. A * stands for every item of a list."""
    if not parts:
        yield path, data
    elif isinstance(data, list) and (parts[0] == "*" or (parts[0].isdecimal() and int(parts[0]) < len(data))):
        for index in range(len(data)) if parts[0] == "*" else [int(parts[0])]:
            yield from _found(data[index], parts[1:], (*path, index))
    elif isinstance(data, dict) and parts[0] in data:
        yield from _found(data[parts[0]], parts[1:], (*path, parts[0]))
    else:
        missing = _dotted((*path, parts[0]))
        raise ValueError(f"the scenario gives no {missing} to disperse. {suggestion(parts[0], _keys(data))}")


def _keys(data: Any) -> list[str]:
    if isinstance(data, list):
        return [str(index) for index in range(len(data))]
    return list(data) if isinstance(data, dict) else []


def _dotted(path: Sequence[Any]) -> str:
    return ".".join(map(str, path))


def _numbers(path: tuple[Any, ...], value: Any, given: Dispersion) -> Iterator[tuple[tuple[Any, ...], float]]:
    if isinstance(value, list):
        for index, item in enumerate(value):
            yield from _numbers((*path, index), item, given)
    elif isinstance(value, int | float) and not isinstance(value, bool):
        yield path, value
    elif value == "auto" and given.normal is None and not given.relative:
        yield path, 0.0
    else:
        raise ValueError(f"{_dotted(path)} is {value!r:.40}, not a number; give it a value to disperse")


def _targets(path: tuple[Any, ...], value: Any, given: Dispersion) -> list[tuple[str, tuple[Any, ...], float]]:
    """The name, path and nominal value of each variable under one key."""
    if given.misalignment_deg is not None:
        shape = np.shape(value) if isinstance(value, list) else ()
        if shape[-1:] != (3,) or np.asarray(value).dtype.kind not in "fi":
            raise ValueError(
                f"{_dotted(path)} is no direction, list of directions or inertia, so it cannot be misaligned"
            )
        places = [path] if _dotted(path) == INERTIA or len(shape) == 1 else [(*path, row) for row in range(len(value))]
        return [(f"{_dotted(place)}.turn_{axis}_deg", place, 0.0) for place in places for axis in "xyz"]
    if _dotted(path) == INERTIA:
        moments = _principal(np.array(value))[0]
        return [
            (f"{INERTIA}.principal_{axis}", path, float(moment)) for axis, moment in zip("xyz", moments, strict=True)
        ]
    return [(_dotted(place), place, number) for place, number in _numbers(path, value, given)]


def _principal(inertia: Array) -> tuple[Array, Array]:
    """Principal moments and axes, each in the place of the body axis that it lies nearest to."""
    moments, axes = np.linalg.eigh(inertia if inertia.ndim == 2 else np.diag(inertia))
    order = np.argmax(np.abs(axes), axis=1)
    order = order if len(set(order)) == 3 else np.arange(3)
    return moments[order], axes[:, order]


def _get(data: Any, path: Sequence[Any]) -> Any:
    for part in path:
        data = data[part]
    return data


class Dispersed:
    """One nominal scenario's variables."""

    def __init__(self, simulation: Simulation) -> None:
        self.dispersions = simulation.scenario.dispersions
        self.data = scenario_data(simulation.setup.resolved)
        if isinstance(wheels := self.data["actuators"].get("wheels"), dict):  # it may be "none"
            self.data["sensors"]["tachometers"].setdefault("bias_radps", [0.0] * len(wheels["axes"]))
            wheels["strength"] = np.broadcast_to(wheels["strength"], len(wheels["axes"])).tolist()
        for dispersion in self.dispersions:
            _list_the_unit(self.data, dispersion.key)
        self.variables: list[Variable] = []
        for number, dispersion in enumerate(self.dispersions):
            try:
                self._add(number, dispersion)
            except ValueError as error:
                raise KeyProblem(f"dispersions.{number}.key", str(error)) from None

    def _add(self, number: int, given: Dispersion) -> None:
        parts = given.key.split(".")
        if parts[0] in _UNDISPERSED:
            raise ValueError(f"{parts[0]} cannot be dispersed")
        first = self.dimensions
        targets = [target for path, value in _found(self.data, parts) for target in _targets(path, value, given)]
        for offset, (name, path, nominal) in enumerate(targets):
            if any(variable.name == name for variable in self.variables):
                raise ValueError(f"{name} is dispersed twice")
            self.variables.append(Variable(name, number, path, nominal, first + (0 if given.together else offset)))

    @property
    def dimensions(self) -> int:
        return 1 + max((variable.dimension for variable in self.variables), default=-1)

    def values(self, uniforms: Array) -> Array:
        """Rows of the variables' values, from rows of the unit cube."""
        from scipy.special import ndtri

        values = np.empty((len(uniforms), len(self.variables)))
        for column, variable in enumerate(self.variables):
            given, u = self.dispersions[variable.dispersion], uniforms[:, variable.dimension]
            if given.uniform:
                drawn = given.uniform[0] + (given.uniform[1] - given.uniform[0]) * u
            elif given.choices:
                drawn = np.array(given.choices)[(u * len(given.choices)).astype(int)]
            else:
                drawn = (given.normal or given.misalignment_deg or 0.0) * ndtri(np.clip(u, 1e-12, 1.0 - 1e-12))
                drawn += 0.0 if given.relative else variable.nominal
            values[:, column] = variable.nominal * (1.0 + drawn) if given.relative else drawn
        return values

    def scenario_with(self, values: Sequence[float]) -> dict[str, Any]:
        """The scenario's data for one sample. The onboard parameters stay nominal, unless a dispersion is ``known``."""
        data = _copied({key: value for key, value in self.data.items() if key != "dispersions"})
        drawn: dict[tuple[int, tuple[Any, ...]], list[float]] = {}
        for variable, value in zip(self.variables, values, strict=True):
            drawn.setdefault((variable.dispersion, variable.path), []).append(value)
        for (number, path), numbers in drawn.items():
            given, holder = self.dispersions[number], _get(data, path[:-1])
            holder[path[-1]] = _dispersed(holder[path[-1]], numbers, given, _dotted(path) == INERTIA)
            if not given.known:
                self._keep_nominal(data, given.key)
        return data

    def _keep_nominal(self, data: dict[str, Any], key: str) -> None:
        model = data["control"]["model"]
        for truth, name in _MODEL_KEYS.items():
            if f"{key}.".startswith(f"{truth}."):
                model.setdefault(name, _get(self.data, truth.split(".")))
        group, *path = key.split(".")
        if group == "sensors" and len(path) == 2 and "noise" in path[1]:
            model.setdefault("sensors", {}).setdefault(path[0], {}).setdefault(path[1], _get(self.data[group], path))


def _list_the_unit(data: dict[str, Any], key: str) -> None:
    """Add a unit with its defaults, if an inherited dispersion names one that this law does without."""
    group, unit, *_ = [*key.split("."), ""]
    optional: dict[str, Any] = (
        {kind: actuator_kinds()[kind].Keys for kind in ("wheels", "gimbal")} if group == "actuators" else {}
    )
    if group == "sensors":
        optional = {name: kind.Keys for name, kind in sensor_kinds().items() if name != "gyro"}
    if unit in optional and unit not in data[group]:
        data[group][unit] = scenario_data(optional[unit]())


def _copied(data: Any) -> Any:
    """A deep copy of plain data, several times quicker than the general one."""
    if isinstance(data, dict):
        return {key: _copied(value) for key, value in data.items()}
    return [_copied(item) for item in data] if isinstance(data, list) else data


def _dispersed(value: Any, numbers: list[float], given: Dispersion, is_inertia: bool) -> Any:
    """A key's new value. A misalignment and an inertia take three numbers, and any other key one."""
    if given.misalignment_deg is not None:
        return _turned(value, numbers, is_inertia)
    if is_inertia:
        return _with_moments(value, np.array(numbers))
    (number,) = numbers
    return round(number) if isinstance(value, int) and float(number).is_integer() else number


def _symmetric(axes: Array, moments: Array) -> list[list[float]]:
    tensor = (axes * moments) @ axes.T
    return (0.5 * (tensor + tensor.T)).tolist()


def _with_moments(inertia: Any, moments: Array) -> list[list[float]]:
    """A largest moment beyond the sum of the others is brought back to that sum, which is a flat plate's."""
    return _symmetric(_principal(np.array(inertia))[1], np.minimum(moments, moments.sum() - moments))


def _turned(value: Any, angles_deg: list[float], is_inertia: bool) -> Any:
    turn = from_euler(np.radians(angles_deg))
    if not is_inertia:
        return [float(part) for part in to_parent(turn, value)]
    moments, axes = _principal(np.array(value))
    return _symmetric(np.array([to_parent(turn, axis) for axis in axes.T]).T, moments)
