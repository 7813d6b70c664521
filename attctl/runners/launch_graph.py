"""The launch description that all the launch files share."""

import signal
import sys
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction
from launch.events import Shutdown
from launch.events.process import SignalProcess
from launch_ros.actions import Node

from attctl.craft.outfit import assumed_lines
from attctl.runners import viewers
from attctl.runners.deployment import MONITOR, Deployment, NodeProcess, deploy
from attctl.runners.processes import NODE_GRACE_S, RECORDER_GRACE_S, Exits
from attctl.scenario.layers import split_assignments
from attctl.simulation import load_simulation

# With a viewer open, a run lasts two minutes, or longer where the graph could not keep up.
WATCHED_RUN_S, WATCHED_TICKS_PER_S = 120.0, 100.0


def _is_monitor(action: Any) -> bool:
    return bool(action.process_details and action.process_details["name"].startswith(MONITOR))


def _node(deployment: Deployment, process: NodeProcess, exits: Exits) -> Node:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        if process.name == MONITOR:
            return []
        actions: list[Any] = []
        if not exits.codes:
            exits.interrupted = context.is_shutdown
        exits.codes[process.name] = event.returncode
        # The nodes end by themselves; this only hurries those that are stuck or still starting.
        if not context.is_shutdown and event.returncode != 0:
            actions.append(EmitEvent(event=Shutdown(reason=f"{process.name} has failed")))
        if len(exits.codes) == sum(other.name != MONITOR for other in deployment.processes):
            if message := exits.summary(deployment)["message"]:
                actions.append(LogInfo(msg=message))
            if not context.is_shutdown:
                actions.append(EmitEvent(event=SignalProcess(signal_number=signal.SIGINT, process_matcher=_is_monitor)))
        return actions

    return Node(
        executable=sys.executable,
        exec_name=process.name,
        namespace=deployment.namespace,
        arguments=process.arguments,
        ros_arguments=process.ros_arguments,
        additional_env=deployment.environment,
        output="screen",
        on_exit=on_exit,
        sigterm_timeout=str(RECORDER_GRACE_S if process.name == "recorder" else NODE_GRACE_S),
        sigkill_timeout="1",
    )


def _is_true(given: dict[str, str], name: str) -> bool:
    return given[name].lower() == "true"


def _nodes(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    plugins = [given["plugin"]] if given["plugin"] else []
    simulation = load_simulation(given["scenario"], None, split_assignments(given["set"]), None, plugins)
    out = Path(given["out"]) if given["out"] else None
    record, free_run, rviz, rqt = (_is_true(given, name) for name in ("record", "free_run", "rviz", "rqt"))
    watched_speed = (
        f"{min(simulation.scenario.duration_s / WATCHED_RUN_S, WATCHED_TICKS_PER_S * simulation.graph.step_s):.3g}"
    )
    deployment = deploy(
        simulation,
        out,
        speed=given["speed"] or ("1" if free_run else watched_speed if rviz or rqt else "max"),
        namespace=given["namespace"],
        bag=record,
        without=given["without"].replace(",", " ").split(),
        free_run=free_run,
    )
    exits = Exits()
    control = simulation.setup.control
    notices = [
        *(f"Warning: {warning}" for warning in simulation.warnings),
        *(f"Assumed: {line}" for line in assumed_lines(simulation.setup.outfit.assumed)),
        *deployment.notices,
    ]
    return [
        *(LogInfo(msg=notice) for notice in notices),
        *(_node(deployment, process, exits) for process in deployment.processes),
        *([viewers.rviz(deployment)] if rviz else []),
        *([viewers.rqt(deployment, control.modes[control.start].settings.law)] if rqt else []),
    ]


def describe_launch(scenario: str) -> LaunchDescription:
    arguments = {
        "scenario": (scenario, "A built-in name, or a path."),
        "set": ("", "KEY=VALUE overrides, separated by spaces or semicolons."),
        "speed": ("", "Simulated seconds for each real second, or max. Default: max, or slow enough to watch."),
        "without": ("", "Nodes that you will run yourself, separated by commas."),
        "out": ("", "A new or empty folder for the results. Default: a new one under runs/."),
        "plugin": ("", "A Python file of your own blocks."),
        "namespace": ("", "The ROS namespace of the graph."),
    }
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    switches = {
        "record": "Write a rosbag2 into the run's folder.",
        "free_run": "Keep to the wall clock, and do not wait for your own nodes.",
        "rviz": "Open rviz2.",
        "rqt": "Open rqt_plot.",
    }
    declarations += [
        DeclareLaunchArgument(name, default_value="false", description=text, choices=["true", "false", "True", "False"])
        for name, text in switches.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_nodes)])
