"""EP 0 790 542: attitude tracking of a bias-momentum craft from an Earth sensor alone."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from attctl.assembly.assembly import Assembly
from attctl.assembly.bias import BiasControl, bias_momentum_Nms
from attctl.assembly.environment import field_sampler
from attctl.assembly.estimates import offer_restart, record_yaw_estimate
from attctl.assembly.guidance import SlewLimits, add_onboard_orbit, add_set_point, check_period, model_inertia_kgm2
from attctl.assembly.magnetics import add_torquers, torquers_for
from attctl.assembly.plant import Start, add_plant
from attctl.assembly.reference import Reference, reference_sampler
from attctl.assembly.sensors import add_earth_sensor
from attctl.assembly.thrusters import add_thrusters, thrusters_for
from attctl.assembly.truth_columns import components, in_orbit_axes
from attctl.assembly.wheel_set import WheelSet, wheel_set
from attctl.assembly.wheels import add_tachometers, add_wheel_drives
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, NonNegative, Positive, Section
from attitude_control.controllers.decoupling import Decoupling, ReferenceFrame, reference_motion
from attitude_control.controllers.momentum_control import MagneticMomentumControl, ThrusterMomentumControl
from attitude_control.controllers.pid import AxisPid
from attitude_control.controllers.profiles import ReferenceProfile
from attitude_control.controllers.speed_loop import SpeedLoop
from attitude_control.controllers.tracking import TrackingPid, TrackingYaw
from attitude_control.core.filters import lag_fraction
from attitude_control.core.vectors import Array, mat, vec
from attitude_control.design import bias_momentum as design
from attitude_control.estimators.tracking_observer import ROWS, PseudoMeasurement, TrackingObserver, YawRateReading

PYRAMID = [[1, -1, 1], [-1, -1, 1], [-1, -1, -1], [1, -1, -1]]

# Momentum in units of the orbit rate times the largest inertia. Below 2 the coupling can change sign.
LEAST_MOMENTUM, ADVISED_MOMENTUM = 2.5, 10.0
MAX_BANDWIDTH_TIMES_PERIOD = 0.3
# Wheels left as auto are in the reference craft's proportions.
TORQUE_PER_STIFFNESS_RAD = 0.037
BIAS_SPEED_RADPS = 120.0

STEADY = {"control.reference": None, "control.momentum_control": None}

Damping = Annotated[float, Field(gt=0, le=5)]


class Measurement(Section):
    rows: Literal["roll", "weighted", "larger"] = "roll"
    filtered: bool = False


class MomentumControl(Section):
    by: Literal["torquers", "thrusters"] = "torquers"
    gain_per_s: Auto[Annotated[float, Field(gt=0, le=1)]] = None
    feed_forward: bool = True


class Settings(BiasControl):
    yaw_law: Literal["observer", "d_only", "whecon"] = "observer"
    form: Literal["nadir", "printed"] = "nadir"
    reference: Reference = Field(default_factory=Reference)
    bandwidth_radps: Auto[Positive] = None
    damping: Damping = 0.85
    yaw_damping: Damping = 0.85
    yaw_bandwidth_ratio: Positive = 3.0
    observer_bandwidth_ratio: Positive = 4.0
    pseudo_measurement: Measurement = Field(default_factory=Measurement)
    cancel_gravity_gradient: bool = True
    speed_loop_radps: Auto[NonNegative] = None
    momentum_control: MomentumControl | None = None


@dataclass(frozen=True)
class Design:
    period_s: float
    inertia_kgm2: Array
    momentum_Nms: float
    yaw_rate_radps: float
    gains: design.TrackingGains

    @property
    def least_stiffness_per_s2(self) -> float:
        return 0.2 * self.yaw_rate_radps**2


def assemble(assembly: Assembly, control: Settings) -> None:
    inertia, w0 = model_inertia_kgm2(assembly, control), assembly.orbit.rate_radps
    largest = float(np.diag(inertia).max())
    sampler = reference_sampler(assembly, control.reference)
    angles, rates, accelerations = sampler(np.zeros(1)).reshape(3, 3)
    angles = angles + np.radians(control.command_deg)
    axes, reference_rate, _ = reference_motion(vec(angles), vec(rates), vec(accelerations))

    momentum = bias_momentum_Nms(assembly, control, axes[1], LEAST_MOMENTUM * w0 * largest)
    if momentum < ADVISED_MOMENTUM * w0 * largest:
        advised = ADVISED_MOMENTUM * w0 * largest
        assembly.warnings.append(
            f"The gains are meant for a bias of {advised:.3g} N m s or more; this has {momentum:.3g}."
        )
    bandwidth = control.bandwidth_radps or design.tracking_bandwidth_radps(inertia, momentum, w0)
    period_s = check_period(assembly, MAX_BANDWIDTH_TIMES_PERIOD / bandwidth, f"a {bandwidth:.3g} rad/s roll loop")
    yaw_rate = design.yaw_rate_radps(inertia, momentum, w0)
    plan = Design(period_s, inertia, momentum, yaw_rate, design.tracking_gains(bandwidth, control.damping))
    assembly.facts |= {
        "momentum_ratio": (
            momentum / (w0 * largest),
            "Bias over orbit rate times the largest inertia (10 or more is best)",
        ),
        "yaw_offset_degpNm": (
            math.degrees(1.0 / (w0 * momentum)),
            "Yaw offset for a steady torque about nadir, deg/(N m)",
        ),
    }
    assembly.periodic = bool(control.momentum_control or any(value for _, value in control.reference))
    assembly.slow_remedy = "Use control.form: nadir, a smaller or slower reference, or more bias momentum."

    wheels = wheel_set(
        assembly,
        PYRAMID,
        momentum / BIAS_SPEED_RADPS,
        TORQUE_PER_STIFFNESS_RAD * largest * bandwidth**2,
        -momentum * np.array(axes[1]) - inertia @ reference_rate,
        must_span=[1] if control.yaw_law == "whecon" else [0, 1, 2],
    )
    add_plant(assembly, wheels, Start(vec(angles), reference_rate))
    add_earth_sensor(assembly)
    add_tachometers(assembly, wheels)
    assembly.add("guidance/profile", ReferenceProfile(assembly.table("guidance", sampler, 9, period_s)), period_s)
    add_set_point(assembly, control, SlewLimits(0.0, 0.0, min(0.1 * wheels.max_torque_Nm / largest, 0.5 * yaw_rate**2)))
    assembly.plot(
        12,
        "Attitude and its command",
        "deg",
        [f"{a}{b}_deg" for a in ("roll", "pitch", "yaw") for b in ("", "_command")],
    )
    speed_loop = 0.2 / assembly.slowest_period_s("actuators.wheels", "sensors.tachometers")
    speed_loop = speed_loop if control.speed_loop_radps is None else control.speed_loop_radps
    if control.yaw_law == "whecon":
        _add_whecon(assembly, control, plan)
        add_wheel_drives(assembly, wheels, demands=["pitch_torque_Nm"], steers={"pitch": np.eye(3)[1]})
    else:
        _add_tracking(assembly, control, plan, wheels)
        drive = (assembly.period_s("actuators.wheels"), tuple(wheels.powered), wheels.rotor_inertia_kgm2)
        add_wheel_drives(assembly, wheels, shaper=("speed_loop", SpeedLoop(*drive, wheels.max_torque_Nm, speed_loop)))


def _add_tracking(assembly: Assembly, control: Settings, plan: Design, wheels: WheelSet) -> None:
    period_s, inertia, inverse = plan.period_s, mat(plan.inertia_kgm2), mat(np.linalg.inv(plan.inertia_kgm2))
    measurement, observed = control.pseudo_measurement, control.yaw_law == "observer"
    how = PseudoMeasurement(inverse, ROWS.index(measurement.rows), plan.gains.kd_per_s if measurement.filtered else 0.0)
    add_onboard_orbit(assembly, control)
    if observed:
        frequency = control.observer_bandwidth_ratio * plan.yaw_rate_radps
        observer = TrackingObserver(period_s, how, frequency, control.yaw_damping, plan.least_stiffness_per_s2)
        assembly.add("yaw_estimator/observer", observer, period_s, initial=offer_restart(assembly))
        record_yaw_estimate(assembly)

    assembly.add("feedforward/frame", ReferenceFrame(inertia, wheels.momentum_axes_kgm2, plan.momentum_Nms), period_s)
    if control.momentum_control:
        _add_momentum_control(assembly, control.momentum_control, period_s)
    cancel_gravity = control.cancel_gravity_gradient and assembly.scenario.environment.gravity_gradient
    fraction = lag_fraction(period_s, plan.gains.derivative_lag_s)
    decoupling = Decoupling(period_s, inertia, inverse, fraction, control.form == "printed", cancel_gravity)
    told = control.momentum_control and control.momentum_control.feed_forward
    assembly.add(
        "feedforward/decoupling", decoupling, period_s, {"known_torque_Nm": "unloading_torque_Nm"} if told else {}
    )

    for axis, name in enumerate(("roll", "pitch")):
        pid = TrackingPid(period_s, axis, inertia, *plan.gains[:3])
        assembly.add(f"{name}_controller/pid", pid, period_s, {"torque_Nm": f"{name}_torque_Nm"})
    if not observed:
        assembly.add("yaw_estimator/reading", YawRateReading(how), period_s)
    frequency = control.yaw_bandwidth_ratio * plan.yaw_rate_radps
    law = TrackingYaw(inertia, observed, frequency, control.yaw_damping, plan.least_stiffness_per_s2)
    assembly.add("yaw_controller/law", law, period_s)


def _add_momentum_control(assembly: Assembly, given: MomentumControl, period_s: float) -> None:
    key, gain_per_s = "control.momentum_control", given.gain_per_s or assembly.orbit.rate_radps
    if given.by == "thrusters":
        thrusters = thrusters_for(assembly, key)
        assembly.add("feedforward/momentum", ThrusterMomentumControl(gain_per_s, thrusters.max_torque_Nm), period_s)
        add_thrusters(assembly, thrusters, "unloading_torque_Nm")
        return
    torquers, inertial_field = torquers_for(assembly, key), field_sampler(assembly)

    def field_in_orbit_axes(times_s: Array) -> Array:
        return in_orbit_axes(assembly.orbit.states(times_s), components(inertial_field(times_s)))

    field = assembly.table("feedforward", field_in_orbit_axes, 3)
    assembly.add("feedforward/momentum", MagneticMomentumControl(field, gain_per_s, torquers.max_dipole_Am2), period_s)
    add_torquers(assembly, torquers)


def _add_whecon(assembly: Assembly, control: Settings, plan: Design) -> None:
    """The prior art: roll thrusters, offset so that they also damp yaw, and a pitch wheel."""
    if control.momentum_control:
        raise KeyProblem(
            ["control.yaw_law", "control.momentum_control"], "WHECON has no momentum_control; set it to null"
        )
    thrusters = thrusters_for(assembly, "control.yaw_law")
    offset = design.whecon_offset(plan.inertia_kgm2, plan.momentum_Nms, assembly.orbit.rate_radps, control.yaw_damping)
    kp, kd, ki, lag_s = plan.gains
    for axis, (name, direction) in enumerate({"roll": (1.0, 0.0, -offset), "pitch": (0.0, 1.0, 0.0)}.items()):
        kp_Nmprad, kd_Nmsprad, ki_Nmpradps = plan.inertia_kgm2[axis, axis] * np.array([kp, kd, ki if axis else 0.0])
        limit_Nm, fraction = kp_Nmprad * math.pi, lag_fraction(plan.period_s, lag_s)
        pid = AxisPid(
            plan.period_s, axis, direction, kp_Nmprad, kd_Nmsprad, ki_Nmpradps, math.pi, limit_Nm, fraction, True
        )
        ports = {"angle_rad": f"{name}_measured_rad", "torque_Nm": f"{name}_torque_Nm"}
        assembly.add(f"{name}_controller/pid", pid, plan.period_s, ports)
    add_thrusters(assembly, thrusters, "roll_torque_Nm", steers=["roll"])
