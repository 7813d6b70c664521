"""A pitch law of your own: attctl run examples/sliding_pitch.yaml --plugin examples/sliding_pitch.py"""

import math
from typing import NamedTuple

import attctl


@attctl.block(
    reads=["pitch_measured_rad", "reference_rad"],
    writes={"pitch_torque_Nm": (3,)},
    state={"smooth_rad": ()},
)
class SlidingPitch(NamedTuple):
    """Slides along rate = -slope * error, with a boundary layer against chatter."""

    period_s: float  # filled in for you
    torque_Nm: float
    slope_per_s: float = 0.02
    layer_radps: float = 5e-4
    lag_s: float = 2.0

    def step(self, bus):
        pitch = bus["pitch_measured_rad"]
        if math.isnan(pitch):  # no reading
            bus["pitch_torque_Nm"][1] = 0.0
            return
        rate = (pitch - bus["smooth_rad"]) / self.lag_s
        bus["smooth_rad"] += self.period_s * rate
        surface = rate + self.slope_per_s * (pitch - bus["reference_rad"][1])
        bus["pitch_torque_Nm"][1] = -self.torque_Nm * math.tanh(surface / self.layer_radps)
