"""Detumbling with a magnetometer and magnetorquers."""

import math

import numpy as np

from attitude_control.config.fields import Auto, Positive
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.parts import Panel
from attitude_control.framework.task import Task
from attitude_control.law import Demands, Envelope, Law, LawSettings, Needs, Notes, Program
from attitude_control.laws.b_dot.controller import BDot
from attitude_control.laws.b_dot.progress import DetumbleProgress
from attitude_control.onboard import FlightModel
from attitude_control.sensors import magnetometer

LARGEST_LAG_RAD = math.pi / 4.0  # it brakes with 70% of its torque here, and not at all at twice this


class Settings(LawSettings):
    period_s: Positive | None = None
    gain_Nms: Auto[Positive] = None


def needs(_: FlightModel, __: Settings) -> Needs:
    return Needs(sensors=["magnetometer"], torquers_for="control.law")


def _usual_gain_Nms(model: FlightModel) -> float:
    """2 w0 (1 + sin i) min(I)."""
    start = model.orbit.states(np.zeros(1))[0]
    normal = np.cross(start[:3], start[3:])
    sine = float(np.linalg.norm(normal[:2]) / np.linalg.norm(normal))
    return 2.0 * model.orbit.rate_radps * (1.0 + sine) * float(np.linalg.eigvalsh(model.inertia_kgm2)[0])


def top_rate_degps(model: FlightModel, settings: Settings) -> float:
    sensor = model.sensor(magnetometer.Sheet)
    lag_s = (settings.period_s or sensor.period_s or model.timeline.step_s) + (sensor.delay_s or 0.0)
    return math.degrees(LARGEST_LAG_RAD / lag_s)


def build(model: FlightModel, settings: Settings) -> Program:
    sensor = model.sensor(magnetometer.Sheet)
    sampled = model.timeline.period("sensors.magnetometer.period_s", sensor.period_s)
    period = model.timeline.period("control.period_s", settings.period_s or sampled.seconds)
    if period.ticks % sampled.ticks:
        raise KeyProblem("control.period_s", f"must be a multiple of the magnetometer's period, {sampled.seconds:g} s")
    gain_Nms = settings.gain_Nms or _usual_gain_Nms(model)
    window_s = math.pi / model.orbit.rate_radps  # half an orbit, in which the field goes once round
    law = BDot(period_s=period.seconds, gain_Nms=gain_Nms, rods=model.dipole_reach)
    progress = DetumbleProgress(period_s=period.seconds, window_s=window_s)
    top_degps = top_rate_degps(model, settings)
    return Program(
        parts=[
            Task("detumbler/law", law, every=period.ticks),
            Task("detumbler/progress", progress, every=period.ticks, watches=True),
            Panel(9, "Rate", "deg/s", ["rate_degps"]),
        ],
        period=period,
        demands=Demands(holds_momentum=True),
        envelope=Envelope(rate_degps=top_degps),
        notes=Notes(
            facts={
                "gain_Nms": (gain_Nms, "Braking torque for each rad/s, N m s"),
                "top_rate_degps": (top_degps, "Highest rate that it brakes well, deg/s"),
            }
        ),
    )


LAW = Law(settings=Settings, needs=needs, build=build)
