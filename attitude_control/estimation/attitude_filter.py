"""The ``attitude_filter`` node, which serves every mode. Its tuning follows from the data sheets."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from attitude_control.astro.earth import MU_M3PS2, RADIUS_M
from attitude_control.astro.ephemeris import frame_rates_radps
from attitude_control.astro.geomagnetism import FieldError
from attitude_control.config.fields import Auto, Positive, Section, scatter_of
from attitude_control.config.problems import KeyProblem
from attitude_control.estimation.conditioning import Reframed, ReframedBus
from attitude_control.estimation.mekf import layout
from attitude_control.estimation.mekf.filter import AttitudeFilter
from attitude_control.estimation.mekf.layout import FIELD, GYRO, WHOLE, Craft, FilterBus, Noise, Sources, Tuning
from attitude_control.estimation.mekf.observations import SourceBus
from attitude_control.estimation.roll_yaw_model import BLIND_MARGIN, blind_distance, coupling
from attitude_control.estimation.sources import Source, period_of, sources_of, timing_of
from attitude_control.framework.health import BARRED
from attitude_control.framework.parts import (
    DEGREES,
    Action,
    Caution,
    Column,
    Edit,
    NoArguments,
    Part,
    Parts,
    count_time,
    record,
    xyz,
)
from attitude_control.framework.signals import Item, Signal, array, items_of
from attitude_control.framework.table import Sampler
from attitude_control.framework.task import Task
from attitude_control.framework.topics import INERTIAL_FRAME, J2000_FRAME, ODOMETRY_TYPE, QUATERNION_TYPE, Topic
from attitude_control.law import Needs
from attitude_control.maths.rotations import from_euler, multiply, quat, to_body
from attitude_control.maths.vectors import ZERO, Array, Vec3, add, dot, mat, norm, vec
from attitude_control.onboard import FlightModel
from attitude_control.sensor import SensorUnit, shapes_of

J2000_ESTIMATE = Signal("attitude_estimate_j2000_xyzw", array(4), "Body to J2000.")
FILTER = "attitude_filter/filter"
_COLUMNS = re.compile(r"(rate|q|gyro_bias|torque)_estimate_.*|attitude_sigma_.*|knowledge_error_.*|.*_silent_s")

TORQUE_PER_GRADIENT = 0.015  # the first guess of the unknown torque, over max(I) w0²
DIPOLE_PER_SIZE = 0.03  # A m² over I^0.6, which goes as the mass: about 1 mA m² for each kilogram
LEAST_FIELD_SHARE = 3e-4  # that interpolation leaves
_USUAL_DENSITY_KGPM3, _AIR_AT_200_KM_KGPM3, _AIR_SCALE_M = 500.0, 2.8e-10, 4.5e4
_FLEXIBLE_MARGIN = 5.0
FIRST_RATE_RADPS = 0.3
SPARSE_S = 1.5  # between recorded attitudes


class FilterKeys(Section):
    rates_from: Literal["auto", "gyro", "dynamics"] = "auto"
    initial_sigma_deg: Annotated[float, Field(gt=0, le=25)] | None = None
    inertia_sigma: Auto[Annotated[float, Field(ge=0, le=1)]] = None
    torque_sigma_Nm: Auto[Positive] = None
    cross_check: bool = True


@dataclass(frozen=True)
class Filter:
    parts: Sequence[Part]
    sources: Sequence[Source]
    tuning: Tuning
    blindness: str  # why those cannot show the attitude; empty if they can

    @property
    def units(self) -> list[str]:
        return [source.unit.name for source in self.sources]

    @property
    def observations(self) -> list[Item]:
        return items_of(map(_observation, self.sources))


def names_filter_column(name: str) -> bool:
    return bool(_COLUMNS.fullmatch(name))


def _chosen_sources(model: FlightModel, keys: FilterKeys, holds_inertial: Sequence[bool]) -> list[Source]:
    sources = sources_of(model, holds_inertial)
    if keys.rates_from == "gyro" and all(source.kind != GYRO for source in sources):
        raise KeyProblem("control.filter.rates_from", "there is no gyro; add one under sensors.rate_gyro")
    sources = [source for source in sources if source.kind != GYRO or keys.rates_from != "dynamics"]
    if not sources:
        raise KeyProblem(
            ["control.filter", "sensors"],
            "the attitude filter has no sensor to read. List one, such as sensors.star_tracker; "
            "a magnetometer needs an environment.magnetic_field",
        )
    return sources


def _blindness(model: FlightModel, sources: Sequence[Source]) -> str:
    looking = [source for source in sources if source.kind != GYRO]
    if not looking:
        return "a gyro shows only how the attitude changes"
    if len({source.unit.kind for source in looking}) == 1 and not looking[0].moving:
        name = looking[0].unit.NODE.replace("_", " ")
        return f"the {name} sees one fixed direction, which never shows the rotation about itself"
    motion = coupling(mat(model.inertia_kgm2), model.orbit.rate_radps, model.first_momentum_Nms[1])
    if {source.unit.kind for source in sources} == {"earth"} and blind_distance(motion) < BLIND_MARGIN:
        return "with these inertias and this pitch momentum, yaw does not couple into what the Earth sensor sees"
    return ""


def momentum_noise_Nms(model: FlightModel) -> float:
    if model.hardware.wheels is None:
        return 0.0
    sheet, wheels = model.of_kind("tachometers")[0].sheet, model.wheels
    speed_radps = scatter_of(sheet.noise_radps, sheet.quantum_radps)
    stale_s = (sheet.period_s or 0.0) + (sheet.delay_s or 0.0) - model.timeline.step_s
    rotors = zip(wheels.rotor_inertia_kgm2, wheels.max_torque_Nm, strict=True)
    noise_Nms = max(math.hypot(speed_radps * rotor, 0.1 * most_Nm * max(0.0, stale_s)) for rotor, most_Nm in rotors)
    return noise_Nms * math.sqrt(len(wheels.axes) / 3.0)


def drag_torque_Nm(model: FlightModel) -> float:
    """A rough size: a cube of this inertia, with its centre of pressure a tenth of its side off, in mean air."""
    position, velocity = model.orbit.state_at(0.0)
    side_m = (6.0 * model.largest_moment_kgm2 / _USUAL_DENSITY_KGPM3) ** 0.2
    air_kgpm3 = _AIR_AT_200_KM_KGPM3 * math.exp((RADIUS_M + 2e5 - max(norm(position), RADIUS_M + 1e5)) / _AIR_SCALE_M)
    return air_kgpm3 * dot(velocity, velocity) * 0.1 * side_m**3


def most_acceleration_radps2(model: FlightModel) -> float:
    hardware = model.hardware
    torque_Nm = hardware.thrusters.max_torque_Nm if hardware.thrusters else 0.0
    torque_Nm += hardware.actuators.get("engine", 0.0)
    torque_Nm += hardware.wheels.max_torque_Nm.max() * math.sqrt(len(hardware.wheels.axes)) if hardware.wheels else 0.0
    torque_Nm += sum(np.linalg.norm(e.torques_Nm, axis=1) @ np.maximum(e.high, -e.low) for e in hardware.effectors)
    # A quick motion turns only the hub, and a boom's torque is not the actuators'.
    inertia, margin = model.inertia_kgm2, 1.0 if model.is_rigid else _FLEXIBLE_MARGIN
    return float(margin * torque_Nm / np.linalg.eigvalsh(inertia)[0] + 3.0 * model.orbit.rate_radps**2)


def _noise(model: FlightModel, keys: FilterKeys, field_T: float) -> Noise:
    error, step_s = model.field_error or FieldError(sigma_T=0.0), model.timeline.step_s
    gradient_Nm, drag_Nm = model.largest_moment_kgm2 * model.orbit.rate_radps**2, drag_torque_Nm(model)
    usual_share = 0.03 if model.is_rigid else 0.3
    return Noise(
        inertia_share=float(usual_share if keys.inertia_sigma is None else keys.inertia_sigma),
        torque_Nm=float(keys.torque_sigma_Nm or max(TORQUE_PER_GRADIENT * gradient_Nm, drag_Nm - 3.0 * gradient_Nm)),
        acceleration_radps2=2.0 * most_acceleration_radps2(model),
        momentum_Nms=momentum_noise_Nms(model),
        field_T=math.hypot(error.sigma_T, LEAST_FIELD_SHARE * field_T),
        field_decay=math.exp(-step_s / error.correlation_s),
        jitter_s=float(model.hardware.jitter_s),
    )


def _first_variances(model: FlightModel, keys: FilterKeys, sources: Sequence[Source], noise: Noise) -> Array:
    turn = math.radians(keys.initial_sigma_deg) ** 2 if keys.initial_sigma_deg else layout.UNKNOWN_RAD2
    biases = {source.kind: source.bias_variance for source in reversed(sources)}
    # With no gyro it takes the spacecraft to be calm, and widens this when the readings say otherwise.
    rate = FIRST_RATE_RADPS if GYRO in biases else model.orbit.rate_radps * math.sqrt(turn)
    rate, torque, field, dipole = np.square(
        [rate, noise.torque_Nm, noise.field_T, DIPOLE_PER_SIZE * model.largest_moment_kgm2**0.6]
    )
    return np.array([turn, rate, torque, biases.get(GYRO, 0.0), field, biases.get(FIELD, 0.0), dipole])


def _first_motion(model: FlightModel, keys: FilterKeys, first: Needs) -> tuple[tuple[float, ...], Vec3]:
    """On the target of the mode that starts, if it is told so."""
    offset = from_euler(first.start.angles_rad)
    q = multiply(model.first_orbit_frame, offset)
    orbit_rate = model.stated_orbit_rate_radps or float(frame_rates_radps(model.orbit.states(np.zeros(1))[0]))
    frame_rate = 0.0 if first.holds_inertial else orbit_rate
    rate = add(to_body(offset, (0.0, -frame_rate, 0.0)), first.start.rate_radps)
    return q, vec(rate) if keys.initial_sigma_deg else ZERO


def _table_of(model: FlightModel, sources: Sequence[Source]) -> Sources:
    has_gyro, periods_s = sources[-1].kind == GYRO, np.array([period_of(model, s.unit) for s in sources])
    sparse = model.hardware.uneven and not has_gyro and periods_s[0] >= SPARSE_S and sources[0].kind == WHOLE
    variances, kinds = np.array([source.variances for source in sources]), [source.unit.kind for source in sources]
    for row, source in zip(variances, sources, strict=True):
        if source.kind == WHOLE and kinds.count(source.unit.kind) > 1:  # else each would be the other's outlier
            row += source.alignment_rad**2
    return Sources(
        kinds=np.array([source.kind for source in sources], np.int64),
        delay_steps=np.array([timing_of(model, source.unit).delay_steps for source in sources], np.int64),
        periods_s=periods_s,
        axes=np.array([source.axes for source in sources]),
        variances=variances,
        proportional=np.array([source.proportional for source in sources]),
        alignments_rad2=np.array([source.alignment_rad**2 for source in sources]),
        trusted=np.array([sparse and source is sources[0] for source in sources]),
        moving=np.array([source.moving for source in sources]),
        targets=np.array([kinds.index(kind) for kind in kinds], np.int64),
        bias_variances=np.array([source.bias_variance for source in sources]),
        bias_walks=np.array([source.bias_walks for source in sources]),
        walks=np.array([s.variances[0] * s.unit.period.ticks * model.timeline.step_s for s in sources]),
    )


def _field_in_use(model: FlightModel, sources: Sequence[Source]) -> Sampler | None:
    is_read = any(source.kind == FIELD for source in sources)
    return model.field_T if is_read or model.hardware.torquers or any(model.residual_dipole_Am2) else None


def _tuning(model: FlightModel, keys: FilterKeys, first: Needs, sources: Sequence[Source]) -> Tuning:
    kinds, field = {source.kind for source in sources}, _field_in_use(model, sources)
    noise = _noise(model, keys, float(np.linalg.norm(field(np.zeros(1))[0])) if field else 0.0)
    model_is_poor = model.modes is not None or model.boom is not None
    q, rate = _first_motion(model, keys, first)
    return Tuning(
        period_s=float(model.timeline.step_s),
        states=layout.STATES if FIELD in kinds else layout.FIELD_ERROR if GYRO in kinds else layout.GYRO_BIAS,
        prefers_gyro=GYRO in kinds and (keys.rates_from == "gyro" or model_is_poor),
        sources=_table_of(model, sources),
        craft=Craft(
            inertia_kgm2=mat(model.inertia_kgm2),
            inverse_inertia=mat(np.linalg.inv(model.inertia_kgm2)),
            momentum_axes_kgm2=model.momentum_axes_kgm2,
            dipole_Am2=model.residual_dipole_Am2,
            gradient_mu_m3ps2=MU_M3PS2 * model.gravity_gradient,
            orbit_rate_radps=float(model.orbit.rate_radps),
        ),
        noise=noise,
        first_xyzw=quat(q),
        first_rate_radps=rate,
        first_variances=_first_variances(model, keys, sources, noise),
    )


def _filter_task(model: FlightModel, tuning: Tuning, sources: Sequence[Source], spare: Sequence[Item | None]) -> Task:
    wires = [FilterBus.observations.to_all(items_of(map(_observation, sources))), FilterBus.spare.to_all(spare)]
    wires += [] if model.hardware.wheels else [FilterBus.wheel_speeds_radps.to_all([])]
    wires += [] if _field_in_use(model, sources) else [FilterBus.model_field_T.to(None)]
    return Task(FILTER, AttitudeFilter(tuning=tuning), wires=wires)


def _observation(source: Source) -> Signal[Array]:
    return Signal(f"{source.unit.node}_observation", array(layout.OBSERVATION), "Its reading, as the filter takes it.")


def _source_parts(source: Source) -> Parts:
    observation = _observation(source)
    wires = [
        SourceBus.reading.to_all(items_of(source.unit.body)),
        SourceBus.observation.to(observation),
        SourceBus.barred.to_all([source.unit.health.item(BARRED)]),
    ]
    yield Task(f"attitude_filter/{source.unit.node}", source.block, wires=[*wires, *source.wires])
    yield from source.helpers
    yield Column(f"{source.unit.node}_silent_s", observation.item(layout.SILENT_S))


def _outputs() -> Parts:
    fields = {
        layout.POSITION_ESTIMATE.name: "pose.pose.position",
        layout.QUATERNION_ESTIMATE.name: "pose.pose.orientation",
        layout.POSE_COVARIANCE.name: "pose.covariance",
        layout.VELOCITY_ESTIMATE.name: "twist.twist.linear",
        layout.BODY_RATE_ESTIMATE.name: "twist.twist.angular",
        layout.TWIST_COVARIANCE.name: "twist.covariance",
    }
    yield Topic("attitude_filter/state", ODOMETRY_TYPE, fields, INERTIAL_FRAME)
    yield from record([*xyz("q_estimate_{}"), "q_estimate_w"], layout.QUATERNION_ESTIMATE)
    yield from record(xyz("rate_estimate_{}_radps"), layout.BODY_RATE_ESTIMATE)
    yield from record(["rate_estimate_degps"], layout.SPEED_ESTIMATE, DEGREES)
    yield from record(xyz("gyro_bias_estimate_{}_radps"), layout.GYRO_BIAS_ESTIMATE)
    yield from record(xyz("torque_estimate_{}_Nm"), layout.TORQUE_ESTIMATE)
    yield from record(xyz("attitude_sigma_{}_deg"), layout.ATTITUDE_SIGMAS, DEGREES)
    yield from record(["attitude_sigma_deg"], layout.ATTITUDE_SIGMA, DEGREES)
    yield from (Column(count.name, count.item()) for count in (layout.REJECTIONS, layout.RECOVERIES))
    yield from count_time(layout.UNOBSERVABLE, "The attitude was not observable from the readings at hand")
    yield Action("restart_filter", NoArguments, lambda _, at_s: [Edit(FILTER, "restart_at_s", at_s)], lasting=False)


def _in_j2000(model: FlightModel) -> Parts:
    """The estimate again, for a spacecraft that has a unit in that frame."""
    if any(unit.frame == "j2000" for unit in model.hardware.sensors):
        block, turned = Reframed(clock=model.orbit.clock, into_j2000=True, width=4), J2000_ESTIMATE
        wires = [
            ReframedBus.raw.to_all(layout.QUATERNION_ESTIMATE.items()),
            ReframedBus.corrected.to_whole(shapes_of([turned])),
        ]
        yield Task("attitude_filter/j2000", block, wires=wires)
        yield Topic("attitude_filter/attitude_j2000", QUATERNION_TYPE, {turned.name: "quaternion"}, J2000_FRAME)
        yield from record([*xyz("q_j2000_estimate_{}"), "q_j2000_estimate_w"], turned)


def attitude_filter(
    model: FlightModel,
    keys: FilterKeys,
    needs: Sequence[Needs],
    start: int,
    spare_flag: Callable[[FlightModel, SensorUnit[Any]], Item | None],
) -> Filter:
    sources = _chosen_sources(model, keys, [need.holds_inertial for need in needs])
    tuning, spare = _tuning(model, keys, needs[start], sources), [spare_flag(model, each.unit) for each in sources]
    parts = [part for source in sources for part in _source_parts(source)]
    parts += [_filter_task(model, tuning, sources, spare), *_outputs(), *_in_j2000(model)]
    if blindness := _blindness(model, sources):
        parts.append(Caution(f"The attitude is not observable: {blindness}."))
    return Filter(parts, sources, tuning, blindness)
