"""The launch description that all the launch files share."""

import sys
from pathlib import Path
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, EmitEvent, LogInfo, OpaqueFunction
from launch.events import Shutdown
from launch_ros.actions import Node

from attctl.runners.deployment import Deployment, NodeProcess, deploy
from attctl.runners.processes import NODE_GRACE_S, RECORDER_GRACE_S, Exits
from attctl.scenario.layers import split_assignments
from attctl.simulation import load_simulation


def _node(deployment: Deployment, process: NodeProcess, exits: Exits) -> Node:
    def on_exit(event: Any, context: LaunchContext) -> list[Any]:
        actions = []
        if not exits.codes:
            exits.interrupted = context.is_shutdown
        exits.codes[process.name] = event.returncode
        # The nodes end by themselves; this only hurries those that are stuck or still starting.
        if not context.is_shutdown and event.returncode != 0:
            actions.append(EmitEvent(event=Shutdown(reason=f"{process.name} has failed")))
        if len(exits.codes) == len(deployment.processes) and (message := exits.summary(deployment)["message"]):
            actions.append(LogInfo(msg=message))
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


def _nodes(context: LaunchContext) -> list[Any]:
    given = context.launch_configurations
    plugins = [given["plugin"]] if given["plugin"] else []
    simulation = load_simulation(given["scenario"], None, split_assignments(given["set"]), None, plugins)
    out = Path(given["out"]) if given["out"] else None
    deployment = deploy(simulation, out, speed=given["speed"], namespace=given["namespace"])
    exits = Exits()
    warnings = [LogInfo(msg=f"Warning: {warning}") for warning in simulation.assembly.warnings]
    return [*warnings, *(_node(deployment, process, exits) for process in deployment.processes)]


def describe_launch(scenario: str) -> LaunchDescription:
    arguments = {
        "scenario": (scenario, "A built-in name, or a path."),
        "set": ("", "KEY=VALUE overrides, separated by spaces or semicolons."),
        "speed": ("max", "Simulated seconds for each real second, or max."),
        "out": ("", "A new or empty folder for the results. Default: a new one under runs/."),
        "plugin": ("", "A Python file of your own blocks."),
        "namespace": ("", "The ROS namespace of the graph."),
    }
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=_nodes)])
