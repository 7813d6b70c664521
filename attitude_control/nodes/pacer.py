"""The node that begins each tick: it owns the clock, keeps within reach of the recorder, and notices a stall."""

from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Int64

from attitude_control.framework.messages import NS_PER_S, stamp_ns
from attitude_control.nodes.links import LEAD_TICKS, QUEUE_DEPTH, Outlet
from attitude_control.nodes.lockstep import (
    HOUSEKEEPING_S,
    PROGRESS_TOPIC,
    RECORDER,
    Lockstep,
    Membership,
    Stop,
    clock_topic,
    follows_clock,
)
from attitude_control.nodes.mailbox import Mailbox
from attitude_control.nodes.peers import State

_AFTER_SILENCE_S = 1.5  # a silence identifies its node more surely than a stall, so it is reported first
FIRST_ANSWER_S = 60.0  # someone else's node may still be starting


class Pacer(Lockstep):
    def __init__(self, node: Node, membership: Membership) -> None:
        super().__init__(node, membership)
        self._clock_publisher = node.create_publisher(Clock, clock_topic(self.graph), QUEUE_DEPTH)
        self._clock_message = Clock()
        self._clock_sent_tick = -1
        self._progress = Mailbox(node, Int64, PROGRESS_TOPIC, QUEUE_DEPTH)
        self._recorded_tick = -1

    def mailboxes(self) -> list[Mailbox]:
        return [*super().mailboxes(), self._progress]

    def listeners(self) -> dict[str, list[str]]:
        followers = [name for name in self.graph.nodes if name in self.peers.names and follows_clock(self.graph, name)]
        return super().listeners() | {clock_topic(self.graph): followers}

    def begin_tick(self) -> None:
        # The first tick must be whole before the second, while lost first messages can still be repeated.
        needed_tick = self.first_tick if self.tick == self.first_tick + 1 else self.tick - LEAD_TICKS
        if max(self._recorded_tick, self.first_tick - 1) >= needed_tick:
            return
        for _ in self.waiting(RECORDER):
            if message := self._progress.take(HOUSEKEEPING_S):
                self._recorded_tick = message.data
            if self._recorded_tick >= needed_tick:
                return

    def send(self, outlets: list[Outlet]) -> None:
        if outlets and self._clock_sent_tick < self.tick:
            self._clock_sent_tick = self.tick
            stamp = self._clock_message.clock
            stamp.sec, stamp.nanosec = divmod(stamp_ns(self.graph, self.tick), NS_PER_S)
            self._clock_publisher.publish(self._clock_message)
        super().send(outlets)

    def on_long_wait(self, waited_s: float) -> None:
        is_first = self.membership.outsiders and self.tick <= self.first_tick + 1
        if waited_s > (patience_s := max(FIRST_ANSWER_S if is_first else 0.0, self.peers.silence_s + _AFTER_SILENCE_S)):
            raise Stop(State.FAILED, f"{self.peers.holding_up()} gave no answer for {patience_s:g} s")
