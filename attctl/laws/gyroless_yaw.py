"""US 5,205,518: yaw control with no gyro and no momentum bias."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from attctl.assembly.assembly import Action, Assembly, Edit, Service
from attctl.assembly.estimates import record_yaw_estimate
from attctl.assembly.guidance import (
    INERTIA_KEYS,
    add_onboard_orbit,
    add_set_point,
    check_period,
    model_inertia_kgm2,
    model_orbit_rate_radps,
)
from attctl.assembly.magnetics import Unloading, add_unloading
from attctl.assembly.plant import add_plant
from attctl.assembly.sensors import add_earth_sensor, add_gyro
from attctl.assembly.wheel_set import WheelSet, wheel_set
from attctl.assembly.wheels import add_tachometers, add_wheel_drives
from attctl.assembly.yaw_estimator import Estimator, add_yaw_estimator, size_ratio
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, NonNegative, Positive, Section, Triple
from attctl.scenario.schema import ActiveControl
from attitude_control.controllers.pid import AxisPid
from attitude_control.controllers.yaw_source import YawSource
from attitude_control.core.filters import lag_fraction
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Mat3, mat, vec
from attitude_control.design import gyroless_yaw as design
from attitude_control.estimators.fault_monitors import GyroWatch
from attitude_control.estimators.roll_yaw_model import BLIND_MARGIN, Coupling, coupling

# Hardware that is left as auto is the reference craft's, scaled by the largest moment of inertia.
REFERENCE_ROTOR_KGM2 = 0.04
REFERENCE_TORQUE_NM = 0.3
SWING_PER_ORBIT_MOMENTUM = 0.56

MAX_BANDWIDTH_TIMES_PERIOD = 0.5
SETTLING_RAD = math.pi / 2.0  # of orbit, for the estimator
SMALL_ANGLE_DEG = 10.0
ADVISED_BLIND_DISTANCE = 0.2

STEADY = {
    "control.unloading": None,
    "control.yaw_source": "estimator",
    "control.gyro_check.enabled": False,
    "control.command_deg": [0, 0, 0],
}


class Pid(Section):
    form: Literal["pid", "pd"] = "pid"
    bandwidth_radps: Positive = 0.1
    damping: Positive = 0.7
    integral_ratio: NonNegative = 0.1
    derivative_lag_s: Auto[NonNegative] = None
    error_limit_deg: Annotated[float, Field(gt=0, le=180)] = 1.0
    torque_limit_Nm: Auto[Positive] = None
    kp_Nmprad: Auto[Triple[NonNegative]] = None
    kd_Nmsprad: Auto[Triple[NonNegative]] = None
    ki_Nmpradps: Auto[Triple[NonNegative]] = None


class GyroCheck(Section):
    enabled: bool = True
    still_deg: Annotated[float, Field(gt=0, le=180)] = 0.2
    apart_deg: Annotated[float, Field(gt=0, le=180)] = 3.0


class Settings(ActiveControl):
    pid: Pid = Field(default_factory=Pid)
    estimator: Estimator = Field(default_factory=Estimator)
    yaw_rate: Literal["integrator", "differentiated"] = "integrator"
    yaw_source: Literal["estimator", "gyro"] = "estimator"
    gyro_check: GyroCheck = Field(default_factory=GyroCheck)
    unloading: Unloading | None = None


class HandOver(Section):
    to: Literal["estimator", "gyro"] = "estimator"


def _wheels(assembly: Assembly, control: Settings) -> WheelSet:
    size = size_ratio(model_inertia_kgm2(assembly, control))
    return wheel_set(assembly, np.eye(3), REFERENCE_ROTOR_KGM2 * size, REFERENCE_TORQUE_NM * size)


def assemble_estimator(assembly: Assembly, control: Settings) -> None:
    """The estimator alone, at the assembly's step, for recorded telemetry."""
    control.estimator.period_s = None
    add_onboard_orbit(assembly, control)
    inertia, w0 = model_inertia_kgm2(assembly, control), model_orbit_rate_radps(assembly, control)
    add_yaw_estimator(assembly, control.estimator, inertia, w0, _wheels(assembly, control))


def assemble(assembly: Assembly, control: Settings) -> None:
    inertia, w0 = model_inertia_kgm2(assembly, control), model_orbit_rate_radps(assembly, control)
    wheels = _wheels(assembly, control)
    _check_yaw_is_seen(assembly, control, wheels)
    add_plant(assembly, wheels)
    add_earth_sensor(assembly)
    add_tachometers(assembly, wheels)
    if assembly.scenario.sensors.gyro:
        add_gyro(assembly, assembly.scenario.sensors.gyro)
    add_set_point(assembly, control)
    add_onboard_orbit(assembly, control)
    told = control.unloading and control.unloading.feed_forward
    add_yaw_estimator(
        assembly, control.estimator, inertia, w0, wheels, "expected_magnetic_torque_Nm" if told else "untold_Nm"
    )
    record_yaw_estimate(assembly)
    if control.estimator.method == "kalman":
        assembly.plot(
            21, "Error of the estimate, and its own sigma", "deg", ["yaw_estimate_error_deg", "yaw_sigma_deg"]
        )
    _add_yaw_source(assembly, control)
    _add_compensators(assembly, control, wheels)
    add_wheel_drives(assembly, wheels)
    if control.unloading:
        # The swing goes the way that stiffens yaw, which leads away from the momentum where yaw is blind.
        softening = math.copysign(1.0, coupling(mat(inertia), w0, wheels.initial_momentum_Nms[1]).b)
        add_unloading(
            assembly, control.unloading, wheels, -softening * SWING_PER_ORBIT_MOMENTUM * np.diag(inertia).max() * w0
        )


def _check_yaw_is_seen(assembly: Assembly, control: Settings, wheels: WheelSet) -> None:
    w0, momentum = assembly.orbit.rate_radps, wheels.initial_momentum_Nms[1]
    true_inertia = mat(assembly.scenario.spacecraft.inertia_kgm2)
    for inertia in (true_inertia, mat(model_inertia_kgm2(assembly, control))):
        model = coupling(inertia, w0, momentum)
        if design.blind_distance(model) < BLIND_MARGIN:
            blind = design.blind_momenta_Nms(inertia, w0)
            relation = "Iy = Ix" if abs(model.b) < abs(w0 - model.a) else "Iy = Ix + Iz"
            cure = max(blind) + np.diag(inertia).max() * w0
            raise KeyProblem(
                [*INERTIA_KEYS, "initial.wheel_momentum_Nms"],
                f"yaw is unobservable from roll. This craft is blind at pitch wheel momenta of {blind[0]:.3g} and "
                f"{blind[1]:.3g} N m s, and has {momentum:.3g}. Move the inertias away from {relation}, or hold "
                f"some pitch momentum, such as initial.wheel_momentum_Nms: [0, {cure:.2g}, 0]",
            )
    stiffness = design.yaw_stiffness_Nmprad(true_inertia, coupling(true_inertia, w0, momentum))
    offset_deg = math.degrees(assembly.scenario.environment.body_torque_Nm[2] / stiffness)
    _note_facts(assembly, true_inertia, coupling(true_inertia, w0, momentum), stiffness, offset_deg)
    if abs(offset_deg) > SMALL_ANGLE_DEG:
        assembly.warnings.append(
            f"The steady yaw torque in environment.body_torque_Nm leaves this craft about {offset_deg:.3g} deg of "
            "yaw, which no gain removes. Check that it suits the craft; pitch wheel momentum lessens the offset."
        )


def _note_facts(assembly: Assembly, inertia: Mat3, model: Coupling, stiffness: float, offset_deg: float) -> None:
    ix, iy, iz = np.diag(inertia)
    distance, blind = design.blind_distance(model), design.blind_momenta_Nms(inertia, model.w0)
    shift = iy - ix - model.b * iz / model.w0  # the pitch momentum, as an inertia
    assembly.facts |= {
        "blind_distance": (distance, "Yaw's distance from being unobservable, in orbit rates"),
        "blind_pitch_inertias_kgm2": (
            [ix + shift, ix + iz + shift],
            f"Pitch inertias at which it is, kg m² (now {iy:.4g})",
        ),
        "blind_pitch_momenta_Nms": (list(blind), "Pitch wheel momenta at which it is, N m s"),
        "yaw_offset_degpNm": (math.degrees(1.0 / stiffness), "Yaw offset for a steady yaw torque, deg/(N m)"),
        "yaw_offset_deg": (offset_deg, "Yaw offset for the stated body torque, deg"),
    }
    assembly.slow_remedy = "Check the estimator's gains and control.model, or lower control.estimator.speed_ratio."
    if distance < ADVISED_BLIND_DISTANCE:
        assembly.concerns.append(
            f"Yaw is only weakly observable, so noise and model error are magnified. Hold some pitch momentum, "
            f"such as {max(blind) + max(ix, iy, iz) * model.w0:.2g} N m s."
        )


def _add_yaw_source(assembly: Assembly, control: Settings) -> None:
    has_gyro = assembly.scenario.sensors.gyro is not None

    def uses_estimator(source: str, key: str) -> bool:
        if source == "gyro" and not has_gyro:
            raise KeyProblem(key, "there is no gyro; add one with sensors.gyro: {}")
        return source == "estimator"

    if has_gyro and control.gyro_check.enabled:
        period_s, check = assembly.period_s("control"), control.gyro_check
        settling_s = SETTLING_RAD / assembly.orbit.rate_radps
        watch = GyroWatch(period_s, math.radians(check.still_deg), math.radians(check.apart_deg), settling_s)
        assembly.add("yaw_controller/watch", watch, period_s)
        assembly.count_time("gyro_failed_s", "The gyro was found failed, and yaw steered by the estimator,")
    if has_gyro:
        assembly.services.append(Service("yaw_controller/use_estimator", "yaw_controller/source.use_estimator"))
    source = YawSource(has_gyro, uses_estimator(control.yaw_source, "control.yaw_source"))
    assembly.add("yaw_controller/source", source, assembly.period_s("control"))
    assembly.actions["hand_over"] = Action(
        HandOver, lambda event, _: [Edit("yaw_controller/source.use_estimator", uses_estimator(event.to, "to"))]
    )


def _add_compensators(assembly: Assembly, control: Settings, wheels: WheelSet) -> None:
    given = control.pid
    loop = f"a {given.bandwidth_radps:g} rad/s loop"
    period_s = check_period(assembly, MAX_BANDWIDTH_TIMES_PERIOD / given.bandwidth_radps, loop)
    lag_s = 0.2 / given.bandwidth_radps if given.derivative_lag_s is None else given.derivative_lag_s
    moments = np.diag(model_inertia_kgm2(assembly, control))
    angles = ("roll_measured_rad", "pitch_measured_rad", "yaw_feedback_rad")
    for axis, name in enumerate(AXES):
        kp, kd, ki = design.pid_gains(moments[axis], given.bandwidth_radps, given.damping, given.integral_ratio)
        ki = given.ki_Nmpradps[axis] if given.ki_Nmpradps else ki
        pid = AxisPid(
            period_s,
            axis,
            vec(np.eye(3)[axis]),
            given.kp_Nmprad[axis] if given.kp_Nmprad else kp,
            given.kd_Nmsprad[axis] if given.kd_Nmsprad else kd,
            ki if given.form == "pid" else 0.0,
            math.radians(given.error_limit_deg),
            given.torque_limit_Nm or wheels.max_torque_Nm / 1.5,
            lag_fraction(period_s, lag_s),
            differentiate=name != "yaw" or control.yaw_rate == "differentiated",
        )
        ports = {"angle_rad": angles[axis], "torque_Nm": f"{name}_torque_Nm"}
        if name == "yaw":
            ports["angle_rate_radps"] = "yaw_rate_feedback_radps"
        assembly.add(f"{name}_controller/pid", pid, period_s, ports)
