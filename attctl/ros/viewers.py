"""rviz and rqt, for the launch files."""

import sys
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch.actions import ExecuteProcess, LogInfo
from launch_ros.actions import Node

from attctl.scenario.shared_files import config_folder

_RQT_PACKAGES = ("rqt_gui", "rqt_plot", "rqt_runtime_monitor", "rqt_reconfigure")
_RQT_GRACE_S = "15"  # it closes slowly while the nodes are busy leaving
_SLIDER_NODES = ("_controller", "guidance", "detumbler")  # by the end of the name, the most telling first


def _is_installed(package: str) -> bool:
    try:
        get_package_prefix(package)
    except (PackageNotFoundError, OSError):
        return False
    return True


def _advice(packages: list[str]) -> list[Any]:
    return [
        LogInfo(msg=f"{name} is not installed. Install ros-$ROS_DISTRO-{name.replace('_', '-')} to watch this run.")
        for name in packages
    ]


def _discovery(plan: dict[str, Any]) -> dict[str, str]:
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": plan["environment"]["ROS_AUTOMATIC_DISCOVERY_RANGE"]}


def rviz(plan: dict[str, Any]) -> list[Any]:
    if not _is_installed("rviz2"):
        return _advice(["rviz2"])
    arguments = ["-d", str(config_folder() / "attitude_control.rviz")]
    arguments += ["-f", f"{plan['namespace']}/orbit_view".lstrip("/")]
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=plan["namespace"],
            arguments=arguments,
            additional_env=_discovery(plan),
        )
    ]


def rqt(plan: dict[str, Any]) -> list[Any]:
    missing = [package for package in _RQT_PACKAGES if not _is_installed(package)]
    if "rqt_gui" in missing:
        return _advice(missing)
    names = [process["name"] for process in plan["processes"]]
    tuned = next((name for end in _SLIDER_NODES for name in names if name.endswith(end)), names[0])
    # Qt's bindings are in ROS's Python, which is this one.
    command = [sys.executable, "-P", "-m", "attctl.ros.nodes.rqt", plan["namespace"], plan["plots"], tuned]
    viewer = ExecuteProcess(cmd=command, name="rqt", additional_env=_discovery(plan), sigterm_timeout=_RQT_GRACE_S)
    return [*_advice(missing), viewer]
