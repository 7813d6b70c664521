"""A node's ends of the graph's topics."""

import math
import time

from rclpy.node import Node

from attitude_control.framework.graph import Graph, Route
from attitude_control.maths.vectors import Array
from attitude_control.nodes.mailbox import Mailbox
from attitude_control.nodes.wire import Wire

# The recorder reports every SYNC_TICKS, and the plant keeps within LEAD_TICKS of it. So no queue overflows.
SYNC_TICKS = 8
LEAD_TICKS = 16
QUEUE_DEPTH = 2 * LEAD_TICKS


class Rejections:
    """Warns of the first few bad messages on a topic, and then seldom."""

    def __init__(self, node: Node, topic: str) -> None:
        self._logger, self._topic, self._count = node.get_logger(), topic, 0

    def add(self, reason: str) -> None:
        self._count += 1
        if self._count <= 10 or self._count % 1000 == 0:
            self._logger.warning(f"rejected a message on {self._topic}: {reason} ({self._count} so far)")


class Outlet:
    def __init__(self, node: Node, graph: Graph, route: Route) -> None:
        self.route = route
        self._wire = Wire(graph, route, node.get_namespace())
        self._sent: bytes | None = None
        self._publisher = node.create_publisher(self._wire.type, route.topic.name, QUEUE_DEPTH)

    def send(self, memory: Array, tick: int) -> None:
        self._sent = self._wire.encode(memory, tick)
        self._publisher.publish(self._sent)

    def send_again(self) -> None:
        if self._sent is not None:
            self._publisher.publish(self._sent)


class Inlet:
    def __init__(self, node: Node, graph: Graph, route: Route, depth: int) -> None:
        self.route = route
        self.tick = -1  # the stamp of what is in memory
        self._graph, self._wire, self._logger = graph, Wire(graph, route, node.get_namespace()), node.get_logger()
        self.mailbox = Mailbox(node, self._wire.type, route.topic.name, depth, raw=True)
        self._rejections = Rejections(node, route.topic.name)

    def receive(self, memory: Array, tick: int, timeout_s: float) -> None:
        """Take one message, and keep it if it is the one for this tick."""
        message = self.mailbox.take(timeout_s)
        if message is None:
            return
        stamp = self._wire.tick_of(message)
        if stamp == tick:
            self._accept(memory, message, tick)
        elif not self.tick <= stamp < tick:  # the first message may come twice
            times_s = self._graph.time_s(stamp), self._graph.time_s(tick)
            self._rejections.add("its stamp is {:.10g} s, and the one for {:.10g} s is due".format(*times_s))

    def _accept(self, memory: Array, message: bytes, tick: int) -> None:
        try:
            memory[self._wire.slots] = self._wire.decode(message)
        except ValueError as error:
            self._rejections.add(str(error))
        else:
            self.tick = tick


class OutsiderInlet(Inlet):
    """From someone else's node, which will not send a better message for this tick: the last good one stands in."""

    def _accept(self, memory: Array, message: bytes, tick: int) -> None:
        super()._accept(memory, message, tick)
        self.tick = tick


class FreeInlet(Inlet):
    """From a node that keeps its own time: the latest message counts, whatever its stamp, until it is stale."""

    def __init__(self, node: Node, graph: Graph, route: Route, depth: int, timeout_s: float) -> None:
        super().__init__(node, graph, route, depth)
        self._timeout_s, self._heard_s = timeout_s, -math.inf

    def receive(self, memory: Array, tick: int, timeout_s: float) -> None:
        while (message := self.mailbox.take()) is not None:
            self.tick = -1
            self._accept(memory, message, tick)
            if self.tick == tick:
                self._heard_s = time.monotonic()
        if time.monotonic() - self._heard_s > self._timeout_s:
            if self._heard_s > -math.inf:
                self._logger.warning(
                    f"{self.route.topic.name} is stale after {self._timeout_s:g} s, and no longer counts"
                )
            self._heard_s = -math.inf
            memory[self._wire.slots] = math.nan if self.route.topic.may_be_nan else 0.0
        self.tick = tick
