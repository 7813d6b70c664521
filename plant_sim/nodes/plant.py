"""The plant's node: it sets the pace, and can be paused."""

import time

from rclpy.node import Node

from attitude_control.nodes.lockstep import Membership
from attitude_control.nodes.pacer import Pacer

_MAX_LAG_S = 0.25


class PlantNode(Pacer):
    def __init__(self, node: Node, membership: Membership) -> None:
        super().__init__(node, membership)
        self.speed = 0.0  # simulated seconds for each real one; zero is as fast as possible
        self._last_tick_due_s = 0.0
        self._paused, self._steps_allowed = False, 0

    def set_paused(self, paused: bool) -> None:
        self._paused, self._steps_allowed = paused, 0

    def allow_one_step(self) -> None:
        if not self._paused:
            raise ValueError("the plant is running; call plant/pause first")
        self._steps_allowed += 1

    def begin_tick(self) -> None:
        super().begin_tick()
        while self._paused and not self._steps_allowed:
            self.pause()
        if self._paused:
            self._steps_allowed -= 1
        else:
            self._keep_pace()

    def _keep_pace(self) -> None:
        while self.speed and not self._paused:
            due_s = self._last_tick_due_s + self.graph.step_s / self.speed
            early_s = due_s - time.monotonic()
            if early_s <= 0.0:
                # Make up for a short delay, but do not race after a long one.
                self._last_tick_due_s = due_s if -early_s < _MAX_LAG_S else time.monotonic()
                return
            self.pause(early_s)
