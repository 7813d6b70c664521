"""The node in the plant's place: it hears someone else's sensors, and follows their time."""

import time
from collections.abc import Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rosgraph_msgs.msg import Clock

from attctl.assembly.flight_side import FlightSide, Register
from attctl.errors import InputError
from attctl.ros.stamps import Follower
from attitude_control.framework.graph import Graph
from attitude_control.framework.messages import NS_PER_S, Codec
from attitude_control.nodes.links import Rejections
from attitude_control.nodes.lockstep import Membership, Stop
from attitude_control.nodes.mailbox import AnyOf, Mailbox
from attitude_control.nodes.pacer import Pacer
from attitude_control.nodes.peers import State
from attitude_control.nodes.wire import message_class
from attitude_control.sensor import frame_notes

# A best-effort subscription matches either kind of publisher.
_ANY_PUBLISHER = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
LOST_SHARE = 0.2  # the fraction of a sensor's messages that may be lost with no fault
_POLL_S = 0.01
_REMINDER_S = 10.0
_TOO_FAR_BEHIND_STEPS = 20


def _nanoseconds(stamp: Any) -> int:
    return int(stamp.sec * NS_PER_S + stamp.nanosec)


class _Sensor:
    def __init__(self, node: Node, side: FlightSide, register: Register) -> None:
        self.register, topic = register, register.topic
        self.mailbox = Mailbox(node, message_class(topic.type), topic.name, _ANY_PUBLISHER)
        self.rejections = Rejections(node, topic.name)
        # A graph in which this sensor's readings are a topic gives their places in the message.
        intake = side.simulation.graph.tasks[0]
        graph = Graph([intake], side.simulation.setup.model.timeline, [topic])
        self.codec = Codec(graph, graph.routes[0], lambda name: message_class(name)())


class DriversNode(Pacer):
    def __init__(self, node: Node, membership: Membership, side: FlightSide) -> None:
        super().__init__(node, membership)
        use_sim_time = bool(node.get_parameter("use_sim_time").value)
        self._units = side.simulation.setup.model.hardware.sensors
        self._follower = Follower(side, use_sim_time)
        self._sensors = [_Sensor(node, side, register) for register in side.registers.values()]
        topics = dict.fromkeys(map(node.resolve_topic_name, ("clock", "/clock") if use_sim_time else ()))
        self._clocks = [Mailbox(node, Clock, topic, _ANY_PUBLISHER) for topic in topics]
        self._anything = AnyOf(node, [*self._clocks, *(sensor.mailbox for sensor in self._sensors)])

    def _listen(self) -> float:
        now_s = time.monotonic()
        for sensor in self._sensors:
            while (message := sensor.mailbox.take()) is not None:
                try:
                    values = sensor.register.checked(sensor.codec.decode(message))
                    self._follower.hear(sensor.register.unit, _nanoseconds(message.header.stamp), values, now_s)
                except (ValueError, InputError) as error:
                    sensor.rejections.add(str(error))
        followed = next((clock for clock in self._clocks if clock.connected), None)  # the namespace's own comes first
        for clock in self._clocks:
            while (message := clock.take()) is not None:
                if clock is followed:
                    self._follower.hear_clock(_nanoseconds(message.clock), now_s)
        return now_s

    def _wait(self) -> None:
        self._anything.wait(_POLL_S)
        self.keep_house()

    def on_restart(self, name: str) -> None:
        self.node.get_logger().warning(f"{name} has died. The flight software is reset once it is back")
        super().on_restart(name)

    def await_start(self) -> Sequence[int]:
        follower, logger, remind_s = self._follower, self.node.get_logger(), time.monotonic() + _REMINDER_S
        try:
            while not follower.start(now_s := self._listen()):
                if now_s > remind_s:
                    remind_s = now_s + _REMINDER_S
                    logger.warning(f"waiting for a reading on {', '.join(follower.unheard)}")
                self._wait()
        except ValueError as error:
            raise Stop(State.FAILED, str(error)) from None
        origin_ns = follower.origin_ns or 0
        logger.info(
            f"Running from {self.graph.time_s(follower.tick):.10g} s. "
            f"The scenario's time zero is the stamp {origin_ns / NS_PER_S:.13g} s."
        )
        for text in frame_notes(self._units):
            logger.info(text)
        self.peers.own.start = [follower.tick, origin_ns, self.resets]
        if self.resets:
            self.peers.own.events.append({"at_s": self.graph.time_s(follower.tick), "do": "reset"})
        self.peers.announce()
        return self.peers.own.start

    def begin_tick(self) -> None:
        super().begin_tick()
        while not self._follower.is_due(self._listen()):
            self._wait()
        if (behind_s := self._follower.behind_s) > _TOO_FAR_BEHIND_STEPS * self.graph.step_s:
            self.node.get_logger().warning(
                f"the commands are {behind_s:.3g} s behind the readings: slow the plant, or lengthen step_s",
                throttle_duration_sec=_REMINDER_S,
            )
        self._follower.load_registers()
