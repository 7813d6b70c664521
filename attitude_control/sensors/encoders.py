"""The encoders of a boom's gimbal."""

from attitude_control.config.fields import AngleDevice
from attitude_control.framework.parts import DEGREES, Parts, record
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import GIMBAL_JOINTS, JOINTS_TYPE, Topic
from attitude_control.onboard import FlightModel
from attitude_control.signals import GIMBAL_ANGLES

NODE = "gimbal_boom"

READINGS, NEVER_HALTS = [GIMBAL_ANGLES], False


class Sheet(AngleDevice):
    pass


Keys = Sheet


def parts(_: FlightModel, __: Period) -> Parts:
    yield Topic("boom/encoders", JOINTS_TYPE, {GIMBAL_ANGLES.name: "position"}, joint=GIMBAL_JOINTS)
    yield from record([f"{joint}_measured_deg" for joint in GIMBAL_JOINTS], GIMBAL_ANGLES, DEGREES)
