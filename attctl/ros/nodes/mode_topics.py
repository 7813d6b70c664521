"""The mode manager's topics and services: the active mode by name, and commands to change it."""

import time
from collections.abc import Callable, Sequence
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

from attctl.ros.nodes.live import LiveChanges
from attitude_control.config.problems import suggestion
from attitude_control.framework.signals import MODE
from attitude_control.nodes.lockstep import Lockstep

_REPEAT_S = 1.0  # for subscribers that do not ask for the last message


_PATIENCE_S = 5.0


class _ModeServices:
    """Each answers once its mode is active. A command takes effect in a tick, so the node must step on meanwhile."""

    def __init__(self, shell: Lockstep, names: Sequence[str], live: LiveChanges, active: Callable[[], str]) -> None:
        self._node, self._live, self._active = shell.node, live, active
        self._waiting: list[tuple[str, float, Future]] = []
        group = ReentrantCallbackGroup()
        for name in names:
            self._node.create_service(Trigger, f"modes/{name}", self._entering(name), callback_group=group)
        shell.after_tick.append(self._answer)
        self._node.create_timer(_REPEAT_S, self._answer)  # a paused run has no ticks

    def _entering(self, name: str) -> Callable[[Any, Any], Any]:
        async def enter(_: Any, response: Any) -> Any:
            response.success, response.message = await self._outcome(name)
            self._node.get_logger().info(f"modes/{name}: {response.message}")
            return response

        return enter

    async def _outcome(self, name: str) -> tuple[bool, str]:
        if name == self._active() and not self._waiting:
            return True, f"It is in {name} already."
        try:
            self._live.request("mode", to=name)
        except ValueError as error:
            return False, str(error)
        self._waiting.append((name, time.monotonic() + _PATIENCE_S, answer := Future(executor=self._node.executor)))
        outcome: tuple[bool, str] = await answer
        return outcome

    def _answer(self) -> None:
        for entry in tuple(self._waiting):
            (name, until_s, answer), latest = entry, self._waiting[-1][0]
            if name == self._active():
                answer.set_result((True, f"It has entered {name}."))
            elif name != latest:
                answer.set_result((False, f"A later command, for {latest}, has taken its place."))
            elif time.monotonic() > until_s:
                cause = "the run is paused, or has not come to the manager's next step"
                answer.set_result(
                    (False, f"It is still in {self._active()} after {_PATIENCE_S:g} s: {cause}. The command stands.")
                )
            else:
                continue
            self._waiting.remove(entry)


def offer_mode(shell: Lockstep, names: Sequence[str], live: LiveChanges) -> None:
    node, slot = shell.node, shell.graph.slot(MODE.item())
    publisher = node.create_publisher(String, "mode", QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    published = String()

    def publish(again: bool) -> None:
        name = names[int(shell.machine.memory[slot])]
        if again or name != published.data:
            published.data = name
            publisher.publish(published)

    def on_command(message: String) -> None:
        try:
            if message.data not in names:
                raise ValueError(f"there is no mode {message.data[:60]!r}. {suggestion(message.data[:60], names)}")
            if message.data != published.data:  # so that a publisher may repeat itself
                live.request("mode", to=message.data)
            else:
                node.get_logger().info(f"command/mode: it is in {message.data} already", throttle_duration_sec=1.0)
        except ValueError as error:
            node.get_logger().warning(f"rejected a message on command/mode: {error}", throttle_duration_sec=1.0)

    shell.after_tick.append(lambda: publish(again=False))
    _ModeServices(shell, names, live, lambda: str(published.data))
    node.create_timer(_REPEAT_S, lambda: publish(again=True))
    node.create_subscription(String, "command/mode", on_command, 10)
