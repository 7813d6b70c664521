"""Subscriptions that a node reads when it chooses, instead of through callbacks.

A lockstep node knows which message it needs next. Waiting on that one subscription, as rclpy's own
``wait_for_message`` does, costs a fraction of a turn of an executor.
"""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node


class _NeverExecuted(ReentrantCallbackGroup):
    def can_execute(self, entity: Any) -> bool:
        return False


class Mailbox:
    def __init__(self, node: Node, message_type: Any, topic: str, qos: Any, raw: bool = False) -> None:
        self.topic = topic
        self._type, self._raw = message_type, raw
        self._subscription = node.create_subscription(
            message_type, topic, lambda _: None, qos, callback_group=_NeverExecuted()
        )
        self._handle = self._subscription.handle
        self._wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)

    @property
    def connected(self) -> bool:
        return bool(self._subscription.get_publisher_count())

    def take(self, timeout_s: float = 0.0) -> Any:
        """The oldest unread message, or None. A raw mailbox gives its bytes."""
        taken = self._handle.take_message(self._type, self._raw)
        if taken is None and timeout_s > 0.0:
            self._wait_set.clear_entities()
            self._wait_set.add_subscription(self._handle)
            self._wait_set.wait(int(timeout_s * 1e9))
            taken = self._handle.take_message(self._type, self._raw)
        return None if taken is None else taken[0]
