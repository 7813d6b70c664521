"""The kinds of value that scenario keys take."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationInfo,
    WrapSerializer,
)

from attitude_control.config.moments import parse_moment
from attitude_control.config.problems import KeyProblem
from attitude_control.maths.vectors import Array

SMALLEST, LARGEST = 1e-15, 1e18
_ROUNDING = 1e-9

T = TypeVar("T")


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST)]
NonNegative = Annotated[float, Field(ge=0, le=LARGEST)]
Positive = Annotated[float, Field(ge=SMALLEST, le=LARGEST)]
Degrees = Annotated[float, Field(ge=-180, le=180)]
Turn = Annotated[float, Field(ge=-360, le=360)]
ScaleError = Annotated[float, Field(gt=-1, le=1)]
Strength = Annotated[float, Field(ge=0, le=100)]  # the true output, over the commanded
HalfAngle = Annotated[float, Field(gt=0, le=180)]
Pair = Annotated[list[T], Field(min_length=2, max_length=2)]
Triple = Annotated[list[T], Field(min_length=3, max_length=3)]
Quadruple = Annotated[list[T], Field(min_length=4, max_length=4)]

ONE, SEVERAL = "<one>", "<several>"  # they stand in an error's location, but are no keys
# One value for all the units of a kind, or a list with one for each.
Each = Annotated[
    Annotated[T, Tag(ONE)] | Annotated[list[T], Tag(SEVERAL)],
    Discriminator(lambda value: SEVERAL if isinstance(value, list) else ONE),
]
# Hardware, or the word none.
Fitted = Annotated[
    Annotated[Literal["none"], Tag(ONE)] | Annotated[T, Tag(SEVERAL)],
    Discriminator(lambda value: ONE if isinstance(value, str) else SEVERAL),
]


def scatter_of(noise: float, quantum: float) -> float:
    """The standard deviation of a reading that is noisy and quantised."""
    return math.hypot(noise, quantum / math.sqrt(12.0))


def for_each(key: str, given: Any, count: int, units: str) -> Array:
    if isinstance(given, list) and len(given) != count:
        raise KeyProblem(key, f"needs one value, or one for each of the {count} {units}")
    return np.full(count, given, dtype=float)


RPM_RADPS = math.tau / 60.0
# Keys in a data sheet's terms, each with the key that it stands for.
AS_PRINTED = {
    "max_speed_rpm": "max_speed_radps",
    "noise_rpm": "noise_radps",
    "quantum_rpm": "quantum_radps",
    "bias_rpm": "bias_radps",
    "bias_instability_degph": "bias_walk_degphpsqrth",
}


def convert(keys: Section, printed: str, to_usual: Callable[[Any], Any] = lambda rpm: RPM_RADPS * rpm) -> None:
    """Replaces a key of ``AS_PRINTED`` with the one that it stands for."""
    if (value := getattr(keys, printed)) is not None:
        if AS_PRINTED[printed] in keys.model_fields_set:
            raise ValueError(f"give {printed} or {AS_PRINTED[printed]}, and not both")
        setattr(keys, AS_PRINTED[printed], to_usual(np.array(value, float)).tolist())
        setattr(keys, printed, None)


def unit_rows(directions: Any) -> Array:
    rows = np.array(directions, dtype=float)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


_NAMED_AXES = {
    f"{sign}{name}": (-1.0 if sign == "-" else 1.0) * np.eye(3)[n]
    for n, name in enumerate("xyz")
    for sign in ("", "+", "-")
}


def axes_of(mounting: list[Any]) -> Array:
    """A unit's x, y and z in body axes, as rows: the nearest square set to what is given."""
    for axis in mounting:
        if isinstance(axis, str) and axis.strip().lower() not in _NAMED_AXES:
            raise ValueError(f"{axis[:20]!r} is no axis; give x, y, z, -x, -y, -z, or three numbers")
    rows = np.array([_NAMED_AXES[axis.strip().lower()] if isinstance(axis, str) else axis for axis in mounting], float)
    if np.abs(rows @ rows.T - np.eye(3)).max() > 0.01:
        raise ValueError("is not a rotation: the unit's three axes must have length 1 and be orthogonal, within 0.01")
    left, _, right = np.linalg.svd(rows)
    return rows if (rows @ rows.T == np.eye(3)).all() else left @ right


def _rotation(mounting: list[Any], info: ValidationInfo) -> list[Any]:
    if np.linalg.det(axes_of(mounting)) < 0.0 and not (info.data or {}).get("left_handed"):
        raise ValueError(
            "is not a rotation: these axes are left-handed. Reverse one, or swap two; "
            "or set left_handed, for a gyro, magnetometer or sun sensor that is wired so"
        )
    return mounting


_Axis = Annotated[
    Annotated[str, Tag(ONE)] | Annotated[Triple[Number], Tag(SEVERAL)],
    Discriminator(lambda value: ONE if isinstance(value, str) else SEVERAL),
]
Mounting = Annotated[Triple[_Axis], AfterValidator(_rotation)]


class Device(Section):
    """The keys of anything that is sampled."""

    period_s: Positive | None = None
    power_W: NonNegative | None = None  # an actuator's is at full command


class Sensor(Device):
    """The keys that every sensor has."""

    type: str | None = None  # its kind, where its name is not that
    left_handed: bool | None = None  # its mounting may be
    mounting: Mounting | None = None
    standby: bool | None = None
    warm_up_s: NonNegative | None = None
    delay_s: NonNegative | None = None

    @property
    def grain(self) -> tuple[float, float]:
        """The noise and the quantum of a reading, in SI."""
        return 0.0, 0.0


class AngleDevice(Sensor):
    noise_deg: NonNegative = 0.0
    quantum_deg: NonNegative = 0.0

    @property
    def grain(self) -> tuple[float, float]:
        return math.radians(self.noise_deg), math.radians(self.quantum_deg)

    @property
    def scatter_deg(self) -> float:
        """The standard deviation of a reading, with its quantisation."""
        return scatter_of(self.noise_deg, self.quantum_deg)


# A value that follows from the spacecraft unless it is given. It is None inside, and "auto" in YAML.
Auto = Annotated[
    T | None,
    BeforeValidator(lambda value: None if isinstance(value, str) and value == "auto" else value),
    WrapSerializer(lambda value, serialise: "auto" if value is None else serialise(value)),
]


def _as_matrix(value: Any) -> Any:
    if isinstance(value, list) and len(value) == 3 and not any(isinstance(item, list) for item in value):
        return [[value[i] if i == j else 0.0 for j in range(3)] for i in range(3)]
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError("must be three moments, [Ix, Iy, Iz], or a 3x3 matrix")
    return value


def _physical_inertia(rows: list[list[float]]) -> list[list[float]]:
    matrix = np.array(rows)
    i, j = np.unravel_index(np.argmax(np.abs(matrix - matrix.T)), (3, 3))
    if abs(matrix[i, j] - matrix[j, i]) > _ROUNDING * np.abs(matrix).max():
        raise ValueError(
            f"must be symmetric, but row {i + 1}, column {j + 1} is {matrix[i, j]:g} and its mirror is {matrix[j, i]:g}"
        )
    small, middle, large = np.linalg.eigvalsh(matrix)
    moments = f"its principal moments are {small:g}, {middle:g} and {large:g}"
    if small < max(SMALLEST, _ROUNDING * large):
        raise ValueError(f"must be positive definite, but {moments}")
    if large > (small + middle) * (1.0 + _ROUNDING):
        raise ValueError(f"breaks the triangle rule: {moments}, and none may exceed the sum of the other two")
    return rows


def _compact(rows: list[list[float]], _: Any) -> Any:
    diagonal = all(rows[i][j] == 0.0 for i in range(3) for j in range(3) if i != j)
    return [rows[i][i] for i in range(3)] if diagonal else rows


Inertia = Annotated[
    Triple[Triple[Number]], BeforeValidator(_as_matrix), AfterValidator(_physical_inertia), WrapSerializer(_compact)
]


def _nearly_unit(values: list[float]) -> list[float]:
    length = float(np.linalg.norm(values))
    if abs(length - 1.0) > 0.01:
        raise ValueError(f"has length {length:g}; a rotation's is 1, within 0.01, as in [0, 0, 0, 1]")
    return values


UnitQuaternion = Annotated[Quadruple[Number], AfterValidator(_nearly_unit)]


def _has_length(values: list[float]) -> list[float]:
    if np.linalg.norm(values) < SMALLEST:
        raise ValueError("is zero, so it points nowhere; give a direction, such as [1, 0, 0]")
    return values


Direction = Annotated[Triple[Number], AfterValidator(_has_length)]


def _ordered(pair: list[float]) -> list[float]:
    if pair[0] > pair[1]:
        raise ValueError(f"must be [low, high], but {pair[0]:g} is above {pair[1]:g}")
    return pair


Range = Annotated[Pair[Number], AfterValidator(_ordered)]


Moment = Annotated[str, AfterValidator(lambda text: parse_moment(text).isoformat().replace("+00:00", "Z"))]
