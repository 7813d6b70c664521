"""The handshake and the heartbeat: each node tells all the others what it is doing."""

import enum
import json
import time
import uuid
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import String

from attitude_control.nodes.mailbox import Mailbox

STATUS_TOPIC = "lockstep/status"
SILENCE_S = 6.0
_BEAT_S = 1.0
_STARTING_BEAT_S = 0.2
_DEPTH = 200


class State(enum.StrEnum):
    STARTING = "starting"
    READY = "ready"  # connected to all that it talks to
    RUNNING = "running"
    FINISHED = "finished"  # has run its last tick
    DIVERGED = "diverged"
    STOPPED = "stopped"  # by a signal
    FAILED = "failed"
    CLOSED = "closed"  # the recorder has all that it will get, so everyone may go


@dataclass
class Status:
    node: str
    ros_name: str
    instance: str
    scenario: str  # a digest, which must be the same for all
    run: str = ""  # what the nodes of one run share, if a node that dies is started again
    state: str = State.STARTING
    tick: int = 0
    waiting_for: str = ""  # the node whose message it has long been waiting for
    reason: str = ""
    start: list[int] = field(default_factory=list)  # with someone else's plant: first tick, origin in ns, resets
    events: list[dict[str, Any]] = field(default_factory=list)  # live changes since the last status


class Peers:
    def __init__(
        self, node: Node, name: str, names: Sequence[str], scenario_digest: str, silence_s: float, run: str = ""
    ) -> None:
        self.silence_s = silence_s
        self.own = Status(name, node.get_name(), uuid.uuid4().hex, scenario_digest, run)
        self.restarted = False  # another has begun again since it joined
        self.names = [other for other in names if other != name]
        self.statuses: dict[str, Status] = {}
        self.conflict = ""
        self._heard_s: dict[str, float] = {}
        self._polled_s = time.monotonic()
        self._announced_s = 0.0
        self._publisher = node.create_publisher(String, STATUS_TOPIC, _DEPTH)
        self._mailbox = Mailbox(node, String, STATUS_TOPIC, _DEPTH)

    def announce(self, state: State | None = None, reason: str = "") -> None:
        if state:
            self.own.state, self.own.reason = state, reason
        self._publisher.publish(String(data=json.dumps(asdict(self.own))))
        self.own.events = []
        self._announced_s = time.monotonic()

    def flush(self) -> None:
        """Give the last status time to arrive, before this process ends."""
        self._publisher.wait_for_all_acked(Duration(seconds=0.3))

    def poll(self) -> list[dict[str, Any]]:
        """Read the others' statuses, and send the heartbeat. Returns the live events that they have reported."""
        now_s = time.monotonic()
        if now_s - self._polled_s > 0.5 * self.silence_s:  # this process was suspended, perhaps with all the others
            self._heard_s = dict.fromkeys(self._heard_s, now_s)
        self._polled_s = now_s
        events = []
        while (message := self._mailbox.take()) is not None:
            try:
                status = Status(**json.loads(message.data))
            except (ValueError, TypeError):
                continue
            if self._belongs(status):
                self.statuses[status.node], self._heard_s[status.node] = status, now_s
                events += status.events
        if now_s - self._announced_s > (_STARTING_BEAT_S if self._is_joining else _BEAT_S):
            self.announce()
        return events

    @property
    def _is_joining(self) -> bool:
        return self.own.state in (State.STARTING, State.READY)

    def _belongs(self, status: Status) -> bool:
        if status.instance == self.own.instance:
            return False
        known = self.own if status.node == self.own.node else self.statuses.get(status.node)
        if self.own.run and status.run == self.own.run and status.node != self.own.node:
            is_new = known and (known.instance != status.instance or known.state == State.RUNNING)
            if is_new and status.state == State.STARTING:
                self.restarted = True
        elif self._is_joining and status.state in (State.STARTING, State.READY, State.RUNNING):
            if status.state == State.RUNNING and self.own.state == State.STARTING:
                self.conflict = "another graph is already running in this namespace; give this one its own"
            elif known and known.instance != status.instance:
                self.conflict = f"there are two {status.node} nodes in this namespace; give each graph its own"
            elif status.scenario != self.own.scenario:
                self.conflict = f"{status.node} was started with another scenario; give all nodes the same one"
        if known is None:  # the last words of a graph that is just leaving are not ours
            return status.node in self.names and status.state in (State.STARTING, State.READY)
        return known.instance == status.instance

    def start_again(self) -> None:
        self.statuses, self._heard_s, self.restarted, self.own.start = {}, {}, False, []
        self.announce(State.STARTING)

    def in_state(self, *states: State) -> list[Status]:
        return [status for status in self.statuses.values() if status.state in states]

    def starting(self) -> list[str]:
        return [status.node for status in self.in_state(State.STARTING)]

    def longest_silent(self) -> str:
        return min(self._heard_s, key=self._heard_s.__getitem__, default="a node")

    def silent(self) -> list[str]:
        return [name for name, heard_s in self._heard_s.items() if self._polled_s - heard_s > self.silence_s]

    def holding_up(self) -> str:
        """The node at the end of the chain of waits that starts here."""
        name, seen = self.own.waiting_for, {self.own.node}
        while name in self.statuses and self.statuses[name].waiting_for not in ("", *seen):
            seen.add(name)
            name = self.statuses[name].waiting_for
        return name
