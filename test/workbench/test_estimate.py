"""The estimate from a run's sensor columns is the one made in the loop, however the file is spelt."""

from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import attctl
from support import cli, csv_in

NAMES = ["time_s", "roll_measured_deg", "pitch_measured_deg", *(f"wheel_{n}_speed_radps" for n in (1, 2, 3))]
DROPOUT = [{"at_s": 900, "until_s": 930, "do": "earth_sensor_dropout"}]
START = datetime(2026, 3, 1, 23, 50, tzinfo=UTC)


@pytest.fixture(scope="module")
def flown():
    return attctl.run("gyroless_yaw", {"record_period_s": 0.5, "duration_s": 1500, "events": DROPOUT})


def table(result, names=NAMES):
    return [
        list(names),
        *(["" if x != x else repr(x) for x in row] for row in np.column_stack([result[n] for n in names]).tolist()),
    ]


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def with_times(rows, spell):
    return [rows[0], *([spell(float(row[0])), *row[1:]] for row in rows[1:])]


def estimate(content, *options, scenario="gyroless_yaw"):
    Path("in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return cli("estimate", scenario, "in.csv", "--out", "out", *options)


FORMS = {
    "plain": text,
    "byte-order mark, CRLF": lambda rows: text(rows, end="\r\n").encode("utf-8-sig"),
    "UTF-16, tabs": lambda rows: text(rows, "\t").encode("utf-16"),
    "code page, title": lambda rows: ("Télémétrie; ±0,5°\n\n" + text(rows, ";")).encode("cp1252"),
    "decimal commas": lambda rows: text(rows, ";").replace(".", ","),
    "quoted decimal commas": lambda rows: text([[f'"{cell.replace(".", ",")}"' for cell in row] for row in rows]),
    "letter case, spaces": lambda rows: text([[f" {name.upper()} " for name in rows[0]], *rows[1:]], ", "),
    "empty rows": lambda rows: text(rows, end="\n,,,,,\n\n"),
    "other order and columns": lambda rows: text([["note", *row[::-1]] for row in rows]),
    "ISO times": lambda rows: text(with_times(rows, lambda t: (START + timedelta(seconds=t)).isoformat())),
    "ISO times, mixed zones": lambda rows: text(
        with_times(rows, lambda t: str((START + timedelta(seconds=t)).astimezone(timezone(timedelta(hours=t // 700)))))
    ),
    "Unix times": lambda rows: text(with_times(rows, lambda t: repr(1.77e9 + t))),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_loops_estimate(flown, form):
    result = estimate(FORMS[form](table(flown)))
    assert (result.code, "Warning" in result.err) == (0, False), result.err
    assert_allclose(csv_in("out", "estimate.csv")["yaw_estimate_deg"], flown["yaw_estimate_deg"], atol=1e-9)


def test_other_names_and_units(flown):
    factors = [1e3, np.pi / 180, 1, *[30 / np.pi] * 3]
    scaled = {
        new: flown[old] * k
        for new, old, k in zip(["t", "ESA Roll", "p", "RW1", "RW2", "RW3"], NAMES, factors, strict=True)
    }
    mappings = ["time=t:ms", "roll=ESA roll:rad", *(f"wheel_{n}=RW{n}:rpm" for n in (1, 2, 3))]
    assert estimate(text(table(scaled, list(scaled))), *(w for m in mappings for w in ("--column", m))).code == 0
    assert_allclose(csv_in("out", "estimate.csv")["yaw_estimate_deg"], flown["yaw_estimate_deg"], atol=1e-9)


def test_gaps_uneven_sampling_and_empty_cells(flown):
    rng = np.random.default_rng(0)
    kept = (rng.random(3001) < 0.6) & ((flown["time_s"] < 1100) | (flown["time_s"] > 1130))
    rows = [NAMES, *(row for row, keep in zip(table(flown)[1:], kept, strict=True) if keep)]
    for row in rows[5::7]:
        row[rng.integers(1, 6)] = ""
    assert estimate(text(rows)).code == 0
    found = csv_in("out", "estimate.csv")
    np.testing.assert_array_equal(found["time_s"], flown["time_s"][kept])
    assert_allclose(found["yaw_estimate_deg"], flown["yaw_estimate_deg"][kept], atol=0.3)


def test_the_kalman_filter_gives_its_uncertainty():
    overrides = {"record_period_s": 0.5, "duration_s": 1000, "sensors.magnetometer.noise_T": 0}
    flown = attctl.run("gyroless_yaw_kalman", overrides)
    assert (
        estimate(
            text(table(flown, NAMES + [f"magnetic_torque_{a}_Nm" for a in "xyz"])), scenario="gyroless_yaw_kalman"
        ).code
        == 0
    )
    found = csv_in("out", "estimate.csv")
    assert_allclose(found["yaw_estimate_deg"], flown["yaw_estimate_deg"], atol=1e-3)
    assert_allclose(found["yaw_sigma_deg"], flown["yaw_sigma_deg"], rtol=1e-6)


def test_a_wrong_unit_is_warned_of(flown):
    result = estimate(text(table(flown)), "--column", "roll=roll_measured_deg:rad")
    assert "do not trust" in result.err


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("0;0;0;0;0;0\n2;0;0;0;0;0\n\n1;0;0;0;0;0", "row 5: time runs backwards"),
        ("0;0;0;0;0;0\n0;0;0;0;0;0", "row 3: it repeats"),
        ("0;0;0;1,234;0;0\n1;0;0;1,235;0;0", "row 2: the comma in '1,234'"),
        ("0;0.5;0;0;0;0\n1;0;0;1,5;0;0", "row 3, wheel_1_speed_radps: '1,5' is ambiguous"),
        ("01/02/2026 10:00;0;0;0;0;0", "row 2, time_s: '01/02/2026 10:00' is neither"),
        ("0;0;0;0;0;0\n1;ERR;0;0;0;0", "row 3, roll_measured_deg: 'ERR' is not a number"),
        ("0;0;0;0;0;0\n1;0;0;inf;0;0", "row 3: wheel_1 is infinite"),
        ("0;0;0;0;0;0\n#DIV/0!;0;0;0;0;0", "row 3, time_s: '#DIV/0!' is not a number"),
        ("0;0;0;0;0;0;5", "row 2 has 7 cells"),
        ("0;0;0;0;0;0\n1;0;0;0;0;0\n2;0;0;0;0;0\n1e12;0;0;0;0;0", "over the limit"),
        ("", "fewer than two rows"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named_with_its_row(body, cause):
    result = estimate(";".join(NAMES) + "\n" + body)
    assert (result.code, Path("out").exists()) == (2, False)
    assert cause in result.err


def test_a_missing_column_or_estimator():
    assert "--column roll=HEADER:UNIT" in estimate("time,phi\n0,0\n").err
    assert "gyroless_yaw" in estimate("", scenario="flexible").err
