"""The shell that turns messages into signals, steps a node's blocks, and turns signals into messages."""

import math
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from attitude_control.framework.graph import Graph, Route
from attitude_control.framework.machine import Machine
from attitude_control.framework.messages import stamp_tick
from attitude_control.framework.table import SamplingError
from attitude_control.nodes.links import QUEUE_DEPTH, FreeInlet, Inlet, Outlet, OutsiderInlet
from attitude_control.nodes.mailbox import Mailbox
from attitude_control.nodes.peers import SILENCE_S, Peers, State

PLANT, RECORDER = "plant", "recorder"
PROGRESS_TOPIC = "lockstep/progress"
HOUSEKEEPING_S = 0.05
_LONG_WAIT_S = 1.0
_MUTUAL_DISCOVERY_S = 1.5  # for outsiders to find us, as they cannot say so
_REMINDER_S = 10.0


class Stop(Exception):
    """Ends a node's run, in this state."""

    def __init__(self, state: State, reason: str = "") -> None:
        super().__init__(reason)
        self.state, self.reason = state, reason


class Restart(Exception):
    """A flight node has died, and all must join again."""


@dataclass(frozen=True)
class Membership:
    """What a process needs to know to take its place in a graph."""

    name: str
    graph: Graph
    scenario_digest: str
    told_to_stop: Callable[[], bool]
    startup_timeout_s: float = 0.0  # zero waits for ever; outsiders may always take as long as they like
    outsiders: Collection[str] = ()  # nodes whose topics someone else serves
    command_timeout_s: float = 0.0  # above zero, no one waits for the outsiders
    machine: Callable[[Graph, list[str]], Machine] = Machine
    silence_timeout_s: float = SILENCE_S
    run: str = ""  # a name for this run, if its supervisor starts a flight node again when it dies


class Lockstep:
    """Steps each block once it has every input that is due, so load and speed change no result."""

    def __init__(self, node: Node, membership: Membership) -> None:
        self.node, self.name, self.graph = node, membership.name, membership.graph
        self.membership = membership
        self.machine = membership.machine(self.graph, [self.name])
        self.tick = self.first_tick = self.resets = 0
        self.before_tick: list[Callable[[int], None]] = []
        self.after_restart: list[Callable[[int], None]] = []
        self.after_tick: list[Callable[[], None]] = []
        ours = [name for name in self.graph.nodes if name not in membership.outsiders]
        self.peers = Peers(
            node, self.name, [*ours, RECORDER], membership.scenario_digest, membership.silence_timeout_s, membership.run
        )
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self._housekeeping_due_s = self._repeat_due_s = 0.0

        tasks = {position: task for position, task in enumerate(self.graph.tasks) if task.node == self.name}
        depth = QUEUE_DEPTH + max((task.every for task in tasks.values()), default=0)
        self.inlets = [self._inlet(route, depth) for route in self._routes_heard_by(self.name)]
        self.outlets = [Outlet(node, self.graph, route) for route in self.graph.routes if route.node == self.name]
        self._schedule = [
            (
                position,
                task.every,
                [inlet for inlet in self.inlets if not inlet.route.topic.fields.keys().isdisjoint(task.inputs)],
                [outlet for outlet in self.outlets if outlet.route.position == position],
            )
            for position, task in tasks.items()
        ]
        is_follower = follows_clock(self.graph, self.name)
        self._clock = Mailbox(node, Clock, clock_topic(self.graph), depth) if is_follower else None
        self._clock_tick = -1

    def _routes_heard_by(self, name: str) -> list[Route]:
        if name != RECORDER:
            return self.graph.routes_into(name, self.membership.outsiders)
        # An outsider need publish only what other nodes use.
        used = [
            route for other in self.graph.nodes for route in self.graph.routes_into(other, self.membership.outsiders)
        ]
        return [route for route in self.graph.routes if route.node not in self.membership.outsiders or route in used]

    def _inlet(self, route: Route, depth: int) -> Inlet:
        if route.node not in self.membership.outsiders:
            return Inlet(self.node, self.graph, route, depth)
        if self.membership.command_timeout_s:
            return FreeInlet(self.node, self.graph, route, depth, self.membership.command_timeout_s)
        return OutsiderInlet(self.node, self.graph, route, depth)

    def run(self) -> Stop:
        """Take part in one run, and return how it ended for this node."""
        try:
            try:
                self._fly()
                state, reason = State.DIVERGED if self.machine.diverged else State.FINISHED, ""
            except SamplingError as error:
                state, reason = State.DIVERGED, str(error)
            self.peers.own.tick = self.tick
            self.peers.announce(state, reason)
            while True:  # stay until the recorder has everything
                self.pause()
        except Stop as stop:
            return stop

    def _fly(self) -> None:
        while True:
            try:
                self._join()
                if self.graph.pacer != PLANT:
                    self._follow(*self.await_start())
                with np.errstate(all="ignore"):
                    return self.run_ticks()
            except Restart as restart:
                self.on_restart(str(restart))

    def _follow(self, first_tick: int, origin_ns: int, resets: int) -> None:
        self.tick, self.first_tick, self.graph.origin_ns = first_tick, first_tick, origin_ns
        for inlet in self.inlets:
            inlet.tick = first_tick - 1
        for hook in self.after_restart if resets else ():
            hook(first_tick)

    def on_restart(self, name: str) -> None:
        """Our last commands must not stand while the graph is down."""
        self.resets += 1
        for outlet in self.outlets:
            outlet.send(np.zeros(self.graph.slots), self.tick)
        self.peers.start_again()

    def await_start(self) -> Sequence[int]:
        """With someone else's plant: the first tick, the stamp of time zero, and the count of resets so far."""
        while not (start := self.peers.statuses[self.graph.pacer].start):
            self.pause()
        return start

    def run_ticks(self) -> None:
        machine = self.machine
        for self.tick in range(self.first_tick, self.graph.last_tick + 1):  # noqa: B020 (others read it in a wait)
            self.begin_tick()
            for hook in self.before_tick:
                hook(self.tick)
            machine.prepare(self.tick)
            for position, every, inlets, outlets in self._schedule:
                if self.tick % every:
                    continue
                for inlet in inlets:
                    self.await_input(inlet, inlet.route.latest_tick(self.tick, position))
                machine.step(position)
                if machine.diverged:
                    return
                self.send(outlets)
            for report in self.after_tick:
                report()
            self.keep_house()

    def begin_tick(self) -> None:
        if self._clock is None:
            return
        for _ in self.waiting(self.graph.pacer):
            if message := self._clock.take(HOUSEKEEPING_S):
                self._clock_tick = stamp_tick(self.graph, message.clock.sec, message.clock.nanosec)
            if self._clock_tick >= self.tick:
                return

    def send(self, outlets: list[Outlet]) -> None:
        for outlet in outlets:
            outlet.send(self.machine.memory, self.tick)

    def await_input(self, inlet: Inlet, tick: int) -> None:
        if inlet.tick >= tick:
            return
        for _ in self.waiting(inlet.route.node):
            inlet.receive(self.machine.memory, tick, HOUSEKEEPING_S)
            if inlet.tick >= tick:
                return

    def waiting(self, sender: str) -> Iterator[None]:
        """Yields once for each try at hearing from another node, with housekeeping between tries."""
        yield
        waited_s, last_s = 0.0, time.monotonic()
        try:
            while True:
                self.keep_house()
                now_s = time.monotonic()
                # Time spent suspended is not the sender's fault.
                waited_s, last_s = waited_s + min(now_s - last_s, _LONG_WAIT_S), now_s
                if waited_s > _LONG_WAIT_S:
                    self.peers.own.waiting_for = sender
                    self.on_long_wait(waited_s)
                yield
        finally:
            self.peers.own.waiting_for = ""

    def on_long_wait(self, waited_s: float) -> None:
        """Only the pacer acts on this: the others cannot tell a stall from a slow or paused plant."""

    def on_live_events(self, events: list[dict[str, Any]]) -> None:
        """Only the recorder acts on this."""

    def pause(self, seconds: float = HOUSEKEEPING_S) -> None:
        time.sleep(min(seconds, HOUSEKEEPING_S))
        self.keep_house()

    def keep_house(self) -> None:
        """Serve parameters and services, send the heartbeat, and raise Stop if the run is over."""
        if time.monotonic() < self._housekeeping_due_s:
            return
        self._executor.spin_once(timeout_sec=0.0)
        self.peers.own.tick = self.tick
        self.on_live_events(self.peers.poll())
        self._housekeeping_due_s = time.monotonic() + 0.9 * HOUSEKEEPING_S
        self.check_for_end()
        self._repeat_first_messages()

    def _repeat_first_messages(self) -> None:
        """An outsider cannot say when it has discovered its inputs, so it may have missed the first ones."""
        second_tick = self.first_tick + 1
        if self.tick > second_tick or not self.membership.outsiders or time.monotonic() < self._repeat_due_s:
            return
        statuses = [self.peers.own, *self.peers.statuses.values()]
        if any(status.tick <= second_tick and status.waiting_for in self.membership.outsiders for status in statuses):
            self._repeat_due_s = time.monotonic() + _LONG_WAIT_S
            for outlet in self.outlets:
                outlet.send_again()

    def check_for_end(self) -> None:
        # What the others have said comes first, so that every node gives the first cause.
        if self.peers.in_state(State.CLOSED):
            raise Stop(State.FINISHED)
        for status in self.peers.in_state(State.FAILED) + self.peers.in_state(State.STOPPED):
            raise Stop(State(status.state), status.reason)
        if self.peers.conflict:
            raise Stop(State.FAILED, self.peers.conflict)
        if self.membership.told_to_stop():
            raise Stop(State.STOPPED, f"{self.name} was told to stop")
        silent = self.peers.silent()
        may_restart = self.membership.run and self.peers.own.state in (State.STARTING, State.READY, State.RUNNING)
        if may_restart and (silent or self.peers.restarted) and {self.graph.pacer, RECORDER}.isdisjoint(silent):
            raise Restart(self.peers.longest_silent())
        if silent:
            raise Stop(
                State.FAILED,
                f"{', '.join(silent)} fell silent for {self.peers.silence_s:g} s, which is silence_timeout_s",
            )

    def leave(self, stop: Stop) -> None:
        self.peers.announce(stop.state, stop.reason)
        self.peers.flush()
        self._executor.shutdown()

    def mailboxes(self) -> list[Mailbox]:
        """Those that our own nodes publish to."""
        ours = [inlet.mailbox for inlet in self.inlets if inlet.route.node not in self.membership.outsiders]
        return ours + ([self._clock] if self._clock else [])

    def listeners(self) -> dict[str, list[str]]:
        """For each topic that this node publishes, the nodes that must hear it."""
        return {
            outlet.route.topic.name: [name for name in self.peers.names if outlet.route in self._routes_heard_by(name)]
            for outlet in self.outlets
        }

    def _unconnected(self) -> list[str]:
        """What of our own nodes is not yet discovered. A message sent before discovery would be lost."""
        missing = [name for name in self.peers.names if name not in self.peers.statuses]
        missing = missing or _unpublished(self.mailboxes())
        for topic, names in ({} if missing else self.listeners()).items():
            found = self.node.get_subscriptions_info_by_topic(self.node.resolve_topic_name(topic))
            heard = {info.node_name for info in found}
            missing += [f"{name} on {topic}" for name in names if self.peers.statuses[name].ros_name not in heard]
        return missing

    def _join(self) -> None:
        timeout_s, outsiders = self.membership.startup_timeout_s, self.membership.outsiders
        began_s = time.monotonic()

        def wait_for(lacking: Callable[[], list[str]], limit_s: float, remind_s: float) -> None:
            while missing := ", ".join(lacking()):
                waited_s = time.monotonic() - began_s
                if limit_s and waited_s > limit_s:
                    raise Stop(State.FAILED, f"{self.name} waited {limit_s:g} s for {missing} to start")
                if waited_s > remind_s:
                    self.node.get_logger().warning(f"waiting for {missing}")
                    remind_s = waited_s + _REMINDER_S
                self.pause()

        wait_for(self._unconnected, timeout_s, _REMINDER_S if timeout_s else _LONG_WAIT_S)
        if outsiders or self.resets:  # a dead node's subscriptions linger, and look like its successor's
            wait_for(lambda: _unpublished(inlet.mailbox for inlet in self.inlets), 0.0, _REMINDER_S)
            ready_s = time.monotonic() + _MUTUAL_DISCOVERY_S
            while time.monotonic() < ready_s:
                self.pause()
        for mailbox in self.mailboxes() if self.resets else ():
            while mailbox.take() is not None:
                pass
        self.peers.announce(State.READY)
        # The others say themselves what they lack, which may be an outsider.
        wait_for(self.peers.starting, 0.0 if outsiders else timeout_s, math.inf)
        self.peers.announce(State.RUNNING)


def _unpublished(mailboxes: Iterable[Mailbox]) -> list[str]:
    return [f"a publisher on {mailbox.topic}" for mailbox in mailboxes if not mailbox.connected]


def clock_topic(graph: Graph) -> str:
    """Someone else's plant may publish ``clock`` itself."""
    return "clock" if graph.pacer == PLANT else "lockstep/clock"


def follows_clock(graph: Graph, name: str) -> bool:
    """Whether a node's first block has no input from this tick to wait for, and so waits for the clock."""
    if name in (graph.pacer, RECORDER):
        return False
    position, task = next((position, task) for position, task in enumerate(graph.tasks) if task.node == name)
    routes = [graph.route_of[signal] for signal in task.inputs if signal in graph.route_of]
    return task.every > 1 or not any(r.node != name and r.position < position and r.every == 1 for r in routes)
