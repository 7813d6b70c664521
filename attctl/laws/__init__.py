"""The registry of laws.

A law is a module with ``Settings``, its keys under ``control``, and ``assemble``. It may have ``STEADY``,
the overrides that make its loop time-invariant for analysis; and ``assemble_estimator``, which lets
``attctl estimate`` run its estimator on recorded telemetry.
"""

import importlib
from typing import Any

from attctl.errors import KeyProblem, suggestion

LAWS: dict[str, Any] = {
    "none": "attctl.laws.none",
    "gyroless_yaw": "attctl.laws.gyroless_yaw",
    "bias_tracking": "attctl.laws.bias_tracking",
    "nutation_observer": "attctl.laws.nutation_observer",
    "flexible": "attctl.laws.flexible",
    "gravity_boom": "attctl.laws.gravity_boom",
}


def law_named(name: Any) -> Any:
    if not isinstance(name, str) or name not in LAWS:
        raise KeyProblem("control.law", f"no such law. {suggestion(str(name), LAWS)}")
    return importlib.import_module(LAWS[name])
