"""What all sensors share."""

from typing import Annotated

import numpy as np

from attitude_control.core.settings import Setting
from attitude_control.core.vectors import Vec3

NoiseSetting = Annotated[float, Setting("Standard deviation of each sample's noise.", low=0.0)]
QuantumSetting = Annotated[float, Setting("Quantisation step; zero for none.", low=0.0)]
StuckSetting = Annotated[bool, Setting("Fault: it keeps its last reading.")]
DropoutSetting = Annotated[bool, Setting("Fault: there is no reading.")]


def read_out(value: float, noise: float, quantum: float, rng: np.random.Generator) -> float:
    """A value with white noise, then quantised. It always draws, so a fault shifts no later noise."""
    noisy = value + noise * rng.standard_normal()
    return quantum * np.rint(noisy * (1.0 / quantum)) if quantum > 0.0 else noisy


def normal_vector(rng: np.random.Generator) -> Vec3:
    return rng.standard_normal(), rng.standard_normal(), rng.standard_normal()
