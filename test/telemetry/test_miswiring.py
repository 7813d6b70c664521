"""Wrong signs and axes, and idle magnetorquers, in recorded telemetry."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import attctl

SMALL = Path(__file__).parents[1] / "fdir/cases/small.yaml"
TUMBLING = {
    "initial.rate_radps": [0.02, -0.015, 0.025],
    "control": {"law": "none"},
    "control.modes": None,
    "control.unloading": None,
}


def readings(keys):
    frame = attctl.run(SMALL, {"record_period_s": 1, **keys}).to_frame()
    starts = ("rate_gyro_", "magnetometer_", "sun_sensor_", "star_tracker_q", "tachometer_")
    return frame[[name for name in frame if name.startswith(starts) and "health" not in name]]


@pytest.fixture(scope="module")
def table():
    return readings(TUMBLING)


def written(table, *changes):
    """Each change is a column, its sign, and the column that it is taken from."""
    table.assign(**{name: sign * table[source] for name, sign, source in changes}).to_csv("flown.csv")
    return "flown.csv"


def named(result):
    return {each["unit"]: each["health"] for each in result.summary["findings"] if each["at_s"] == 0}


def test_sound_telemetry_names_nothing(table):
    assert not named(attctl.estimate(SMALL, written(table), report=False))


@pytest.mark.parametrize(
    ("unit", "changes", "mounting"),
    [
        ("rate_gyro", [("rate_gyro_y_radps", -1, "rate_gyro_y_radps")], ["x", "-y", "z"]),
        (
            "magnetometer",
            [("magnetometer_x_T", 1, "magnetometer_z_T"), ("magnetometer_z_T", 1, "magnetometer_x_T")],
            ["z", "y", "x"],
        ),
        (
            "magnetometer",
            [("magnetometer_x_T", 1, "magnetometer_y_T"), ("magnetometer_y_T", -1, "magnetometer_x_T")],
            ["y", "-x", "z"],
        ),
    ],
)
def test_calibrate_writes_the_mounting_that_puts_it_right(table, unit, changes, mounting):
    path = written(table, *changes)
    assert named(attctl.estimate(SMALL, path, report=False)) == {unit: "miswired"}
    cured = attctl.calibrate(SMALL, path, report=False).scenario
    assert yaml.safe_load(cured.read_text())["sensors"][unit]["mounting"] == mounting
    assert not attctl.estimate(cured, path, report=False).summary["findings"]
    assert attctl.run(cured)["attitude_error_deg"][-1] < 0.1


def test_a_reversed_wheel_is_named():
    path = written(
        readings({"initial.error_deg": [40, -30, 60], "duration_s": 200}),
        ("tachometer_3_radps", -1, "tachometer_3_radps"),
    )
    assert named(attctl.estimate(SMALL, path, report=False)) == {"wheel_3": "miswired"}


def test_a_wheel_with_no_readings_stops_neither_command(table):
    path = written(table.assign(tachometer_2_radps=np.nan))
    assert attctl.estimate(SMALL, path, report=False).summary["complete"]
    assert not attctl.calibrate(SMALL, path, report=False).summary["fits"]["inertia"]["values"]


def test_with_two_units_it_cannot_tell_which_is_wrong(table):
    two = table[[name for name in table if name.startswith(("rate_gyro", "magnetometer"))]]
    path = written(two, ("rate_gyro_y_radps", -1, "rate_gyro_y_radps"))
    assert named(attctl.estimate(SMALL, path, report=False)) == {"magnetometer": "suspect"}
    assert "mounting" not in attctl.calibrate(SMALL, path, report=False).scenario.read_text()


def test_a_magnetorquer_that_drew_no_current_is_named_with_when_it_began_to():
    times_s, rng = np.arange(0, 30_000, 30), np.random.default_rng(0)
    currents = rng.choice([0, 0, 0.3, -0.3], (3, len(times_s)))
    currents[0, :600], currents[0, 600] = -0.016, 0.3
    columns = {f"{axis} Torquer Current [A]": values for axis, values in zip("XYZ", currents, strict=True)}
    rates = {f"rate_gyro_{axis}_radps": 1e-3 * rng.normal(size=len(times_s)) for axis in "xyz"}
    attitude = {f"q{part}": float(part == "w") + 1e-5 * rng.normal(size=len(times_s)) for part in "xyzw"}
    pd.DataFrame({"time_s": times_s} | columns | rates | attitude).to_csv("flown.csv", index=False)
    findings = attctl.estimate(SMALL, "flown.csv", {"step_s": 0.5}, report=False).summary["findings"]
    assert [(each["unit"], each["until_s"]) for each in findings if "torquer" in each["unit"]] == [
        ("torquer_1", 18_000)
    ]
