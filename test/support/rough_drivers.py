"""Best-effort drivers on the wall clock, with jitter and losses. The Earth sensor falls silent, and then all do."""

import rclpy  # isort: skip

import json
import random
import time
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Vector3, Vector3Stamped
from rclpy.qos import qos_profile_sensor_data
from rclpy.time import Time
from sensor_msgs.msg import JointState
from std_msgs.msg import Header

STEP_S, EARTH_STEPS, ALL_STEPS = 0.25, 16, 32

rclpy.init()
node, chance, commands, errors = rclpy.create_node("rough_drivers"), random.Random(3), [], set()
earth = node.create_publisher(Vector3Stamped, "earth_sensor/attitude", qos_profile_sensor_data)
wheels = node.create_publisher(JointState, "wheels/tachometers", qos_profile_sensor_data)
node.create_subscription(JointState, "wheels/motors", commands.append, 100)
node.create_subscription(
    DiagnosticArray,
    "/diagnostics",
    lambda report: errors.update(each.name for each in report.status if each.message.startswith("absent")),
    10,
)
while not node.count_publishers("wheels/motors"):
    rclpy.spin_once(node, timeout_sec=0.1)
due_s = time.time()
while node.count_publishers("wheels/motors") and len(commands) < 57:
    header = Header(stamp=Time(seconds=due_s + chance.uniform(-0.02, 0.02)).to_msg())
    if len(commands) < EARTH_STEPS and chance.random() > 0.1:
        earth.publish(Vector3Stamped(header=header, vector=Vector3(y=chance.gauss(0.01, 1e-4))))
    if len(commands) < ALL_STEPS and chance.random() > 0.1:
        speeds = [chance.gauss(mean, 0.01) for mean in (3.0, 1.0, 2.0)]
        wheels.publish(JointState(header=header, name=["wheel_3", "wheel_1", "wheel_2"], velocity=speeds))
    due_s += STEP_S
    while time.time() < due_s:
        rclpy.spin_once(node, timeout_sec=0.02)
stamps_s = [Time.from_msg(command.header.stamp).nanoseconds / 1e9 for command in commands]
heard = {"stamps_s": stamps_s, "torques_Nm": [list(command.effort) for command in commands], "absent": sorted(errors)}
Path("heard.json").write_text(json.dumps(heard))
