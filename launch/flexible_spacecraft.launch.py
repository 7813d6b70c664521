"""A compensator for flexible spacecraft (US 5,025,381)."""

from attctl.ros.launch_graph import describe_launch


def generate_launch_description():
    return describe_launch("flexible")
