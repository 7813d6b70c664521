"""The budget of disturbance torques."""

from typing import Any

import numpy as np

from attctl.verdicts.requirements import running_sum
from attitude_control.maths.vectors import Array


class TorqueTally:
    """One source's peak and root mean square magnitude, and its mean in body axes."""

    def __init__(self, source: str, columns: list[int]) -> None:
        self._source, self._columns = source, columns
        self._count, self._peak_square = 0, 0.0
        self._sums = [0.0] * 4

    def add(self, rows: Array) -> None:
        x, y, z = (rows[:, column] for column in self._columns)
        square = x * x + y * y + z * z
        self._count += len(rows)
        self._peak_square = max(self._peak_square, float(square.max()))
        self._sums = [running_sum(total, values) for total, values in zip(self._sums, (x, y, z, square), strict=True)]

    def result(self) -> dict[str, Any]:
        *mean, mean_square = (total / max(1, self._count) for total in self._sums)
        return {
            "source": self._source,
            "peak_Nm": float(np.sqrt(self._peak_square)),
            "rms_Nm": float(np.sqrt(mean_square)),
            "mean_Nm": mean,
        }
