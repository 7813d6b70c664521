"""The attitude filter, against an independent simulation, a closed form and scipy."""

import mission_trials as trials
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mission_trials import REFERENCE, in_sigmas, left, only
from pytest import approx
from scipy.spatial.transform import Rotation

import attctl
from attctl.assembly.simulation import load_simulation
from attitude_control.estimation.mekf.starting import two_vector_attitude
from support import cli, peak, sets, vectors, window

COLD = {"control.filter.initial_sigma_deg": None}


def anywhere(seed):
    start = Rotation.random(random_state=seed).as_quat().tolist()
    return COLD | {"initial": {"attitude_deg": None, "quaternion_xyzw": start}}


@pytest.mark.parametrize("names", trials.HOLDS)
def test_what_each_set_of_sensors_holds_on_craft_of_any_size(names):
    for size, seeds in ((1, [1]), (1e-5, [2]), (30, [3])):
        errors, inside = trials.held(left(names) | trials.sized(size), seeds)
        assert (errors < 1.5 * np.array(trials.HOLDS[names])).all()
        assert inside > 0.97


@pytest.mark.parametrize(("sheets", "published"), [((20, 0.15, 1), 12.02), ((20, 0.05, 0.3), 7.50)])
def test_the_error_and_the_sigma_meet_farrenkopf(sheets, published):
    assert trials.farrenkopf_arcsec(*sheets) == approx(published, abs=0.01)
    assert trials.on_gyro_arcsec(*sheets) == approx((published, published), rel=0.05)


@given(st.integers(0, 2**32 - 1), st.floats(0.01, 0.99))
def test_two_vectors_give_scipys_best_fit(seed, share):
    rng = np.random.default_rng(seed)
    expected = Rotation.random(2, rng).apply([0, 0, 1])
    measured = Rotation.random(None, rng).apply(expected) + rng.normal(0, 0.05, (2, 3))
    measured /= np.linalg.norm(measured, axis=1, keepdims=True)
    ours = Rotation.from_quat(two_vector_attitude(tuple(map(tuple, measured)), tuple(map(tuple, expected)), share))
    assert (ours.inv() * Rotation.align_vectors(expected, measured, [1 - share, share])[0]).magnitude() < 1e-9


def test_the_first_row_is_that_best_fit():
    run = attctl.run(REFERENCE, left("earth sun") | anywhere(4) | {"duration_s": 4})
    roll, pitch = np.radians([run["roll_measured_deg"][0], run["pitch_measured_deg"][0]])
    nadir = [-np.sin(pitch), np.sin(roll) * np.cos(pitch), np.cos(roll) * np.cos(pitch)]
    truth, position = Rotation.from_quat([run[f"q_{p}"][0] for p in "xyzw"]), vectors(run, "position_{}_m")[0]
    expected = [-position / np.linalg.norm(position), truth.apply(vectors(run, "sun_{}")[0])]
    best, _ = Rotation.align_vectors(expected, [nadir, vectors(run, "sun_sensor_{}")[0]], [0.03**-2, 0.1**-2])
    assert (Rotation.from_quat([run[f"q_estimate_{p}"][0] for p in "xyzw"]).inv() * best).magnitude() < 1e-6


@pytest.mark.parametrize(("names", "within_deg"), [("sun magnetometer", 1.5), ("magnetometer", 4), ("earth", 10)])
@pytest.mark.parametrize("seed", range(3))
def test_it_starts_from_no_knowledge(names, within_deg, seed):
    run = attctl.run(REFERENCE, left(names) | anywhere(seed) | {"duration_s": 12_000}, seed=seed)
    assert peak(run, "attitude_error_deg", 9000) < within_deg
    assert np.mean(in_sigmas(run, 6000) < 3) > 0.95


@pytest.mark.parametrize("names", ["sun", "rate_gyro", "rate_gyro sun"])
def test_sensors_that_cannot_show_the_attitude_are_called_so(names):
    assert any("not observable" in warning for warning in load_simulation(REFERENCE, only(names)).warnings)
    for start in ({}, anywhere(0), anywhere(2)):
        run = attctl.run(REFERENCE, left(names) | start)
        assert run["attitude_unobservable_s"][-1] > 0.99 * run["time_s"][-1]
        assert np.mean(in_sigmas(run) < 3) > 0.97


@pytest.mark.parametrize("names", trials.HOLDS)
def test_those_that_can_are_not(names):
    assert not any("observable" in warning for warning in load_simulation(REFERENCE, only(names)).warnings)


def test_an_outlier_is_left_out():
    spikes = [{"at_s": t, "until_s": t + 1, "do": "earth_sensor_bias", "bias_deg": [5, -5]} for t in (1000, 1500)]
    keys = left("earth sun") | {"duration_s": 2000, "record_period_s": 0.5}
    run = attctl.run(REFERENCE, keys | {"events": keys["events"] + spikes})
    assert (run["rejected_readings"][-1], run["filter_recoveries"][-1]) == (4, 0)
    assert peak(run, "knowledge_error_x_deg", 900) < 0.02


@pytest.mark.parametrize("rates_from", ["gyro", "auto"])
def test_it_recovers_from_a_wrong_start_and_a_bias_far_off_the_data_sheet(rates_from):
    wrong = {"initial.attitude_deg": [100, 40, -70], "sensors.rate_gyro.bias_degph": [900, -500, 300]}
    keys = {"control.filter.rates_from": rates_from, "duration_s": 3000}
    run = attctl.run(REFERENCE, left("star_tracker rate_gyro") | wrong | keys)
    assert peak(run, "knowledge_error_deg", 600) < 0.005
    assert np.degrees(vectors(run, "gyro_bias_estimate_{}_radps")[-1]) * 3600 == approx([900, -500, 300], abs=0.5)


def test_it_learns_a_torque_a_thousand_times_its_first_guess():
    run = attctl.run(REFERENCE, left("star_tracker") | {"environment.body_torque_Nm": [0, 0.05, 0], "duration_s": 600})
    assert window(run, "torque_estimate_y_Nm", 300) == approx(0.05, rel=0.05)
    assert peak(run, "attitude_error_deg", 400) < 0.01


def test_with_no_gyro_it_finds_a_tumble():
    keys = {"initial.rate_radps": [0.05, -0.08, 0.06], "duration_s": 300, "actuators.wheels.max_torque_Nm": 1e-3}
    run = attctl.run(REFERENCE, left("star_tracker") | COLD | keys)
    assert window(run, "rate_estimate_degps", 60) == approx(window(run, "rate_degps", 60), rel=0.01)


def test_the_dynamics_take_over_from_a_gyro_that_dies():
    keys = left("star_tracker rate_gyro") | {"control.filter.rates_from": "gyro", "duration_s": 3000}
    run = attctl.run(REFERENCE, keys | {"events": [*keys["events"], {"at_s": 1000, "do": "rate_gyro_dropout"}]})
    assert peak(run, "attitude_error_deg", 900) < 0.01


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (only("earth") | {"control.filter.rates_from": "gyro"}, "control.filter.rates_from: there is no gyro"),
        (only("magnetometer") | {"environment.magnetic_field": "none"}, "no sensor to read"),
        ({"sensors.earth.delay_s": 0.7}, "sensors.earth.delay_s"),
        ({"sensors.earth.delay_s": 500}, "256 steps at most"),
        ({"sensors.earth": {}, "control.model.sensors.earth.delay_s": 1e9}, "256 steps at most"),
        ({"sensors.sun": {"kind": "coarse", "heads": [{"boresight": [0, 0, 1]}]}}, "take no heads"),
        ({"control.target": "ground_site"}, "needs control.ground_site"),
        ({"control.quaternion_xyzw": [0, 0, 0, 1]}, "is for control.target: inertial"),
        ({"control.wheel_momentum_Nms": [0, -5, 0]}, "needs control.unloading"),
        ({"control.unloading.by": "thrusters"}, "needs thrusters"),
        ({"control.law": "b_dot"}, "needs magnetorquers"),
    ],
)
def test_bad_input_gets_its_cause(changes, cause):
    result = cli("run", REFERENCE, *sets(changes))
    assert (result.code, cause in result.err) == (2, True), result.err
