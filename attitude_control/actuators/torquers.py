"""Magnetorquers."""

from attitude_control.config.fields import Device, Positive, Strength


class Torquers(Device):
    max_dipole_Am2: Positive
    strength: Strength = 1.0
