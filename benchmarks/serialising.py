"""What a tick's messages cost to write and read: our own bytes against rclpy's. A script, as rclpy restarts Python."""

import rclpy.serialization as cdr  # isort: skip

import json
import timeit

import numpy as np

from attctl.assembly.simulation import load_simulation
from attitude_control.framework.messages import Codec
from attitude_control.nodes.wire import Wire, message_class

TICKS = 200

graph = load_simulation("gyroless_yaw").graph
memory = np.random.default_rng(0).standard_normal(graph.slots)
wires = [Wire(graph, route) for route in graph.routes]
codecs = [Codec(graph, route, lambda name: message_class(name)()) for route in graph.routes]


def ours():
    for wire in wires:
        wire.decode(wire.encode(memory, 7))


def rclpys():
    for wire, codec in zip(wires, codecs, strict=True):
        codec.decode(cdr.deserialize_message(cdr.serialize_message(codec.encode(memory, 7)), wire.type))


print(json.dumps([[timeit.timeit(way, number=TICKS) / TICKS for way in (ours, rclpys)] for _ in range(5)]))
