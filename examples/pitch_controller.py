"""A pitch controller in plain rclpy. It imports nothing of attitude_control.

attctl up gyroless_yaw --without pitch_controller
python examples/pitch_controller.py
"""

import contextlib
import math
import os

os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")  # as the graph does

import rclpy
from geometry_msgs.msg import Vector3Stamped
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

KP_NMPRAD, KD_NMSPRAD, LAG_S = 12.0, 170.0, 2.0


class PitchController(Node):
    def __init__(self):
        super().__init__("my_pitch_controller")
        self.publisher = self.create_publisher(Vector3Stamped, "control/pitch_torque", 10)
        self.create_subscription(Vector3Stamped, "earth_sensor/attitude", self.on_reading, 10)
        self.last_time_s = self.lagged_rad = 0.0

    def on_reading(self, reading):
        """Answer every reading, with its own stamp: the graph waits for that."""
        time_s = reading.header.stamp.sec + 1e-9 * reading.header.stamp.nanosec
        pitch = reading.vector.y
        torque = Vector3Stamped(header=reading.header)
        if not math.isnan(pitch):
            rate = (pitch - self.lagged_rad) / LAG_S
            self.lagged_rad += min(time_s - self.last_time_s, LAG_S) * rate
            torque.vector.y = -KP_NMPRAD * pitch - KD_NMSPRAD * rate
        self.last_time_s = time_s
        self.publisher.publish(torque)


if __name__ == "__main__":
    # rclpy's own handler of Ctrl-C shuts ROS down under a running callback, which then raises.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    with contextlib.suppress(KeyboardInterrupt):
        node = PitchController()
        while True:
            rclpy.spin_once(node, timeout_sec=0.1)  # Python sees Ctrl-C only between waits
