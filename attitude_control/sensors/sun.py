"""Sun sensors: fine heads, or a coarse cell on each of the body's six faces."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from attitude_control.config.fields import Degrees, Direction, HalfAngle, NonNegative, Section, Sensor, Triple
from attitude_control.framework.parts import Parts, record, xyz
from attitude_control.framework.signals import VECTOR, Signal
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import VECTOR_TYPE, Topic
from attitude_control.onboard import FlightModel

NODE = "sun_sensor"

SUN_MEASURED = Signal("sun_measured", VECTOR, "The Sun's direction, in body axes; NaN with no reading.")
READINGS, NEVER_HALTS = [SUN_MEASURED], True

MAX_HEADS = 16


class Head(Section):
    boresight: Direction
    field_of_view_deg: HalfAngle = 60.0


class Sheet(Sensor):
    kind: Literal["fine", "coarse"] = "fine"
    noise_deg: NonNegative = 0.0
    heads: Annotated[list[Head], Field(min_length=1, max_length=MAX_HEADS)] | None = None
    albedo: Annotated[float, Field(ge=0, le=1)] = 0.3
    alignment_deg: NonNegative = 0.0

    @model_validator(mode="after")
    def _heads_are_fine(self) -> Self:
        if self.heads and self.kind == "coarse":
            raise ValueError("coarse cells lie on the body's six faces, and take no heads")
        return self

    @property
    def grain(self) -> tuple[float, float]:
        return math.radians(self.noise_deg), 0.0


class Keys(Sheet):
    misalignment_deg: Triple[Degrees] = [0.0, 0.0, 0.0]


def parts(_: FlightModel, __: Period) -> Parts:
    yield Topic("sun_sensor/direction", VECTOR_TYPE, {SUN_MEASURED.name: "vector"}, may_be_nan=True)
    yield from record(xyz("sun_sensor_{}"), SUN_MEASURED)
