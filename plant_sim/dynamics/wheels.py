"""The wheels' rotors."""

import math
from typing import Annotated, NamedTuple

from attitude_control.core.block import per, state
from attitude_control.core.settings import PeriodSetting, Setting
from attitude_control.core.signals import LIST
from attitude_control.core.vectors import ZERO, Array, add_scaled, put, vec
from plant_sim.truth import (
    MOTOR_TORQUES,
    TRUE_WHEEL_SPEEDS,
    WHEEL_MOMENTUM_STAGES,
    WHEEL_TORQUE_STAGES,
    PlantBus,
    drives,
    senses,
)


class RotorsBus(PlantBus):
    motor_torques_Nm = senses(MOTOR_TORQUES, previous=True)
    true_wheel_speeds_radps = drives(TRUE_WHEEL_SPEEDS, per("axes"))
    wheel_momentum_stages_Nms = drives(WHEEL_MOMENTUM_STAGES)
    wheel_torque_stages_Nm = drives(WHEEL_TORQUE_STAGES)
    momenta_Nms = state(LIST, per("axes"))


class WheelRotors(NamedTuple):
    """h' = motor - drag h - friction tanh(h/h0), for each wheel.

    With a drag of 1/600 s and a motor of 0.125 N m/V, this is the 75s/(600s + 1) of US 5,205,518.
    """

    period_s: PeriodSetting
    axes: Array
    rotor_inertia_kgm2: float
    drag_per_s: float
    friction_Nm: Annotated[tuple[float, ...], Setting("Each wheel's dry friction.", low=0.0)]
    friction_width_Nms: float

    def step(self, bus: RotorsBus) -> None:
        dt = self.period_s if bus.time_s > 0.0 else 0.0
        momenta = bus.momenta_Nms
        sum1 = sum2 = sum3 = sum4 = rate1 = rate2 = rate3 = rate4 = ZERO
        for i in range(len(momenta)):
            motor, friction, axis = bus.motor_torques_Nm[i], self.friction_Nm[i], vec(self.axes[i])
            h1 = momenta[i]
            k1 = _net_torque(h1, motor, self.drag_per_s, friction, self.friction_width_Nms)
            h2 = h1 + 0.5 * dt * k1
            k2 = _net_torque(h2, motor, self.drag_per_s, friction, self.friction_width_Nms)
            h3 = h1 + 0.5 * dt * k2
            k3 = _net_torque(h3, motor, self.drag_per_s, friction, self.friction_width_Nms)
            h4 = h1 + dt * k3
            k4 = _net_torque(h4, motor, self.drag_per_s, friction, self.friction_width_Nms)
            momenta[i] = h1 + dt / 6.0 * (k1 + k4 + 2.0 * (k2 + k3))
            bus.true_wheel_speeds_radps[i] = momenta[i] * (1.0 / self.rotor_inertia_kgm2)
            sum1, rate1 = add_scaled(sum1, h1, axis), add_scaled(rate1, k1, axis)
            sum2, rate2 = add_scaled(sum2, h2, axis), add_scaled(rate2, k2, axis)
            sum3, rate3 = add_scaled(sum3, h3, axis), add_scaled(rate3, k3, axis)
            sum4, rate4 = add_scaled(sum4, h4, axis), add_scaled(rate4, k4, axis)
        sums, rates = (sum1, sum2, sum3, sum4), (rate1, rate2, rate3, rate4)
        for stage in range(4):
            put(bus.wheel_momentum_stages_Nms[stage], sums[stage])
            put(bus.wheel_torque_stages_Nm[stage], rates[stage])


def _net_torque(momentum: float, motor: float, drag_per_s: float, friction: float, width: float) -> float:
    torque = motor - drag_per_s * momentum
    return torque - friction * math.tanh(momentum / width) if friction > 0.0 else torque
