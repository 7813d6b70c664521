import numpy as np
import pytest
from numpy.testing import assert_allclose

from attitude_control.maths.covariances import NO_PART, gain_of, take_away


@pytest.mark.parametrize(("states", "numbers"), [(9, 3), (12, 2), (18, 3), (21, 2)])
def test_a_reading_taken_a_number_at_a_time_gives_the_textbook_update(states, numbers):
    dice = np.random.default_rng(states)
    root, rows, terms = (dice.normal(size=(count, states)) for count in (states, 3, 3))
    covariance, parts, noise = root @ root.T, (0, 6, 9, NO_PART), dice.uniform(0.1, 2, numbers)
    used = (rows * np.isin(np.arange(states) // 3, (0, 2, 3)))[:numbers]
    innovation = used @ covariance @ used.T + np.diag(noise)
    expected = covariance - covariance @ used.T @ np.linalg.solve(innovation, used @ covariance)
    variances = [gain_of(covariance, rows, parts, terms, n, noise[n], states) for n in range(numbers)]
    take_away(covariance, terms, 0, states)
    assert_allclose(covariance, expected, atol=1e-11)
    assert (covariance == covariance.T).all() and np.prod(variances) == pytest.approx(np.linalg.det(innovation))
