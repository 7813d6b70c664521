"""Joins a forward pass of the filter with a backward one, each weighted by its covariance."""

from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attctl.telemetry.replay.filtering import FilterReplay
from attitude_control.estimation.mekf.layout import POSE_COVARIANCE, TWIST_COVARIANCE
from attitude_control.framework.parts import xyz
from attitude_control.maths.vectors import Array

QUATERNION, RATES = [*xyz("q_estimate_{}"), "q_estimate_w"], xyz("rate_estimate_{}_radps")
_FURTHEST_RAD = np.radians(30.0)  # apart, for the two to be blended; beyond it the smaller covariance wins


def stacked(columns: dict[str, Array], names: list[str]) -> Array:
    return np.column_stack([columns[name] for name in names])


def _covariances(signals: Any) -> tuple[Array, Array]:
    """Of the attitude, in inertial axes; and the variances of the rate."""
    pose, twist = (signals[signal.name].reshape(-1, 6, 6)[:, 3:, 3:] for signal in (POSE_COVARIANCE, TWIST_COVARIANCE))
    return pose, np.diagonal(twist, axis1=1, axis2=2)


class Smoother:
    """Both passes have the reading of each moment, so it counts twice there, and the sigma is a little small."""

    def __init__(self, backward: FilterReplay) -> None:
        count = len(backward.elapsed_s)
        self._q, self._rates = np.tile([0.0, 0.0, 0.0, 1.0], (count, 1)), np.zeros((count, 3))
        self._turns, self._variances = (
            np.tile(1e6 * np.eye(3, dtype="f4"), (count, 1, 1)),
            np.full((count, 3), 1e6, "f4"),
        )
        self.failure = backward.run(self._keep)

    def _keep(self, rows: Any, columns: dict[str, Array], signals: Any) -> None:
        self._q[rows], self._rates[rows] = stacked(columns, QUATERNION), -stacked(columns, RATES)
        self._turns[rows], self._variances[rows] = _covariances(signals)

    def mend(self, rows: Any, columns: dict[str, Array], signals: Any) -> None:
        forward, backward = Rotation.from_quat(stacked(columns, QUATERNION)), Rotation.from_quat(self._q[rows])
        (ours, variances), theirs, apart = (
            _covariances(signals),
            self._turns[rows],
            (backward * forward.inv()).as_rotvec(),
        )
        gains = ours @ np.linalg.pinv(ours + theirs, hermitian=True)
        far = np.linalg.norm(apart, axis=1) > _FURTHEST_RAD
        gains[far] = (np.trace(theirs[far], axis1=1, axis2=2) < np.trace(ours[far], axis1=1, axis2=2))[
            :, None, None
        ] * np.eye(3)
        joined = Rotation.from_rotvec(np.einsum("nij,nj->ni", gains, apart)) * forward
        rest, axes = np.eye(3) - gains, joined.as_matrix()
        covariance = rest @ ours @ rest.transpose(0, 2, 1) + gains @ theirs @ gains.transpose(0, 2, 1)
        sigmas_deg = np.degrees(np.sqrt(np.abs(np.einsum("nji,njk,nki->ni", axes, covariance, axes))))
        rates = stacked(columns, RATES)
        rates += variances / np.maximum(variances + self._variances[rows], 1e-300) * (self._rates[rows] - rates)
        values = np.column_stack([joined.as_quat(), rates, sigmas_deg, np.degrees(np.linalg.norm(rates, axis=1))])
        columns |= dict(
            zip([*QUATERNION, *RATES, *xyz("attitude_sigma_{}_deg"), "rate_estimate_degps"], values.T, strict=True)
        )
