"""A gimballed gravity-gradient boom (US 3,567,155). The default is a step, which is over in minutes."""

from attctl.ros.launch_graph import describe_launch


def generate_launch_description():
    return describe_launch("gravity_boom_offset")
