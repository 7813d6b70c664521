"""A new sensor is two files, and a new law is one file and one line. Nothing else needs an edit."""

import subprocess
import sys
from pathlib import Path

from support import csv_in, summary_in

FILES = {
    "keys/pitch_rate.py": """
from attitude_control.config.fields import Device
from attitude_control.framework.parts import record
from attitude_control.framework.signals import SCALAR, Signal

NODE = "pitch_rate_sensor"
PITCH_RATE = Signal("pitch_rate_radps", SCALAR, "About body y.")

class Sheet(Device):
    pass

class Keys(Sheet):
    bias_radps: float = 0.0

def parts(model, period):
    return record(["pitch_rate_radps"], PITCH_RATE)
""",
    "models/pitch_rate.py": """
from typing import NamedTuple
from attitude_control.framework.block import writes
from attitude_control.framework.task import Task
from attitude_control.sensors.pitch_rate import NODE, PITCH_RATE
from plant_sim.truth import RATE, SensorBus, senses

class RateBus(SensorBus):
    rate_radps = senses(RATE)
    pitch_rate_radps = writes(PITCH_RATE)

class PitchRate(NamedTuple):
    bias_radps: float

    def step(self, bus: RateBus):
        bus.pitch_rate_radps = bus.rate_radps[1] + self.bias_radps

def fit(keys, mounting):
    yield Task(f"{NODE}/sensor", PitchRate(bias_radps=keys.bias_radps), every=mounting.period.ticks)
""",
    "laws/damper.py": """
from typing import NamedTuple
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.task import Task
from attitude_control.law import Demands, Law, LawSettings, Needs, Program, usual_wheels
from attitude_control.sensors.pitch_rate import PITCH_RATE
from attitude_control.signals import PITCH_TORQUE

class DamperBus(Bus):
    pitch_rate_radps = reads(PITCH_RATE)
    pitch_torque_Nm = writes(PITCH_TORQUE)

class Damper(NamedTuple):
    gain_Nms: float

    def step(self, bus: DamperBus):
        bus.pitch_torque_Nm[1] = -self.gain_Nms * bus.pitch_rate_radps

def build(model, settings):
    task = Task("pitch_controller/damper", Damper(gain_Nms=0.1 * model.inertia_kgm2[1, 1]))
    return Program(parts=[task], demands=Demands(wheels=[PITCH_TORQUE]))

def needs(model, settings):
    return Needs(sensors=["pitch_rate"], wheels=usual_wheels(model))

LAW = Law(settings=LawSettings, needs=needs, build=build)
""",
    "main.py": """
import attitude_control.sensors, plant_sim.sensors
attitude_control.sensors.__path__.append("keys")
plant_sim.sensors.__path__.append("models")
import attitude_control.laws
attitude_control.laws.__path__.append("laws")
attitude_control.laws.LAWS += ("damper",)
import attctl
modes = {"hold": {"law": "gyroless_yaw"}, "damp": {"law": "damper"}}
attctl.run("gyroless_yaw", {
    "control": {"modes": modes}, "events": [{"at_s": 100, "do": "mode", "to": "damp"}], "duration_s": 300,
    "sensors.pitch_rate.bias_radps": 1e-4, "environment.gravity_gradient": False, "actuators.wheels.drag_time_s": None,
}, out="out", report=False)
""",
}


def test_a_new_law_flies_as_a_mode_on_a_new_sensor():
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    result = subprocess.run([sys.executable, "main.py"], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr
    assert summary_in("out")["warnings"] == []
    assert abs(csv_in("out")["rate_y_radps"][-1] + 1e-4) < 1e-7  # it nulls its biased reading
