"""The one setting of a sensor's own flight block that a law may ask for."""

from collections.abc import Sequence
from dataclasses import replace

from attitude_control.allocation.keys import SharedKeys
from attitude_control.framework.parts import Part, Parts
from attitude_control.framework.task import Task
from attitude_control.sensors.star import StarYaw


def with_star_catalogue(parts: Sequence[Part], shared: SharedKeys) -> Parts:
    for part in parts:
        if isinstance(part, Task) and isinstance(part.block, StarYaw) and shared.star_catalogue is False:
            yield replace(part, block=part.block._replace(use_catalogue=False))
        else:
            yield part
