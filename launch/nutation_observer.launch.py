"""Roll and nutation control with a yaw-rate observer (JP S61-47760)."""

from attctl.ros.launch_graph import describe_launch


def generate_launch_description():
    return describe_launch("nutation_observer")
