"""The Earth sensor: roll and pitch from the nadir vector."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from attitude_control.core.block import Bus, reads, state, writes
from attitude_control.core.fields import AngleDevice, Degrees, NonNegative, Pair
from attitude_control.core.parts import DEGREES, Column, Parts, count_time
from attitude_control.core.settings import PeriodSetting
from attitude_control.core.signals import SCALAR, Signal
from attitude_control.core.task import Task
from attitude_control.core.timeline import Period
from attitude_control.core.topics import ORBIT_FRAME, VECTOR_TYPE, Topic
from attitude_control.model import FlightModel

NODE = "earth_sensor"

ROLL_MEASURED = Signal("roll_measured_rad", SCALAR, "3-2-1 roll; NaN with no reading.")
PITCH_MEASURED = Signal("pitch_measured_rad", SCALAR, "3-2-1 pitch; NaN with no reading.")
EARTH_LOST = Signal("earth_sensor_lost_s", SCALAR, "Time so far with no reading.")
READINGS, NEVER_HALTS = [ROLL_MEASURED, PITCH_MEASURED], True


class Sheet(AngleDevice):
    field_of_view_deg: Annotated[float, Field(gt=0, le=180)] = 180.0
    alignment_deg: NonNegative | None = None
    dropout_probability: Annotated[float, Field(ge=0, le=1)] = 0.0


class Keys(Sheet):
    bias_deg: Pair[Degrees] = [0.0, 0.0]


class WatchBus(Bus):
    roll_measured_rad = reads(ROLL_MEASURED)
    earth_sensor_lost_s = writes(EARTH_LOST)
    lost_periods = state(SCALAR)


class EarthSensorWatch(NamedTuple):
    """Adds up the periods in which the Earth sensor has no reading.

    Source: ours.
    Valid: for missing readings only. Wrong ones are for the health checks.
    """

    period_s: PeriodSetting

    def step(self, bus: WatchBus) -> None:
        bus.earth_sensor_lost_s = bus.lost_periods * self.period_s  # a period counts once it has passed
        if math.isnan(bus.roll_measured_rad):
            bus.lost_periods += 1.0


def parts(_: FlightModel, period: Period) -> Parts:
    fields = {ROLL_MEASURED.name: "vector.x", PITCH_MEASURED.name: "vector.y"}
    yield Topic("earth_sensor/attitude", VECTOR_TYPE, fields, ORBIT_FRAME, may_be_nan=True)
    yield Column("roll_measured_deg", ROLL_MEASURED.item(), DEGREES)
    yield Column("pitch_measured_deg", PITCH_MEASURED.item(), DEGREES)
    yield Task("earth_sensor/watch", EarthSensorWatch(period_s=period.seconds), every=period.ticks)
    yield from count_time(EARTH_LOST, "The Earth sensor had no reading")
