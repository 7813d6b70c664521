"""Subscriptions that a node reads when it chooses, instead of through callbacks.

A lockstep node knows which message it needs next. Waiting on that one subscription, as rclpy's own
``wait_for_message`` does, costs a fraction of a turn of an executor.
"""

from collections.abc import Sequence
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
        self.handle = self._subscription.handle
        self._alone = AnyOf(node, [self])

    @property
    def connected(self) -> bool:
        return bool(self._subscription.get_publisher_count())

    def take(self, timeout_s: float = 0.0) -> Any:
        """The oldest unread message, or None. A raw mailbox gives its bytes."""
        taken = self.handle.take_message(self._type, self._raw)
        if taken is None and timeout_s > 0.0:
            self._alone.wait(timeout_s)
            taken = self.handle.take_message(self._type, self._raw)
        return None if taken is None else taken[0]


class AnyOf:
    def __init__(self, node: Node, mailboxes: Sequence[Mailbox]) -> None:
        self._handles = [mailbox.handle for mailbox in mailboxes]
        self._wait_set = rclpy_implementation.WaitSet(len(mailboxes), 0, 0, 0, 0, 0, node.context.handle)

    def wait(self, timeout_s: float) -> None:
        """Until one of them has a message."""
        self._wait_set.clear_entities()
        for handle in self._handles:
            self._wait_set.add_subscription(handle)
        self._wait_set.wait(int(timeout_s * 1e9))
