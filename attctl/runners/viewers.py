"""rviz and rqt, for the launch files."""

import json
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import LogInfo, TimerAction
from launch_ros.actions import Node

from attctl.runners.deployment import Deployment
from attctl.shared_files import config_folder

# rqt_plot drops, for good, a topic that it cannot find as it starts.
RQT_DELAY_S = 12.0


def _viewer(deployment: Deployment, package: str, arguments: list[str]) -> Any:
    try:
        get_package_prefix(package)
    except (PackageNotFoundError, OSError):
        return LogInfo(
            msg=f"{package} is not installed. Install ros-$ROS_DISTRO-{package.replace('_', '-')} to watch this run."
        )
    environment = {"ROS_AUTOMATIC_DISCOVERY_RANGE": deployment.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"]}
    viewer = Node(
        package=package,
        executable=package,
        namespace=deployment.namespace,
        arguments=arguments,
        additional_env=environment,
    )
    return TimerAction(period=RQT_DELAY_S, actions=[viewer]) if package == "rqt_plot" else viewer


def rviz(deployment: Deployment) -> Any:
    return _viewer(deployment, "rviz2", ["-d", str(config_folder() / "attitude_control.rviz")])


def rqt(deployment: Deployment, law: str) -> Any:
    plots = json.loads((config_folder() / "rqt_plots.json").read_text(encoding="utf-8"))
    fields = plots.get(law, plots["none"])
    return _viewer(deployment, "rqt_plot", ["-e", *(f"{deployment.namespace.rstrip('/')}/{field}" for field in fields)])
