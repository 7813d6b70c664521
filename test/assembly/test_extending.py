"""A new kind of sensor or of actuator is two files, and a new law is one file and one line."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from support import csv_in, sets, summary_in

FILES = {
    "sensors/beacon.py": """
from attitude_control.config.fields import AngleDevice
from attitude_control.estimation.sources import direction_source
from attitude_control.framework.parts import xyz
from attitude_control.framework.signals import VECTOR, Signal
from attitude_control.sensor import Form, SensorUnit

BEARING, PULSAR = Signal("beacon_measured", VECTOR, "Towards a pulsar."), (0.6, 0.0, 0.8)

class Sheet(AngleDevice):
    pass

Keys = Sheet

class Unit(SensorUnit[Sheet]):
    NODE, READINGS, COLUMNS, FORM, RANK = "beacon", [BEARING], xyz("beacon_{}"), Form.DIRECTION, 2

    def source(self, model, holds_inertial):
        return direction_source(model, self, self.sheet.noise_deg, lambda times_s: 0 * times_s[:, None] + PULSAR)
""",
    "sensor_models/beacon.py": """
from typing import NamedTuple
import numpy as np
from attitude_control.framework.block import writes
from attitude_control.maths.rotations import quat, to_body
from attitude_control.sensors.beacon import BEARING, PULSAR
from plant_sim.sensors.faults import angle_sigma
from plant_sim.sensors.fitting import sensor_parts
from plant_sim.sensors.readout import DropoutSetting, FaultsSetting, StuckSetting, read_out
from plant_sim.truth import ATTITUDE, SensorBus, senses

class BeaconBus(SensorBus):
    attitude_xyzw = senses(ATTITUDE)
    beacon_measured = writes(BEARING)

class Beacon(NamedTuple):
    rng: np.random.Generator
    noise_rad: float
    dropout: DropoutSetting = False
    stuck: StuckSetting = False
    faults: FaultsSetting = (0.0, 0.0, 0.0)

    def step(self, bus: BeaconBus):
        seen = to_body(quat(bus.attitude_xyzw), PULSAR)
        for i in range(0 if self.stuck else 3):
            bus.beacon_measured[i] = np.nan if self.dropout else read_out(seen[i], self.noise_rad, 0.0, self.rng)

def fit(keys, fitting):
    return sensor_parts(Beacon(fitting.rng(), fitting.noise_rad(keys.noise_deg)), fitting, angle_sigma(keys.noise_deg))
""",
    "actuators/flaps.py": """
import numpy as np
from attitude_control.config.fields import Device
from attitude_control.framework.parts import Drive, record
from attitude_control.framework.signals import LIST, Signal
from attitude_control.framework.topics import JOINTS_TYPE, Topic
from attitude_control.onboard import Effectors

OPENINGS = Signal("flap_openings", LIST, "From 0 to 1.")

class Keys(Device):
    torque_Nm: float

def sheet(keys, timeline):
    return Effectors(keys.torque_Nm * np.array([[0, 0, 1], [0, 0, -1]]), np.zeros(2), np.ones(2), OPENINGS)

def parts(model, asked):
    yield Drive("flap_openings", Topic("flaps/openings", JOINTS_TYPE, {OPENINGS.name: "position"}))
    yield from record(["flap_1", "flap_2"], OPENINGS)
""",
    "actuator_models/flaps.py": """
from typing import NamedTuple
from attitude_control.actuators.flaps import OPENINGS
from attitude_control.framework.block import reads
from attitude_control.framework.signals import VECTOR
from attitude_control.framework.task import Task
from plant_sim.bay import on_the_body
from plant_sim.truth import PlantBus, Truth, drives

TORQUE = Truth("flap_torque_Nm", VECTOR, "On the body.")

class FlapsBus(PlantBus):
    flap_openings = reads(OPENINGS)
    flap_torque_Nm = drives(TORQUE)

class Flaps(NamedTuple):
    torque_Nm: float

    def step(self, bus: FlapsBus):
        bus.flap_torque_Nm[2] = self.torque_Nm * (bus.flap_openings[0] - bus.flap_openings[1])

def fit(keys, bay):
    return [Task("flaps/vanes", Flaps(keys.torque_Nm)), on_the_body(TORQUE)]
""",
    "laws/damper.py": """
from typing import NamedTuple
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.task import Task
from attitude_control.law import Demands, Law, LawSettings, Needs, Program, usual_wheels
from attitude_control.sensors.rate_gyro import RATE_MEASURED
from attitude_control.signals import PITCH_TORQUE

class DamperBus(Bus):
    rate_radps = reads(RATE_MEASURED)
    pitch_torque_Nm = writes(PITCH_TORQUE)

class Damper(NamedTuple):
    gain_Nms: float

    def step(self, bus: DamperBus):
        bus.pitch_torque_Nm[1] = -self.gain_Nms * bus.rate_radps[1]

def build(model, settings):
    task = Task("pitch_controller/damper", Damper(gain_Nms=0.1 * model.inertia_kgm2[1, 1]))
    return Program(parts=[task], demands=Demands(wheels=[PITCH_TORQUE]))

def needs(model, settings):
    return Needs(sensors=["rate_gyro"], wheels=usual_wheels(model))

LAW = Law(settings=LawSettings, needs=needs, build=build)
""",
    "main.py": """
import attitude_control.actuators, attitude_control.laws, attitude_control.sensors
import plant_sim.actuators, plant_sim.sensors
attitude_control.sensors.__path__.append("sensors")
plant_sim.sensors.__path__.append("sensor_models")
attitude_control.actuators.__path__.append("actuators")
plant_sim.actuators.__path__.append("actuator_models")
attitude_control.laws.__path__.append("laws")
attitude_control.laws.LAWS += ("damper",)
from attctl.cli.main import main
main()
""",
}


def extended(*arguments):
    for name, text in FILES.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    result = subprocess.run([sys.executable, "main.py", *arguments], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


def flown(scenario, keys):
    extended("run", scenario, *sets({"requirements": [], **keys}), "--out", "out")
    return csv_in("out")


def test_a_new_law_flies_as_a_mode():
    keys = {
        "control": {"modes": {"hold": {"law": "gyroless_yaw"}, "damp": {"law": "damper"}}},
        "events": [{"at_s": 100, "do": "mode", "to": "damp"}],
        "duration_s": 300,
        "sensors.rate_gyro.bias_degph": [0, 36, 0],
        "environment.gravity_gradient": False,
        "actuators.wheels.drag_time_s": None,
    }
    assert abs(np.degrees(flown("gyroless_yaw", keys)["rate_y_radps"][-1]) + 0.01) < 1e-5  # it nulls a biased reading
    assert summary_in("out")["warnings"] == []


def test_a_new_kind_of_sensor_is_filtered_monitored_and_read_from_telemetry():
    spare = {"type": "beacon", "noise_deg": 0.01, "mounting": ["z", "x", "y"]}
    sensors = {
        "sensors": dict.fromkeys(["tracker_a", "tracker_b", "gyro_a", "gyro_b", "mag_a", "mag_b"])
        | {"earth": {"noise_deg": 0.01}, "beacon": {"noise_deg": 0.01}, "spare": spare},
        "control.unloading": None,
    }
    events = [{"at_s": 300, "do": "fail", "unit": "beacon", "how": "stuck"}]
    run = flown("redundant_mission", sensors | {"events": events, "duration_s": 600, "record_period_s": 0.25})
    assert run["beacon_health"][-1] == 4 and not run["spare_health"].any() and run["knowledge_error_deg"][-1] < 0.02
    extended("estimate", "out/scenario.yaml", "out/telemetry.csv", "--hide", "beacon", "--out", "replay")
    errors_deg = csv_in("replay", "estimate.csv")["beacon_error_deg"]
    assert summary_in("replay")["filter"]["sensors"] == ["spare", "earth"]
    assert np.median(errors_deg[400:1200]) < 0.03 and errors_deg[-1] > 5


def test_a_new_kind_of_actuator_takes_the_axis_that_the_wheels_lack():
    keys = {"actuators.wheels.axes": [[1, 0, 0], [0, 1, 0]], "actuators.flaps.torque_Nm": 0.002, "events": []}
    run = flown("redundant_mission", keys | {"duration_s": 1500, "record_period_s": 1})
    assert run["attitude_error_deg"][900:].max() < 0.1 and run["rejected_readings"][-1] < 10
    assert min(run["flap_1"].min(), run["flap_2"].min()) == 0 and max(run["flap_1"].max(), run["flap_2"].max()) == 1
