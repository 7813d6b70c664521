"""Our answer against Basilisk's."""

import re
from pathlib import Path

import numpy as np
from measure import Row, process
from scipy.spatial.transform import Rotation

import attctl

MOTOR_TORQUES_NM = [1e-4, -2e-4, 1.5e-4]
RATE_RADPS = [2e-4, -1e-3, 3e-4]


def agreement(basilisk):
    yield _open_loop(basilisk)
    printed = process([basilisk.python, str(Path(__file__).resolve().parents[1] / "examples/basilisk_plant.py")]).output
    turn_deg, apart_deg = map(float, re.findall(r"(\S+) deg", printed))
    what = f"our flight software on Basilisk's plant against ours, through a turn of {turn_deg:.0f}°"
    yield Row(what, f"{apart_deg:.2g}°", "within 1% of the turn", turn_deg > 119 and apart_deg < 0.01 * turn_deg)


def _open_loop(basilisk):
    theirs = Rotation.from_mrp(
        basilisk.job("open_loop", motor_torques_Nm=MOTOR_TORQUES_NM, rate_radps=RATE_RADPS)["attitudes"]
    )
    overrides = {
        "step_s": 0.1,
        "record_period_s": 60,
        "orbit.inclination_deg": 0,
        "initial": {"quaternion_xyzw": [0, 0, 0, 1], "rate_radps": RATE_RADPS},
        "environment": None,
        "actuators.wheels.drag_time_s": None,
        "control.pid": {key: [0, 0, 0] for key in ("kp_Nmprad", "kd_Nmsprad", "ki_Nmpradps")},
        "control.nodes.roll_controller": {"block": "SteadyTorque", "torque_Nm": -np.array(MOTOR_TORQUES_NM)},
    }
    result = attctl.run("gyroless_yaw", overrides, plugins=[Path(__file__).with_name("open_loop.py")])
    ours = Rotation.from_quat(np.column_stack([result[f"q_{part}"] for part in "xyzw"]))
    apart_rad = (ours.inv() * theirs).magnitude().max()
    what = "attitude against Basilisk's, over an orbit of open-loop wheel torque and gravity gradient"
    return Row(what, f"{apart_rad:.1e} rad", "within 1e-6 rad", apart_rad < 1e-6)
