"""Plain words for a column, and the section of a report that a plot belongs in."""

import re

POINTING, ESTIMATION, REQUIRED = "Pointing", "Estimation", "Other required signals"
MOTION, ACTUATORS, DISTURBANCES = "Motion and structure", "Actuators", "Disturbances"
_FIRST_ORDERS = {POINTING: 0, ESTIMATION: 19, REQUIRED: 25, MOTION: 30, ACTUATORS: 40, DISTURBANCES: 70}
GROUPS = list(_FIRST_ORDERS)
_POINTING_SIGNAL = re.compile(r"(roll|pitch|yaw|pointing|attitude)(_tracking)?(_error)?_deg")

_UNITS = {
    "deg": "deg",
    "degps": "deg/s",
    "rad": "rad",
    "radps": "rad/s",
    "s": "s",
    "m": "m",
    "mps": "m/s",
    "T": "T",
    "Nm": "N m",
    "Nms": "N m s",
    "Am2": "A m²",
    "sqrtkgm": "√kg m",
}
_TITLES = {
    "attitude_error_deg": "Angle from the goal",
    "sun_angle_deg": "Angle from the Sun",
    "rate_degps": "Body rate magnitude",
    "wheels_saturated_s": "Time with a wheel saturated",
    "wheels_overspeed_s": "Time with a wheel overspeeding",
    "gimbal_at_stop_s": "Time with the gimbal on its stop",
    "gyro_failed_s": "Time with the gyro failed",
    "wheel_failed_s": "Time with a wheel excluded",
}
_PHRASES = {r"^q\b": "attitude quaternion", r"^control torque": "torque wanted", r" ([xyz])$": r", \1 axis"}


def group_of(order: int) -> str:
    """By a panel's order."""
    return next((group for group in reversed(GROUPS) if order >= _FIRST_ORDERS[group]), POINTING)


def order_of(column: str) -> int:
    """For a required signal that has no panel."""
    return _FIRST_ORDERS[ESTIMATION] - 1 if _POINTING_SIGNAL.fullmatch(column) else _FIRST_ORDERS[REQUIRED]


def unit_of(column: str) -> str:
    return _UNITS.get(column.rpartition("_")[2], "")


def title_of(column: str) -> str:
    """``wheel_momentum_x_Nms`` is "Wheel momentum, x axis"."""
    words = (column.rpartition("_")[0] if unit_of(column) else column).replace("_", " ")
    for pattern, phrase in _PHRASES.items():
        words = re.sub(pattern, phrase, words)
    return _TITLES.get(column, words[:1].upper() + words[1:])
