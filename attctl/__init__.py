"""The workbench. The names in ``__all__`` are the public Python interface; all else may change."""

import importlib
from typing import Any

from attitude_control import __version__

# Loaded on first use, so that a node or `attctl --help` does not pay for them.
_HOMES = {
    "Flight": "attctl.flight",
    "InputError": "attctl.errors",
    "Result": "attctl.api",
    "Setting": "attitude_control.core.settings",
    "block": "attctl.plugin_blocks",
    "run": "attctl.api",
    "estimate": "attctl.replay.estimation",
    "Estimate": "attctl.replay.estimation",
    "calibrate": "attctl.calibration.calibrate",
    "Calibration": "attctl.calibration.calibrate",
    "survive": "attctl.survival.study",
    "Survival": "attctl.survival.study",
}

__all__ = [
    "Calibration",
    "Estimate",
    "Flight",
    "InputError",
    "Result",
    "Setting",
    "Survival",
    "__version__",
    "block",
    "calibrate",
    "estimate",
    "run",
    "survive",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'attctl' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
