"""The operator's attitude command, and the smooth slew to it."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import SCALAR, VECTOR, Bus, block
from attitude_control.core.settings import Setting
from attitude_control.core.vectors import ZERO, Array, Vec3, add, add_scaled, norm, put, sub, vec

# The peak rate and acceleration of a rest-to-rest quintic of unit size and duration.
_PEAK_RATE = 15.0 / 8.0
_PEAK_ACCELERATION = 10.0 / math.sqrt(3.0)


@block(
    optional={"profile": (3, 3), "start_rad": VECTOR},
    writes={"reference_rad": VECTOR, "reference_rate_radps": VECTOR, "reference_acceleration_radps2": VECTOR},
    state={"goal_rad": VECTOR, "began_s": SCALAR, "length_s": SCALAR, "quintic": (3, 6)},
)
class SetPoint(NamedTuple):
    """The reference is the command plus any profile.

    A new command is reached by a quintic that starts from the present angle, rate and acceleration, so it
    may interrupt a slew. The limits size the slew as if from rest. With none, the command is a step.
    """

    attitude_rad: Annotated[Vec3, Setting("Commanded roll, pitch and yaw.", -math.pi, math.pi)]
    least_slew_s: Annotated[float, Setting("The shortest time that a slew takes.", low=0.0)]
    max_rate_radps: Annotated[float, Setting("A slew's peak rate; zero for no limit.", low=0.0)]
    max_acceleration_radps2: Annotated[float, Setting("A slew's peak acceleration; zero for no limit.", low=0.0)]
    starts_where_found: bool = False  # slew from the first reading, so that a large initial error saturates nothing

    def step(self, bus: Bus) -> None:
        if self.starts_where_found and bus["time_s"] == 0.0 and not math.isnan(bus["start_rad"][0]):
            put(bus["goal_rad"], vec(bus["start_rad"]))
        if vec(bus["goal_rad"]) != self.attitude_rad:
            _plan(self, bus)
        angle, rate, acceleration = _slew_now(bus)
        put(bus["reference_rad"], add(angle, vec(bus["profile"][0])))
        put(bus["reference_rate_radps"], add(rate, vec(bus["profile"][1])))
        put(bus["reference_acceleration_radps2"], add(acceleration, vec(bus["profile"][2])))


def _slew_now(bus: Bus) -> tuple[Vec3, Vec3, Vec3]:
    elapsed_s = bus["time_s"] - bus["began_s"]
    if elapsed_s >= bus["length_s"]:
        return vec(bus["goal_rad"]), ZERO, ZERO
    angle = rate = acceleration = ZERO
    quintic = bus["quintic"]
    for power in range(5, -1, -1):  # Horner's rule, with two derivatives
        acceleration = add_scaled(add(rate, rate), elapsed_s, acceleration)
        rate = add_scaled(angle, elapsed_s, rate)
        angle = add_scaled((quintic[0, power], quintic[1, power], quintic[2, power]), elapsed_s, angle)
    return angle, rate, acceleration


def _plan(command: SetPoint, bus: Bus) -> None:
    angle, rate, acceleration = _slew_now(bus)
    turn = sub(command.attitude_rad, angle)
    length_s = command.least_slew_s
    if command.max_rate_radps > 0.0:
        length_s = max(length_s, _PEAK_RATE * norm(turn) / command.max_rate_radps)
    if command.max_acceleration_radps2 > 0.0:
        braking_s = 4.0 * norm(rate) / command.max_acceleration_radps2
        length_s = max(
            length_s, braking_s + math.sqrt(_PEAK_ACCELERATION * norm(turn) / command.max_acceleration_radps2)
        )
    put(bus["goal_rad"], command.attitude_rad)
    bus["began_s"], bus["length_s"] = bus["time_s"], length_s
    if length_s > 0.0:
        for axis in range(3):
            _fit(bus["quintic"][axis], angle[axis], rate[axis], acceleration[axis], turn[axis], length_s)


def _fit(quintic: Array, angle: float, rate: float, acceleration: float, turn: float, length_s: float) -> None:
    coast, push, cube = rate * length_s, acceleration * length_s * length_s, length_s * length_s * length_s
    quintic[0], quintic[1], quintic[2] = angle, rate, 0.5 * acceleration
    quintic[3] = (10.0 * turn - 6.0 * coast - 1.5 * push) / cube
    quintic[4] = (-15.0 * turn + 8.0 * coast + 1.5 * push) / (cube * length_s)
    quintic[5] = (6.0 * turn - 3.0 * coast - 0.5 * push) / (cube * length_s * length_s)
