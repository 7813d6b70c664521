"""The onboard parameters. They are all that the flight software knows of its spacecraft."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from attitude_control.astro.ephemeris import Ephemeris
from attitude_control.astro.frames import orbit_frame
from attitude_control.astro.geomagnetism import Dipole, FieldError, FieldModel, field_along
from attitude_control.config.fields import Sensor
from attitude_control.framework.block import Port, Wire
from attitude_control.framework.signals import Shape, Signal
from attitude_control.framework.table import Sampler
from attitude_control.framework.timeline import Period, Timeline
from attitude_control.maths.rotations import Quat
from attitude_control.maths.structures import BoomMasses, Modes
from attitude_control.maths.vectors import ZERO, Array, Vec3
from attitude_control.sensor import SensorUnit
from attitude_control.signals import WHEEL_SPEEDS

# A direction in which the wheels give less than this share of their torque counts as out of reach.
LEAST_AUTHORITY = 0.01

Sheet = TypeVar("Sheet", bound=Sensor)


class Reach(NamedTuple):
    """How a body vector is shared among units, and the most that each can give."""

    shares: Array  # a row per unit
    limits: Array


def reach_of(axes: Array, limits: Array) -> Reach:
    """pinv(W), with spare units loaded in proportion to their limits. A limit of zero leaves a unit out."""
    used = (limits > 0.0)[:, None]
    shares = np.linalg.pinv((axes * used).T, rcond=LEAST_AUTHORITY) * used
    if len(set(limits[limits > 0.0])) > 1:
        weights = (limits / limits.max())[:, None]
        shares = weights * np.linalg.pinv(axes.T @ shares @ (axes * weights).T, rcond=1e-12)
    return Reach(np.ascontiguousarray(shares), limits)


@dataclass(frozen=True)
class WheelSet:
    """Each array has a number, or a row, per wheel."""

    axes: Array
    powered: Array  # 1 or 0
    rotor_inertia_kgm2: Array
    max_torque_Nm: Array
    max_speed_radps: Array
    friction_Nm: Array
    friction_width_Nms: Array
    drag_per_s: Array
    period: Period
    detect_failure: bool

    @functools.cached_property
    def inverse_axes(self) -> Array:
        return reach_of(self.axes, self.max_torque_Nm * self.powered).shares

    @property
    def momentum_axes_kgm2(self) -> Array:
        return self.axes * self.rotor_inertia_kgm2[:, None]

    @functools.cached_property
    def rank(self) -> int:
        return int(np.linalg.matrix_rank(self.inverse_axes))

    @property
    def spare(self) -> int:
        """The ways in which the powered wheels can spin against each other, and give no torque."""
        return int(self.powered.sum()) - self.rank

    @property
    def weakest_Nm(self) -> float:
        return float(self.max_torque_Nm[self.powered > 0.0].min(initial=self.max_torque_Nm.max()))

    def together(self, each: Array) -> float:
        """The torque or momentum that they can give in the worst direction, if each can give this much."""
        loads = np.linalg.norm(self.inverse_axes, axis=1)
        return float((each[loads > 0.0] / loads[loads > 0.0]).min(initial=np.inf))

    def shortfall(self, vector: Any) -> float:
        """The size of the part of a body vector that the powered wheels cannot make."""
        return float(np.linalg.norm(self.axes.T @ self.inverse_axes @ vector - vector))


class Rods(NamedTuple):
    """Magnetorquers."""

    axes: Array
    max_dipole_Am2: Array
    period: Period
    detect_failure: bool = True
    quiet_every: int = 0  # ticks; they are off just before each, so that a magnetometer can be read

    @property
    def reach(self) -> Reach:
        return reach_of(self.axes, self.max_dipole_Am2)


class Effectors(NamedTuple):
    """Actuators whose torque on the body is in proportion to a command. The allocator drives them."""

    torques_Nm: Array  # a row each, for a command of 1
    low: Array  # their commands' bounds, which must take in zero
    high: Array
    commands: Signal[Array]


class Jets(NamedTuple):
    """Each array has a number, or a row, per jet."""

    torques_Nm: Array  # while it fires
    thrust_N: Array
    least_on_s: Array
    detect_failure: bool


class Thrusters(NamedTuple):
    """Jets; or, with none listed, couples about each body axis."""

    max_torque_Nm: float  # about any body axis
    least_torque_Nm: float  # that they can give about each, with either sign
    pulsed: bool
    least_on_s: float
    period: Period
    jets: Jets | None = None

    def pulses_Nms(self) -> Array:
        """The least, as a row for each jet or couple."""
        if self.jets:
            return self.jets.torques_Nm * self.jets.least_on_s[:, None]
        return self.max_torque_Nm * self.least_on_s * self.pulsed * np.eye(3)

    def kick_radps(self, inertia_kgm2: Array) -> float:
        """The most that a least pulse changes the rate about a body axis."""
        return float(np.abs(np.linalg.solve(inertia_kgm2, self.pulses_Nms().T)).max())


class Boom(NamedTuple):
    masses: BoomMasses
    bending_radps: float | None
    pivot_m: Vec3


@dataclass(frozen=True)
class Hardware:
    """Data sheets: limits and noise, but no unit's own bias, drift or strength."""

    sensors: Sequence[SensorUnit[Any]] = ()
    actuators: dict[str, Any] = field(default_factory=dict)  # by kind, what its ``sheet`` gives
    uneven: bool = False  # readings come at any step, and are NaN between; a period is then only the usual one
    jitter_s: float = 0.0  # of their times
    noisy: bool = True  # false where the sensors are known to give clean readings
    from_outside: bool = False  # the readings come from drivers, so that any may be missing
    lost_share: float = 0.0  # of those, that the link to them may lose

    @property
    def wheels(self) -> WheelSet | None:
        return self.actuators.get("wheels")

    @property
    def thrusters(self) -> Thrusters | None:
        return self.actuators.get("thrusters")

    @property
    def torquers(self) -> Rods | None:
        return self.actuators.get("torquers")

    @property
    def effectors(self) -> list[Effectors]:
        return [sheet for sheet in self.actuators.values() if isinstance(sheet, Effectors)]

    def with_sensors(self, units: Sequence[SensorUnit[Any]]) -> "Hardware":
        """Each is told whether a selector stands between it and the laws."""
        kinds = [unit.kind for unit in units]

        def is_selected(unit: SensorUnit[Any]) -> bool:
            return kinds.count(unit.kind) > 1 or (self.from_outside and unit.IS_WATCHED and not unit.MAY_BE_BLANK)

        return replace(self, sensors=[replace(unit, is_selected=is_selected(unit)) for unit in units])


@dataclass(frozen=True)
class FlightModel:
    """A law is first asked what it needs, when there is no hardware yet; then it is built, and can count on that."""

    timeline: Timeline
    inertia_kgm2: Array
    modes: Modes | None
    boom: Boom | None
    orbit: Ephemeris
    field_model: FieldModel
    dipole: Dipole
    gravity_gradient: bool
    orbit_is_stated: bool = False  # apart from the true one
    stated_orbit_rate_radps: float = 0.0  # for the orbit frame, whatever the orbit
    residual_dipole_Am2: Vec3 = ZERO
    field_error: FieldError | None = None
    stated_momentum_Nms: Vec3 | None = None  # the wheels', where the scenario gives it
    first_momentum_Nms: Vec3 = ZERO  # the wheels', at the start of the run
    hardware: Hardware = field(default_factory=Hardware)
    keep_out: Array = field(default_factory=lambda: np.zeros((0, 0)))  # a row for each cone

    @property
    def field_T(self) -> Sampler | None:
        """Along the orbit, in inertial axes, for design and for work on the ground."""
        return field_along(self.orbit, self.field_model, self.dipole)

    @property
    def first_orbit_frame(self) -> Quat:
        return orbit_frame(self.orbit.state_at(0.0))

    @property
    def largest_moment_kgm2(self) -> float:
        return float(np.diag(self.inertia_kgm2).max())

    @property
    def wheels(self) -> WheelSet:
        if self.hardware.wheels is None:
            raise LookupError("a law that uses wheels must list them in its needs")
        return self.hardware.wheels

    @property
    def momentum_axes_kgm2(self) -> Array:
        """The wheels'; one row of zeros where there are none. ``wheel_speeds`` goes with it."""
        return self.hardware.wheels.momentum_axes_kgm2 if self.hardware.wheels else np.zeros((1, 3))

    def wheel_speeds(self, port: Port[Array]) -> Wire:
        return port.to(WHEEL_SPEEDS) if self.hardware.wheels else port.to_all([])

    @property
    def thrusters(self) -> Thrusters:
        if self.hardware.thrusters is None:
            raise LookupError("a law that uses thrusters must list them in its needs")
        return self.hardware.thrusters

    @property
    def dipole_reach(self) -> Reach:
        rods = self.hardware.torquers
        return rods.reach if rods else Reach(np.zeros((0, 3)), np.zeros(0))

    @property
    def raw_shapes(self) -> dict[str, Shape]:
        """Of the readings that the flight program takes, one unit's after another's."""
        signals = [signal for unit in self.hardware.sensors for signal in unit.raw]
        return {s.name: (len(self.wheels.axes),) if s.kind.shape is None else s.kind.shape for s in signals}

    def starts_by_s(self, period: Period) -> float:
        """A block of this period has had every delayed sensor's first reading before this time."""
        delay_s = max((unit.delay_s for unit in self.hardware.sensors), default=0.0)
        return float(delay_s and delay_s + period.seconds - 0.5 * self.timeline.step_s)

    def for_mode(self, starts: bool) -> "FlightModel":
        """The scenario's initial momentum speaks for the first mode only."""
        return self if starts else replace(self, stated_momentum_Nms=None)

    def units(self, sheet: type[Sheet]) -> list[SensorUnit[Sheet]]:
        return [unit for unit in self.hardware.sensors if type(unit.sheet) is sheet]

    @property
    def is_rigid(self) -> bool:
        return self.modes is None and self.boom is None

    def of_kind(self, kind: str) -> list[SensorUnit[Any]]:
        return [unit for unit in self.hardware.sensors if unit.kind == kind]

    def unit(self, name: str) -> SensorUnit[Any]:
        return next(unit for unit in self.hardware.sensors if unit.name == name)

    def has(self, sheet: type[Sensor]) -> bool:
        return bool(self.units(sheet))

    def sensor(self, sheet: type[Sheet]) -> Sheet:
        """The data sheet of the first unit of a kind."""
        if not self.has(sheet):
            raise LookupError(f"a law that uses {sheet.__module__} must list it in its needs")
        return self.units(sheet)[0].sheet
