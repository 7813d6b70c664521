"""EP 0 790 542: attitude tracking of a bias-momentum craft from an Earth sensor alone."""

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from attitude_control.controllers.decoupling import Decoupling, DecouplingBus, ReferenceFrame, reference_motion
from attitude_control.controllers.momentum_control import MagneticMomentumControl, ThrusterMomentumControl
from attitude_control.controllers.pid import AxisPid, PidBus
from attitude_control.controllers.profiles import ReferenceProfile
from attitude_control.controllers.slew import SlewLimits
from attitude_control.controllers.tracking import TrackingPid, TrackingPidBus, TrackingYaw
from attitude_control.core.fields import Auto, NonNegative, Positive, Section
from attitude_control.core.filters import lag_fraction
from attitude_control.core.parts import Caution, Panel, Parts
from attitude_control.core.problems import KeyProblem
from attitude_control.core.table import Sampler
from attitude_control.core.task import Idle, Task
from attitude_control.core.timeline import Period
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import components, mat, vec
from attitude_control.design import bias_momentum as design
from attitude_control.estimators.torque_translator import Effort
from attitude_control.estimators.tracking_observer import (
    ROWS,
    PseudoMeasurement,
    TrackingObserver,
    TrackingObserverBus,
    YawRateReading,
)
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
    Start,
    WheelNeed,
)
from attitude_control.laws.common.bias import BiasSettings, bias_momentum_Nms
from attitude_control.laws.common.estimates import NEVER_RESTARTED, OBSERVER, RESTART, YAW_ESTIMATE
from attitude_control.laws.common.guidance import control_period, onboard_orbit, set_point
from attitude_control.laws.common.reference import Reference, reference_sampler
from attitude_control.laws.common.wheels import speed_loop, torque_translator
from attitude_control.model import FlightModel
from attitude_control.sensors import earth
from attitude_control.sensors.earth import PITCH_MEASURED, ROLL_MEASURED
from attitude_control.signals import (
    ATTITUDE_ESTIMATE,
    AXIS_TORQUES,
    PITCH_TORQUE,
    ROLL_TORQUE,
    TORQUES,
    UNLOADING_TORQUE,
)

PYRAMID = [[1, -1, 1], [-1, -1, 1], [-1, -1, -1], [1, -1, -1]]

# Momentum in units of the orbit rate times the largest inertia. Below 2 the coupling can change sign.
LEAST_MOMENTUM, ADVISED_MOMENTUM = 2.5, 10.0
MAX_BANDWIDTH_TIMES_PERIOD = 0.3
# Wheels left as auto are in the reference craft's proportions.
TORQUE_PER_STIFFNESS_RAD = 0.037
BIAS_SPEED_RADPS = 120.0

LARGEST_STEP_RAD = math.radians(1.0)
ENTRY_RAD = 20.0  # of the roll loop's bandwidth: the least that the slew from another mode takes

Damping = Annotated[float, Field(gt=0, le=5)]


class Measurement(Section):
    rows: Literal["roll", "weighted", "larger"] = "roll"
    filtered: bool = False


class MomentumControl(Section):
    by: Literal["torquers", "thrusters"] = "torquers"
    gain_per_s: Auto[Annotated[float, Field(gt=0, le=1)]] = None
    feed_forward: bool = True


class Settings(BiasSettings):
    yaw_law: Literal["observer", "d_only", "whecon"] = "observer"
    form: Literal["nadir", "printed"] = "nadir"
    reference: Reference = Field(default_factory=Reference)
    bandwidth_radps: Auto[Positive] = None
    damping: Damping = 0.85
    pitch_bandwidth_radps: Auto[Positive] = None
    pitch_damping: Auto[Damping] = None
    yaw_damping: Damping = 0.85
    yaw_bandwidth_ratio: Positive = 3.0
    observer_bandwidth_ratio: Positive = 4.0
    pseudo_measurement: Measurement = Field(default_factory=Measurement)
    cancel_gravity_gradient: bool = True
    speed_loop_radps: Auto[NonNegative] = None
    momentum_control: MomentumControl | None = None


@dataclass(frozen=True)
class Design:
    """What follows from the craft and the settings, whatever the hardware."""

    profile: Sampler
    start: Start
    momentum_Nms: float
    bandwidth_radps: float  # of the quicker of roll and pitch
    yaw_rate_radps: float
    gains: tuple[design.TrackingGains, design.TrackingGains]  # roll, pitch

    @property
    def least_stiffness_per_s2(self) -> float:
        return 0.2 * self.yaw_rate_radps**2


def _design(model: FlightModel, settings: Settings) -> Design:
    inertia, w0 = model.inertia_kgm2, model.orbit.rate_radps
    profile = reference_sampler(model.orbit, model.timeline.duration_s, settings.reference)
    offsets, rates, accelerations = profile(np.zeros(1)).reshape(3, 3)
    angles = vec(offsets + settings.command_rad)
    axes, rate, _ = reference_motion(angles, vec(rates), vec(accelerations))
    momentum = bias_momentum_Nms(model, settings, axes[1], LEAST_MOMENTUM * w0 * model.largest_moment_kgm2)
    wanted_Nms = vec(-momentum * np.array(axes[1]) - inertia @ rate) if settings.bias_momentum_Nms else None
    bandwidth = settings.bandwidth_radps or design.tracking_bandwidth_radps(inertia, momentum, w0)
    pitch_bandwidth = settings.pitch_bandwidth_radps or bandwidth
    return Design(
        profile=profile,
        start=Start(angles, rate, wanted_Nms),
        momentum_Nms=momentum,
        bandwidth_radps=max(bandwidth, pitch_bandwidth),
        yaw_rate_radps=design.yaw_rate_radps(inertia, momentum, w0),
        gains=(
            design.tracking_gains(bandwidth, settings.damping),
            design.tracking_gains(pitch_bandwidth, settings.pitch_damping or settings.damping),
        ),
    )


def needs(model: FlightModel, settings: Settings) -> Needs:
    plan, whecon = _design(model, settings), settings.yaw_law == "whecon"
    if whecon and settings.momentum_control:
        raise KeyProblem(
            ["control.yaw_law", "control.momentum_control"], "WHECON has no momentum_control; set it to null"
        )
    by = settings.momentum_control and settings.momentum_control.by
    return Needs(
        sensors=["earth", "tachometers"],
        wheels=WheelNeed(
            axes=PYRAMID,
            rotor_inertia_kgm2=plan.momentum_Nms / BIAS_SPEED_RADPS,
            max_torque_Nm=TORQUE_PER_STIFFNESS_RAD * model.largest_moment_kgm2 * plan.bandwidth_radps**2,
            must_span=[1] if whecon else [0, 1, 2],
        ),
        thrusters_for="control.yaw_law" if whecon else "control.momentum_control" if by == "thrusters" else "",
        torquers_for="control.momentum_control" if by == "torquers" else "",
        start=plan.start,
    )


def _slew_limits(model: FlightModel, plan: Design) -> SlewLimits:
    by_wheels = 0.1 * model.wheels.max_torque_Nm / model.largest_moment_kgm2
    return SlewLimits(max_acceleration_radps2=min(by_wheels, 0.5 * plan.yaw_rate_radps**2))


def build(model: FlightModel, settings: Settings) -> Program:
    plan = _design(model, settings)
    loop = f"a {plan.bandwidth_radps:.3g} rad/s loop"
    period = control_period(model, settings, MAX_BANDWIDTH_TIMES_PERIOD / plan.bandwidth_radps, loop)
    limits = _slew_limits(model, plan)
    whecon = settings.yaw_law == "whecon"
    return Program(
        parts=[
            *_guidance(model, settings, plan, period, limits),
            *(_whecon if whecon else _tracking)(model, settings, plan, period),
            *_cautions(model, plan),
        ],
        period=period,
        demands=_demands(settings),
        entry=Entry(
            limits=limits._replace(least_s=ENTRY_RAD / plan.bandwidth_radps),
            sees=[ROLL_MEASURED.item(), PITCH_MEASURED.item(), None],
            noise_rad=math.radians(model.sensor(earth.Sheet).scatter_deg),
            yaw_estimate=ATTITUDE_ESTIMATE.item(2),
        ),
        envelope=Envelope(pointing_deg=45.0, yaw_deg=60.0),
        requests=[] if whecon else [speed_loop(model, settings.speed_loop_radps)],
        notes=_notes(model, settings, plan),
    )


def _demands(settings: Settings) -> Demands:
    if settings.yaw_law == "whecon":
        return Demands(
            wheels=[PITCH_TORQUE],
            thrusters=[ROLL_TORQUE],
            outside=[ROLL_TORQUE],
            wheel_loops={"pitch": BODY_AXES[1]},
            thruster_loops=["roll"],
        )
    control = settings.momentum_control
    return Demands(
        wheels=TORQUES,
        thrusters=[UNLOADING_TORQUE] if control and control.by == "thrusters" else [],
        outside=[UNLOADING_TORQUE] if control else [],
        holds_momentum=control is not None,
        wheel_loops=AXIS_LOOPS,
    )


def _cautions(model: FlightModel, plan: Design) -> Parts:
    advised = ADVISED_MOMENTUM * model.orbit.rate_radps * model.largest_moment_kgm2
    if plan.momentum_Nms < advised:
        yield Caution(
            f"The gains are meant for a bias of {advised:.3g} N m s or more; this has {plan.momentum_Nms:.3g}."
        )


def _notes(model: FlightModel, settings: Settings, plan: Design) -> Notes:
    w0 = model.orbit.rate_radps
    ratio, offset = plan.momentum_Nms / (w0 * model.largest_moment_kgm2), math.degrees(1.0 / (w0 * plan.momentum_Nms))
    return Notes(
        facts={
            "momentum_ratio": (ratio, "Bias over orbit rate times the largest inertia (10 or more is best)"),
            "yaw_offset_degpNm": (offset, "Yaw offset for a steady torque about nadir, deg/(N m)"),
        },
        slow_remedy="Use control.form: nadir, a smaller or slower reference, or more bias momentum.",
        periodic=bool(settings.momentum_control or any(value for _, value in settings.reference)),
    )


def _guidance(model: FlightModel, settings: Settings, plan: Design, period: Period, limits: SlewLimits) -> Parts:
    samples = model.timeline.feed(plan.profile, 9, period.seconds)
    profile = ReferenceProfile(samples=samples.table)
    yield Task("guidance/profile", profile, every=period.ticks, feeds=[samples], idle=Idle.RUNS)
    yield from set_point(settings, period, limits, LARGEST_STEP_RAD, found_by=[ROLL_MEASURED, PITCH_MEASURED])
    columns = [f"{axis}{kind}_deg" for axis in AXES for kind in ("", "_command")]
    yield Panel(12, "Attitude and its command", "deg", columns)


def _tracking(model: FlightModel, settings: Settings, plan: Design, period: Period) -> Parts:
    yield onboard_orbit(model)
    yield from _feedforward(model, settings, plan, period)
    yield from _yaw_loop(model, settings, plan, period)
    for axis, name in enumerate(("roll", "pitch")):
        pid = TrackingPid(
            period_s=period.seconds,
            axis=axis,
            inertia_kgm2=mat(model.inertia_kgm2),
            kp_per_s2=plan.gains[axis].kp_per_s2,
            kd_per_s=plan.gains[axis].kd_per_s,
            ki_per_s3=plan.gains[axis].ki_per_s3,
        )
        wires = [TrackingPidBus.torque_Nm.to(AXIS_TORQUES[axis])]
        yield Task(f"{name}_controller/pid", pid, every=period.ticks, wires=wires)


def _feedforward(model: FlightModel, settings: Settings, plan: Design, period: Period) -> Parts:
    frame = ReferenceFrame(
        inertia_kgm2=mat(model.inertia_kgm2),
        momentum_axes_kgm2=model.wheels.momentum_axes_kgm2,
        bias_momentum_Nms=plan.momentum_Nms,
    )
    decoupling = Decoupling(
        period_s=period.seconds,
        inertia_kgm2=mat(model.inertia_kgm2),
        inverse_inertia=mat(np.linalg.inv(model.inertia_kgm2)),
        lag_fraction=lag_fraction(period.seconds, min(gains.derivative_lag_s for gains in plan.gains)),
        as_printed=settings.form == "printed",
        gravity_gradient=settings.cancel_gravity_gradient and model.gravity_gradient,
    )
    wires = []
    if control := settings.momentum_control:
        yield _momentum_control(model, control, period)
        wires = [DecouplingBus.known_torque_Nm.to(UNLOADING_TORQUE if control.feed_forward else None, previous=False)]
    yield Task("feedforward/frame", frame, every=period.ticks)
    yield Task("feedforward/decoupling", decoupling, every=period.ticks, wires=wires)


def _momentum_control(model: FlightModel, given: MomentumControl, period: Period) -> Task:
    gain_per_s, inertial_field = given.gain_per_s or model.orbit.rate_radps, model.field_T
    if given.by == "thrusters":
        by_thrusters = ThrusterMomentumControl(gain_per_s=gain_per_s, max_torque_Nm=model.thrusters.max_torque_Nm)
        return Task("feedforward/momentum", by_thrusters, every=period.ticks)
    if inertial_field is None:
        raise KeyProblem(
            ["control.momentum_control", "control.model.magnetic_field"],
            "this law unloads by a model of the field, so control.model.magnetic_field must be dipole or igrf",
        )
    samples = model.feed(lambda times_s: model.orbit.in_orbit_axes(times_s, components(inertial_field(times_s))), 3)
    by_torquers = MagneticMomentumControl(
        field_in_orbit_axes_T=samples.table, gain_per_s=gain_per_s, max_dipole_Am2=model.hardware.max_dipole_Am2
    )
    return Task("feedforward/momentum", by_torquers, every=period.ticks, feeds=[samples])


def _yaw_loop(model: FlightModel, settings: Settings, plan: Design, period: Period) -> Parts:
    """The observer works from this law's own effort, so unlike other estimators it cannot run in another mode."""
    given, observed = settings.pseudo_measurement, settings.yaw_law == "observer"
    roll, pitch = plan.gains
    how = PseudoMeasurement(
        inverse_inertia=mat(np.linalg.inv(model.inertia_kgm2)),
        rows=ROWS.index(given.rows),
        removed_rate_gains_per_s=(roll.kd_per_s, pitch.kd_per_s) if given.filtered else (0.0, 0.0),
        pitch_share=(roll.kp_per_s2 / pitch.kp_per_s2) ** 2,
    )
    if observed:
        observer = TrackingObserver(
            period_s=period.seconds,
            how=how,
            bandwidth_radps=settings.observer_bandwidth_ratio * plan.yaw_rate_radps,
            damping=settings.yaw_damping,
            least_stiffness_per_s2=plan.least_stiffness_per_s2,
        )
        yield Task(OBSERVER, observer, every=period.ticks, initial=NEVER_RESTARTED)
        yield RESTART
        yield YAW_ESTIMATE
    else:
        yield Task("yaw_estimator/reading", YawRateReading(how=how), every=period.ticks)
    law = TrackingYaw(
        inertia_kgm2=mat(model.inertia_kgm2),
        proportional=observed,
        bandwidth_radps=settings.yaw_bandwidth_ratio * plan.yaw_rate_radps,
        damping=settings.yaw_damping,
        least_stiffness_per_s2=plan.least_stiffness_per_s2,
    )
    yield Task("yaw_controller/law", law, every=period.ticks)


def _whecon(model: FlightModel, settings: Settings, plan: Design, period: Period) -> Parts:
    """The prior art: roll thrusters, offset so that they also damp yaw, and a pitch wheel."""
    offset = design.whecon_offset(model.inertia_kgm2, plan.momentum_Nms, model.orbit.rate_radps, settings.yaw_damping)
    for axis, (angle, direction) in enumerate([(ROLL_MEASURED, (1.0, 0.0, -offset)), (PITCH_MEASURED, BODY_AXES[1])]):
        moment = model.inertia_kgm2[axis, axis]
        pid = AxisPid(
            period_s=period.seconds,
            axis=axis,
            direction=direction,
            kp_Nmprad=moment * plan.gains[axis].kp_per_s2,
            kd_Nmsprad=moment * plan.gains[axis].kd_per_s,
            ki_Nmpradps=moment * plan.gains[axis].ki_per_s3 if axis else 0.0,
            error_limit_rad=math.pi,
            torque_limit_Nm=moment * plan.gains[axis].kp_per_s2 * math.pi,
            lag_fraction=lag_fraction(period.seconds, plan.gains[axis].derivative_lag_s),
            differentiate=True,
        )
        wires = [PidBus.angle_rad.to(angle), PidBus.torque_Nm.to(AXIS_TORQUES[axis])]
        yield Task(f"{AXES[axis]}_controller/pid", pid, every=period.ticks, wires=wires)


def _observer_alone(model: FlightModel, settings: Settings) -> Parts:
    """The loops' effort is taken from the wheels, less the feed-forward, so any law may have flown the craft."""
    settings = settings.model_copy(update={"yaw_law": "observer"})
    plan, period = _design(model, settings), model.timeline.period("step_s", None)
    yield from _guidance(model, settings, plan, period, _slew_limits(model, plan))
    yield from _feedforward(model, settings, plan, period)
    yield from (onboard_orbit(model), torque_translator(model, period), Task("yaw_estimator/effort", Effort(), every=1))
    observer, *others, _ = _yaw_loop(model, settings, plan, period)
    assert isinstance(observer, Task)
    bus = TrackingObserverBus
    unused = [port.to(None) for port in (bus.pitch_torque_Nm, bus.yaw_torque_Nm, bus.torque_shortfall_Nm)]
    yield from (replace(observer, wires=[bus.roll_torque_Nm.to(ROLL_TORQUE, previous=False), *unused]), *others)


LAW = Law(
    settings=Settings,
    needs=needs,
    build=build,
    steady={"reference": None, "momentum_control": None},
    estimator=_observer_alone,
)
