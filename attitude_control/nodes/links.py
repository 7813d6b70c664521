"""A node's ends of the graph's topics."""

import importlib
from typing import Any

from rclpy.node import Node

from attitude_control.core.graph import Graph, Route
from attitude_control.core.messages import Codec, stamp_tick
from attitude_control.core.vectors import Array
from attitude_control.nodes.mailbox import Mailbox

# The recorder reports every SYNC_TICKS, and the plant keeps within LEAD_TICKS of it. So no queue overflows.
SYNC_TICKS = 8
LEAD_TICKS = 16
QUEUE_DEPTH = 2 * LEAD_TICKS


def message_class(name: str) -> Any:
    package, _, kind = name.split("/")
    return getattr(importlib.import_module(f"{package}.msg"), kind)


def codec_for(graph: Graph, route: Route) -> Codec:
    return Codec(graph, route, lambda name: message_class(name)())


class Outlet:
    def __init__(self, node: Node, graph: Graph, route: Route) -> None:
        self.route = route
        self._codec = codec_for(graph, route)
        self._publisher = node.create_publisher(message_class(route.topic.type), route.topic.name, QUEUE_DEPTH)

    def send(self, memory: Array, tick: int) -> None:
        self._publisher.publish(self._codec.encode(memory, tick))


class Inlet:
    def __init__(self, node: Node, graph: Graph, route: Route, depth: int) -> None:
        self.route = route
        self.tick = -1  # the stamp of what is in memory
        self.mailbox = Mailbox(node, message_class(route.topic.type), route.topic.name, depth)
        self._graph, self._codec, self._logger = graph, codec_for(graph, route), node.get_logger()
        self._rejections = 0

    def receive(self, memory: Array, tick: int, timeout_s: float) -> None:
        """Take one message, and keep it if it is the one for this tick."""
        message = self.mailbox.take(timeout_s)
        if message is None:
            return
        stamp = stamp_tick(self._graph, message.header.stamp)
        if stamp == tick:
            self._accept(memory, message, tick)
        elif not self.tick < stamp < tick:
            times_s = self._graph.time_s(stamp), self._graph.time_s(tick)
            self._reject("its stamp is {:.10g} s, and the one for {:.10g} s is due".format(*times_s))

    def _accept(self, memory: Array, message: Any, tick: int) -> None:
        try:
            memory[self._codec.slots] = self._codec.decode(message)
        except ValueError as error:
            self._reject(str(error))
        else:
            self.tick = tick

    def _reject(self, reason: str) -> None:
        self._rejections += 1
        if self._rejections <= 10 or self._rejections % 1000 == 0:
            self._logger.warning(f"rejected a message on {self.route.topic.name}: {reason} ({self._rejections} so far)")
