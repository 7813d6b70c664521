"""US 5,205,518: yaw control with no gyro and no momentum bias."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from attctl.assembly.assembly import Action, Assembly, Edit
from attctl.assembly.estimates import offer_restart, record_yaw_estimate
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
from attctl.assembly.wheels import WheelSet, add_tachometers, add_wheel_drives, wheel_set
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, NonNegative, Number, Positive, Quadruple, Section, Triple
from attctl.scenario.hardware import Device
from attctl.scenario.schema import ActiveControl
from attitude_control.controllers.pid import AxisPid
from attitude_control.controllers.yaw_source import YawSource
from attitude_control.core.filters import lag_fraction
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array, mat, vec
from attitude_control.design import gyroless_yaw as design
from attitude_control.estimators.roll_yaw_model import BLIND_MARGIN, Coupling, coupling, placed_gains
from attitude_control.estimators.torque_translator import TorqueTranslator
from attitude_control.estimators.yaw_observer import YawObserver

# Hardware that is left as auto is the reference craft's, scaled by the largest moment of inertia.
REFERENCE_INERTIA_KGM2 = 3400.0
REFERENCE_ROTOR_KGM2 = 0.04
REFERENCE_TORQUE_NM = 0.3
REFERENCE_TORQUE_DENSITY_N2M2S = 1e-10
REFERENCE_NOISE_DEG = 0.005

MAX_BANDWIDTH_TIMES_PERIOD = 0.5
SMALL_ANGLE_DEG = 10.0

STEADY = {"control.unloading": None, "control.yaw_source": "estimator", "control.command_deg": [0, 0, 0]}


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


class Estimator(Device):
    method: Literal["pole_placement", "lqr"] = "pole_placement"
    gains: Auto[Quadruple[Number]] = None
    speed_ratio: Annotated[float, Field(ge=0.1, le=50)] = 5.0
    damping: Annotated[float, Field(ge=0.05, le=5)] = 0.8
    lqr_shift_ratio: Annotated[float, Field(ge=0, le=50)] = 3.0


class Settings(ActiveControl):
    pid: Pid = Field(default_factory=Pid)
    estimator: Estimator = Field(default_factory=Estimator)
    yaw_rate: Literal["integrator", "differentiated"] = "integrator"
    yaw_source: Literal["estimator", "gyro"] = "estimator"
    unloading: Unloading | None = None


class HandOver(Section):
    to: Literal["estimator", "gyro"] = "estimator"


def size_ratio(inertia_kgm2: Array) -> float:
    return float(np.diag(inertia_kgm2).max()) / REFERENCE_INERTIA_KGM2


def design_model(assembly: Assembly, control: Settings, wheels: WheelSet) -> Coupling:
    inertia = mat(model_inertia_kgm2(assembly, control))
    return coupling(inertia, model_orbit_rate_radps(assembly, control), wheels.initial_momentum_Nms[1])


def assemble(assembly: Assembly, control: Settings) -> None:
    size = size_ratio(model_inertia_kgm2(assembly, control))
    wheels = wheel_set(assembly, np.eye(3), REFERENCE_ROTOR_KGM2 * size, REFERENCE_TORQUE_NM * size)
    _check_yaw_is_seen(assembly, control, wheels)
    add_plant(assembly, wheels)
    add_earth_sensor(assembly)
    add_tachometers(assembly, wheels)
    if assembly.scenario.sensors.gyro:
        add_gyro(assembly, assembly.scenario.sensors.gyro)
    add_set_point(assembly, control)
    add_onboard_orbit(assembly, control)
    _add_estimator(assembly, control, wheels)
    _add_yaw_source(assembly, control)
    _add_compensators(assembly, control, wheels)
    add_wheel_drives(assembly, wheels)
    if control.unloading:
        add_unloading(assembly, control.unloading, wheels)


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
    if abs(offset_deg) > SMALL_ANGLE_DEG:
        assembly.warnings.append(
            f"The steady yaw torque in environment.body_torque_Nm leaves this craft about {offset_deg:.3g} deg of "
            "yaw, which no gain removes. Check that it suits the craft; pitch wheel momentum lessens the offset."
        )


def _observer_gains(assembly: Assembly, control: Settings, model: Coupling, period_s: float) -> Any:
    given, inertia = control.estimator, model_inertia_kgm2(assembly, control)
    if given.gains:
        return given.gains
    if given.method == "pole_placement":
        return placed_gains(model, given.speed_ratio * model.w0, given.damping)
    noise_rad = math.radians(assembly.scenario.sensors.earth.noise_deg or REFERENCE_NOISE_DEG)
    torque_density = REFERENCE_TORQUE_DENSITY_N2M2S * size_ratio(inertia) ** 2
    try:
        return design.lqr_gains(model, mat(inertia), torque_density, noise_rad**2 * period_s, given.lqr_shift_ratio)
    except (np.linalg.LinAlgError, ValueError):
        raise KeyProblem("control.estimator.method", "no LQR gains exist for this noise; use pole_placement") from None


def _add_estimator(assembly: Assembly, control: Settings, wheels: WheelSet) -> None:
    given, period_s = control.estimator, assembly.period_s("control.estimator")
    inertia = model_inertia_kgm2(assembly, control)
    assembly.add("yaw_estimator/translator", TorqueTranslator(period_s, wheels.momentum_axes_kgm2), period_s)
    observer = YawObserver(
        period_s,
        mat(inertia),
        mat(np.linalg.inv(inertia)),
        given.gains is None and given.method == "pole_placement",
        given.speed_ratio,
        given.damping,
        _observer_gains(assembly, control, design_model(assembly, control, wheels), period_s),
    )
    told = control.unloading and control.unloading.feed_forward
    ports = {"known_torque_Nm": "expected_magnetic_torque_Nm"} if told else {}
    assembly.add("yaw_estimator/observer", observer, period_s, ports, offer_restart(assembly))
    record_yaw_estimate(assembly)


def _add_yaw_source(assembly: Assembly, control: Settings) -> None:
    has_gyro = assembly.scenario.sensors.gyro is not None

    def uses_estimator(source: str, key: str) -> bool:
        if source == "gyro" and not has_gyro:
            raise KeyProblem(key, "there is no gyro; add one with sensors.gyro: {}")
        return source == "estimator"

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
