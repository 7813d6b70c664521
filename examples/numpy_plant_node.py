"""The plant of numpy_plant.py as a ROS node, which keeps the clock.

attctl up examples/slew.yaml --flight-only --use-sim-time
python examples/numpy_plant_node.py
"""

import contextlib
import os
import time

os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")  # as the graph does

import rclpy
from geometry_msgs.msg import Quaternion, QuaternionStamped, Vector3
from numpy_plant import DURATION_S, Plant
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu, JointState
from std_msgs.msg import Header

STEP_S, PATIENCE_S = 0.25, 1.0
TOPICS = {
    "clock": Clock,
    "star_tracker/attitude": QuaternionStamped,
    "rate_gyro/imu": Imu,
    "wheels/tachometers": JointState,
}


class PlantNode(Node):
    def __init__(self):
        super().__init__("my_plant")
        self.plant, self.command = Plant(), None
        self.outlets = {
            name: self.create_publisher(kind, name, qos_profile_sensor_data) for name, kind in TOPICS.items()
        }
        self.create_subscription(JointState, "wheels/motors", self.on_command, 10)

    def on_command(self, command):
        self.command = command

    def messages(self, stamp):
        header, readings = Header(stamp=stamp), self.plant.readings()
        attitude = Quaternion(**dict(zip("xyzw", readings["star_tracker"], strict=True)))
        rate = Vector3(**dict(zip("xyz", readings["rate_gyro"], strict=True)))
        return {
            "clock": Clock(clock=stamp),
            "star_tracker/attitude": QuaternionStamped(header=header, quaternion=attitude),
            "rate_gyro/imu": Imu(header=header, angular_velocity=rate),
            "wheels/tachometers": JointState(header=header, velocity=readings["tachometers"].tolist()),
        }

    def ask(self, stamp):
        """Publish the readings, and wait a while for the command that they lead to."""
        for name, message in self.messages(stamp).items():
            self.outlets[name].publish(message)
        deadline_s = time.monotonic() + PATIENCE_S
        while not (self.command and self.command.header.stamp == stamp) and time.monotonic() < deadline_s:
            rclpy.spin_once(self, timeout_sec=0.1)

    def fly(self):
        first_deg = self.plant.error_deg()
        while not self.count_publishers("wheels/motors"):
            rclpy.spin_once(self, timeout_sec=0.1)
        while self.command is None:  # the flight nodes may still be starting
            self.ask(Time().to_msg())
        for tick in range(1, round(DURATION_S / STEP_S) + 1):
            self.plant.advance(self.command.effort, STEP_S)
            self.ask(Time(seconds=tick * STEP_S).to_msg())
        print(f"From {first_deg:.0f} deg to {self.plant.error_deg():.2g} deg.")


if __name__ == "__main__":
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)  # so that Ctrl-C is a plain KeyboardInterrupt
    with contextlib.suppress(KeyboardInterrupt):
        PlantNode().fly()
