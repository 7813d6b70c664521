"""A craft's set of wheels, sized and checked."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.assembly.assembly import Assembly
from attctl.errors import KeyProblem
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array

KEY = "actuators.wheels"

# A direction in which the wheels give less than this share of their torque counts as out of reach.
LEAST_AUTHORITY = 0.01


@dataclass(frozen=True)
class WheelSet:
    """The wheels as the flight side knows them. The truth may differ in its axes and rotors."""

    axes: Array  # a unit row per wheel
    powered: Array  # 1 or 0 per wheel
    rotor_inertia_kgm2: float
    max_torque_Nm: float
    initial_momentum_Nms: Array  # body axes
    true_axes: Array
    true_rotor_inertia_kgm2: float

    @functools.cached_property
    def inverse_axes(self) -> Array:
        return np.linalg.pinv((self.axes * self.powered[:, None]).T, rcond=LEAST_AUTHORITY) * self.powered[:, None]

    @property
    def momentum_axes_kgm2(self) -> Array:
        return self.axes * self.rotor_inertia_kgm2

    def names(self, pattern: str) -> list[str]:
        return [pattern.format(number + 1) for number in range(len(self.axes))]

    def shortfall(self, vector: Any) -> float:
        """The size of the part of a body vector that the powered wheels cannot make."""
        return float(np.linalg.norm(self.axes.T @ self.inverse_axes @ vector - vector))


def wheel_set(
    assembly: Assembly,
    axes: Any,
    rotor_inertia_kgm2: float,
    max_torque_Nm: float,
    momentum_Nms: Any = (0.0, 0.0, 0.0),
    must_span: Sequence[int] = (0, 1, 2),
) -> WheelSet:
    """The scenario's wheels. The arguments are the law's choices for what is left as auto."""
    given = assembly.scenario.actuators.wheels
    directions = np.array(given.axes or axes, dtype=float)
    powered = np.ones(len(directions))
    for number in given.disabled:
        powered[wheel_index(len(directions), number, f"{KEY}.disabled")] = 0.0
    model: Any = getattr(assembly.scenario.control, "model", None)
    believed = np.array(model.wheel_axes or directions, dtype=float)
    if len(believed) != len(directions):
        raise KeyProblem("control.model.wheel_axes", f"needs an axis for each of the {len(directions)} wheels")
    rotor_kgm2 = given.rotor_inertia_kgm2 or rotor_inertia_kgm2
    wheels = WheelSet(
        believed / np.linalg.norm(believed, axis=1, keepdims=True),
        powered,
        model.rotor_inertia_kgm2 or rotor_kgm2,
        given.max_torque_Nm or max_torque_Nm,
        np.array(assembly.scenario.initial.wheel_momentum_Nms or momentum_Nms),
        directions / np.linalg.norm(directions, axis=1, keepdims=True),
        rotor_kgm2,
    )
    missing = [AXES[axis] for axis in must_span if wheels.shortfall(np.eye(3)[axis]) > LEAST_AUTHORITY]
    if missing:
        raise KeyProblem(
            [f"{KEY}.axes", f"{KEY}.disabled"],
            f"the working wheels do not span the controlled axes: they cannot make a torque about "
            f"{' or '.join(missing)} alone. Add a wheel, or tilt one out of the others' plane",
        )
    if wheels.shortfall(wheels.initial_momentum_Nms) > 1e-9 * np.linalg.norm(wheels.initial_momentum_Nms):
        raise KeyProblem(
            ["initial.wheel_momentum_Nms", f"{KEY}.axes"], "the wheels cannot hold this momentum's direction"
        )
    assembly.wheels = wheels
    return wheels


def wheel_index(count: int, number: int, key: str) -> int:
    if not 1 <= number <= count:
        raise KeyProblem(key, f"there is no wheel {number}; they are numbered from 1 to {count}")
    return number - 1
