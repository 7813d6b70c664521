"""The scene as rviz markers, which need no tf; and as transforms, for those who have it."""

from typing import Any

import numpy as np
from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from attctl.results.geometry import EARTH_CENTRE, EARTH_RADIUS, ORBIT_TO_VIEW, VIEW_FRAME, Columns, Shape, body_in_view
from attitude_control.core.topics import BODY_FRAME, ORBIT_FRAME

_LINE_WIDTH = 0.025


def _marker(shape: Shape, number: int, kind: int, size: float) -> Marker:
    red, green, blue = (part / 255.0 for part in bytes.fromhex(shape.colour[1:]))
    marker = Marker(
        ns=shape.name, id=number, type=kind, action=Marker.ADD, color=ColorRGBA(r=red, g=green, b=blue, a=1.0)
    )
    marker.header.frame_id = VIEW_FRAME  # with a zero stamp, which means "now" to rviz
    marker.scale = Vector3(x=size, y=size, z=size) if kind == Marker.SPHERE else Vector3(x=size)
    return marker


def markers_for(shapes: list[Shape]) -> MarkerArray:
    markers = []
    for shape in shapes:
        if shape.name == "Earth":
            markers.append(_marker(shape, 0, Marker.SPHERE, 2.0 * EARTH_RADIUS))
            markers[-1].pose.position = Point(**dict(zip("xyz", EARTH_CENTRE, strict=True)))
        else:
            ends = np.stack([shape.strips[0, :, :-1], shape.strips[0, :, 1:]], axis=2).reshape(-1, 3)
            markers.append(_marker(shape, 0, Marker.LINE_LIST, _LINE_WIDTH))
            markers[-1].points = [Point(x=x, y=y, z=z) for x, y, z in ends.tolist()]
    return MarkerArray(markers=markers)


def transforms_for(columns: Columns, stamp: Any, namespace: str) -> list[TransformStamped]:
    """The orbit and body frames, from the view frame. A namespace goes before their names."""
    transforms = []
    for frame, q in ((ORBIT_FRAME, ORBIT_TO_VIEW), (BODY_FRAME, body_in_view(columns))):
        transform = TransformStamped(child_frame_id=f"{namespace}/{frame}".lstrip("/"))
        transform.header.frame_id, transform.header.stamp = VIEW_FRAME, stamp
        transform.transform.rotation = Quaternion(
            **{name: np.asarray(part).item() for name, part in zip("xyzw", q, strict=True)}
        )
        transforms.append(transform)
    return transforms
