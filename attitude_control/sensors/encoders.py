"""The encoders of a boom's gimbal."""

from attitude_control.config.fields import AngleDevice
from attitude_control.framework.parts import DEGREES
from attitude_control.framework.topics import GIMBAL_JOINTS, JOINTS_TYPE, Topic
from attitude_control.sensor import SensorUnit
from attitude_control.signals import GIMBAL_ANGLES


class Sheet(AngleDevice):
    pass


Keys = Sheet


class Unit(SensorUnit[Sheet]):
    NODE, READINGS = "gimbal_boom", (GIMBAL_ANGLES,)
    TOPIC = Topic("boom/encoders", JOINTS_TYPE, {GIMBAL_ANGLES.name: "position"}, joint=GIMBAL_JOINTS)
    COLUMNS, FACTOR = tuple(f"{joint}_measured_deg" for joint in GIMBAL_JOINTS), DEGREES
    NEVER_HALTS, MAY_BE_BLANK, ONE_AT_A_TIME = False, False, True
