"""The acceptance figures of US 5,205,518, and the claims of its docs page."""

import numpy as np
import pytest

import attctl
from support import peak, settling_s, window

W0 = 2 * np.pi / 6000
OFFSET_DEG = np.degrees(6.3e-5 / ((1200 - 3400) * W0**2))
CLEAN = {"noise": False, "initial.attitude_deg": [0, 0, 0]}
QUIET_SPANS_S = ((5100, 5880), (7200, 9000))


def quiet_yaw(result):
    return np.concatenate([window(result, "yaw_deg", *span) for span in QUIET_SPANS_S])


@pytest.mark.parametrize(("ratio", "limit_min", "expected_min"), [(5, 19, 16.1), (10, 9.5, 7.9)])
def test_clean_settling(ratio, limit_min, expected_min):
    result = attctl.run("gyroless_yaw", CLEAN | {"control.estimator.speed_ratio": ratio})
    minutes = settling_s(result, "yaw_deg", 0.15, OFFSET_DEG) / 60
    assert minutes < limit_min
    assert minutes == pytest.approx(expected_min, rel=0.03)
    assert peak(result, "yaw_deg") < 1.7


@pytest.mark.parametrize(
    ("scenario", "overrides"),
    [
        ("gyroless_yaw", {}),
        ("gyroless_yaw", {"control.pid.form": "pd"}),
        ("gyroless_yaw", {"control.yaw_rate": "differentiated"}),
        ("gyroless_yaw_skewed", {}),
        ("gyroless_yaw_skewed", {"actuators.wheels.disabled": [4]}),
    ],
)
@pytest.mark.parametrize("seed", range(5))
def test_five_degrees_with_noise(scenario, overrides, seed):
    result = attctl.run(scenario, overrides, seed=seed)
    steady = window(result, "yaw_deg", 2400)
    assert settling_s(result, "yaw_deg", 0.5, OFFSET_DEG) < 1200
    assert steady.mean() == pytest.approx(-1.5, abs=0.1)
    assert steady.std() < 0.04
    assert max(peak(result, "roll_deg"), peak(result, "pitch_deg")) < 0.02
    assert result.passed


def test_flight_replay_clean():
    yaw = quiet_yaw(attctl.run("gyroless_yaw_flight", {"noise": False}))
    assert np.abs(yaw).max() == pytest.approx(2.27, abs=0.05)
    assert yaw.mean() == pytest.approx(-1.36, abs=0.05)


@pytest.mark.parametrize("seed", range(10))
def test_flight_replay_with_noise(seed):
    result = attctl.run("gyroless_yaw_flight", seed=seed)
    assert np.abs(quiet_yaw(result)).max() < 4
    assert quiet_yaw(result).mean() == pytest.approx(-1.4, abs=0.5)
    assert peak(result, "yaw_deg", 0, 4320) < 0.01
    assert np.isnan(window(result, "roll_measured_deg", 5520, 5639)).all()
    assert result.passed


def test_telling_the_estimator_of_unloading_cuts_the_later_peak():
    told = attctl.run("gyroless_yaw_flight", {"noise": False, "control.unloading.feed_forward": True})
    assert peak(told, "yaw_deg", 7200, 9000) == pytest.approx(1.1, abs=0.15)


@pytest.mark.parametrize(
    ("estimator", "expected_min"), [({"method": "lqr"}, 13.7), ({"gains": [0.609, 960, -0.899, 0.384]}, 16.6)]
)
def test_lqr_and_printed_gains(estimator, expected_min):
    result = attctl.run("gyroless_yaw", CLEAN | {"control.estimator": estimator})
    assert settling_s(result, "yaw_deg", 0.15, OFFSET_DEG) / 60 == pytest.approx(expected_min, rel=0.05)


def test_differentiating_the_estimate_costs_torque_noise():
    noise = [
        window(attctl.run("gyroless_yaw", {"control.yaw_rate": source}), "control_torque_z_Nm", 2400).std()
        for source in ("integrator", "differentiated")
    ]
    assert noise[1] > 2 * noise[0]


@pytest.mark.parametrize("momentum", [-1.0, 10.0])
def test_the_offset_is_torque_over_stiffness_at_any_pitch_momentum(momentum):
    result = attctl.run("gyroless_yaw", CLEAN | {"initial.wheel_momentum_Nms": [0, momentum, 0]})
    expected = np.degrees(6.3e-5 / ((1200 - 3400) * W0**2 - W0 * momentum))
    assert window(result, "yaw_deg", 4000).mean() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_changing_only_inertia_and_orbit_gives_a_loop_that_works(seed):
    rng = np.random.default_rng(seed)
    shape = [(1.0, 0.5, 0.9), (0.7, 1.0, 0.6), (1.0, 0.7, 0.5)][seed % 3] * rng.uniform(0.95, 1.05, 3)
    period_s = 60 * round(rng.uniform(90, 200))
    overrides = {
        "spacecraft.inertia_kgm2": shape * 10 ** rng.uniform(-1.5, 5),
        "orbit.period_s": period_s,
        "duration_s": period_s,
        "environment.body_torque_Nm": [0, 0, 0],
    }
    result = attctl.run("gyroless_yaw", overrides)
    assert peak(result, "yaw_deg", period_s / 2) < 0.5
    assert peak(result, "pointing_error_deg", period_s / 2) < 0.02


def test_products_of_inertia_leave_no_offset():
    inertia = [[3400, 60, -40], [60, 1200, 30], [-40, 30, 3000]]
    overrides = {"spacecraft.inertia_kgm2": inertia, "environment.body_torque_Nm": [0, 0, 0], "noise": False}
    assert peak(attctl.run("gyroless_yaw", overrides), "yaw_deg", 3000) < 0.1


def test_a_wrong_flight_model_shows_in_the_truth_and_not_in_the_estimate():
    right = attctl.run("gyroless_yaw", {"noise": False})
    wrong = attctl.run("gyroless_yaw", {"noise": False, "control.model.inertia_kgm2": [3570, 1140, 3000]})
    assert np.abs(wrong["yaw_deg"] - right["yaw_deg"]).max() > 0.1
    assert peak(wrong, "yaw_estimate_deg", 3000) < 0.01


def test_every_part_may_have_its_own_period():
    periods = {
        "sensors.earth": 1,
        "sensors.tachometers": 0.5,
        "control.estimator": 1,
        "control": 1,
        "actuators.wheels": 0.2,
    }
    assert attctl.run("gyroless_yaw", {"step_s": 0.1} | {f"{key}.period_s": s for key, s in periods.items()}).passed


def test_a_command_moves_the_craft_and_errors_are_taken_from_it():
    event = {"at_s": 100, "do": "command", "attitude_deg": [0, 2, 0]}
    result = attctl.run("gyroless_yaw", CLEAN | {"events": [event], "duration_s": 1000})
    assert window(result, "pitch_error_deg", 100)[0] == pytest.approx(-2, abs=1e-3)
    assert (result["pitch_deg"][-1], result["pitch_error_deg"][-1]) == pytest.approx((2, 0), abs=0.01)


@pytest.mark.parametrize("method", ["pole_placement", "kalman"])
def test_a_first_roll_error_is_not_taken_for_yaw(method):
    result = attctl.run("gyroless_yaw", {"initial.attitude_deg": [5, 0, 0], "control.estimator.method": method})
    assert peak(result, "yaw_deg") < 3
