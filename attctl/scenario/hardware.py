"""The keys under ``sensors`` and ``actuators``."""

from typing import TYPE_CHECKING, Annotated

from pydantic import BeforeValidator, Field, create_model

from attitude_control.core.fields import (
    Auto,
    Device,
    Direction,
    NonNegative,
    Positive,
    Section,
)
from attitude_control.sensors import sensor_kinds

MAX_WHEELS = 64

Strength = Annotated[float, Field(ge=0, le=100)]  # the true output, over the commanded


if TYPE_CHECKING:
    Sensors = Section
else:
    Sensors = create_model(
        "Sensors", __base__=Section, **{key: (kind.Keys | None, None) for key, kind in sensor_kinds().items()}
    )


class Wheels(Device):
    axes: Auto[Annotated[list[Direction], Field(min_length=1, max_length=MAX_WHEELS)]] = None
    rotor_inertia_kgm2: Auto[Positive] = None
    max_torque_Nm: Auto[Positive] = None
    max_speed_radps: Positive | None = None
    drag_time_s: Positive | None = None
    friction_Nm: NonNegative = 0.0
    friction_width_Nms: Auto[Positive] = None
    strength: Annotated[list[Strength], BeforeValidator(lambda x: x if isinstance(x, list) else [x])] = [1.0]
    detect_failure: bool = True
    disabled: list[int] = []


class Torquers(Device):
    max_dipole_Am2: Positive
    strength: Strength = 1.0


class Thrusters(Device):
    max_torque_Nm: Positive
    pulsed: bool = True


class Gimbal(Device):
    max_torque_Nm: Auto[Positive] = None
    strength: Strength = 1.0


class Actuators(Section):
    wheels: Wheels | None = None
    gimbal: Gimbal | None = None
    torquers: Torquers | None = None
    thrusters: Thrusters | None = None
