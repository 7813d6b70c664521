"""Kinds of sensor as the flight software knows them: a module each, named as ``type`` names it.

A module has ``Sheet``, the keys that are onboard parameters; ``Keys``, which adds those of the true unit; and
``Unit``, a ``SensorUnit``. Its model is ``fit(keys, fitting)`` in the module of the same name in ``plant_sim.sensors``.
Both are found by name, so no list needs an edit.
"""

import functools
import importlib
import pkgutil
from typing import Any


@functools.cache
def sensor_kinds() -> dict[str, Any]:
    names = sorted(module.name for module in pkgutil.iter_modules(__path__))
    return {name: importlib.import_module(f"{__name__}.{name}") for name in names}
