"""A three-axis attitude sensor on the hub."""

from attitude_control.config.fields import AngleDevice
from attitude_control.framework.parts import DEGREES, Parts, record
from attitude_control.framework.signals import VECTOR, Signal
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import AXES, ORBIT_FRAME, VECTOR_TYPE, Topic
from attitude_control.onboard import FlightModel

NODE = "attitude_sensor"

ATTITUDE_MEASURED = Signal(
    "attitude_measured_rad", VECTOR, "3-2-1 angles from the frame that the active mode holds; NaN with no reading."
)
READINGS, NEVER_HALTS = [ATTITUDE_MEASURED], True


class Sheet(AngleDevice):
    pass


Keys = Sheet


def parts(_: FlightModel, __: Period) -> Parts:
    fields = {ATTITUDE_MEASURED.name: "vector"}
    yield Topic("attitude_sensor/attitude", VECTOR_TYPE, fields, ORBIT_FRAME, may_be_nan=True)
    yield from record([f"{axis}_measured_deg" for axis in AXES], ATTITUDE_MEASURED, DEGREES)
