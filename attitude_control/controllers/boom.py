"""The loops of US 3,567,155: the gimbal points the capsule, and the wheels damp the boom."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import SCALAR, VECTOR, Bus, block
from attitude_control.core.rotations import nadir_from_angles
from attitude_control.core.settings import PeriodSetting, Setting
from attitude_control.core.vectors import Array, Vec3, clip, combine, put, scale

Pair = tuple[float, float]


def gimbal_order(roll_rad: float, pitch_rad: float) -> Pair:
    """3-2-1 roll and pitch, in the order in which opposite gimbal angles make the boom exactly vertical."""
    nadir = nadir_from_angles(roll_rad, pitch_rad)
    return math.asin(nadir[1]), math.atan2(-nadir[0], nadir[2])


@block(
    reads=["roll_measured_rad", "pitch_measured_rad", "reference_rad", "gimbal_angles_rad"],
    writes={"gimbal_commands_Nm": (2,), "boom_errors_rad": (2,)},
    state={"last_angles_rad": (2,)},
)
class GimbalLoop(NamedTuple):
    """Torque on the boom = Kp (attitude - command) - Kd (gimbal rate) (claims 4 to 7, 10).

    It also gives the wheel loops the boom's tilt from where it should hang (claims 3, 8, 11). That is
    the vertical, or the trim tilt at which the boom's gravity torque cancels the capsule's.
    """

    period_s: PeriodSetting
    kp_Nmprad: Annotated[Pair, Setting("Gain on the attitude error, in roll and pitch.", low=0.0)]
    kd_Nmsprad: Annotated[Pair, Setting("Gain on the gimbal rate, in roll and pitch.", low=0.0)]
    trim_load: Annotated[Pair, Setting("Known steady torque, as a share of the boom's capacity.", -1.0, 1.0)]
    trim_asymmetry: Pair  # the capsule's inertia differences, over the boom's inertia

    def step(self, bus: Bus) -> None:
        attitude = gimbal_order(bus["roll_measured_rad"], bus["pitch_measured_rad"])
        command = gimbal_order(bus["reference_rad"][0], bus["reference_rad"][1])
        for axis in range(2):
            angle, error = bus["gimbal_angles_rad"][axis], attitude[axis] - command[axis]
            rate = (angle - bus["last_angles_rad"][axis]) / self.period_s if bus["time_s"] > 0.0 else 0.0
            bus["last_angles_rad"][axis] = angle
            pointing = 0.0 if math.isnan(error) else self.kp_Nmprad[axis] * error
            bus["gimbal_commands_Nm"][axis] = pointing - self.kd_Nmsprad[axis] * rate
            load = self.trim_load[axis] - self.trim_asymmetry[axis] * math.sin(2.0 * command[axis])
            bus["boom_errors_rad"][axis] = angle + command[axis] - 0.5 * math.asin(clip(load, 1.0))


@block(
    reads=["angle_rad", "reference_rad", "boom_errors_rad", "wheel_speeds_radps"],
    writes={"torque_Nm": VECTOR},
    state={"integral_Nms": SCALAR},
)
class WheelLoop(NamedTuple):
    """An error sets the wheel's momentum, not its torque; that is what makes it a damper (claims 1 to 3, 9)."""

    period_s: PeriodSetting
    axis: int
    direction: Vec3
    momentum_axes_kgm2: Array
    boom_gain_Nmsprad: Annotated[float, Setting("Momentum for each radian of boom tilt.")]
    angle_gain_Nmsprad: Annotated[float, Setting("Momentum for each radian of attitude error.", low=0.0)]
    integral_gain_Nmprad: Annotated[float, Setting("Gain on the integral of the attitude error.", low=0.0)]
    lag_s: Annotated[float, Setting("Time constant of the tachometer loop.", low=1e-3)]
    max_momentum_Nms: float

    def step(self, bus: Bus) -> None:
        error = bus["angle_rad"] - bus["reference_rad"][self.axis]
        if math.isnan(error):
            error = 0.0
        integral = bus["integral_Nms"] + self.integral_gain_Nmprad * self.period_s * error
        bus["integral_Nms"] = clip(integral, self.max_momentum_Nms)
        wanted = self.angle_gain_Nmsprad * error + bus["integral_Nms"]
        if self.axis < 2:
            wanted += self.boom_gain_Nmsprad * bus["boom_errors_rad"][self.axis]
        momentum = combine(self.momentum_axes_kgm2, bus["wheel_speeds_radps"])[self.axis]
        put(bus["torque_Nm"], scale((momentum - clip(wanted, self.max_momentum_Nms)) / self.lag_s, self.direction))
