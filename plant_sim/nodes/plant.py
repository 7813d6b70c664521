"""The plant's node: it owns the clock, sets the pace, and notices a stall."""

import time

from rclpy.node import Node
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Int64

from attitude_control.core.messages import NS_PER_S, stamp_ns
from attitude_control.nodes.links import LEAD_TICKS, QUEUE_DEPTH, Outlet
from attitude_control.nodes.lockstep import (
    CLOCK_TOPIC,
    HOUSEKEEPING_S,
    PROGRESS_TOPIC,
    RECORDER,
    Lockstep,
    Membership,
    Stop,
    follows_clock,
)
from attitude_control.nodes.mailbox import Mailbox
from attitude_control.nodes.peers import SILENCE_S, State

STALL_S = SILENCE_S + 1.5  # later than a silence, which names its node more surely
FIRST_ANSWER_S = 60.0  # someone else's node may still be starting
_MAX_LAG_S = 0.25


class PlantNode(Lockstep):
    def __init__(self, node: Node, membership: Membership) -> None:
        super().__init__(node, membership)
        self.speed = 0.0  # simulated seconds for each real one; zero is as fast as possible
        self._clock_publisher = node.create_publisher(Clock, CLOCK_TOPIC, QUEUE_DEPTH)
        self._clock_message = Clock()
        self._clock_sent_tick = -1
        self._progress = Mailbox(node, Int64, PROGRESS_TOPIC, QUEUE_DEPTH)
        self._recorded_tick = -1
        self._last_tick_due_s = 0.0
        self._paused, self._steps_allowed = False, 0

    def set_paused(self, paused: bool) -> None:
        self._paused, self._steps_allowed = paused, 0

    def allow_one_step(self) -> None:
        if not self._paused:
            raise ValueError("the plant is running; call plant/pause first")
        self._steps_allowed += 1

    def mailboxes(self) -> list[Mailbox]:
        return [*super().mailboxes(), self._progress]

    def listeners(self) -> dict[str, list[str]]:
        return super().listeners() | {
            CLOCK_TOPIC: [n for n in self.graph.nodes if n in self.peers.names and follows_clock(self.graph, n)]
        }

    def begin_tick(self) -> None:
        # The first tick must be whole before the second, while lost first messages can still be repeated.
        needed_tick = 0 if self.tick == 1 else self.tick - LEAD_TICKS
        if self._recorded_tick < needed_tick:
            self._await_recorder(needed_tick)
        while self._paused and not self._steps_allowed:
            self.pause()
        if self._paused:
            self._steps_allowed -= 1
        else:
            self._keep_pace()

    def send(self, outlets: list[Outlet]) -> None:
        if outlets and self._clock_sent_tick < self.tick:
            self._clock_sent_tick = self.tick
            stamp = self._clock_message.clock
            stamp.sec, stamp.nanosec = divmod(stamp_ns(self.graph, self.tick), NS_PER_S)
            self._clock_publisher.publish(self._clock_message)
        super().send(outlets)

    def on_long_wait(self, waited_s: float) -> None:
        patience_s = FIRST_ANSWER_S if self.membership.outsiders and self.tick <= 1 else STALL_S
        if waited_s > patience_s:
            raise Stop(State.FAILED, f"{self.peers.holding_up()} gave no answer for {patience_s:g} s")

    def _await_recorder(self, needed_tick: int) -> None:
        for _ in self.waiting(RECORDER):
            if message := self._progress.take(HOUSEKEEPING_S):
                self._recorded_tick = message.data
            if self._recorded_tick >= needed_tick:
                return

    def _keep_pace(self) -> None:
        while self.speed and not self._paused:
            due_s = self._last_tick_due_s + self.graph.step_s / self.speed
            early_s = due_s - time.monotonic()
            if early_s <= 0.0:
                # Make up for a short delay, but do not race after a long one.
                self._last_tick_due_s = due_s if -early_s < _MAX_LAG_S else time.monotonic()
                return
            self.pause(early_s)
