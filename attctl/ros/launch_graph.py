"""The launch description that all the launch files share.

It runs in the Python of the ``ros2`` command, so neither it nor what it imports may need our libraries.
"""

import signal
from pathlib import Path
from typing import Any

from ament_index_python.packages import PackageNotFoundError, get_package_prefix
from launch import LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    EmitEvent,
    LogInfo,
    OpaqueFunction,
    PopLaunchConfigurations,
    PushLaunchConfigurations,
)
from launch.events import Shutdown, matches_action
from launch.events.process import SignalProcess
from launch_ros.actions import Node
from launch_ros.utilities import prefix_namespace

from attctl.ros import viewers
from attctl.ros.exit_codes import has_died
from attctl.ros.interpreter import ask, pythons

_ARGUMENTS = {
    "scenario": "A built-in name, or a path.",
    "set": "KEY=VALUE overrides, separated by spaces or semicolons.",
    "speed": "Simulated seconds for each real second, or max. Default: max, or slow enough to watch.",
    "without": "Nodes that you will run yourself, separated by commas.",
    "out": "A new or empty folder for the results. Default: a new one under runs/.",
    "plugin": "A Python file of your own blocks.",
    "params_file": "A ROS parameter file, for any of the nodes.",
    "namespace": "The ROS namespace of the graph.",
}
_SWITCHES = {
    "record": "Write a rosbag2 into the run's folder.",
    "free_run": "Keep to the wall clock, and do not wait for your own nodes.",
    "flight_only": "The flight nodes alone, for your own plant or drivers.",
    "use_sim_time": "With flight_only: follow /clock, and not the wall clock.",
    "rviz": "Open rviz2.",
    "rqt": "Open rqt, with plots, diagnostics and sliders.",
}


def _fail(_: LaunchContext, message: str) -> None:
    raise RuntimeError(message)  # nothing else makes ros2 launch exit with a status other than 0


class _Graph:
    """A plan's nodes, and what follows when they exit."""

    def __init__(self, python: str, plan: dict[str, Any]) -> None:
        self._python, self._plan = python, plan
        self._codes: dict[str, int] = {}
        self._interrupted = False
        self.workers = [self._node(process) for process in plan["processes"] if not process["only_watches"]]
        self.watchers = [self._node(process) for process in plan["processes"] if process["only_watches"]]

    def _node(self, process: dict[str, Any]) -> Node:
        def on_exit(event: Any, context: LaunchContext) -> list[Any]:
            if process["restarts"] and has_died(event.returncode) and not context.is_shutdown:
                return [self._node(process | {"restarts": process["restarts"] - 1})]
            return [] if process["only_watches"] else self._after_exit(process["name"], event.returncode, context)

        return Node(
            executable=self._python,
            exec_name=process["name"],
            namespace=self._plan["namespace"],
            arguments=process["arguments"],
            ros_arguments=process["ros_arguments"],
            additional_env=self._plan["environment"],
            output="screen",
            on_exit=on_exit,
            sigterm_timeout=str(process["grace_s"]),
            sigkill_timeout="1",
        )

    def _after_exit(self, name: str, code: int, context: LaunchContext) -> list[Any]:
        if not self._codes:
            self._interrupted = context.is_shutdown
        self._codes[name] = code
        if len(self._codes) == len(self.workers):
            return self._finish(context)
        # The nodes end by themselves; this only hurries those that are stuck or still starting.
        return [EmitEvent(event=Shutdown(reason=f"{name} has failed"))] if code and not context.is_shutdown else []

    def _finish(self, context: LaunchContext) -> list[Any]:
        exits = {"codes": self._codes, "interrupted": self._interrupted}
        _, ending = ask([self._python], "ending", self._plan | exits)
        if ending["failed"]:
            return [OpaqueFunction(function=_fail, args=[ending["message"]])]
        return [
            *([LogInfo(msg=ending["message"])] if ending["message"] else []),
            *(
                EmitEvent(event=SignalProcess(signal_number=signal.SIGINT, process_matcher=matches_action(watcher)))
                for watcher in ([] if context.is_shutdown else self.watchers)
            ),
        ]


def _installed_prefix() -> Path | None:
    try:
        return Path(get_package_prefix("attitude_control"))
    except (PackageNotFoundError, OSError):
        return None


def _carried_over(context: LaunchContext, scenario: str, own: str) -> list[str]:
    """Launch keeps an include's arguments for those that follow it, unless the parent scopes them."""
    first = context.get_locals_as_dict().get("attitude_control_files", {})
    context.extend_globals({"attitude_control_files": {scenario: own} | first})
    if scenario == own or first.get(scenario, own) == own:
        return []
    return [
        f"Warning: this file simulates {scenario}, as one before it does, and not its own {own}. "
        "If that is not meant, put each include in a GroupAction."
    ]


def _nodes(context: LaunchContext, own_scenario: str) -> list[Any]:
    settings = context.launch_configurations
    given = {name: settings[name] for name in _ARGUMENTS}
    given |= {name: settings[name].lower() == "true" for name in _SWITCHES}
    # PushRosNamespace keeps its namespace under this name.
    given["namespace"] = prefix_namespace(settings.get("ros_namespace"), given["namespace"] or None) or ""
    try:
        python, plan = ask(pythons(_installed_prefix()), "plan", given)
    except KeyboardInterrupt:
        return []
    graph = _Graph(python, plan)
    return [
        *(
            LogInfo(msg=notice)
            for notice in (*_carried_over(context, given["scenario"], own_scenario), *plan["notices"])
        ),
        *graph.workers,
        *graph.watchers,
        *(viewers.rviz(plan) if given["rviz"] else []),
        *(viewers.rqt(plan) if given["rqt"] else []),
    ]


def describe_launch(scenario: str) -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value=scenario if name == "scenario" else "", description=text)
        for name, text in _ARGUMENTS.items()
    ]
    switches = [
        DeclareLaunchArgument(name, default_value="false", description=text, choices=["true", "false", "True", "False"])
        for name, text in _SWITCHES.items()
    ]
    # In a scope of their own, so that this file's defaults do not become those of the next that a parent includes.
    scoped = [PushLaunchConfigurations(), *arguments, *switches, OpaqueFunction(function=_nodes, args=[scenario])]
    return LaunchDescription([*scoped, PopLaunchConfigurations()])
