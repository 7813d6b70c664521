"""The ``guidance`` node, and the flight side's own picture of the craft."""

import math

import numpy as np

from attctl.assembly.assembly import DEGREES, Action, Assembly, Edit
from attctl.scenario.fields import Degrees, Section, Triple
from attctl.scenario.schema import ActiveControl
from attitude_control.controllers.set_point import SetPoint
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array, vec
from attitude_control.estimators.onboard_orbit import OnboardOrbit
from plant_sim.environment.orbit import frame_rates_radps

INERTIA_KEYS = ["spacecraft.inertia_kgm2", "control.model.inertia_kgm2"]


class Command(Section):
    attitude_deg: Triple[Degrees]


def model_inertia_kgm2(assembly: Assembly, control: ActiveControl) -> Array:
    return np.array(control.model.inertia_kgm2 or assembly.scenario.spacecraft.inertia_kgm2)


def model_orbit_rate_radps(assembly: Assembly, control: ActiveControl) -> float:
    return math.tau / control.model.orbit_period_s if control.model.orbit_period_s else assembly.orbit.rate_radps


def add_set_point(assembly: Assembly, control: ActiveControl) -> None:
    assembly.add("guidance/set_point", SetPoint(vec(np.radians(control.command_deg))), assembly.period_s("control"))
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
