"""Gyroless yaw control (US 5,205,518)."""

from attctl.ros.launch_graph import describe_launch


def generate_launch_description():
    return describe_launch("gyroless_yaw")
