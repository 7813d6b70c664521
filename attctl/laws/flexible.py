"""US 5,025,381: a compensator for flexible spacecraft."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from attctl.assembly.assembly import Assembly
from attctl.assembly.guidance import SlewLimits, add_set_point, check_period, model_inertia_kgm2
from attctl.assembly.plant import Start, add_plant
from attctl.assembly.sensors import add_attitude_sensor
from attctl.assembly.structures import modes_of
from attctl.assembly.thrusters import add_thrusters, thrusters_for
from attctl.assembly.wheel_set import wheel_set
from attctl.assembly.wheels import add_tachometers, add_wheel_drives, record_demand
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, NonNegative, Positive, Section, Triple
from attctl.scenario.schema import ActiveControl
from attitude_control.controllers.flexible import FlexibleAxis
from attitude_control.controllers.friction import FrictionCompensation
from attitude_control.core.filters import tustin
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import ZERO, vec
from attitude_control.design import flexible as design

# Samples in a cycle of the highest mode that the loop acts on.
LEAST_SAMPLES, ADVISED_SAMPLES = 8.0, 12.0
# Wheels left as auto are in the reference craft's proportions.
TORQUE_PER_STIFFNESS_RAD = 6.62e-5
ROTOR_SHARE = 1e-4
SLEW_TORQUE_SHARE = 0.3
LEAST_SLEW_RAD = 40.0  # of the compensator's corner, so that a slew leaves the modes alone

STEADY = {"control.friction": None, "control.command_deg": ZERO}


class Friction(Section):
    feed_forward_Nm: NonNegative = 0.0
    dither_Nm: NonNegative = 0.0
    dither_hz: Positive = 6.25


class Settings(ActiveControl):
    tuning: Literal["printed", "retuned", "lowpass"] = "retuned"
    order: Literal["compensator_first", "pid_first"] = "compensator_first"
    double_integral_ratio: Annotated[float, Field(ge=0, le=1)] = 0.0
    resonance_hz: Auto[Triple[Positive]] = None
    integral_limit_Nm: Auto[Positive] = None
    hold: Literal["inertial", "earth"] = "inertial"
    actuator: Literal["wheels", "thrusters"] = "wheels"
    friction: Friction = Field(default_factory=Friction)


def _designs(assembly: Assembly, control: Settings) -> tuple[list[design.AxisDesign], list[float], float]:
    """Each axis's constants and first resonance, and the highest frequency that the loops act on."""
    inertia, given = model_inertia_kgm2(assembly, control), control.model.modes or assembly.scenario.spacecraft.modes
    modes = (
        modes_of(given, inertia, "control.model.modes" if control.model.modes else "spacecraft.modes")
        if given
        else None
    )
    if control.resonance_hz:
        resonances = [math.tau * hertz for hertz in control.resonance_hz]
    elif modes:
        resonances = design.first_resonances_radps(inertia, modes)
    else:
        raise KeyProblem(
            ["spacecraft.modes", "control.law"], "this law needs spacecraft.modes, or control.resonance_hz"
        )
    ratio = control.double_integral_ratio
    designs = [design.axis_design(inertia[i, i], resonances[i], control.tuning, ratio) for i in range(3)]
    highest = design.highest_active_radps(inertia, modes, designs) if modes else max(d.corner_radps for d in designs)
    return designs, resonances, highest


def assemble(assembly: Assembly, control: Settings) -> None:
    moments = np.diag(model_inertia_kgm2(assembly, control))
    designs, resonances, highest_radps = _designs(assembly, control)
    cycle_s, subject = math.tau / highest_radps, f"a loop that acts on modes up to {highest_radps / math.tau:.3g} Hz"
    period_s = check_period(assembly, cycle_s / LEAST_SAMPLES, subject, cycle_s / ADVISED_SAMPLES)
    if period_s > cycle_s / ADVISED_SAMPLES:
        assembly.warnings.append(
            f"Sampling takes damping from {subject}; a period of {cycle_s / ADVISED_SAMPLES:.2g} s is safer."
        )
    assembly.facts["resonances_hz"] = ([w / math.tau for w in resonances], "First free-flying resonances assumed, Hz")

    wheels = thrusters = None
    if control.actuator == "wheels":
        torque_Nm = TORQUE_PER_STIFFNESS_RAD * float(np.max(moments * np.square(resonances)))
        wheels = wheel_set(assembly, np.eye(3), ROTOR_SHARE * moments.max(), torque_Nm)
        max_torque_Nm = wheels.max_torque_Nm
    else:
        thrusters = thrusters_for(assembly, "control.actuator")
        max_torque_Nm = thrusters.max_torque_Nm
    inertial = control.hold == "inertial"
    add_plant(assembly, wheels, Start(ZERO, ZERO, inertial))
    add_attitude_sensor(assembly, inertial)
    least_slew_s = LEAST_SLEW_RAD / min(axis.corner_radps for axis in designs)
    limits = SlewLimits(least_slew_s, 0.0, SLEW_TORQUE_SHARE * max_torque_Nm / moments.max())
    add_set_point(assembly, control, limits, start_from="attitude_measured_rad")
    assembly.plot(12, "Commanded attitude", "deg", [f"{axis}_command_deg" for axis in AXES])

    for axis, (name, constants) in enumerate(zip(AXES, designs, strict=True)):
        law = FlexibleAxis(
            period_s,
            axis,
            vec(np.eye(3)[axis]),
            tustin(*constants.sections[0], period_s),
            tustin(*constants.sections[1], period_s),
            tustin([0.0, constants.roll_off_radps], [1.0, constants.roll_off_radps], period_s),
            constants.roll_off_radps,
            control.order == "compensator_first",
            *constants[1:5],
            control.integral_limit_Nm or 0.5 * max_torque_Nm,
        )
        assembly.add(f"{name}_controller/law", law, period_s, {"torque_Nm": f"{name}_torque_Nm"})

    if wheels:
        add_tachometers(assembly, wheels)
        given, drive_period_s = control.friction, assembly.period_s("actuators.wheels")
        remedies = FrictionCompensation(
            drive_period_s, tuple(wheels.powered), given.feed_forward_Nm, given.dither_Nm, math.tau * given.dither_hz
        )
        add_wheel_drives(assembly, wheels, shaper=("friction", remedies))
    elif thrusters:
        add_thrusters(assembly, thrusters, *(f"{axis}_torque_Nm" for axis in AXES), steers=AXES)
        record_demand(assembly)
