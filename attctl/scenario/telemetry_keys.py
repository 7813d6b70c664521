"""The keys under ``telemetry``: where a craft's files keep each signal."""

from typing import Annotated, Literal

from pydantic import Field

from attitude_control.config.fields import NonNegative, Number, Positive, Section

Face = Literal["+x", "-x", "+y", "-y", "+z", "-z"]
DateOrder = Literal["day_first", "month_first"]


class Time(Section):
    header: str | None = None
    unit: str | None = None
    dates: DateOrder | None = None
    jitter_s: NonNegative = 0.0  # the error of a stamp, one sigma


class Stream(Section):
    headers: Annotated[list[str], Field(min_length=1, max_length=64)] | None = None
    unit: str | None = None
    file: str | None = None  # a pattern for the name of the file or the sheet
    every_s: Positive | None = None  # readings closer than this are left out


class Quaternions(Stream):
    order: Literal["xyzw", "wxyz"] | None = None
    inverse: bool = False
    restart_above_deg: Annotated[float, Field(gt=0, le=180)] | None = None


class SunCells(Stream):
    faces: Annotated[list[Face], Field(min_length=2, max_length=6)] | None = None
    dark: NonNegative = 0.0


class Telemetry(Section):
    time: Time | None = None
    fill: Annotated[list[Number], Field(max_length=100)] | None = None
    decimal: Literal[".", ","] | None = None
    earth: Stream | None = None
    attitude: Stream | None = None
    rate_gyro: Stream | None = None
    magnetometer: Stream | None = None
    sun: SunCells | None = None
    star_tracker: Quaternions | None = None
    tachometers: Stream | None = None
    torque: Stream | None = None
    dipole: Stream | None = None
