"""Sensors and actuators, seen through the telemetry of a run."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import attctl
from support import peak, vectors, window

EACH_STEP = {"record_period_s": 0.5, "duration_s": 3000}
OPEN_LOOP = {"control.pid": {"kp_Nmprad": [0, 0, 0], "kd_Nmsprad": [0, 0, 0], "ki_Nmpradps": [0, 0, 0]}}


def run(overrides, scenario="gyroless_yaw"):
    return attctl.run(scenario, EACH_STEP | overrides)


def test_an_ideal_earth_sensor_reads_321_roll_and_pitch_at_any_yaw():
    result = run(OPEN_LOOP | {"noise": False, "initial.attitude_deg": [25, -40, 110], "duration_s": 200})
    assert_allclose(result["roll_measured_deg"], result["roll_deg"], atol=1e-10)
    assert_allclose(result["pitch_measured_deg"], result["pitch_deg"], atol=1e-10)


def test_earth_sensor_noise_bias_and_quantisation():
    result = run({"sensors.earth": {"noise_deg": 0.01, "quantum_deg": 0.02, "bias_deg": [0.03, -0.05]}})
    for axis, bias in (("roll", 0.03), ("pitch", -0.05)):
        measured = result[f"{axis}_measured_deg"]
        assert_allclose(measured / 0.02, np.rint(measured / 0.02), atol=1e-9)
        error = measured - result[f"{axis}_deg"]
        assert error.mean() == pytest.approx(bias, abs=1e-3)
        assert error.std() == pytest.approx(np.sqrt(0.01**2 + 0.02**2 / 12), rel=0.05)


def test_earth_sensor_is_blind_outside_its_field_of_view():
    result = run(OPEN_LOOP | {"sensors.earth.field_of_view_deg": 10, "initial.rate_radps": [1e-3, -1e-3, 0]})
    blind = np.isnan(result["roll_measured_deg"])
    assert 0 < blind.sum() < len(blind)
    assert_array_equal(blind, result["pointing_error_deg"] > 10)


def test_random_dropouts_come_at_their_rate_and_do_not_upset_the_loop():
    result = run({"sensors.earth.dropout_probability": 0.05})
    assert np.isnan(result["pitch_measured_deg"]).mean() == pytest.approx(0.05, abs=0.01)
    assert peak(result, "roll_deg") < 0.05


def test_a_slower_sensor_holds_its_reading():
    result = run({"sensors.earth": {"period_s": 2, "quantum_deg": 0}, "duration_s": 100})
    assert_array_equal(np.diff(result["roll_measured_deg"]) != 0, result["time_s"][1:] % 2 == 0)


def test_tachometer_noise_and_bias():
    result = run({"sensors.tachometers.bias_radps": [0.02, 0, -0.03]})
    for number, bias in enumerate([0.02, 0, -0.03], 1):
        error = result[f"wheel_{number}_speed_radps"] - result[f"wheel_{number}_momentum_Nms"] / 0.04
        assert error.mean() == pytest.approx(bias, abs=1e-3)
        assert error.std() == pytest.approx(0.01 * np.sqrt(1 + 1 / 12), rel=0.05)


def test_adding_a_noisy_sensor_changes_no_other_noise():
    plain = run({"sensors.gyro": {}, "control.yaw_source": "estimator"}, "gyroless_yaw_flight")
    noisy = run({"sensors.gyro": {"noise_deg": 1}, "control.yaw_source": "estimator"}, "gyroless_yaw_flight")
    assert np.std(noisy["gyro_yaw_deg"] - plain["gyro_yaw_deg"]) == pytest.approx(1, rel=0.05)
    assert_array_equal(noisy["roll_measured_deg"], plain["roll_measured_deg"])


def test_a_gyro_reads_yaw_plus_its_drift():
    result = run({"sensors.gyro.drift_radps": 1e-6}, "gyroless_yaw_flight")
    # With one axis, it misses the little yaw that roll times pitch rate makes.
    assert_allclose(result["gyro_yaw_deg"] - result["yaw_deg"], np.degrees(1e-6 * result["time_s"]), atol=1e-5)


def test_a_magnetometer_reads_the_field_plus_its_bias_on_each_axis():
    bias_T = [1e-7, -2e-7, 4e-7]
    result = run({"sensors.magnetometer.bias_T": bias_T, "duration_s": 10}, "gyroless_yaw_flight")
    error_T = vectors(result, "magnetometer_{}_T") - vectors(result, "magnetic_field_{}_T")
    assert_allclose(error_T, np.broadcast_to(bias_T, error_T.shape), rtol=1e-9)


def test_wheels_have_the_patents_response():
    from scipy.signal import lsim

    result = run({})
    volts = result["wheel_3_torque_Nm"] / 0.125
    # The torque is 75s/(600s + 1) of the voltage, so the momentum is 75/(600s + 1) of it.
    _, expected, _ = lsim(([75], [600, 1]), volts, result["time_s"], interp=False)
    assert_allclose(result["wheel_3_momentum_Nms"], expected, atol=1e-10)


def test_torque_and_speed_limits_hold_and_saturation_is_reported():
    limits = {"max_torque_Nm": 0.05, "max_speed_radps": 20}
    result = run({"actuators.wheels": limits, "control.pid.torque_limit_Nm": 1, "initial.attitude_deg": [0, 8, 0]})
    assert peak(result, "wheel_2_torque_Nm") == pytest.approx(0.05)
    assert 0.99 * 20 < peak(result, "wheel_2_momentum_Nms") / 0.04 <= 20
    [condition] = result.summary["conditions"]
    assert condition["spans_s"][0][0] == 0
    assert condition["total_s"] > 60


def test_torquers_give_m_cross_b_within_their_limit_and_unload_the_wheels():
    overrides = {"events": [], "initial.wheel_momentum_Nms": [1, 1, 1], "duration_s": 18_000}
    unloading = {"enabled": True, "target_Nms": [0, 0, 0], "feed_forward": True}
    result = run(overrides | {"control.unloading": unloading}, "gyroless_yaw_flight")
    dipole = vectors(result, "dipole_{}_Am2")
    assert np.abs(dipole).max() == pytest.approx(10)
    expected = np.cross(dipole, vectors(result, "magnetic_field_{}_T"))
    assert_allclose(vectors(result, "magnetic_torque_{}_Nm"), expected, atol=1e-18)
    assert np.linalg.norm(vectors(result, "wheel_momentum_{}_Nms")[-1]) < 0.3


def test_automatic_unloading_keeps_between_its_thresholds():
    unloading = {"enabled": True, "start_Nms": 0.5, "stop_Nms": 0.3}
    overrides = {"events": [], "duration_s": 60_000, "noise": False, "control.unloading": unloading}
    result = run(overrides, "gyroless_yaw_flight")
    momentum = np.linalg.norm(vectors(result, "wheel_momentum_{}_Nms"), axis=1)
    switches = np.diff((window(result, "dipole_x_Am2") != 0).astype(int))
    assert np.count_nonzero(switches) >= 3
    assert_allclose(momentum[1:][switches > 0], 0.5, atol=0.001)
    assert_allclose(momentum[1:][switches < 0], 0.3, atol=0.001)
