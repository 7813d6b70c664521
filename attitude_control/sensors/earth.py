"""The Earth sensor: roll and pitch from the nadir vector."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from attitude_control.config.fields import AngleDevice, Degrees, NonNegative, Pair
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.parts import DEGREES, Column, Parts, count_time
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import SCALAR, Signal
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import ORBIT_FRAME, VECTOR_TYPE, Topic
from attitude_control.onboard import FlightModel
from attitude_control.signals import PITCH_MEASURED, ROLL_MEASURED

NODE = "earth_sensor"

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
