"""The body's rotation between readings, integrated from its gyro."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attctl.telemetry.channels import keys_of
from attctl.telemetry.replay.playback import Curve, usual_interval_s
from attctl.telemetry.replay.streams import Stream, jumps, stream_of
from attctl.telemetry.replay.timeframe import Flown
from attitude_control.maths.vectors import ZERO, Array, Places
from attitude_control.sensor import SensorUnit

GAP_INTERVALS = 2.5
MOST_ROWS, LEAST_ROWS = 20_000, 30


def some_of(count: int) -> slice:
    return slice(None, None, 1 + count // MOST_ROWS)


def typical(residuals: Array) -> float:
    """Their standard deviation, from the median absolute value, which spikes do not move."""
    return 1.4826 * float(np.median(np.abs(residuals)))


class Turns:
    """The body's rotation between pairs of times, by its gyro, where that has no gap between them."""

    def __init__(self, gyro: Stream, starts_s: Array, ends_s: Array) -> None:
        interval_s, rates = usual_interval_s(gyro.times_s), gyro.readings()
        curves = [Curve("rate_gyro", gyro.times_s, column) for column in rates.T]
        pieces = int(np.clip(np.ceil(np.median(ends_s - starts_s) / interval_s), 1, 64))
        edges_s = starts_s + np.linspace(0.0, 1.0, pieces + 1)[:, None] * (ends_s - starts_s)
        samples = np.array([[curve.at(row, GAP_INTERVALS * interval_s) for curve in curves] for row in edges_s])
        self.whole = ~np.isnan(samples).any(axis=(0, 1))
        self.rates_radps = samples[:, :, self.whole].transpose(0, 2, 1)
        self.spans_s = (ends_s - starts_s)[self.whole]
        # Third differences leave little of any motion.
        self.noise_radps = np.array([typical(np.diff(column, 3)) for column in rates.T]) / np.sqrt(20.0)
        self._piece_s = ((ends_s - starts_s) / pieces)[self.whole, None]

    def with_bias(self, bias_radps: Array) -> Rotation:
        turn = Rotation.identity(len(self._piece_s))
        for first, second in zip(self.rates_radps[:-1] - bias_radps, self.rates_radps[1:] - bias_radps, strict=True):
            coning = self._piece_s**2 / 12.0 * np.cross(first, second)
            turn = turn * Rotation.from_rotvec(0.5 * self._piece_s * (first + second) + coning)
        return turn


def pairs_of(flown: Flown, stream: Stream, apart: int) -> tuple[Places, Places]:
    """Readings so many apart, with no gap or change of frame between them."""
    times_s, changes_s = stream.times_s, jumps(flown)[:, 1]
    first = np.arange(max(0, len(times_s) - apart))[some_of(len(times_s))]
    close = times_s[first + apart] - times_s[first] <= (apart + 1.5) * usual_interval_s(times_s)
    same = np.searchsorted(changes_s, times_s[first], "right") == np.searchsorted(
        changes_s, times_s[first + apart], "right"
    )
    return first[close & same], first[close & same] + apart


def known_bias_radps(gyro: SensorUnit[Any]) -> Array:
    return np.array(gyro.calibration[0] if gyro.calibration else ZERO)


def rates_of(flown: Flown, gyro: SensorUnit[Any] | None) -> Stream | None:
    """In body axes, with their bias."""
    stream = stream_of(flown, gyro, thinned=False) if gyro else None
    return replace(stream, columns=list(gyro.axes.T @ stream.columns)) if gyro and stream else None


def is_a_witness(unit: SensorUnit[Any]) -> bool:
    """Whether it can check the gyro's rotations. A coarse Sun sensor cannot, as Earthshine biases it."""
    return unit.kind in ("star_tracker", "sun", "magnetometer") and getattr(unit.sheet, "kind", None) != "coarse"


def wheel_speeds_radps(flown: Flown, times_s: Sequence[Array]) -> Array:
    """For each list of times, a row of the wheels' speeds at each; NaN in a gap."""
    recorded, keys = flown.recorded, keys_of("tachometers", len(flown.setup.model.wheels.axes))
    curves = [Curve(key, recorded.times_s - recorded.times_s[0], recorded.values[key]) for key in keys]
    return np.array([np.column_stack([c.at(each, GAP_INTERVALS * c.interval_s) for c in curves]) for each in times_s])
