"""Yaw from one star near the orbit normal, such as Polaris."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from attitude_control.config.fields import AngleDevice, Turn
from attitude_control.estimation.ephemeris import WindowBus
from attitude_control.estimation.orbit import end_state, put_between, span_fraction, stale_ends
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.parts import DEGREES, Column, Parts
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import PAIR, SCALAR, VECTOR, Signal, array
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import ORBIT_FRAME, VECTOR_TYPE, Topic
from attitude_control.maths.rotations import orbit_axes
from attitude_control.maths.vectors import Vec3, matvec, put, vec
from attitude_control.onboard import FlightModel
from attitude_control.signals import PITCH_MEASURED, ROLL_MEASURED

NODE = "star_sensor"

STAR_TANGENTS = Signal("star_tangents", PAIR, "Where the star falls, along body x and z; NaN with no reading.")
YAW_MEASURED = Signal("yaw_measured_rad", SCALAR, "3-2-1 yaw; NaN with no reading.")
STAR_IN_ORBIT_AXES = Signal("star_in_orbit_axes", VECTOR, "Its direction, by the catalogue.")
READINGS, NEVER_HALTS = [STAR_TANGENTS], True


class Sheet(AngleDevice):
    field_of_view_deg: Annotated[float, Field(gt=0, le=60)] = 10.0
    right_ascension_deg: Turn = 46.0
    declination_deg: Annotated[float, Field(ge=-90, le=90)] = 89.37

    @property
    def direction(self) -> Vec3:
        """The star's, in inertial axes."""
        ascension, declination = math.radians(self.right_ascension_deg), math.radians(self.declination_deg)
        level = math.cos(declination)
        return level * math.cos(ascension), level * math.sin(ascension), math.sin(declination)


Keys = Sheet


class CatalogueBus(WindowBus):
    star_in_orbit_axes = writes(STAR_IN_ORBIT_AXES)
    ends = state(array(2, 4))


class StarCatalogue(NamedTuple):
    """Where the star lies in the orbit frame.

    Source: ours.
    Valid: as far as the onboard orbit is right. It has no aberration or proper motion.
    """

    star: Vec3  # inertial axes

    def step(self, bus: CatalogueBus) -> None:
        for end in stale_ends(bus.ends, bus.orbit_window):
            position, velocity = end_state(bus.orbit_window, end)
            put(bus.ends[end], matvec(orbit_axes(position, velocity), self.star))
        put_between(bus.star_in_orbit_axes, bus.ends, span_fraction(bus.orbit_window, bus.time_s))


class StarYawBus(Bus):
    star_in_orbit_axes = reads(STAR_IN_ORBIT_AXES)
    star_tangents = reads(STAR_TANGENTS)
    roll_measured_rad = reads(ROLL_MEASURED, optional=True)
    pitch_measured_rad = reads(PITCH_MEASURED, optional=True)
    yaw_measured_rad = writes(YAW_MEASURED)


class StarYaw(NamedTuple):
    """Levels the star's direction with the Earth sensor's angles, and compares its bearing with the catalogue's.

    With no Earth sensor, it takes the craft to be level.

    Source: US 3,567,155, for yaw from Polaris. The catalogue is ours.
    Valid: for a star near the orbit normal, while it is in the sensor's field.
    """

    use_catalogue: Annotated[bool, Setting("Allow for the star's offset; else take it for the orbit normal.")]

    def step(self, bus: StarYawBus) -> None:
        roll, pitch = bus.roll_measured_rad, bus.pitch_measured_rad
        x, z = bus.star_tangents[0], bus.star_tangents[1]  # the star lies along (x, -1, z)
        level_y = -math.cos(roll) - math.sin(roll) * z
        level_x = math.cos(pitch) * x + math.sin(pitch) * (math.cos(roll) * z - math.sin(roll))
        known = vec(bus.star_in_orbit_axes) if self.use_catalogue else (0.0, -1.0, 0.0)
        bus.yaw_measured_rad = math.atan2(
            level_x * known[1] - level_y * known[0], level_x * known[0] + level_y * known[1]
        )


def parts(model: FlightModel, period: Period) -> Parts:
    catalogue = StarCatalogue(star=model.sensor(Sheet).direction)
    yield Task("star_sensor/catalogue", catalogue, every=period.ticks, exogenous=True)
    yield Task("star_sensor/yaw", StarYaw(use_catalogue=True), every=period.ticks)
    yield Topic("star_sensor/attitude", VECTOR_TYPE, {YAW_MEASURED.name: "vector.z"}, ORBIT_FRAME, may_be_nan=True)
    yield Column("yaw_measured_deg", YAW_MEASURED.item(), DEGREES)
