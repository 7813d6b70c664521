"""The services, and the command topic, through which an operator pokes the graph."""

import functools
import math
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Vector3
from std_srvs.srv import SetBool, Trigger

from attctl.assembly.assembly import Assembly, Service
from attctl.nodes.live import LiveChanges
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


def _flip(live: LiveChanges, service: Service, request: Any) -> None:
    node, name = service.target.split("/")
    change = (
        {"value": request.data} if service.index is None else {"index": service.index, "value": float(request.data)}
    )
    live.request("set_parameter", node=node, name=name, **change)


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


def offer_services(shell: Lockstep, assembly: Assembly, live: LiveChanges) -> None:
    node = shell.node
    for service in assembly.services:
        if service.target.startswith(f"{shell.name}/"):
            node.create_service(SetBool, service.name, _answering(functools.partial(_flip, live, service)))
    if shell.name == "yaw_estimator" and "restart_estimator" in assembly.actions:
        node.create_service(Trigger, "yaw_estimator/restart", _answering(lambda _: live.request("restart_estimator")))
    if shell.name == "guidance":
        _listen_for_commands(shell, live)
    if isinstance(plant := shell, PlantNode):
        node.create_service(Trigger, "plant/pause", _answering(lambda _: plant.set_paused(True)))
        node.create_service(Trigger, "plant/resume", _answering(lambda _: plant.set_paused(False)))
        node.create_service(Trigger, "plant/step", _answering(lambda _: plant.allow_one_step()))
