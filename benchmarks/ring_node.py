"""One node of a graph that has gyroless_yaw's shape, but passes empty messages and computes nothing."""

import rclpy  # isort: skip (first, because the rclpy from PyPI restarts Python on import)

import os
import signal
import sys
import time

from std_msgs.msg import Empty

from attctl.assembly.simulation import load_simulation
from attctl.ros.nodes.fastdds import use_profile
from attitude_control.nodes.mailbox import Mailbox

DISCOVERY_S = 3.0
DEADLINE_S = 300  # the ring has no handshake, so a lost message would stop it for ever


class Callbacks:
    """The ordinary way to receive, with a Mailbox's manners."""

    def __init__(self, node, kind, topic, depth):
        self._executor, self._heard = rclpy.get_global_executor(), []
        self._executor.add_node(node)
        node.create_subscription(kind, topic, self._heard.append, depth)

    def take(self, timeout_s):
        if not self._heard:
            self._executor.spin_once(timeout_s)
        return self._heard.pop() if self._heard else None


def main(name, ticks, receiver):
    graph = load_simulation("gyroless_yaw").graph
    use_profile()
    rclpy.init(args=[])
    node = rclpy.create_node(name, namespace="ring")
    incoming = graph.routes if name == "recorder" else graph.routes_into(name)
    boxes = {route.topic.name: receiver(node, Empty, route.topic.name, ticks) for route in incoming}
    outlets = {r.topic.name: node.create_publisher(Empty, r.topic.name, ticks) for r in graph.routes if r.node == name}
    # As in the real graph, the guidance node follows the plant's clock.
    if name == "plant":
        outlets["clock"] = node.create_publisher(Empty, "clock", ticks)
    if name == "guidance":
        boxes["clock"] = receiver(node, Empty, "clock", ticks)

    program, awaited = [("take", "clock", False)] if name == "guidance" else [], set()
    for position, task in enumerate(graph.tasks):
        for route in incoming if task.node == name else ():
            if route.topic.name not in awaited and not route.topic.fields.keys().isdisjoint(task.inputs):
                awaited.add(route.topic.name)
                program.append(("take", route.topic.name, route.position > position))
        program += [("send", r.topic.name, False) for r in graph.routes if (r.node, r.position) == (name, position)]
    if name == "plant":
        program.insert(1, ("send", "clock", False))
    if name == "recorder":
        program = [("take", route.topic.name, False) for route in reversed(incoming)]

    print("up", flush=True)
    sys.stdin.readline()
    signal.alarm(DEADLINE_S)
    time.sleep(DISCOVERY_S)
    began, message = time.perf_counter(), Empty()
    for tick in range(ticks):
        for action, topic, delayed in program:
            if action == "send":
                outlets[topic].publish(message)
            while action == "take" and not (delayed and tick == 0) and boxes[topic].take(0.05) is None:
                pass
    print(ticks / (time.perf_counter() - began), flush=True)
    sys.stdin.readline()
    os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), {"callbacks": Callbacks, "mailbox": Mailbox}[sys.argv[3]])
