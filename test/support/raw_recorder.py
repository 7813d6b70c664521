"""Records a namespace's topics byte for byte, as ros2 bag does: raw_recorder.py NAMESPACE FOLDER TOPIC...

It says "listening" once those topics have their publishers, and writes the bag on Ctrl-C.
"""

import rclpy  # isort: skip (first, because the rclpy from PyPI restarts Python on import)

import sys
import time
from pathlib import Path

from rclpy.signals import SignalHandlerOptions
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from attctl.backends.interrupts import noted_interrupts
from attitude_control.nodes.mailbox import Mailbox
from attitude_control.nodes.wire import message_class

DEPTH = 10_000  # the whole run, so that nothing need be taken until it is over


def record(namespace, folder, *needed):
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node, boxes, listening = rclpy.create_node("raw_recorder"), {}, False
    with noted_interrupts() as interrupted:
        while not interrupted():
            for topic, (kind, *_) in node.get_topic_names_and_types():
                if topic.startswith(f"/{namespace}/") and "/lockstep/" not in topic and topic not in boxes:
                    boxes[topic] = kind, Mailbox(node, message_class(kind), topic, DEPTH, raw=True)
            found = {topic for topic, (_, box) in boxes.items() if box.connected}
            if not listening and (listening := found >= {f"/{namespace}/{name}" for name in needed}):
                print("listening", file=sys.stderr, flush=True)
            time.sleep(0.2)
    types = get_typestore(Stores.ROS2_JAZZY)
    with Writer(Path(folder), version=8, storage_plugin=StoragePlugin.MCAP) as bag:
        for topic, (kind, box) in boxes.items():
            connection = bag.add_connection(topic, kind, typestore=types)
            for data in iter(box.take, None):
                bag.write(connection, time.time_ns(), data)


if __name__ == "__main__":
    record(*sys.argv[1:])
