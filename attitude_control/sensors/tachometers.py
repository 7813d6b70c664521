"""The wheels' tachometers."""

from attitude_control.core.fields import NonNegative, Number, Sensor
from attitude_control.core.parts import Parts, numbered, record
from attitude_control.core.signals import LIST, Signal
from attitude_control.core.timeline import Period
from attitude_control.core.topics import JOINTS_TYPE, WHEEL_JOINTS, Topic
from attitude_control.model import FlightModel

NODE = "reaction_wheels"

WHEEL_SPEEDS = Signal("wheel_speeds_radps", LIST, "Each rotor's speed, relative to the body.")


class Sheet(Sensor):
    noise_radps: NonNegative = 0.0
    quantum_radps: NonNegative = 0.0


class Keys(Sheet):
    bias_radps: list[Number] | None = None


def parts(model: FlightModel, _: Period) -> Parts:
    yield Topic("wheels/tachometers", JOINTS_TYPE, {WHEEL_SPEEDS.name: "velocity"}, joint=WHEEL_JOINTS)
    yield from record(numbered("wheel_{}_speed_radps", len(model.wheels.axes)), WHEEL_SPEEDS)
