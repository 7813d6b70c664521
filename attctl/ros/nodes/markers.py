"""The scene as rviz markers, which need no tf."""

import numpy as np
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from attctl.reports.geometry import EARTH_CENTRE, EARTH_RADIUS, VIEW_FRAME, Shape
from attitude_control.framework.topics import frame_in

_LINE_WIDTH = 0.025


def _marker(shape: Shape, kind: int, size: float) -> Marker:
    red, green, blue = (part / 255.0 for part in bytes.fromhex(shape.colour[1:]))
    marker = Marker(ns=shape.name, type=kind, action=Marker.ADD, color=ColorRGBA(r=red, g=green, b=blue, a=1.0))
    marker.scale = Vector3(x=size, y=size, z=size) if kind == Marker.SPHERE else Vector3(x=size)
    return marker


def markers_for(shapes: list[Shape], namespace: str) -> MarkerArray:
    markers = []
    for shape in shapes:
        if shape.name == "Earth":
            markers.append(_marker(shape, Marker.SPHERE, 2.0 * EARTH_RADIUS))
            markers[-1].pose.position = Point(**dict(zip("xyz", EARTH_CENTRE, strict=True)))
        else:
            ends = np.stack([shape.strips[0, :, :-1], shape.strips[0, :, 1:]], axis=2).reshape(-1, 3)
            markers.append(_marker(shape, Marker.LINE_LIST, _LINE_WIDTH))
            markers[-1].points = [Point(x=x, y=y, z=z) for x, y, z in ends.tolist()]
    for marker in markers:  # with a zero stamp, which means "now" to rviz
        marker.header.frame_id = frame_in(namespace, VIEW_FRAME)
    return MarkerArray(markers=markers)
