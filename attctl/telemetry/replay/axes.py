"""Whether a gyro and another sensor agree on their axes, their signs and the gyro's unit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_control.maths.vectors import Array
from attitude_control.maths.wirings import WIRINGS, axis_names

_FACTORS = (math.radians(1.0), math.degrees(1.0), 1e-3, 1e3, 1.0 / 60.0, 60.0, 6.0, 1.0 / 6.0)
_MOST_PAIRS = 600
_CLEARLY = 0.7  # the ratio of two residuals, with a bias fitted to each
_WITHOUT_A_BIAS = 0.25


def misses_of(turn: Rotation, before: Array, after: Array) -> Array:
    """The residuals of a rotation: a row for each pair of attitudes, or of unit vectors."""
    if before.shape[1] == 4:
        return np.asarray((Rotation.from_quat(after).inv() * Rotation.from_quat(before) * turn).as_rotvec())
    return np.asarray(before - turn.apply(after))


@dataclass(frozen=True)
class Disagreement:
    """The other sensor saw ``matrix`` times the gyro's rates. It is None where no simple change fits."""

    matrix: Array | None

    def text(self, gyro: str, other: str) -> str:
        if self.matrix is None:
            return f"the {gyro} and the {other} disagree by more than a bias would. Check their axes, units and clocks"
        if (factor := float(np.abs(self.matrix).max())) != 1.0:
            return f"the {other} saw {factor:.3g} times the rates of the {gyro}. Check the gyro's unit"
        return (
            f"the axes of the {gyro} and the {other} disagree. They fit if the gyro's "
            f"[{', '.join(axis_names(self.matrix))}] are taken for the other's x, y and z. "
            "The data cannot tell which of the two is mounted wrongly"
        )


def disagreement(
    rates_radps: Array, spans_s: Array, before: Array, after: Array, noise_radps: float
) -> Disagreement | None:
    """From the gyro's mean rate between each pair of the other's readings.

    At a steady rate a bias would hide any mistake. So a mistake also counts if it leaves next to no bias.
    """
    some = slice(None, None, 1 + len(spans_s) // _MOST_PAIRS)
    rates_radps, spans_s, before, after = rates_radps[some], spans_s[some, None], before[some], after[some]
    # How a rate changes each residual
    slopes = spans_s[:, :, None] * (np.eye(3) if before.shape[1] == 4 else -np.cross(before[:, None], np.eye(3)))

    def costs(matrix: Array) -> tuple[float, ...]:
        """The median residual with no bias, that with the best bias, and that bias."""
        bias, found = np.zeros(3), []
        for _ in range(4):
            misses = misses_of(Rotation.from_rotvec((rates_radps @ matrix.T - bias) * spans_s), before, after)
            sizes = np.linalg.norm(misses, axis=1)
            found.append(float(np.median(sizes)))
            kept = sizes <= 3.0 * found[-1]
            bias += np.linalg.lstsq(slopes[kept].reshape(-1, 3), misses[kept].ravel(), rcond=1e-3)[0]
        return found[0], min(found), *bias

    matrices = [*WIRINGS, *(factor * np.eye(3) for factor in _FACTORS)]
    still, table = costs(np.zeros((3, 3))), np.array([costs(matrix) for matrix in matrices])
    is_as_good = table[:, 0].min() < table[0, 1] / _CLEARLY  # with no bias, as the gyro's own axes are with one
    for way, share in ((1, _CLEARLY), (0, _CLEARLY if is_as_good else _WITHOUT_A_BIAS)):
        if (least := table[:, way].min()) < share * min(table[0, way], still[way]):
            best = np.flatnonzero(table[:, way] <= 1.1 * least)
            return Disagreement(matrices[best[np.argmax(table[best, 0] <= 1.1 * table[best, 0].min())]])
    read, bias = np.median(rates_radps, axis=0), table[0, 2:]
    read_radps, seen_radps, bias_radps = np.linalg.norm([read, read - bias, bias], axis=1)
    is_turned = bias_radps > 0.3 * seen_radps and _CLEARLY * seen_radps < read_radps < seen_radps / _CLEARLY
    changes_radps = float(np.median(np.linalg.norm(rates_radps - read, axis=1)))
    changes = changes_radps > max(2.0 * noise_radps, 0.5 * table[0, 1] / np.median(spans_s))
    is_proved = table[0, 1] < _CLEARLY * min(still[1], table[1:, 1].min())
    is_unseen = changes and table[0, 1] > 0.5 * still[1]  # the other sensor does not bear its changes out
    return Disagreement(None) if is_unseen or (is_turned and not is_proved) else None
