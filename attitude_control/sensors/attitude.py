"""A three-axis attitude sensor on the hub."""

import math
from collections.abc import Sequence

from attitude_control.config.fields import AngleDevice
from attitude_control.estimation.mekf.layout import WHOLE
from attitude_control.estimation.mekf.observations import AnglesSource
from attitude_control.estimation.sources import LEAST_DIRECTION_RAD, Source, alike, timing_of
from attitude_control.framework.parts import DEGREES
from attitude_control.framework.signals import VECTOR, Signal
from attitude_control.framework.topics import AXES, ORBIT_FRAME, VECTOR_TYPE, Topic
from attitude_control.onboard import FlightModel
from attitude_control.sensor import Form, SensorUnit

ATTITUDE_MEASURED = Signal(
    "attitude_measured_rad", VECTOR, "3-2-1 angles from the frame that the active mode holds; NaN with no reading."
)


class Sheet(AngleDevice):
    pass


Keys = Sheet


class Unit(SensorUnit[Sheet]):
    NODE, READINGS, FORM, RANK = "attitude_sensor", (ATTITUDE_MEASURED,), Form.ANGLES, 1
    TOPIC = Topic("attitude_sensor/attitude", VECTOR_TYPE, {ATTITUDE_MEASURED.name: "vector"}, ORBIT_FRAME)
    COLUMNS, FACTOR = tuple(f"{axis}_measured_deg" for axis in AXES), DEGREES

    def source(self, model: FlightModel, holds_inertial: Sequence[bool]) -> Source:
        block = AnglesSource(
            timing=timing_of(model, self),
            delay_s=self.delay_s,
            fixed_xyzw=model.first_orbit_frame,
            inertial=tuple(map(float, holds_inertial)),
        )
        return Source(
            unit=self,
            kind=WHOLE,
            block=block,
            variances=alike(math.radians(self.sheet.scatter_deg), LEAST_DIRECTION_RAD),
        )
