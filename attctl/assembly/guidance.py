"""The ``guidance`` node, and the flight side's own picture of the craft."""

import math
from typing import NamedTuple

import numpy as np

from attctl.assembly.assembly import DEGREES, Action, Assembly, Edit
from attctl.errors import KeyProblem
from attctl.scenario.fields import Degrees, Section, Triple
from attctl.scenario.schema import ActiveControl
from attitude_control.controllers.set_point import SetPoint
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array, vec
from attitude_control.estimators.onboard_orbit import OnboardOrbit
from plant_sim.environment.orbit import frame_rates_radps

INERTIA_KEYS = ["spacecraft.inertia_kgm2", "control.model.inertia_kgm2"]


class SlewLimits(NamedTuple):
    least_s: float
    max_rate_radps: float
    max_acceleration_radps2: float


STEP = SlewLimits(0.0, 0.0, 0.0)


class Command(Section):
    attitude_deg: Triple[Degrees]


def model_inertia_kgm2(assembly: Assembly, control: ActiveControl) -> Array:
    return np.array(control.model.inertia_kgm2 or assembly.scenario.spacecraft.inertia_kgm2)


def model_orbit_rate_radps(assembly: Assembly, control: ActiveControl) -> float:
    return math.tau / control.model.orbit_period_s if control.model.orbit_period_s else assembly.orbit.rate_radps


def _rounded_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max(digit for digit in (1, 2, 5) if digit * decade <= value * (1.0 + 1e-12))


def check_period(assembly: Assembly, longest_s: float, loop: str, advised_s: float | None = None) -> float:
    """The control period, if it is short enough for the loop."""
    period_s = assembly.period_s("control")
    if period_s > longest_s:
        raise KeyProblem(
            ["step_s", "control.period_s"],
            f"the step is too long for the loop: {loop} needs a control period of at most {longest_s:.3g} s, and has "
            f"{period_s:g} s. A period of {_rounded_down(advised_s or 0.25 * longest_s):g} s would do well",
        )
    return period_s


def add_set_point(assembly: Assembly, control: ActiveControl, limits: SlewLimits = STEP, start_from: str = "") -> None:
    """The limits are the law's choice for what is left as auto. It starts at the command, or slews from a signal."""
    given, command = control.slew, vec(np.radians(control.command_deg))
    set_point = SetPoint(
        command,
        limits.least_s if given.least_s is None else given.least_s,
        limits.max_rate_radps if given.max_rate_degps is None else math.radians(given.max_rate_degps),
        limits.max_acceleration_radps2
        if given.max_acceleration_degps2 is None
        else math.radians(given.max_acceleration_degps2),
        bool(start_from),
    )
    ports = {"start_rad": start_from} if start_from else {}
    assembly.add("guidance/set_point", set_point, assembly.period_s("control"), ports, {"goal_rad": command})
    assembly.record([f"{axis}_command_deg" for axis in AXES], "reference_rad", DEGREES)
    assembly.actions["command"] = Action(
        Command, lambda command, _: [Edit("guidance/set_point.attitude_rad", np.radians(command.attitude_deg).tolist())]
    )


def add_onboard_orbit(assembly: Assembly, control: ActiveControl) -> None:
    def rates_radps(times_s: Array) -> Array:
        if control.model.orbit_period_s:
            return np.full((len(times_s), 1), model_orbit_rate_radps(assembly, control))
        return frame_rates_radps(assembly.orbit.states(times_s))[:, None]

    assembly.add("guidance/orbit", OnboardOrbit(assembly.table("guidance", rates_radps, 1)))
