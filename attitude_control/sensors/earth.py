"""The Earth sensor: roll and pitch from the nadir vector."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, NamedTuple

from pydantic import Field

from attitude_control.config.fields import AngleDevice, Degrees, NonNegative, Pair
from attitude_control.estimation.ephemeris import NADIR_DIRECTION
from attitude_control.estimation.sources import Source, direction_source
from attitude_control.fdir.view import INSIDE, NADIR, Sight
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.parts import DEGREES, Parts, count_time
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import SCALAR, Signal
from attitude_control.framework.task import Task
from attitude_control.framework.topics import ORBIT_FRAME, VECTOR_TYPE, Topic
from attitude_control.onboard import FlightModel
from attitude_control.sensor import Form, SensorUnit
from attitude_control.signals import PITCH_MEASURED, ROLL_MEASURED

EARTH_LOST = Signal("earth_sensor_lost_s", SCALAR, "Time so far with no reading.")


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
    Valid: for missing readings only. Wrong ones are for the fault monitors.
    """

    period_s: PeriodSetting

    def step(self, bus: WatchBus) -> None:
        bus.earth_sensor_lost_s = bus.lost_periods * self.period_s  # a period counts once it has passed
        if math.isnan(bus.roll_measured_rad):
            bus.lost_periods += 1.0


class Unit(SensorUnit[Sheet]):
    NODE, READINGS, FORM, RANK, JUMPS = (
        "earth_sensor",
        (ROLL_MEASURED, PITCH_MEASURED),
        Form.ROLL_AND_PITCH,
        3,
        "angles",
    )
    TOPIC = Topic(
        "earth_sensor/attitude",
        VECTOR_TYPE,
        {ROLL_MEASURED.name: "vector.x", PITCH_MEASURED.name: "vector.y"},
        ORBIT_FRAME,
    )
    COLUMNS, FACTOR = ("roll_measured_deg", "pitch_measured_deg"), DEGREES

    @property
    def dropout_probability(self) -> float:
        return self.sheet.dropout_probability

    def source(self, model: FlightModel, holds_inertial: Sequence[bool]) -> Source:
        return direction_source(model, self, self.sheet.scatter_deg, model.orbit.nadir, NADIR_DIRECTION)

    def sight(self) -> Sight | None:
        half_rad = math.radians(self.sheet.field_of_view_deg)
        return Sight(NADIR, [[*self.axes[2], half_rad]], INSIDE * half_rad) if half_rad < math.pi else None

    def parts(self, model: FlightModel) -> Parts:
        yield self.topic
        yield from self.columns
        lost = replace(EARTH_LOST, name=f"{self.node}_lost_s")
        wires = [WatchBus.roll_measured_rad.to(self.raw[0]), WatchBus.earth_sensor_lost_s.to(lost)]
        yield Task(
            f"{self.node}/watch", EarthSensorWatch(period_s=self.period.seconds), every=self.period.ticks, wires=wires
        )
        yield from count_time(lost, f"The Earth sensor {'' if self.is_plain else f'{self.name} '}had no reading")
