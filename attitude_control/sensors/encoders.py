"""The encoders of a boom's gimbal."""

from attitude_control.core.fields import AngleDevice
from attitude_control.core.parts import DEGREES, Parts, record
from attitude_control.core.signals import PAIR, Signal
from attitude_control.core.timeline import Period
from attitude_control.core.topics import GIMBAL_JOINTS, JOINTS_TYPE, Topic
from attitude_control.model import FlightModel

NODE = "gimbal_boom"

GIMBAL_ANGLES = Signal("gimbal_angles_rad", PAIR, "The inner (roll) and outer (pitch) angles.")
READINGS, NEVER_HALTS = [GIMBAL_ANGLES], False


class Sheet(AngleDevice):
    pass


Keys = Sheet


def parts(_: FlightModel, __: Period) -> Parts:
    yield Topic("boom/encoders", JOINTS_TYPE, {GIMBAL_ANGLES.name: "position"}, joint=GIMBAL_JOINTS)
    yield from record([f"{joint}_measured_deg" for joint in GIMBAL_JOINTS], GIMBAL_ANGLES, DEGREES)
