"""A whole mission: cubesat_mission, or another by scenario:=weather_mission."""

from attctl.ros.launch_graph import describe_launch


def generate_launch_description():
    return describe_launch("cubesat_mission")
