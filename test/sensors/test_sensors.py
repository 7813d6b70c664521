"""The rate gyro, the star tracker, the Sun sensors and the magnetometer, against their data sheets and geometry."""

import numpy as np
import pytest
from mission_trials import REFERENCE
from numpy.testing import assert_allclose
from pytest import approx
from scipy.spatial.transform import Rotation

import attctl
from attitude_control.astro.earth import RADIUS_M
from support import attitudes, vectors

FITTED = {name: {} for name in ("rate_gyro", "star_tracker", "sun", "magnetometer", "earth")}
TUMBLING = {"initial.rate_radps": [0.004, 0.007, -0.005], "duration_s": 6000, "record_period_s": 0.5}


def drifting(changes):
    return attctl.run(REFERENCE, {"control.law": "none", "sensors": FITTED} | TUMBLING | changes)


def tracked(run):
    return np.column_stack([run[f"star_tracker_q_{part}"] for part in "xyzw"])


def angle_deg(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1)))


def nadir_in_body(run):
    positions = vectors(run, "position_{}_m")
    return attitudes(run).inv().apply(-positions / np.linalg.norm(positions, axis=1, keepdims=True))


def test_the_gyros_allan_deviation_is_its_data_sheets():
    sheet = {"random_walk_degpsqrth": 0.15, "bias_walk_degphpsqrth": 300}
    run = drifting({"sensors.rate_gyro": sheet, "duration_s": 100_000})
    errors_degph = 3600 * np.degrees(vectors(run, "rate_gyro_{}_radps") - vectors(run, "rate_{}_radps"))[1:]
    for tau_s in (0.5, 5, 200):
        means = errors_degph.reshape(-1, round(tau_s / 0.5), 3).mean(axis=1)
        hours = tau_s / 3600
        wanted = np.sqrt(0.15**2 / hours + 300**2 * hours / 3)
        assert np.sqrt(0.5 * np.mean(np.diff(means, axis=0) ** 2)) == approx(wanted, rel=0.03 if tau_s < 100 else 0.08)


def test_the_gyros_bias_scale_misalignment_quantum_and_range():
    sheet = {"bias_degph": [360, 0, -36], "scale_error": [0.1, 0, -0.05], "misalignment_deg": [1, -2, 3]}
    run = drifting({"sensors.rate_gyro": sheet | {"quantum_degps": 0.001, "range_degps": 0.35}})
    own_axes = Rotation.from_rotvec([1, -2, 3], degrees=True).inv().apply(np.degrees(vectors(run, "rate_{}_radps")))
    wanted = np.clip(own_axes * [1.1, 1, 0.95] + [0.1, 0, -0.01], -0.35, 0.35)
    readings = np.degrees(vectors(run, "rate_gyro_{}_radps"))
    assert_allclose(readings, wanted, atol=0.000501)
    assert_allclose(readings, np.round(readings, 3), atol=1e-12)
    assert readings.max() == approx(0.35)


def test_the_star_trackers_noise_is_largest_about_its_boresight():
    sheet = {"noise_arcsec": [5, 5, 40], "boresight": [0, 1, 0], "misalignment_deg": [0.01, 0, -0.02]}
    run = drifting({"sensors.star_tracker": sheet})
    errors_arcsec = 3600 * (attitudes(run).inv() * Rotation.from_quat(tracked(run))).as_rotvec(degrees=True)
    assert errors_arcsec.std(axis=0) == approx([5, 40, 5], rel=0.03)
    assert errors_arcsec.mean(axis=0) == approx([36, 0, -72], abs=1.5)


def test_the_sun_the_earth_and_a_high_rate_blind_it():
    run = drifting({"sensors.star_tracker": {"sun_exclusion_deg": 40, "earth_exclusion_deg": 15}})
    up, limb_deg = np.array([0, 0, -1]), np.degrees(np.arcsin(RADIUS_M / (RADIUS_M + 825e3)))
    by_sun = (angle_deg(up, vectors(run, "sun_{}")) < 40) & (run["in_eclipse"] == 0)
    by_earth = angle_deg(up, nadir_in_body(run)) < limb_deg + 15
    assert (by_sun & ~by_earth).any()
    assert np.mean(np.isnan(tracked(run)[:, 0]) != (by_sun | by_earth)) < 1e-3
    run = drifting({"sensors.star_tracker.max_rate_degps": 0.54})
    assert (np.isnan(tracked(run)[:, 0]) == (run["rate_degps"] > 0.54)).all()
    assert 0 < np.mean(run["rate_degps"] > 0.54) < 1


def test_fine_heads_see_the_sun_only_in_their_fields_and_in_daylight():
    heads = [{"boresight": [1, 0, 0], "field_of_view_deg": 50}, {"boresight": [0, 0, -2], "field_of_view_deg": 20}]
    run = drifting({"sensors.sun": {"noise_deg": 0.1, "heads": heads}})
    sun, readings = vectors(run, "sun_{}"), vectors(run, "sun_sensor_{}")
    seen = (angle_deg(np.array([1, 0, 0]), sun) < 50) | (angle_deg(np.array([0, 0, -1]), sun) < 20)
    seen &= run["in_eclipse"] == 0
    assert (~np.isnan(readings[:, 0]) == seen).all()
    assert np.sqrt(np.mean(angle_deg(sun, readings)[seen] ** 2) / 2) == approx(0.1, rel=0.05)


def test_coarse_cells_are_lit_by_the_earth_too():
    run = drifting({"sensors.sun.kind": "coarse"})
    sun, nadir, lit = vectors(run, "sun_{}"), nadir_in_body(run), run["in_eclipse"] == 0
    shine = 0.3 * (RADIUS_M / (RADIUS_M + 825e3)) ** 2 * np.maximum(0, -np.sum(sun * nadir, axis=1, keepdims=True))
    plus, minus = (np.maximum(0, side * sun) + shine * np.maximum(0, side * nadir) for side in (1, -1))
    assert angle_deg(vectors(run, "sun_sensor_{}"), plus - minus)[lit].max() < 1e-4
    assert 5 < angle_deg(vectors(run, "sun_sensor_{}"), sun)[lit].max() < 15


def test_the_magnetometers_scale_and_walking_bias():
    sheet = {"scale_error": [0.02, 0, -0.01], "misalignment_deg": [0, 0, 2], "bias_walk_Tpsqrth": 1e-7}
    run = drifting({"sensors.magnetometer": sheet})
    own_axes = Rotation.from_rotvec([0, 0, 2], degrees=True).inv().apply(vectors(run, "magnetic_field_{}_T"))
    bias = vectors(run, "magnetometer_{}_T") - own_axes * [1.02, 1, 0.99]
    assert np.diff(bias, axis=0).std() == approx(1e-7 * np.sqrt(0.5 / 3600), rel=0.03)


def test_the_true_field_differs_from_the_model_by_a_gauss_markov_error():
    long = {"duration_s": 100_000, "record_period_s": 20}
    runs = [drifting(long | {"environment.field_error.sigma_T": sigma}) for sigma in (1e-7, 0)]
    error = np.subtract(*(attitudes(run).apply(vectors(run, "magnetic_field_{}_T")) for run in runs))
    assert error.std() == approx(1e-7, rel=0.05)
    assert np.mean(error[10:] * error[:-10]) / error.var() == approx(np.exp(-1), abs=0.05)


@pytest.mark.parametrize(("period_s", "delay_s"), [(0.5, 1.5), (2, 1.5)])
def test_a_delay_shifts_each_reading_and_nothing_else(period_s, delay_s):
    noisy = {"sensors.earth.noise_deg": 0.1, "sensors.rate_gyro.random_walk_degpsqrth": 1, "duration_s": 60}
    noisy |= {f"sensors.{name}.period_s": period_s for name in FITTED}
    prompt, late = drifting(noisy), drifting(noisy | {f"sensors.{name}.delay_s": delay_s for name in FITTED})
    for column in ("roll_measured_deg", "rate_gyro_z_radps", "star_tracker_q_w", "sun_sensor_y", "magnetometer_x_T"):
        assert np.isnan(late[column][:3]).all()
        np.testing.assert_array_equal(late[column][3:], prompt[column][:-3])
