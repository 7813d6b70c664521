"""Writes a rosbag2 MCAP of a run's topics, from the same table as the nodes. It needs no ROS."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from attitude_control.framework.graph import TICK_SLOT, Graph
from attitude_control.framework.messages import NS_PER_S, Codec, stamp_ns
from attitude_control.maths.vectors import Array

_CLOCK_TYPE = "rosgraph_msgs/msg/Clock"


class BagWriter:
    def __init__(self, folder: Path, graph: Graph, namespace: str, resolve: Callable[[str], str] | None = None) -> None:
        """``resolve`` gives a topic's full name in a live graph, where it may be remapped."""
        self._graph, self._types = graph, get_typestore(Stores.ROS2_JAZZY)
        self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.open()

        def connect(name: str, kind: str) -> Any:
            full_name = resolve(name) if resolve else f"{namespace.rstrip('/')}/{name}"
            return self._writer.add_connection(full_name, kind, typestore=self._types)

        self._clock, self._clock_message = connect("clock", _CLOCK_TYPE), self._blank(_CLOCK_TYPE)
        self._topics = [
            (
                route.every,
                connect(route.topic.name, route.topic.type),
                Codec(graph, route, self._blank, np.array, namespace),
            )
            for route in graph.routes
        ]

    def _blank(self, kind: str) -> Any:
        return self._types.types[kind](**{name: self._zero(field) for name, field in self._types.fielddefs[kind][1]})

    def _zero(self, field: Any) -> Any:
        node, detail = field
        if node == Nodetype.NAME:
            return self._blank(detail)
        if node == Nodetype.BASE:
            return "" if detail[0] == "string" else 0
        (item_node, item_detail), length = detail
        numeric = item_node == Nodetype.BASE and item_detail[0] == "float64"
        return np.zeros(length if node == Nodetype.ARRAY else 0) if numeric else []

    def add(self, snapshots: Array) -> None:
        clock = self._clock_message.clock
        for snapshot in snapshots:
            tick = int(snapshot[TICK_SLOT])
            time_ns = stamp_ns(self._graph, tick)
            clock.sec, clock.nanosec = divmod(time_ns, NS_PER_S)
            self._writer.write(self._clock, time_ns, self._types.serialize_cdr(self._clock_message, _CLOCK_TYPE))
            for every, connection, codec in self._topics:
                if tick % every == 0:
                    self._writer.write(
                        connection, time_ns, self._types.serialize_cdr(codec.encode(snapshot, tick), connection.msgtype)
                    )

    def close(self) -> None:
        self._writer.close()
