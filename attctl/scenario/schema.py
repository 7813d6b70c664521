"""The scenario's keys, except those of the hardware and those under ``control``."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, ConfigDict, Field, SerializeAsAny, model_validator

from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.hardware import Actuators, Sensors
from attctl.scenario.telemetry_keys import Telemetry
from attitude_control.astro.j2000 import FrameName
from attitude_control.config.fields import (
    Moment,
    NonNegative,
    Number,
    Positive,
    Range,
    Section,
    Triple,
    Turn,
)
from attitude_control.config.moments import parse_moment
from attitude_control.config.problems import KeyProblem
from plant_sim.keys import ATTITUDES, Environment, Initial, Spacecraft

ORBIT_SIZES = ("period_s", "altitude_km", "semi_major_axis_km")
ORBIT_PLACES = ("true_anomaly_deg", "longitude_deg")
ORBIT_ELEMENTS = ("eccentricity", "inclination_deg", "raan_deg", "arg_perigee_deg", *ORBIT_PLACES)
ORBIT_STATE = ("position_m", "velocity_mps")


# In each section: a key, and the inherited keys that it replaces.
ALTERNATIVES: dict[str, dict[str, tuple[str, ...]]] = {
    "orbit": {
        **dict.fromkeys(ORBIT_SIZES, (*ORBIT_SIZES, *ORBIT_STATE, "tle")),
        **dict.fromkeys(ORBIT_STATE, (*ORBIT_SIZES, *ORBIT_ELEMENTS, "tle")),
        **dict.fromkeys(ORBIT_PLACES, ORBIT_PLACES),
        "tle": (*ORBIT_SIZES, *ORBIT_ELEMENTS, *ORBIT_STATE, "propagator", "frame"),
    },
    "initial": dict.fromkeys(ATTITUDES, (*ATTITUDES, "frame")) | {"quaternion_xyzw": ATTITUDES},
}


class Orbit(Section):
    period_s: Annotated[float, Field(gt=0, le=1e9)] | None = None
    altitude_km: Annotated[float, Field(ge=-6000, le=1e7)] | None = None
    semi_major_axis_km: Annotated[float, Field(gt=0, le=1e7)] | None = None
    eccentricity: Annotated[float, Field(ge=0, lt=1)] | None = None
    inclination_deg: Annotated[float, Field(ge=0, le=180)] | None = None
    raan_deg: Turn | None = None
    arg_perigee_deg: Turn | None = None
    true_anomaly_deg: Turn | None = None
    longitude_deg: Turn | None = None  # east, of the mean position at the start
    position_m: Triple[Number] | None = None
    velocity_mps: Triple[Number] | None = None
    tle: Annotated[list[str], Field(min_length=2, max_length=3)] | None = None  # text or a file is resolved to these
    frame: FrameName | None = None  # of the state or the elements
    propagator: Literal["kepler", "j2", "sgp4"] | None = None


class Event(Section):
    """The other keys depend on ``do``, and are checked against the actions that the graph offers."""

    model_config = ConfigDict(extra="allow")

    at_s: NonNegative
    do: str
    until_s: NonNegative | None = None


class Settles(Section):
    within: Positive
    by_s: NonNegative
    about: Number = 0.0


CRITERIA = ("max_abs", "rms", "std", "mean", "peak", "range", "settles")


class Requirement(Section):
    signal: str
    nominal: bool | None = None
    mode: str | None = None
    if_entered: bool | None = None  # a run that has no need of the mode may pass without it
    during: Literal["point", "rest"] | None = None  # point events, or the time between them
    after_s: NonNegative | None = None
    from_s: NonNegative = 0.0
    to_s: NonNegative | None = None
    except_s: Range | None = None
    max_abs: NonNegative | None = None
    rms: NonNegative | None = None
    std: NonNegative | None = None
    mean: Range | None = None
    peak: Range | None = None
    range: Range | None = None
    settles: Settles | None = None
    index: Literal["ape", "mpe", "rpe", "pde"] | None = None
    window_s: Positive | None = None
    stability_s: Positive | None = None
    confidence: Annotated[float, Field(gt=0, le=1)] | None = None
    interpretation: Literal["temporal", "ensemble", "mixed"] | None = None

    @property
    def criterion(self) -> str:
        return next(name for name in CRITERIA if getattr(self, name) is not None)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if sum(getattr(self, name) is not None for name in CRITERIA) != 1:
            raise ValueError(f"needs exactly one of {', '.join(CRITERIA)}")
        if self.after_s is not None and self.mode is None and self.during is None:
            raise ValueError(
                "after_s counts from the start of a mode, so it needs one; from the run's start, use from_s"
            )
        if self.if_entered and self.mode is None:
            raise ValueError("if_entered is for a requirement on a mode")
        if self.to_s is not None and self.to_s < self.from_s:
            raise ValueError(f"to_s, {self.to_s:g}, is before from_s, {self.from_s:g}")
        if self.settles and self.mode is None and self.to_s is not None and self.to_s <= self.settles.by_s:
            raise ValueError(f"to_s, {self.to_s:g}, must be after by_s, or nothing can be seen to settle")
        return self

    @model_validator(mode="after")
    def _is_an_index(self) -> Self:
        if self.index and self.max_abs is None:
            raise ValueError("an index takes its limit as max_abs")
        if self.during and self.settles:
            raise ValueError("during takes after_s for the time to settle, and not settles")
        needed = {"window_s": self.index in ("mpe", "rpe", "pde"), "stability_s": self.index == "pde"}
        for key, is_needed in needed.items():
            if is_needed != (getattr(self, key) is not None):
                raise ValueError(
                    f"{self.index} needs {key}" if is_needed else f"{key} is not for {self.index or 'a plain limit'}"
                )
        if not self.index and (self.confidence or self.interpretation):
            raise ValueError("confidence and interpretation need an index, such as ape")
        return self


MAX_INDEX_STEPS = 10_000_000


def check_index(requirement: Requirement, step_s: float, key: str) -> None:
    for name, least in (("window_s", 2), ("stability_s", 1)):
        if (span_s := getattr(requirement, name)) and not least * (1.0 - 1e-9) <= span_s / step_s <= MAX_INDEX_STEPS:
            raise KeyProblem(
                [f"{key}.{name}", "step_s"],
                f"must span from {least} to {MAX_INDEX_STEPS:,} steps, which are of {step_s:g} s",
            )


SPREADS = ("normal", "uniform", "choices", "misalignment_deg")


class Dispersion(Section):
    key: str
    normal: NonNegative | None = None
    uniform: Range | None = None
    choices: Annotated[list[Number], Field(min_length=1)] | None = None
    misalignment_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    relative: bool = False
    together: bool = False
    known: bool = False

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if sum(getattr(self, name) is not None for name in SPREADS) != 1:
            raise ValueError(f"needs exactly one of {', '.join(SPREADS)}")
        if self.relative and self.misalignment_deg is not None:
            raise ValueError("a misalignment cannot be relative")
        return self


def _readable(version: int) -> int:
    if version > FORMAT_VERSION:
        raise ValueError(
            f"this was written by a later release, which has format {version}; this one reads {FORMAT_VERSION}"
        )
    return FORMAT_VERSION


class Scenario(Section):
    format_version: Annotated[int, AfterValidator(_readable)] = FORMAT_VERSION
    name: Annotated[str, Field(max_length=200, coerce_numbers_to_str=True, strict=False)]
    description: str | None = None
    notes: str | None = None
    duration_s: Annotated[float, Field(gt=0, le=2e9)]
    step_s: Annotated[float, Field(ge=1e-6, le=1e6)] = 0.5
    record_period_s: Positive | None = None
    epoch: Moment | None = None
    ut1_minus_utc_s: Annotated[float, Field(ge=-1, le=1)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    noise: bool = True
    spacecraft: Spacecraft
    orbit: Orbit
    initial: Initial = Field(default_factory=Initial)
    environment: Environment = Field(default_factory=Environment)
    sensors: Sensors = {}
    actuators: Actuators = Field(default_factory=Actuators)
    assumed: dict[str, Any] | None = None
    control: SerializeAsAny[Section]
    telemetry: Telemetry | None = None
    events: list[Event] = []
    requirements: list[Requirement] = []
    dispersions: Annotated[list[Dispersion], Field(max_length=200)] = []

    @property
    def moment(self) -> datetime | None:
        return parse_moment(self.epoch) if self.epoch else None
