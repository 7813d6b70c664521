"""Actuators as the flight software knows them: a module each, named after its key under ``actuators``.

A module has:

- ``Keys``, its scenario keys;
- ``sheet(keys, timeline)``, its onboard parameters. If that is an ``Effectors``, the allocator commands it;
- ``parts(model, asked)``: its ``Drive``, its columns, and any block between a demand and its commands.

Its model is ``fit(keys, bay)`` in the module of the same name in ``plant_sim.actuators``. Both are found by name.
"""

import functools
import importlib
import pkgutil
from typing import Any


@functools.cache
def actuator_kinds() -> dict[str, Any]:
    """In the order of their columns."""
    names = sorted((module.name for module in pkgutil.iter_modules(__path__)), reverse=True)
    return {name: importlib.import_module(f"{__name__}.{name}") for name in names}
