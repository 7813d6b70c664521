"""The roll and yaw torque translators of US 5,205,518."""

from typing import NamedTuple

from attitude_control.core.block import SCALAR, VECTOR, Bus, block
from attitude_control.core.settings import PeriodSetting
from attitude_control.core.vectors import Array, add, combine, put, scale, sub, vec


@block(
    reads=["wheel_speeds_radps"],
    writes={"wheel_torque_Nm": VECTOR, "mean_wheel_momentum_Nms": VECTOR},
    state={"previous_Nms": VECTOR, "started": SCALAR},
)
class TorqueTranslator(NamedTuple):
    """The wheels' torque on the body over the last period, -dh/dt, from their speeds.

    It is not filtered: the observer sums the differences again, so their noise cancels, and a lag
    would make a fast observer oscillate.
    """

    period_s: PeriodSetting
    momentum_axes_kgm2: Array  # a row per wheel: its axis times its rotor's inertia (claim 2)

    def step(self, bus: Bus) -> None:
        momentum = combine(self.momentum_axes_kgm2, bus["wheel_speeds_radps"])
        previous = vec(bus["previous_Nms"]) if bus["started"] else momentum
        put(bus["wheel_torque_Nm"], scale(1.0 / self.period_s, sub(previous, momentum)))
        put(bus["mean_wheel_momentum_Nms"], scale(0.5, add(previous, momentum)))
        put(bus["previous_Nms"], momentum)
        bus["started"] = 1.0
