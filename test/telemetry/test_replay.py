"""The estimators on simulated telemetry, against the truth and against the same code in the loop."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import attctl
from support import attitudes, cli, vectors

SENSED = (
    "time_s",
    "star_tracker_q_",
    "rate_gyro_",
    "magnetometer_",
    "sun_sensor_",
    "roll_meas",
    "pitch_meas",
    "tachometer_",
    "dipole_",
)
SHORT = {"duration_s": 1500, "record_period_s": 0.5, "events": [], "requirements": []}


def written(columns, path="in.csv"):
    np.savetxt(path, np.column_stack(list(columns.values())), "%.17g", ",", header=",".join(columns), comments="")
    return path


def sensed(result):
    return {
        name: result[name].copy()
        for name in result.telemetry
        if name.startswith(SENSED) and not name.endswith(("_health", "_lost", "silent_s"))
    }


def estimated(found):
    return Rotation.from_quat(np.column_stack([found[f"q_estimate_{part}"] for part in "xyzw"]))


def rms_deg(first, second, rows=slice(600, None)):
    return np.degrees(np.sqrt(np.mean((first.inv() * second).magnitude()[rows] ** 2)))


@pytest.fixture(scope="module")
def weather():
    return attctl.run("weather_mission", SHORT)


def test_the_filter_and_the_patents_observer_do_as_they_did_in_the_loop(weather):
    found = attctl.estimate("weather_mission", written(sensed(weather)))
    assert found.summary["findings"] == [] and "yaw_estimate_deg" in found.columns
    assert rms_deg(estimated(found), estimated(weather)) < 0.5 * rms_deg(estimated(weather), attitudes(weather))
    assert "The MEKF, on star_tracker, earth" in (found.folder / "report.html").read_text()


def test_a_hidden_sensor_is_not_read_and_is_scored(weather):
    columns = sensed(weather)
    sound = attctl.estimate("weather_mission", written(columns), hide="rate_gyro")
    # The gyro's noise, and some of the filter's: the file lacks the torque of the magnetorquers' tests.
    assert 1 < sound.summary["hidden"][0]["median"] / (1.54 * 0.005 / 60 / np.sqrt(0.5)) < 1.35
    columns["rate_gyro_x_radps"] += np.radians(2)
    wrong = attctl.estimate("weather_mission", written(columns), hide="rate_gyro")
    np.testing.assert_array_equal(wrong["q_estimate_x"], sound["q_estimate_x"])
    assert wrong.summary["hidden"][0]["rms"] == pytest.approx(2, rel=0.01)
    assert "no such sensor" in cli("estimate", "weather_mission", "in.csv", "--hide", "sun").err


@pytest.mark.parametrize(("unit", "limit_deg"), [("star_tracker", 1), ("earth", 0.03), ("magnetometer", 0.6)])
def test_each_sensor_can_be_predicted_from_the_others(weather, unit, limit_deg):
    assert (
        attctl.estimate("weather_mission", written(sensed(weather)), hide=unit).summary["hidden"][0]["median"]
        < limit_deg
    )


def test_a_fault_in_the_record_is_found():
    fault = {
        "events": [{"at_s": 1000, "do": "fail", "unit": "star_tracker", "how": "biased"}],
        "control.transitions": [],
    }
    (finding,) = attctl.estimate(
        "weather_mission", written(sensed(attctl.run("weather_mission", SHORT | fault)))
    ).summary["findings"]
    assert finding["unit"] == "star_tracker" and 1000 < finding["at_s"] < 1060


def test_each_sensor_may_have_its_own_uneven_times_and_smoothing_helps(weather):
    columns, rng = sensed(weather), np.random.default_rng(3)
    for start, share in (("star_tracker", 0.97), ("rate_gyro", 0.3), ("magnetometer", 0.8), ("tachometer", 0.2)):
        lost = rng.random(3001) < share
        lost |= (start == "star_tracker") & ((np.arange(3001) % 2 == 0) | (columns["time_s"] < 400))
        for name in filter(lambda name: name.startswith(start), columns):
            columns[name][lost] = np.nan
    forward, both = (attctl.estimate("weather_mission", written(columns), smooth=smooth) for smooth in (False, True))
    assert rms_deg(estimated(forward), attitudes(weather), slice(1200, None)) < 0.01
    early = slice(0, 800)
    assert rms_deg(estimated(both), attitudes(weather), early) < 0.1 * rms_deg(
        estimated(forward), attitudes(weather), early
    )
    assert np.abs(vectors(both, "rate_estimate_{}_radps") - vectors(weather, "rate_{}_radps")).max() < 1e-4


@pytest.mark.parametrize(
    ("names", "keys"), [("q1 q2 q3 q4", {}), ("q1 q2 q3 q0", {}), ("b c d a", {"headers": [*"abcd"], "order": "wxyz"})]
)
def test_quaternions_come_in_either_order(weather, names, keys):
    columns = {"time_s": weather["time_s"]} | {
        new: weather[f"star_tracker_q_{old}"] for new, old in zip(names.split(), "xyzw", strict=True)
    }
    found = attctl.estimate("weather_mission", written(columns), {"telemetry.star_tracker": keys})
    assert rms_deg(estimated(found), attitudes(weather), slice(2000, None)) < 0.05


@pytest.mark.parametrize(
    ("scenario", "keys", "column", "within"),
    [
        ("bias_tracking_geo", {"duration_s": 7200}, "yaw_estimate_deg", 0.05),
        ("nutation_observer", {}, "yaw_rate_estimate_degps", 0.1),
    ],
)
def test_the_other_patents_observers_work_from_the_wheels(scenario, keys, column, within):
    flown = attctl.run(scenario, keys | {"record_period_s": None, "requirements": []})
    found = attctl.estimate(scenario, written(sensed(flown)))
    assert np.abs(found[column] - flown[column]).max() < within * np.abs(flown[column]).max()


@pytest.mark.parametrize(
    "orbit", [{}, {"orbit": {"altitude_km": 900, "eccentricity": 0.02, "inclination_deg": 60, "propagator": "j2"}}]
)
def test_telemetry_from_before_the_epoch_keeps_its_own_time(orbit):
    earlier = datetime(2026, 6, 1, 10, tzinfo=UTC)
    flown = attctl.run("weather_mission", SHORT | orbit | {"epoch": earlier.isoformat()})
    later = {"epoch": "2026-06-01T11:00:00Z"}
    if orbit:  # the same orbit, by its state an hour on
        hour = attctl.run(
            "weather_mission",
            SHORT | orbit | {"epoch": earlier.isoformat(), "duration_s": 3600, "record_period_s": 3600},
        )
        state = {"position_m": vectors(hour, "position_{}_m")[-1], "velocity_mps": vectors(hour, "velocity_{}_mps")[-1]}
        later["orbit"] = state | {"propagator": "j2"}
    columns = sensed(flown) | {"time_s": flown["time_s"] + earlier.timestamp()}
    assert (
        attctl.estimate("weather_mission", written(columns), later, hide="earth").summary["hidden"][0]["median"] < 0.03
    )


def test_an_aem_file_turns_frame_a_into_frame_b():
    """By CCSDS 504.0-B, QC is cos(φ/2) and the rest the axis times sin(φ/2), for the turn of A's axes into B's."""
    assert (
        cli("run", "weather_leo", "--set", "duration_s=60", "--set", "name=a=b\u00e9", "--out", "out", "--aem").code
        == 0
    )
    lines = Path("out/attitude.aem").read_text(encoding="ascii").splitlines()
    head = dict(line.split(" = ") for line in lines if " = " in line)
    data = [line.split() for line in lines[lines.index("DATA_START") + 1 : lines.index("DATA_STOP")]]
    assert (head["ATTITUDE_DIR"], head["QUATERNION_TYPE"], head["OBJECT_ID"], head["OBJECT_NAME"]) == (
        "A2B",
        "LAST",
        "2026-001A",
        "a b",
    )
    assert (
        [head["START_TIME"], head["STOP_TIME"]]
        == [data[0][0], data[-1][0]]
        == [f"2026-06-01T12:0{n}:00.000000" for n in "01"]
    )
    x, y, z, c = map(float, data[0][1:])
    b_z_in_a = [2 * (x * z + y * c), 2 * (y * z - x * c), -x * x - y * y + z * z + c * c]
    position = vectors(attctl.run("weather_leo", {"duration_s": 10}), "position_{}_m")[0]
    assert_allclose(b_z_in_a, -position / np.linalg.norm(position), atol=1e-9)
