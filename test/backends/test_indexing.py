"""Our own lowering of an index gives what Python does."""

import numpy as np
import pytest

from attctl.backends import compiling

pytest.importorskip("numba")


def forward(cube, places, out):
    out[0] = cube[1, 2, 3] + 100.0 * cube[places[0]][places[1], 1]
    cube[1][2][places[1]] = len(cube[0, 0])


def backward(cube, places, out):
    out[1] = cube[-1, 0, 0] + 100.0 * cube[0, places[0] - 2, 0]


def both(cube, places, out):
    forward(cube, places, out)
    backward(cube, places, out)


def test_items_rows_and_counting_from_the_end(monkeypatch, tmp_path):
    monkeypatch.setenv("ATTCTL_CACHE_DIR", str(tmp_path))
    plain, fast = ((np.arange(24.0).reshape(2, 3, 4), np.array([1, 2]), np.zeros(2)) for _ in "ab")
    both(*plain)
    compiling.compiled("both", both, [forward, backward], fast).entry_point(*fast)
    np.testing.assert_equal(fast, plain)
