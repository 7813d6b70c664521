"""How settings' values are read from ROS parameters, and shown in rqt_reconfigure. It needs no ROS."""

import array
import decimal
import re
from typing import Any

from attitude_control.config.fields import LARGEST
from attitude_control.framework.settings import Setting

_SLIDER_REACH = 20
_SHOWN_DIGITS = 6  # what fits rqt_reconfigure's box
_SLIDER_ENDS = decimal.Context(prec=2, rounding=decimal.ROUND_UP)


def plain(value: Any) -> Any:
    """rclpy reads a file by YAML 1.1, in which 2e-3 is text."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)[eE][-+]?\d+", value):
        return float(value)
    return [plain(item) for item in value] if isinstance(value, tuple | list | array.array) else value


def shown(value: Any, setting: Setting) -> Any:
    """A first value as its parameter has it. A designed gain has seventeen digits, and the block keeps them all."""
    if isinstance(value, float) and setting.low <= (short := float(f"{value:.{_SHOWN_DIGITS}g}")) <= setting.high:
        return short
    return plain(value)


def slider_range(setting: Setting, size: float) -> tuple[float, float] | None:
    """An open end lies at a round multiple of the value's size. Zero gives no scale, and so no slider."""
    reach = float(_SLIDER_ENDS.multiply(decimal.Decimal(repr(size)), _SLIDER_REACH))
    if not reach and max(-setting.low, setting.high) >= LARGEST:
        return None
    return setting.low if setting.low > -LARGEST else -reach, setting.high if setting.high < LARGEST else reach
