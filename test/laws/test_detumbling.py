"""B-dot, against an independent simulation and the bound that no law can beat."""

import mission_trials as trials
import numpy as np
import pytest
from pytest import approx

import attctl
from support import vectors


@pytest.mark.parametrize(("craft", "wanted_s"), trials.TUMBLES)
def test_detumbling_times(craft, wanted_s):
    run = attctl.run(trials.REFERENCE, trials.tumble(*craft))
    assert trials.detumbled_s(run) == approx(wanted_s, rel=0.2)
    assert run["rate_degps"][-1] < 0.2
    assert np.abs(vectors(run, "dipole_{}_Am2")).max() == approx(craft[-1])
    assert not run["outside_envelope"].any()


def test_a_tumble_too_quick_for_its_period_is_called_so_and_does_not_slow():
    keys = trials.tumble([0.042, 0.042, 0.03], 420, 51.6, [0, 0, 50], 0.2)
    run = attctl.run(trials.REFERENCE, keys | {"control.period_s": 4, "duration_s": 6000})
    assert any("too fast" in warning for warning in run.summary["warnings"])
    assert run["outside_envelope"].all()
    assert run["rate_degps"][-1] > 45
