"""Sensors as the flight side knows them: a module each, named after its key under ``sensors``.

A module has:

- ``NODE``, the ROS node that publishes the sensor;
- ``Sheet``, the keys that the flight side is told, and ``Keys``, which adds those of the true unit;
- the signals of its readings. If it lists them as ``READINGS``, its health is watched, by its sheet's ``grain`` and by
  ``NEVER_HALTS``, which says that what it measures cannot stop changing from one sample to the next;
- ``parts(model, period)``: its topics and columns, and any flight block that conditions its readings.

Its model is the module of the same name in ``plant_sim.sensors``. Both are found by name, so no list needs an edit.
"""

import functools
import importlib
import pkgutil
from typing import Any


@functools.cache
def sensor_kinds() -> dict[str, Any]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return {name: importlib.import_module(f"{__name__}.{name}") for name in names}
