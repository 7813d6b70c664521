"""The acceptance figures of JP S61-47760. Case A is a 1 deg roll step; case B, an initial roll rate."""

import numpy as np
import pytest
from pytest import approx

import attctl
from support import peak, settling_s

W0 = 2 * np.pi / 86164.09
CASE_B = {"control.command_deg": [0, 0, 0], "initial.rate_radps": [np.radians(0.1), -W0, 0]}
ALL = ["nutation_observer", "nutation_observer_offset", "nutation_observer_vpair", "nutation_prior_art"]


def step_figures(result):
    """Settling time, undershoot and overshoot in percent."""
    roll = result["roll_deg"]
    return settling_s(result, "roll_deg", 0.02, 1.0), -100 * roll.min(), 100 * (roll.max() - 1)


def offset(degrees):
    return {"actuators.wheels.axes": [[0, -1, 0], [np.sin(np.radians(degrees)), 0, np.cos(np.radians(degrees))]]}


@pytest.mark.parametrize("scenario", ALL)
def test_all_arrive_and_leave_pitch_alone(scenario):
    result = attctl.run(scenario)
    assert abs(result["roll_error_deg"][-1]) < 0.005
    assert peak(result, "pitch_deg") < 0.02
    assert result.passed


@pytest.mark.parametrize("scenario", ALL[:3])
def test_step_response(scenario):
    settling, undershoot, overshoot = step_figures(attctl.run(scenario))
    assert settling < 9.5
    assert undershoot < 0.5
    assert overshoot < 1


def test_yaw_wheel_loads():
    result = attctl.run("nutation_observer")
    assert peak(result, "wheel_2_torque_Nm") == approx(0.087, rel=0.1)
    assert peak(result, "yaw_deg") == approx(0.259, rel=0.1)
    assert abs(result["wheel_2_momentum_Nms"][-1]) == approx(0.349, rel=0.02)


@pytest.mark.parametrize("scenario", ["nutation_observer", "nutation_observer_vpair"])
def test_recovery_from_a_roll_rate(scenario):
    result = attctl.run(scenario, CASE_B)
    assert peak(result, "roll_deg") < 0.1
    assert settling_s(result, "roll_deg", 0.002) < 13.5
    assert peak(result, "yaw_rate_estimate_error_degps", 5) < 1e-3
    assert abs(result["yaw_deg"][-1]) == approx(0.125, rel=0.05)


def test_a_large_craft():
    overrides = {"spacecraft.inertia_kgm2": [1200, 500, 1000], "control.bias_momentum_Nms": 50, "step_s": 1}
    assert 170 < step_figures(attctl.run("nutation_observer", overrides | {"duration_s": 1000}))[0] < 205


def test_offset_wheel():
    assert abs(attctl.run("nutation_observer_offset")["yaw_deg"][-1]) == approx(0.577, rel=0.05)
    recovery = attctl.run("nutation_observer_offset", CASE_B)
    assert peak(recovery, "roll_deg") < 0.08
    assert settling_s(recovery, "roll_deg", 0.002) < 13
    settling, undershoot, _ = step_figures(attctl.run("nutation_observer", offset(30)))
    assert settling < 10
    assert undershoot < 2


def test_an_offset_wheel_needs_the_third_gain():
    settling, _, overshoot = step_figures(attctl.run("nutation_observer_offset", {"control.gains": [0.25, 1.5, 0]}))
    assert (settling, overshoot) == approx((25, 33), rel=0.1)


def test_a_wheel_tilted_towards_pitch_steers_alike():
    tilted = attctl.run("nutation_observer", {"actuators.wheels.axes": [[0, -1, 0], [0, 0.5, 0.866]]})
    np.testing.assert_allclose(tilted["roll_deg"], attctl.run("nutation_observer")["roll_deg"], atol=1e-9)


def test_v_pair_loads():
    result = attctl.run("nutation_observer_vpair")
    assert max(peak(result, "wheel_1_torque_Nm"), peak(result, "wheel_2_torque_Nm")) == approx(0.128, rel=0.1)
    assert [result[f"wheel_{n}_momentum_Nms"][-1] for n in (1, 2)] == approx([11.15, 10.13], abs=0.02)


def test_prior_art():
    settling, undershoot, _ = step_figures(attctl.run("nutation_prior_art"))
    assert 14 < settling < 21
    assert 105 < undershoot < 140
    recovery = attctl.run("nutation_prior_art", CASE_B)
    assert peak(recovery, "roll_deg") == approx(0.112, rel=0.1)
    assert 14 < settling_s(recovery, "roll_deg", 0.002) < 21


def test_only_an_outside_torque_damps_the_orbit_rate_mode():
    overrides = {"control.command_deg": [0, 0, 0], "initial.attitude_deg": [1, 0, 0], "duration_s": 120_000}
    overrides |= {"step_s": 0.1, "record_period_s": 60}
    assert peak(attctl.run("nutation_observer", overrides), "yaw_deg", 86_164) == approx(1, rel=0.02)
    unloading = {"control.unloading": {}, "actuators.thrusters": {"max_torque_Nm": 0.002}}
    assert peak(attctl.run("nutation_observer", overrides | unloading), "yaw_deg", 86_164) < 0.02


def test_the_loop_rides_through_a_dropout():
    result = attctl.run("nutation_observer", {"events": [{"at_s": 3, "until_s": 8, "do": "earth_sensor_dropout"}]})
    assert peak(result, "yaw_rate_estimate_error_degps") < 2e-3
    assert settling_s(result, "roll_error_deg", 0.02) < 25


@pytest.mark.parametrize("seed", range(15))
def test_derived_gains_settle_craft_of_any_size(seed):
    rng = np.random.default_rng(seed)
    inertia, wn = rng.uniform(1, 2, 3) * 10 ** rng.uniform(-2, 4), 10 ** rng.uniform(-1.5, 0.7)
    overrides = {
        "spacecraft.inertia_kgm2": inertia,
        "control.bias_momentum_Nms": wn * np.sqrt(inertia[0] * inertia[2]),
        "step_s": 0.05 / wn,
        "duration_s": 40 / wn,
    }
    result = attctl.run("nutation_observer", overrides | offset(rng.uniform(-40, 30)))
    assert step_figures(result)[0] * wn < 10
    assert peak(result, "pitch_deg", 30 / wn) < 1e-3
