"""What an actuator's model is told when it is fitted."""

from typing import NamedTuple

from attitude_control.framework.parts import Contribution
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.vectors import Array
from plant_sim.truth import Truth

# The sums of torques that stay fixed in the body over a step.
DRIVEN, PASSIVE = "driven_torque", "passive_torque"  # the second follows the attitude


class Bay(NamedTuple):
    timeline: Timeline
    wheel_momenta_Nms: Array  # at the start


def on_the_body(torque: Truth[Array], total: str = DRIVEN) -> Contribution:
    return Contribution(total, torque.name)
