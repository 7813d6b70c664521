"""JP S61-47760: roll and nutation control with a yaw-rate observer."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from attctl.assembly.assembly import DEGREES, Assembly
from attctl.assembly.bias import BiasControl, bias_momentum_Nms
from attctl.assembly.guidance import add_onboard_orbit, add_set_point, check_period, model_inertia_kgm2
from attctl.assembly.plant import add_plant
from attctl.assembly.sensors import add_earth_sensor
from attctl.assembly.thrusters import add_thrusters, thrusters_for
from attctl.assembly.wheel_set import WheelSet, wheel_set
from attctl.assembly.wheels import add_tachometers, add_wheel_drives
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, NonNegative, Number, Positive, Section, Triple
from attitude_control.controllers.lead_lag import LeadLag
from attitude_control.controllers.nutation import NutationLaw, OrbitModeUnloading
from attitude_control.core.vectors import Array, Vec3
from attitude_control.design import bias_momentum as design
from attitude_control.estimators.nutation_observer import Gyrostat, NutationObserver

PITCH_AXIS = (0.0, 1.0, 0.0)
LEAST_NUTATION_IN_ORBIT_RATES = 10.0  # the design leaves out the orbit's rate
MAX_NUTATION_PER_PERIOD_RAD = 0.25
LEAST_YAW_SHARE = 0.2
# Wheels left as auto are in the reference craft's proportions.
TORQUE_PER_STIFFNESS_RAD = 0.025
BIAS_SPEED_RADPS = 400.0

STEADY = {"control.command_deg": [0, 0, 0]}


class PriorArt(Section):
    """K (1 - T2 s)/(1 + T1 s), with time in radians of nutation."""

    k: Number = 0.065
    t1: NonNegative = 0.95
    t2: Number = 9.25


class Unloading(Section):
    gain: Annotated[float, Field(gt=0, le=100)] = 1.4


class Settings(BiasControl):
    roll_law: Literal["observer", "prior_art"] = "observer"
    gains: Auto[Triple[Annotated[float, Field(ge=-100, le=100)]]] = None
    observer_pole_ratio: Annotated[float, Field(ge=0.1, le=20)] = 2.0
    pitch_bandwidth_ratio: Positive = 0.5
    prior_art: PriorArt = Field(default_factory=PriorArt)
    unloading: Unloading | None = None


def _control_direction(wheels: WheelSet) -> Vec3:
    direction = design.control_direction(wheels.axes * wheels.powered[:, None])
    if direction[2] < LEAST_YAW_SHARE:
        place = (
            "too near the roll axis, where it can store no momentum along yaw"
            if any(direction)
            else "on the pitch axis"
        )
        raise KeyProblem(
            ["actuators.wheels.axes", "actuators.wheels.disabled"],
            f"roll cannot be controlled: the control wheel lies {place}. Put it within "
            f"{math.degrees(math.acos(LEAST_YAW_SHARE)):.0f} deg of the yaw axis, as in [[0, -1, 0], [0, 0, 1]]",
        )
    return direction


def assemble(assembly: Assembly, control: Settings) -> None:
    inertia = model_inertia_kgm2(assembly, control)
    least_Nms = LEAST_NUTATION_IN_ORBIT_RATES * assembly.orbit.rate_radps / design.nutation_rate_radps(inertia, 1.0)
    momentum = bias_momentum_Nms(assembly, control, PITCH_AXIS, least_Nms)
    wn = design.nutation_rate_radps(inertia, momentum)
    period_s = check_period(assembly, MAX_NUTATION_PER_PERIOD_RAD / wn, f"nutation at {wn:.3g} rad/s")
    rotor_kgm2, torque_Nm = momentum / BIAS_SPEED_RADPS, TORQUE_PER_STIFFNESS_RAD * momentum * wn
    wheels = wheel_set(assembly, [[0, -1, 0], [0, 0, 1]], rotor_kgm2, torque_Nm, (0.0, -momentum, 0.0), must_span=[1])
    direction = _control_direction(wheels)
    assembly.facts |= {
        "nutation_rate_radps": (wn, "Nutation rate, rad/s"),
        "yaw_drift_degpspNm": (math.degrees(1.0 / momentum), "Yaw drift for a steady roll torque, deg/s/(N m)"),
    }

    add_plant(assembly, wheels)
    add_earth_sensor(assembly)
    add_tachometers(assembly, wheels)
    add_set_point(assembly, control)
    assembly.plot(9, "Roll and its command", "deg", ["roll_deg", "roll_command_deg"])
    if control.roll_law == "observer":
        craft = Gyrostat(float(inertia[0, 0]), float(inertia[2, 2]), wheels.momentum_axes_kgm2, 0.1 * momentum)
        assembly.add("yaw_estimator/observer", NutationObserver(period_s, craft, control.observer_pole_ratio), period_s)
        gains = control.gains or design.nutation_gains(inertia, direction)
        assembly.add("roll_controller/law", NutationLaw(craft, direction, *gains), period_s)
        _record_yaw_rate(assembly)
    else:
        prior = control.prior_art
        network = LeadLag(period_s, 0, direction, prior.k * momentum * wn, -prior.t2 / wn, prior.t1 / wn)
        ports = {"angle_rad": "roll_measured_rad", "torque_Nm": "roll_torque_Nm"}
        assembly.add("roll_controller/network", network, period_s, ports)
    pitch_radps = control.pitch_bandwidth_ratio * wn
    lead = LeadLag(period_s, 1, PITCH_AXIS, -inertia[1, 1] * pitch_radps**2, 2.0 / pitch_radps, 0.2 / pitch_radps)
    ports = {"angle_rad": "pitch_measured_rad", "torque_Nm": "pitch_torque_Nm"}
    assembly.add("pitch_controller/network", lead, period_s, ports)
    add_wheel_drives(assembly, wheels, steers={"roll": np.array(direction), "pitch": np.array(PITCH_AXIS)})
    if control.unloading:
        thrusters = thrusters_for(assembly, "control.unloading")
        add_onboard_orbit(assembly, control)
        assembly.add(
            "momentum_unloading/law", OrbitModeUnloading(wheels.momentum_axes_kgm2, control.unloading.gain), period_s
        )
        add_thrusters(assembly, thrusters, "unloading_torque_Nm")


def _record_yaw_rate(assembly: Assembly) -> None:
    def columns(rows: Any) -> Array:
        true, estimate = rows["rate_radps"][:, 2], rows["rate_estimate_radps"][:, 2]
        return DEGREES * np.column_stack([true, estimate, estimate - true])

    names = ["yaw_rate_degps", "yaw_rate_estimate_degps", "yaw_rate_estimate_error_degps"]
    assembly.derive(names, ["rate_estimate_radps"], columns)
    assembly.plot(20, "True and estimated yaw rate", "deg/s", names[:2])
