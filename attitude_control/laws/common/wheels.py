"""What several laws ask of the wheels' shared blocks."""

from attitude_control.config.fields import scatter_of
from attitude_control.estimation.torque_translator import TorqueTranslator
from attitude_control.framework.task import Idle, Task
from attitude_control.framework.timeline import Period
from attitude_control.law import Request
from attitude_control.onboard import FlightModel
from attitude_control.sensors import tachometers

SPEED_LOOP_RAD = 0.2  # in each period
NOISE_FRACTION = 0.05  # of a motor's torque, that the loop may spend on its tachometer's noise


def speed_loop(model: FlightModel) -> Request:
    sheet = model.sensor(tachometers.Sheet)
    slowest_s = max(model.wheels.period.seconds, sheet.period_s or 0.0) + 2.0 * (sheet.delay_s or 0.0)
    wheels, scatter_radps = model.wheels, scatter_of(sheet.noise_radps, sheet.quantum_radps)
    noise_s = float((2.0 * scatter_radps * wheels.rotor_inertia_kgm2 / (NOISE_FRACTION * wheels.max_torque_Nm)).max())
    return Request(
        "speed_loop_radps",
        1.0 / noise_s if noise_s * SPEED_LOOP_RAD > slowest_s else SPEED_LOOP_RAD / slowest_s,
        stated=False,
    )


def speed_loop_for_losses(model: FlightModel) -> list[Request]:
    """For a law that counts on the torque that it asks for. Drag alone is smooth, and US 5,205,518 allows for it."""
    return [speed_loop(model)] if model.wheels.friction_Nm.any() else []


def torque_translator(model: FlightModel, period: Period) -> Task:
    translator = TorqueTranslator(period_s=period.seconds, momentum_axes_kgm2=model.wheels.momentum_axes_kgm2)
    return Task("yaw_estimator/translator", translator, every=period.ticks, idle=Idle.RUNS)
