"""The four-state yaw estimator of US 5,205,518 (claims 4, 5, 7 and 8)."""

import math
from typing import Annotated, NamedTuple

from attitude_control.estimation.roll_yaw_model import (
    State,
    coupling,
    known_acceleration,
    placed_gains,
    predict,
    state_add_scaled,
)
from attitude_control.estimation.torque_translator import MEAN_WHEEL_MOMENTUM, WHEEL_TORQUE
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import DIVERGED, ENTERED, SCALAR, Signal, array
from attitude_control.laws.common.estimates import RestartSetting
from attitude_control.maths.vectors import Mat3, Vec3, add, put, vec
from attitude_control.signals import (
    ATTITUDE_ESTIMATE,
    KNOWN_TORQUE,
    MANOEUVRING,
    ORBIT_RATE,
    RATE_ESTIMATE,
    ROLL_MEASURED,
    TEST_TORQUE,
)

RUNAWAY_RAD, LOST_RAD = 1e3, math.tau
_FAR_OFF_RAD = math.radians(0.5)


ROLL_RESIDUAL = Signal("roll_residual_rad", SCALAR, "Measured less predicted roll; NaN with no reading.")


class EstimatorBus(Bus):
    entered = reads(ENTERED)
    roll_measured_rad = reads(ROLL_MEASURED)
    wheel_torque_Nm = reads(WHEEL_TORQUE)
    mean_wheel_momentum_Nms = reads(MEAN_WHEEL_MOMENTUM)
    orbit_rate_radps = reads(ORBIT_RATE)
    known_torque_Nm = reads(KNOWN_TORQUE, optional=True, previous=True)
    test_torque_Nm = reads(TEST_TORQUE, optional=True, previous=True)
    # Its model is for small angles, and an offset learnt in another mode's slew might never be unlearnt.
    manoeuvring = reads(MANOEUVRING, optional=True, previous=True)
    attitude_estimate_rad = writes(ATTITUDE_ESTIMATE)
    rate_estimate_radps = writes(RATE_ESTIMATE)
    roll_residual_rad = writes(ROLL_RESIDUAL)
    diverged = writes(DIVERGED)
    restarted_at_s = state(SCALAR)


def publish(bus: EstimatorBus, x: State, w0: float, residual: float, restarts: bool) -> None:
    """An estimate that has run away ends a simulation. Flight software that ``restarts`` must go on."""
    if not abs(x[0]) + abs(x[1]) < (LOST_RAD if restarts else RUNAWAY_RAD):
        if restarts:
            x, bus.restarted_at_s = (0.0, 0.0, 0.0, 0.0), math.nan  # which equals no time of restart
        else:
            bus.diverged = 1.0
    bus.roll_residual_rad = residual
    put(bus.attitude_estimate_rad, (x[0], 0.0, x[1]))
    put(bus.rate_estimate_radps, (x[2] + w0 * x[1], 0.0, x[3] - w0 * x[0]))


def told_torque(bus: EstimatorBus) -> Vec3:
    return add(add(vec(bus.wheel_torque_Nm), vec(bus.known_torque_Nm)), vec(bus.test_torque_Nm))


def roll_residual(bus: EstimatorBus, x: State, lag_s: float) -> float:
    """A reading that is held or late is compared with the roll as it was then."""
    return bus.roll_measured_rad - (x[0] - lag_s * (x[2] + bus.orbit_rate_radps * x[1]))


def is_far_off(bus: EstimatorBus) -> bool:
    """Started from zero, it would take such a roll for a yaw many times as large."""
    return abs(bus.roll_measured_rad) > _FAR_OFF_RAD


def first_state(bus: EstimatorBus) -> State:
    """At the roll that is read, and at rest in the orbit frame."""
    return bus.roll_measured_rad, 0.0, 0.0, bus.orbit_rate_radps * bus.roll_measured_rad


class ObserverBus(EstimatorBus):
    x = state(array(4))


class YawObserver(NamedTuple):
    """Runs the roll/yaw model, and corrects all four states by the roll residual.

        φ' = wx + w0 ψ       wx' = -a wz - g φ + (-hx' + w0 hz + Tx)/Ix
        ψ' = wz - w0 φ       wz' =  b wx       + (-hz' - w0 hx + Tz)/Iz
        a = ((Iy - Iz) w0 - hy)/Ix     b = ((Iy - Ix) w0 - hy)/Iz     g = 3 w0² (Iy - Iz)/Ix

    It propagates while there is no roll reading. It does not estimate pitch, which it reports as zero.

    Source: US 5,205,518, claims 4, 5, 7 and 8, with the signs of Euler's equation.
    Valid: for a few degrees about the orbit frame. It is blind at b = 0 and at a = w0, and takes a steady yaw torque
    for yaw.
    """

    period_s: PeriodSetting
    inertia_kgm2: Mat3
    inverse_inertia: Mat3
    place_poles: Annotated[bool, Setting("Recompute the gains each step from the pitch momentum; else use gains.")]
    speed_ratio: Annotated[float, Setting("Natural frequency of the error's poles, in orbit rates.", 0.1, 50.0)]
    damping: Annotated[float, Setting("Damping ratio of the error's poles.", 0.05, 5.0)]
    gains: Annotated[State, Setting("Fixed gains on the residual: roll, yaw (1/s); roll rate, yaw rate (1/s²).")]
    starts_by_s: float
    restarts: bool
    lag_s: float
    restart_at_s: RestartSetting = -1.0

    def step(self, bus: ObserverBus) -> None:
        w0 = bus.orbit_rate_radps
        momentum = vec(bus.mean_wheel_momentum_Nms)
        model = coupling(self.inertia_kgm2, w0, momentum[1])
        stored = bus.x
        if bus.manoeuvring or bus.restarted_at_s != self.restart_at_s:
            bus.restarted_at_s = self.restart_at_s
            x = (0.0, 0.0, 0.0, 0.0)
        else:
            torque = told_torque(bus)
            about_x, about_z = known_acceleration(self.inertia_kgm2, self.inverse_inertia, w0, torque, momentum)
            x = predict(model, (stored[0], stored[1], stored[2], stored[3]), about_x, about_z, self.period_s)

        x = first_state(bus) if (bus.entered or bus.time_s < self.starts_by_s) and is_far_off(bus) else x
        residual = roll_residual(bus, x, self.lag_s)
        if not math.isnan(residual):
            gains = placed_gains(model, self.speed_ratio * w0, self.damping) if self.place_poles else self.gains
            x = state_add_scaled(x, self.period_s * residual, gains)

        stored[0], stored[1], stored[2], stored[3] = x
        publish(bus, x, w0, residual, self.restarts)
