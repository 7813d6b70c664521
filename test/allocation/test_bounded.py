"""The allocator against scipy's bounded least squares."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

from attitude_control.allocation import bounded
from attitude_control.onboard import reach_of


def allocated(effects, low, high, wanted):
    table = np.zeros((len(effects), bounded.COLUMNS))
    table[:, :3], table[:, bounded.LOW], table[:, bounded.HIGH] = effects, low, high
    bounded.allocate(table, tuple(wanted))
    return table[:, bounded.COMMAND]


def drawn(rng, rank):
    """Unequal units, some of them twins, one-sided or lost, in a space of this rank."""
    count = rng.integers(1, 13)
    effects = rng.normal(size=(count, rank)) @ rng.normal(size=(rank, 3)) * 10 ** rng.uniform(-1, 1, (count, 1))
    effects[-1] = effects[0] if rng.random() < 0.3 else effects[-1]
    high = 10 ** rng.uniform(-1, 1, count) * (rng.random(count) > 0.2)
    low = -high * rng.choice([0, 0.5, 1], count)
    return effects * 10.0 ** rng.integers(-6, 3), low, high


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_it_misses_by_no_more_than_scipy_does(rank):
    rng, saturated = np.random.default_rng(rank), 0
    for _ in range(300):
        effects, low, high = drawn(rng, rank)
        size, live = np.abs(effects).max(), high > low
        wanted = rng.normal(size=3) * size * 10 ** rng.uniform(-2, 1.5)
        commands = allocated(effects, low, high, wanted)
        assert (low <= commands).all() and (commands <= high).all()
        best = np.zeros(len(effects))
        if live.any():
            best[live] = lsq_linear(effects[live].T / size, wanted / size, (low[live], high[live]), "bvls", 1e-14).x
        miss, least = (np.linalg.norm(each @ effects - wanted) for each in (commands, best))
        assert miss <= least + 1e-8 * np.linalg.norm(wanted)
        saturated += (commands[live] == high[live]).any()
    assert 30 < saturated < 270


def test_spare_units_share_a_small_load_as_the_weighted_pseudo_inverse_does():
    rng = np.random.default_rng(4)
    for count in range(3, 9):
        axes, limits, wanted = rng.normal(size=(count, 3)), rng.uniform(1, 5, count), 1e-3 * rng.normal(size=3)
        expected = limits * (np.linalg.pinv(axes.T * limits) @ wanted)
        assert_allclose(allocated(axes, -limits, limits, wanted), expected, atol=1e-14)
        assert_allclose(reach_of(axes, limits).shares @ wanted, expected, atol=1e-14)
