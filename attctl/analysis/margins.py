"""Stability margins of one sampled loop, by its poles and by python-control."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from attctl.analysis.linear import LinearLoop
from attitude_control.maths.vectors import Array

_POINTS_PER_DECADE = 100
# Beyond this a margin is of no interest, and the finite differences no longer resolve it.
_LARGEST_MARGIN_DB = 60.0
_SCAN_DB = np.geomspace(0.1, _LARGEST_MARGIN_DB, 30)
_BISECTIONS = 10
_ONSET_FRACTION = 0.1  # of neutral growth


@dataclass(frozen=True)
class Margins:
    """None where there is no such crossing. Gain margins are positive, whichever way they go."""

    name: str
    crossover_radps: float | None  # the rigid body's: the first at which the gain falls through 0 dB
    phase_margin_deg: float | None
    least_phase_margin_deg: float | None  # over all crossings, the resonances' included
    gain_margin_up_db: float | None
    gain_margin_down_db: float | None
    frequencies_radps: Array = field(repr=False)
    response: Any = field(repr=False)
    delay_margin_s: float | None = None  # the least delay that takes any crossing to -180 deg

    def figures(self) -> dict[str, Any]:
        return {"loop": self.name} | {
            key: value for key, value in vars(self).items() if key.endswith(("_deg", "_db", "over_radps", "margin_s"))
        }


def _unfolded_radps(loop: LinearLoop, index: int, pole: complex) -> float:
    """The common period hides which of its aliases a pole is at. It is the one where the loop's gain peaks most."""
    turns = math.tau / loop.period_s * np.arange(len(loop.ports[index].d))
    aliases = np.concatenate([turns + pole.imag, turns[1:] - pole.imag])
    aliases = aliases[aliases <= math.pi / loop.sample_s(index)]
    if len(aliases) < 2 or abs(pole.real) > 0.05 * aliases.max():
        return pole.imag
    return float(aliases[np.abs(loop.loop_gain(index, aliases + 1e-4 * pole.imag)).argmax()])


def _frequencies_radps(loop: LinearLoop, index: int, lowest_radps: float) -> Array:
    """Even in the logarithm, and dense about each lightly damped pole."""
    highest = 0.999 * math.pi / loop.sample_s(index)
    grids = [np.geomspace(lowest_radps, highest, math.ceil(_POINTS_PER_DECADE * math.log10(highest / lowest_radps)))]
    values = np.linalg.eigvals(loop.opened(index)).astype(complex)
    for folded in np.log(values[values.imag > 0.0]) / loop.period_s:
        pole = complex(folded.real, _unfolded_radps(loop, index, folded))
        if abs(pole.real) < 0.05 * pole.imag:
            offsets = np.geomspace(0.1 * max(abs(pole.real), 1e-4 * pole.imag), 0.1 * pole.imag, 30)
            grids += [pole.imag - offsets, pole.imag + offsets]
    frequencies = np.unique(np.exp(np.round(np.log(np.concatenate(grids)), 6)))
    return frequencies[(frequencies >= lowest_radps) & (frequencies <= highest)]


def _gain_margin_db(
    loop: LinearLoop, index: int, sign: float, neutral_per_s: float, crossings_db: list[float]
) -> float | None:
    """The least change of gain, one way, at which a pole turns unstable. None if there is none, or one already is.

    The Nyquist plot also crosses where a pole only stays neutral, so its crossings just add places to look.
    """

    def growth_per_s(change_db: float) -> float:
        return loop.growth_per_s(index, 10.0 ** (sign * change_db / 20.0))

    if (nominal_per_s := growth_per_s(0.0)) > neutral_per_s:
        return None
    onset_per_s = min(neutral_per_s, max(nominal_per_s, 0.0) + _ONSET_FRACTION * neutral_per_s)
    past_db = [1.02 * sign * gain for gain in crossings_db if 0.0 < sign * gain < _LARGEST_MARGIN_DB]
    low = 0.0
    for high in sorted([*_SCAN_DB.tolist(), *past_db]):
        if (growth := growth_per_s(high)) > neutral_per_s:
            for _ in range(_BISECTIONS):
                middle = 0.5 * (low + high)
                low, high = (low, middle) if growth_per_s(middle) > onset_per_s else (middle, high)
            return float(high)
        low = high if growth <= onset_per_s else low
    return None


def margins_of(loop: LinearLoop, index: int, lowest_radps: float, orbit_rate_radps: float | None = None) -> Margins:
    """The orbit's rate sets the growth that counts as neutral. It defaults to ten times the lowest frequency."""
    import control

    frequencies = _frequencies_radps(loop, index, lowest_radps)
    response = loop.loop_gain(index, frequencies)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        gains, phases, _, _, at_phase, _ = control.stability_margins(control.frd(response, frequencies), returnall=True)

    def is_resolved(frequency: float) -> bool:
        """An undamped pole between two samples makes a crossing out of the interpolation alone."""
        after = min(int(np.searchsorted(frequencies, frequency)), len(frequencies) - 1)
        return bool(abs(np.angle(response[after] / response[after - 1])) < 0.5 * math.pi)

    gains_db = [20.0 * math.log10(gain) for gain in gains if gain > 0.0]
    neutral_per_s = loop.neutral_rate_per_s(orbit_rate_radps or 10.0 * lowest_radps)
    crossings = [(float(at), float(phase)) for at, phase in zip(at_phase, phases, strict=True) if is_resolved(at)]
    falling = [(at, phase) for at, phase in crossings if abs(response[np.searchsorted(frequencies, at)]) < 1.0]
    # The orbit's own slow modes cross too; the rigid body's crossing is the first one well above them.
    main = [crossing for crossing in falling if crossing[0] > 30.0 * lowest_radps][:1] or falling[-1:]
    crossover, phase_margin = main[0] if main else (None, None)
    return Margins(
        loop.names[index],
        crossover,
        phase_margin,
        min((abs(phase) for _, phase in crossings), default=None),
        _gain_margin_db(loop, index, 1.0, neutral_per_s, gains_db),
        _gain_margin_db(loop, index, -1.0, neutral_per_s, gains_db),
        frequencies,
        response,
        min((math.radians(phase % 360.0) / at for at, phase in crossings if at > loop.slowest_radps), default=None),
    )
