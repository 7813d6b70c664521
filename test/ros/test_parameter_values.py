import array
import math

import pytest

from attctl.ros.nodes.parameter_values import plain, shown, slider_range
from attitude_control.framework.settings import Setting

GAIN, SIGNED, ANGLE = Setting("", low=0.0), Setting(""), Setting("", 0.0, math.pi)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2e-3", 0.002),
        ("-1.E+2", -100.0),
        (".5e1", 5.0),
        (("1e3", 2.0), [1000.0, 2.0]),
        (array.array("d", [1.0]), [1.0]),
        *((text, text) for text in ("1.2.3e4", ".e5", "e5", "2e", "12", "nan", "1e3 s")),
    ],
)
def test_only_a_number_with_an_exponent_is_read_from_text(given, expected):
    assert plain(given) == expected


@pytest.mark.parametrize(
    ("setting", "size", "ends"),
    [
        (GAIN, 0.0, None),
        (SIGNED, 0.0, None),
        (ANGLE, 0.0, (0.0, math.pi)),
        (GAIN, 12.3456789, (0.0, 250.0)),
        (GAIN, 0.1, (0.0, 2.0)),
        (SIGNED, 3.01e-7, (-6.1e-6, 6.1e-6)),
    ],
)
def test_a_slider_has_round_ends_that_mean_something(setting, size, ends):
    assert slider_range(setting, size) == ends


def test_a_first_value_is_shown_short_but_never_out_of_range():
    assert shown(12.3456789, GAIN) == 12.3457
    assert shown(2 / 3, Setting("", 0.0, 2 / 3)) == 2 / 3
    assert shown(True, GAIN) is True
