"""Values that carry their first two time derivatives, so that a formula yields its own exact rates."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Jet:
    value: Any
    rate: Any = 0.0
    acceleration: Any = 0.0

    def __add__(self, other: "Jet") -> "Jet":
        return Jet(self.value + other.value, self.rate + other.rate, self.acceleration + other.acceleration)

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.rate, -self.acceleration)

    def __sub__(self, other: "Jet") -> "Jet":
        return self + -other

    def __mul__(self, other: "Jet") -> "Jet":
        return Jet(
            self.value * other.value,
            self.rate * other.value + self.value * other.rate,
            self.acceleration * other.value + 2.0 * self.rate * other.rate + self.value * other.acceleration,
        )

    def _through(self, value: Any, slope: Any, curvature: Any) -> "Jet":
        return Jet(value, slope * self.rate, slope * self.acceleration + curvature * self.rate * self.rate)

    def power(self, exponent: float) -> "Jet":
        value = self.value**exponent
        return self._through(value, exponent * value / self.value, exponent * (exponent - 1.0) * value / self.value**2)

    def sin(self) -> "Jet":
        return self._through(np.sin(self.value), np.cos(self.value), -np.sin(self.value))

    def cos(self) -> "Jet":
        return self._through(np.cos(self.value), -np.sin(self.value), -np.cos(self.value))


def atan2(y: Jet, x: Jet) -> Jet:
    square = x * x + y * y
    rate = (x.value * y.rate - y.value * x.rate) / square.value
    acceleration = (x.value * y.acceleration - y.value * x.acceleration - rate * square.rate) / square.value
    return Jet(np.arctan2(y.value, x.value), rate, acceleration)
