"""The services, and the command topic, through which an operator commands the graph."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

from geometry_msgs.msg import Vector3
from std_srvs.srv import SetBool, Trigger

from attctl.assembly.events import parameter_name
from attctl.ros.nodes.live import LiveChanges
from attitude_control.framework.parts import Action, Part, Service, of_kind
from attitude_control.nodes.lockstep import Lockstep
from plant_sim.nodes.plant import PlantNode


def _answering(act: Callable[[Any], None]) -> Callable[[Any, Any], Any]:
    def answer(request: Any, response: Any) -> Any:
        try:
            act(request)
        except ValueError as error:
            response.message = str(error)
        else:
            response.success = True
        return response

    return answer


def _flip(live: LiveChanges, node: str, services: Sequence[Service], request: Any) -> None:
    for service in services:
        value, place = service.on if request.data else service.off, {}
        if service.index is not None:
            place = {"index": service.index}
        if value is None:
            value = float(request.data) if place else request.data
        name = parameter_name(service.address, service.setting)
        live.request("set_parameter", node=node, name=name, **place, value=value)


def _listen_for_commands(shell: Lockstep, live: LiveChanges) -> None:
    def on_command(message: Vector3) -> None:
        angles = [math.degrees(angle) for angle in (message.x, message.y, message.z)]
        try:
            if not all(abs(angle) <= 180.0 for angle in angles):
                raise ValueError("its angles must be finite, in radians, and within ±π")
            live.request("command", attitude_deg=angles)
        except ValueError as error:
            shell.node.get_logger().warning(
                f"rejected a message on command/attitude: {error}", throttle_duration_sec=1.0
            )

    shell.node.create_subscription(Vector3, "command/attitude", on_command, 1)


def offer_services(shell: Lockstep, parts: Sequence[Part], live: LiveChanges) -> None:
    node = shell.node
    own = [
        s
        for s in of_kind(parts, Service)
        if s.address.startswith(f"{shell.name}/") and s.address in shell.graph.positions
    ]
    for name in dict.fromkeys(service.name for service in own):
        flip = functools.partial(_flip, live, shell.name, [service for service in own if service.name == name])
        node.create_service(SetBool, name, _answering(flip))
    if shell.name == "yaw_estimator" and any(action.name == "restart_estimator" for action in of_kind(parts, Action)):
        node.create_service(Trigger, "yaw_estimator/restart", _answering(lambda _: live.request("restart_estimator")))
    if shell.name == "guidance":
        _listen_for_commands(shell, live)
    if isinstance(plant := shell, PlantNode):
        node.create_service(Trigger, "plant/pause", _answering(lambda _: plant.set_paused(True)))
        node.create_service(Trigger, "plant/resume", _answering(lambda _: plant.set_paused(False)))
        node.create_service(Trigger, "plant/step", _answering(lambda _: plant.allow_one_step()))
