"""The settings of the shared blocks. They stand beside ``control.modes``, or a mode asks for them."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field

from attitude_control.config.fields import Auto, Device, NonNegative, Number, Positive, Section, Triple
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.signals import Signal
from attitude_control.law import Needs, PointingSettings, Request
from attitude_control.maths.vectors import Array


class Modulation(Section):
    amplitude_Nms: Auto[Number] = None
    period_s: Auto[Positive] = None


class Unloading(Device):
    by: Auto[Literal["torquers", "thrusters"]] = None
    enabled: bool = True
    gain_per_s: Auto[Annotated[float, Field(gt=0, le=1)]] = None
    gain: Auto[Annotated[float, Field(gt=0, le=100)]] = None
    target_Nms: Auto[Triple[Number]] = None
    start_Nms: NonNegative = 0.0
    stop_Nms: NonNegative = 0.0
    feed_forward: bool = True
    modulation: Modulation | None = None


def unloading_needs(unloading: Unloading) -> Needs:
    if unloading.by == "thrusters":
        return Needs(thrusters_for="control.unloading")
    return Needs(sensors=["magnetometer"], torquers_for="control.unloading")


class Friction(Section):
    feed_forward_Nm: NonNegative = 0.0
    dither_Nm: NonNegative = 0.0
    dither_hz: Positive = 6.25


class WheelSettings(PointingSettings):
    """The shared blocks' keys, which any law that turns wheels takes too, except ``magnetic_pointing``."""

    unloading: Unloading | None = None
    speed_loop_radps: Auto[NonNegative] = None
    friction: Friction | None = None

    UNLOADS_BY: ClassVar[str] = "torquers"  # where both kinds are fitted

    @property
    def requests(self) -> list[Request]:
        given = {key: getattr(self, key) for key in ("unloading", "speed_loop_radps", "friction")}
        return [Request(key, value) for key, value in given.items() if value is not None and value != Friction()]


class SharedKeys(Section):
    """None leaves a block out."""

    unloading: Unloading | None = None
    speed_loop_radps: NonNegative | None = None
    friction: Friction | None = None
    star_catalogue: bool | None = None


def agreed(given: SharedKeys, requests: Mapping[str, Sequence[Request]]) -> SharedKeys:
    """What is given, then what the modes ask for. ``requests`` is keyed by where each mode's keys are."""
    values = {}
    for key in SharedKeys.model_fields:
        asked = [(place, wish) for place, wishes in requests.items() for wish in wishes if wish.key == key]
        stated = [(place, wish) for place, wish in asked if wish.stated]
        values[key] = getattr(given, key)
        if values[key] is None and asked:
            first, values[key] = (stated or asked)[0][0], (stated or asked)[0][1].value
        else:
            first = "control"
        for place, wish in stated:
            if wish.value != values[key]:
                raise KeyProblem(
                    f"{place}.{key}", f"differs from {first}.{key}, and one block serves all modes. Give it once"
                )
    return SharedKeys.model_construct(**values)


class Asked(NamedTuple):
    """What the modes want of the actuators."""

    shared: SharedKeys
    wheels: Sequence[Signal[Array]]  # torques, which add up
    thrusters: Sequence[Signal[Array]]
    signals: Collection[str]  # all that they write
    is_filtered: bool = False
