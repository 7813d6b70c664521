"""The drive of a boom's gimbal."""

from attitude_control.config.fields import Auto, Device, Positive, Strength


class Gimbal(Device):
    max_torque_Nm: Auto[Positive] = None
    strength: Strength = 1.0
