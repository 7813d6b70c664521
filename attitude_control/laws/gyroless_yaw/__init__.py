"""US 5,205,518: yaw control with no gyro and no momentum bias."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from attitude_control.allocation.keys import WheelSettings
from attitude_control.config.fields import Auto, NonNegative, Positive, Section, Triple
from attitude_control.config.problems import KeyProblem
from attitude_control.estimation.roll_yaw_model import BLIND_MARGIN, blind_distance, coupling
from attitude_control.fdir.yaw_gyro import GYRO_FAILED, GyroWatch
from attitude_control.framework.parts import Action, Edit, Parts, Service, count_time
from attitude_control.framework.task import Idle, Task
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import AXES
from attitude_control.guidance.commands import control_period, set_point
from attitude_control.law import (
    AXIS_LOOPS,
    BODY_AXES,
    Demands,
    Entry,
    Envelope,
    Law,
    Needs,
    Notes,
    Program,
    SlewLimits,
    Start,
    usual_wheels,
)
from attitude_control.laws.common.lag import within_lag
from attitude_control.laws.common.pid import AxisPid, PidBus
from attitude_control.laws.common.wheels import speed_loop_for_losses
from attitude_control.laws.gyroless_yaw import design
from attitude_control.laws.gyroless_yaw.estimator import Estimator, adaptation_of, yaw_estimator
from attitude_control.laws.gyroless_yaw.yaw_source import YAW_FEEDBACK, YAW_RATE_FEEDBACK, YawSource
from attitude_control.maths.filters import lag_fraction
from attitude_control.maths.vectors import mat
from attitude_control.onboard import FlightModel
from attitude_control.sensors import earth, gyro
from attitude_control.signals import AXIS_TORQUES, PITCH_MEASURED, ROLL_MEASURED, TORQUES

USUAL_BANDWIDTH_RADPS, MAX_BANDWIDTH_TIMES_PERIOD = 0.1, 0.5
SETTLING_RAD = math.pi / 2.0  # of orbit, for the estimator
ENTRY_RAD = 20.0  # of the loop's bandwidth: the least that the slew from another mode takes
ENTRY_TORQUE_SHARE = 0.1
SOURCE = "yaw_controller/source"


class Pid(Section):
    form: Literal["pid", "pd"] = "pid"
    bandwidth_radps: Auto[Positive] = None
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


class Settings(WheelSettings):
    pid: Pid = Field(default_factory=Pid)
    estimator: Estimator = Field(default_factory=Estimator)
    yaw_rate: Literal["integrator", "differentiated"] = "integrator"
    yaw_source: Literal["estimator", "gyro"] = "estimator"
    gyro_check: GyroCheck = Field(default_factory=GyroCheck)


class HandOver(Section):
    to: Literal["estimator", "gyro"] = "estimator"


def needs(model: FlightModel, settings: Settings) -> Needs:
    return Needs(sensors=["earth", "tachometers"], wheels=usual_wheels(model), start=Start(settings.command_rad))


def build(model: FlightModel, settings: Settings) -> Program:
    check_yaw_is_seen(model)
    bandwidth = settings.pid.bandwidth_radps or within_lag(model, earth.Sheet, USUAL_BANDWIDTH_RADPS)
    period = control_period(model, settings, MAX_BANDWIDTH_TIMES_PERIOD / bandwidth, f"a {bandwidth:g} rad/s loop")
    entry_limits = SlewLimits(
        least_s=ENTRY_RAD / bandwidth,
        max_acceleration_radps2=ENTRY_TORQUE_SHARE * model.wheels.weakest_Nm / model.largest_moment_kgm2,
    )
    return Program(
        parts=[
            *set_point(model, settings, period),
            *yaw_estimator(model, settings.estimator),
            *_yaw_source(model, settings, period),
            *_compensators(model, settings, period, bandwidth),
        ],
        period=period,
        demands=Demands(wheels=TORQUES, wheel_loops=AXIS_LOOPS),
        entry=Entry(
            limits=entry_limits,
            sees=[ROLL_MEASURED.item(), PITCH_MEASURED.item(), YAW_FEEDBACK.item()],
            noise_rad=math.radians(model.sensor(earth.Sheet).scatter_deg),
        ),
        requests=speed_loop_for_losses(model),
        envelope=Envelope(off_nadir_deg=15.0, yaw_deg=45.0),
        notes=Notes(
            slow_remedy="Check the estimator's gains and control.model, or lower control.estimator.speed_ratio.",
            adaptation=adaptation_of(model, settings.estimator),
        ),
    )


def check_yaw_is_seen(model: FlightModel) -> None:
    inertia, w0, momentum = mat(model.inertia_kgm2), model.orbit.rate_radps, model.first_momentum_Nms[1]
    motion = coupling(inertia, w0, momentum)
    if blind_distance(motion) < BLIND_MARGIN:
        blind = design.blind_momenta_Nms(inertia, w0)
        relation = "Iy = Ix" if abs(motion.b) < abs(w0 - motion.a) else "Iy = Ix + Iz"
        cure = max(blind) + model.largest_moment_kgm2 * w0
        raise KeyProblem(
            ["spacecraft.inertia_kgm2", "control.model.inertia_kgm2", "initial.wheel_momentum_Nms"],
            f"yaw is unobservable from roll. This spacecraft is blind at pitch wheel momenta of {blind[0]:.3g} and "
            f"{blind[1]:.3g} N m s, and has {momentum:.3g}. Move the inertias away from {relation}, or hold "
            f"some pitch momentum, such as initial.wheel_momentum_Nms: [0, {cure:.2g}, 0]",
        )


def _yaw_source(model: FlightModel, settings: Settings, period: Period) -> Parts:
    has_gyro, check = model.has(gyro.Sheet), settings.gyro_check

    def uses_estimator(source: str, key: str) -> bool:
        if source == "gyro" and not has_gyro:
            raise KeyProblem(key, "there is no gyro; add one with sensors.gyro: {}")
        return source == "estimator"

    source = YawSource(has_gyro=has_gyro, use_estimator=uses_estimator(settings.yaw_source, "control.yaw_source"))
    yield Task(SOURCE, source, every=period.ticks)
    yield Action(
        "hand_over", HandOver, lambda event, _: [Edit(SOURCE, "use_estimator", uses_estimator(event.to, "to"))]
    )
    if has_gyro:
        yield Service("yaw_controller/use_estimator", SOURCE, "use_estimator")
    if has_gyro and check.enabled:
        watch = GyroWatch(
            period_s=period.seconds,
            still_rad=math.radians(check.still_deg),
            apart_rad=math.radians(check.apart_deg),
            patience_s=SETTLING_RAD / model.orbit.rate_radps,
        )
        yield Task("yaw_controller/watch", watch, every=period.ticks, idle=Idle.HOLDS)
        yield from count_time(GYRO_FAILED, "The gyro was declared failed, and yaw steered by the estimator,")


def _compensators(model: FlightModel, settings: Settings, period: Period, bandwidth_radps: float) -> Parts:
    given, moments = settings.pid, np.diag(model.inertia_kgm2)
    lag_s = 0.2 / bandwidth_radps if given.derivative_lag_s is None else given.derivative_lag_s
    for axis, (name, angle) in enumerate(zip(AXES, (ROLL_MEASURED, PITCH_MEASURED, YAW_FEEDBACK), strict=True)):
        kp, kd, ki = design.pid_gains(moments[axis], bandwidth_radps, given.damping, given.integral_ratio)
        ki = given.ki_Nmpradps[axis] if given.ki_Nmpradps else ki
        pid = AxisPid(
            period_s=period.seconds,
            axis=axis,
            direction=BODY_AXES[axis],
            kp_Nmprad=given.kp_Nmprad[axis] if given.kp_Nmprad else kp,
            kd_Nmsprad=given.kd_Nmsprad[axis] if given.kd_Nmsprad else kd,
            ki_Nmpradps=ki if given.form == "pid" else 0.0,
            error_limit_rad=math.radians(given.error_limit_deg),
            torque_limit_Nm=given.torque_limit_Nm or model.wheels.weakest_Nm / 1.5,
            lag_fraction=lag_fraction(period.seconds, lag_s),
            differentiate=name != "yaw" or settings.yaw_rate == "differentiated",
        )
        wires = [
            PidBus.angle_rad.to(angle),
            PidBus.angle_rate_radps.to(YAW_RATE_FEEDBACK if name == "yaw" else None),
            PidBus.torque_Nm.to(AXIS_TORQUES[axis]),
        ]
        yield Task(f"{name}_controller/pid", pid, every=period.ticks, wires=wires)


LAW = Law(
    settings=Settings,
    needs=needs,
    build=build,
    steady={"yaw_source": "estimator", "gyro_check.enabled": False},
    estimator=lambda model, given: yaw_estimator(model, given.estimator.model_copy(update={"period_s": None})),
)
