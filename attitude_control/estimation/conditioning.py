"""A sensor's calibration."""

from typing import NamedTuple

from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.signals import VECTOR
from attitude_control.maths.vectors import Mat3, Vec3, matvec, put, sub, vec


class CorrectionBus(Bus):
    raw = reads(VECTOR)
    corrected = writes(VECTOR)


class Correction(NamedTuple):
    """Corrected = gain (reading - offset).

    Source: the usual linear calibration.
    Valid: for errors that are linear, and have not changed since the fit.
    """

    offset: Vec3
    gain: Mat3

    def step(self, bus: CorrectionBus) -> None:
        put(bus.corrected, corrected(self, vec(bus.raw)))


def corrected(correction: Correction, raw: Vec3) -> Vec3:
    return matvec(correction.gain, sub(raw, correction.offset))
