"""The workbench. The names in ``__all__`` are the public Python interface; all else may change."""

import importlib
from typing import TYPE_CHECKING, Any

from attitude_control import __version__

if TYPE_CHECKING:
    from attctl.analysis.result import Analysis, analyze
    from attctl.api import Result, run
    from attctl.calibration.calibrate import Calibration, calibrate
    from attctl.campaigns.study import Campaign, campaign
    from attctl.comparing import compare
    from attctl.errors import InputError
    from attctl.flight import Flight
    from attctl.loading import load
    from attctl.plugin_blocks import block
    from attctl.replay.estimation import Estimate, estimate
    from attctl.results.comparison import Comparison
    from attctl.survival.study import Survival, survive
    from attitude_control.core.settings import Setting

# Loaded on first use, so that a node or `attctl --help` does not pay for them.
_HOMES = {
    "Analysis": "attctl.analysis.result",
    "Calibration": "attctl.calibration.calibrate",
    "Campaign": "attctl.campaigns.study",
    "Comparison": "attctl.results.comparison",
    "Estimate": "attctl.replay.estimation",
    "Flight": "attctl.flight",
    "InputError": "attctl.errors",
    "Result": "attctl.api",
    "Setting": "attitude_control.core.settings",
    "Survival": "attctl.survival.study",
    "analyze": "attctl.analysis.result",
    "block": "attctl.plugin_blocks",
    "calibrate": "attctl.calibration.calibrate",
    "campaign": "attctl.campaigns.study",
    "compare": "attctl.comparing",
    "estimate": "attctl.replay.estimation",
    "load": "attctl.loading",
    "run": "attctl.api",
    "survive": "attctl.survival.study",
}

__all__ = [
    "Analysis",
    "Calibration",
    "Campaign",
    "Comparison",
    "Estimate",
    "Flight",
    "InputError",
    "Result",
    "Setting",
    "Survival",
    "__version__",
    "analyze",
    "block",
    "calibrate",
    "campaign",
    "compare",
    "estimate",
    "load",
    "run",
    "survive",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'attctl' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
