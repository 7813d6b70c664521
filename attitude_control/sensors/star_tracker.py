"""A star tracker: the whole attitude, unless the Sun, the Earth or a high rate blinds it."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator

from attitude_control.config.fields import Degrees, Direction, HalfAngle, NonNegative, Positive, Sensor, Triple
from attitude_control.framework.parts import Parts, record, xyz
from attitude_control.framework.signals import Signal, array
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import INERTIAL_FRAME, Topic
from attitude_control.maths.vectors import Vec3, scale, vec
from attitude_control.onboard import FlightModel

NODE = "star_tracker"

QUATERNION_MEASURED = Signal("attitude_measured_xyzw", array(4), "Body to inertial; NaN with no reading.")
READINGS, NEVER_HALTS = [QUATERNION_MEASURED], True

ARCSEC_RAD = math.radians(1.0 / 3600.0)


def _on_each_axis(value: Any) -> Any:
    return value if isinstance(value, list) else [value] * 3


class Sheet(Sensor):
    noise_arcsec: Annotated[Triple[NonNegative], BeforeValidator(_on_each_axis)] = [0.0, 0.0, 0.0]
    boresight: Direction = [0.0, 0.0, -1.0]
    sun_exclusion_deg: HalfAngle | None = None
    earth_exclusion_deg: NonNegative | None = None
    max_rate_degps: Positive | None = None
    alignment_deg: NonNegative = 0.0

    @property
    def noise_rad(self) -> Vec3:
        """About two axes across the boresight, then about that."""
        return scale(ARCSEC_RAD, vec(self.noise_arcsec))

    @property
    def grain(self) -> tuple[float, float]:
        return max(self.noise_rad), 0.0


class Keys(Sheet):
    misalignment_deg: Triple[Degrees] = [0.0, 0.0, 0.0]


def parts(_: FlightModel, __: Period) -> Parts:
    fields = {QUATERNION_MEASURED.name: "quaternion"}
    yield Topic("star_tracker/attitude", "geometry_msgs/msg/QuaternionStamped", fields, INERTIAL_FRAME, may_be_nan=True)
    yield from record([*xyz("star_tracker_q_{}"), "star_tracker_q_w"], QUATERNION_MEASURED)
