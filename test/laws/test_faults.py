"""Faults, and what the flight software makes of them from its own signals."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import attctl
from support import peak, window

UNJUDGED = {"requirements": [], "record_period_s": 0.5}


def test_a_dead_gyro_is_always_found_and_a_good_one_never_blamed():
    late = 0
    for seed in range(200):
        failed = attctl.run("gyro_failure", {"record_period_s": 10}, seed=seed)
        assert failed["gyro_failed_s"][-1] > 0
        assert peak(failed, "yaw_deg") < 3
        assert peak(failed, "gyro_failed_s", 0, 2998) == 0
        late += not failed.passed
        healthy = attctl.run("gyro_failure", {"events": [], "record_period_s": 100}, seed=seed)
        assert healthy.summary["conditions"] == []
    # The alarm waits for yaw to wander. In one or two runs of a thousand that takes over a quarter of an orbit.
    assert late <= 2


def test_a_drifting_gyro_is_found_and_the_report_says_so():
    drift = {
        "events": [{"at_s": 2000, "do": "gyro_drift", "drift_radps": 1e-5}],
        "requirements": [],
        "duration_s": 14_000,
    }
    result = attctl.run("gyro_failure", drift, out="out")
    assert peak(result, "yaw_deg") < 5.5  # the alarm's 3 deg, past the estimator's 1.5 deg offset
    assert result["yaw_deg"][-1] == pytest.approx(-1.5, abs=0.1)
    assert "The gyro was declared failed" in (result.folder / "report.html").read_text()


@pytest.mark.parametrize("fault", ["wheel_failure", "tachometer_stuck"])
@pytest.mark.parametrize("wheel", [1, 2, 3, 4])
def test_a_failed_wheel_is_found_and_its_torque_reallocated(fault, wheel):
    result = attctl.run(
        "wheel_failure", UNJUDGED | {"events": [{"at_s": 3000, "do": fault, "wheel": wheel}]}, seed=wheel
    )
    assert set(window(result, "failed_wheel", 0, 3000)) == {0}
    assert set(window(result, "failed_wheel", 3120)) == {wheel}
    assert peak(result, f"wheel_{wheel}_torque_Nm", 3120) == 0
    torques = np.column_stack([window(result, f"wheel_{n}_torque_Nm", 3120) for n in range(1, 5)])
    torques[:, wheel - 1] = 0.04 * np.diff(window(result, f"wheel_{wheel}_speed_radps", 3119.5)) / 0.5  # as it coasts
    made = -torques @ np.array([[1, 1, 1], [-1, 1, 1], [-1, 1, -1], [1, 1, -1]]) / np.sqrt(3)
    assert_allclose(made[:, 0], window(result, "control_torque_x_Nm", 3120), atol=1e-12)
    assert peak(result, "pointing_error_deg") < 0.03


def test_a_dragging_wheel_is_no_failure():
    result = attctl.run(
        "wheel_failure", UNJUDGED | {"events": [{"at_s": 10, "do": "wheel_drag", "wheel": 1, "friction_Nm": 0.005}]}
    )
    steady = attctl.run("wheel_failure", UNJUDGED | {"events": []})
    assert peak(result, "failed_wheel") == peak(steady, "failed_wheel") == 0
    assert peak(result, "wheel_1_momentum_Nms") < 0.7 * peak(steady, "wheel_1_momentum_Nms")


def test_a_wheel_that_friction_holds_still_is_found():
    seized = {"events": [{"at_s": 10, "do": "wheel_drag", "wheel": 1, "friction_Nm": 0.02}]}
    result = attctl.run("wheel_failure", UNJUDGED | seized)
    assert set(window(result, "failed_wheel", 120)) == {1}
    assert peak(result, "pointing_error_deg") < 0.03


def test_the_tracking_law_survives_a_wheel_failure_too():
    result = attctl.run(
        "bias_tracking_geo",
        {"initial.error_deg": [0, 0, 0], "events": [{"at_s": 500, "do": "wheel_failure", "wheel": 3}]},
    )
    assert result["failed_wheel"][-1] == 3
    assert peak(result, "yaw_error_deg", 10_800) < 0.3


def test_the_estimator_coasts_through_a_lost_earth_sensor_and_resumes_without_a_kick():
    result = attctl.run(
        "gyroless_yaw", UNJUDGED | {"events": [{"at_s": 3000, "until_s": 3120, "do": "earth_sensor_dropout"}]}
    )
    assert result["earth_sensor_lost_s"][-1] == 120
    assert np.abs(np.diff(window(result, "yaw_estimate_deg", 2990, 3400))).max() < 0.02
    assert peak(result, "control_torque_x_Nm", 3120, 3130) < 1.5 * peak(result, "control_torque_x_Nm", 2000, 3000)
    assert np.ptp(window(result, "yaw_deg", 2400)) < 0.5


def test_a_sensor_sticks_or_takes_a_bias():
    events = [
        {"at_s": 100, "until_s": 110, "do": "earth_sensor_stuck"},
        {"at_s": 500, "do": "earth_sensor_bias", "bias_deg": [0, 0.5]},
    ]
    result = attctl.run("gyroless_yaw", UNJUDGED | {"events": events, "duration_s": 1000})
    assert (
        np.ptp(window(result, "roll_measured_deg", 99.5, 109.5))
        == 0
        < np.ptp(window(result, "roll_measured_deg", 110, 120))
    )
    assert result["pitch_deg"][-1] == pytest.approx(-0.5, abs=0.01)


def test_a_gimbal_jams():
    result = attctl.run("gravity_boom_offset", {"events": [{"at_s": 50, "do": "gimbal_jam"}]})
    assert np.ptp(window(result, "gimbal_pitch_deg", 50)) == 0
    assert not result.passed
