"""The acceptance figures of US 3,567,155."""

import numpy as np
import pytest
from pytest import approx

import attctl
from support import cli, peak, settling_s, window

HOUR, DAY = 3600, 86_400
NO_SOLAR = {"environment": None, "requirements": []}
QUIET = NO_SOLAR | {"noise": False}


@pytest.mark.parametrize(("days", "seed"), [(4, 2), (30, 1)])
def test_against_solar_torque(days, seed):
    result = attctl.run("gravity_boom", {"duration_s": days * DAY}, seed=seed)
    assert peak(result, "pointing_error_deg") < 0.03
    assert peak(result, "yaw_error_deg") < 0.02
    assert (peak(result, "boom_roll_deg"), peak(result, "boom_pitch_deg")) == approx((0.87, 3.22), rel=0.15)
    assert max(peak(result, f"wheel_{n}_momentum_Nms") for n in (1, 2, 3)) < 0.25
    assert result.passed


def test_steps_to_the_limb():
    roll = attctl.run("gravity_boom_offset", {"control.command_deg": [8.7, 0, 0]})
    pitch = attctl.run("gravity_boom_offset", {"record_period_s": 0.5})
    assert max(settling_s(result, "pointing_error_deg", 0.1) for result in (roll, pitch)) < 300
    columns = [
        "boom_pitch_deg",
        "wheel_2_momentum_Nms",
        "tip_deflection_x_m",
        "gimbal_pitch_rate_degps",
        "gimbal_pitch_torque_Nm",
    ]
    assert [peak(pitch, column) for column in columns] == approx([1.34, 0.39, 0.17, 0.10, 0.22], rel=0.1)
    assert pitch.passed


def test_a_released_boom_is_damped():
    result = attctl.run("gravity_boom", NO_SOLAR | {"initial.boom_deg": [5, 5], "duration_s": 30 * HOUR})
    assert [result[f"{part}_deg"][0] for part in ("boom_roll", "boom_pitch", "gimbal_roll", "gimbal_pitch")] == approx(
        [5] * 4
    )
    assert (
        np.hypot(window(result, "boom_roll_deg", 24 * HOUR), window(result, "boom_pitch_deg", 24 * HOUR)).max() < 0.15
    )


@pytest.mark.parametrize(("axis", "tilt", "hours"), [("roll", [1, 0], 5.0), ("pitch", [0, 1], 3.0)])
def test_the_slowest_decay(axis, tilt, hours):
    result = attctl.run(
        "gravity_boom", QUIET | {"initial.boom_deg": tilt, "duration_s": 2 * DAY, "record_period_s": 1800}
    )
    # Prony's method: each sample is a fixed mix of those before it, and the mix's roots are the modes.
    samples = np.lib.stride_tricks.sliding_window_view(
        window(result, f"boom_{axis}_deg", 3 * HOUR), 4 if tilt[0] else 3
    )
    roots = np.roots([1, *-np.linalg.lstsq(samples[:, :-1], samples[:, -1])[0][::-1]])
    assert -0.5 / np.log(np.abs(roots).max()) == approx(hours, rel=0.1)


def test_trim_empties_the_wheel():
    case = QUIET | {
        "environment.body_torque_Nm": [0, 1e-5, 0],
        "control.command_deg": [0, 8.7, 0],
        "duration_s": 2 * DAY,
    }
    assert attctl.run("gravity_boom", case)["wheel_momentum_y_Nms"][-1] == approx(0.103, abs=0.005)
    trimmed = attctl.run("gravity_boom", case | {"control.trim.steady_torque_Nm": [0, 1e-5]})
    assert trimmed["wheel_momentum_y_Nms"][-1] == approx(0, abs=0.005)
    assert trimmed["boom_pitch_deg"][-1] == approx(1.96, abs=0.02)


def ramped(torque_Nm, days):
    ramp = {"rate_Nmps": [0, torque_Nm / (2 * DAY), 0], "until_s": 2 * DAY}
    return attctl.run("gravity_boom", QUIET | {"environment.torque_ramp": ramp, "duration_s": days * DAY}, out="out")


def test_a_torque_within_the_capacity_is_held():
    result = ramped(1.30e-4, 10)
    assert result["boom_pitch_deg"][-1] == approx(39.6, abs=1)
    assert result.summary["warnings"] == result.summary["conditions"] == []


def test_a_torque_beyond_it_is_warned_of_and_hits_the_stop():
    result = ramped(1.40e-4, 4)
    [stop] = [condition for condition in result.summary["conditions"] if condition["signal"] == "gimbal_at_stop_s"]
    assert stop["spans_s"][0][0] / DAY == approx(3.1, abs=0.1)
    assert peak(result, "gimbal_pitch_deg") == approx(60)
    assert "capacity of 0.000132 N m" in result.summary["warnings"][0]
    assert "The gimbal was on its stop" in (result.folder / "report.html").read_text()


def test_the_warning_comes_before_the_run():
    assert (
        "capacity"
        in cli("run", "gravity_boom_offset", "--no-report", "--set", "environment.body_torque_Nm=[1e-3, 0, 0]").err
    )


def test_the_prior_art():
    passive, wheels = attctl.run("gravity_boom_passive"), attctl.run("gravity_boom_wheels_only")
    assert 5 < peak(passive, "pointing_error_deg") < 7
    assert peak(passive, "wheel_2_momentum_Nms") == peak(passive, "gimbal_pitch_deg") == 0
    full_s = wheels["time_s"][np.argmax(wheels["wheel_2_momentum_Nms"] > 0.99 * 2.5)]
    assert 64 < full_s / HOUR < 71
    assert peak(wheels, "pointing_error_deg", 0, 60 * HOUR) < 0.03
    assert peak(wheels, "pointing_error_deg", full_s) > 2
    assert passive.passed
    assert wheels.passed


def test_taking_polaris_for_the_pole_costs_its_offset():
    result = attctl.run("gravity_boom", QUIET | {"control.star_catalogue": False, "duration_s": DAY})
    assert peak(result, "yaw_deg", HOUR) == approx(0.63, rel=0.02)


def test_the_star_gives_true_yaw_until_it_leaves_the_field():
    tumbling = {"initial": {"attitude_deg": [3, -6, 2], "rate_radps": [1e-4, 0, 2e-4]}, "duration_s": 2000}
    result = attctl.run("gravity_boom_passive", QUIET | tumbling)
    seen = ~np.isnan(result["yaw_measured_deg"])
    assert 5 < seen.sum() < len(seen) - 5
    np.testing.assert_allclose(result["yaw_measured_deg"][seen], result["yaw_deg"][seen], atol=1e-5)


LOW_ORBIT = {
    "orbit": {"altitude_km": 900, "inclination_deg": 98},
    "sensors.star": {"right_ascension_deg": 271, "declination_deg": -7},
    "spacecraft": {
        "inertia_kgm2": [20, 24, 16],
        "boom": {"length_m": 10, "mass_kg": 1, "tip_mass_kg": 3, "bending_radps": 0.3},
    },
    "step_s": 0.1,
}


@pytest.mark.parametrize(
    "overrides",
    [
        LOW_ORBIT,
        {"actuators.wheels.axes": [[1, 1, 1], [-1, 1, 1], [-1, 1, -1]]},
        {"spacecraft.boom.pivot_m": [0.2, -0.1, -1]},
        {"spacecraft.inertia_kgm2": [[2000, 50, -80], [50, 2400, 30], [-80, 30, 1600]], "control.trim": {}},
        {"spacecraft.boom": {"bending_radps": None, "mass_kg": 0, "length_m": 15, "tip_mass_kg": 100}},
        {"spacecraft.boom.locked": True, "events": [{"at_s": 600, "do": "release_boom"}]},
    ],
    ids=["low orbit", "skewed wheels", "offset pivot", "asymmetric capsule", "rigid mass", "launch lock"],
)
def test_variants_settle(overrides):
    duration_s = 15_000 if overrides is LOW_ORBIT else 2 * DAY
    start = {"initial": {"attitude_deg": [1, -1, 1], "boom_deg": [3, 3]}, "duration_s": duration_s}
    result = attctl.run("gravity_boom", QUIET | start | overrides)
    assert peak(result, "pointing_error_deg", 0.9 * duration_s) < 0.01
    assert max(np.ptp(window(result, f"boom_{axis}_deg", 0.9 * duration_s)) for axis in ("roll", "pitch")) < 0.02


@pytest.mark.parametrize("seed", range(12))
def test_derived_gains_hold_craft_of_any_size(seed):
    rng = np.random.default_rng(seed)
    length_m, tip_kg, period_s = (
        10 ** rng.uniform(0.5, 1.8),
        10 ** rng.uniform(0, 1.3),
        60 * round(10 ** rng.uniform(2, 3)),
    )
    bending = rng.uniform(100, 250) * 2 * np.pi / period_s
    boom = {"length_m": length_m, "tip_mass_kg": tip_kg, "mass_kg": 0.5 * tip_kg, "bending_radps": bending}
    inertia = tip_kg * length_m**2 * 10 ** rng.uniform(-1.8, -0.6) * rng.uniform(1, 1.5, 3)
    overrides = {
        "spacecraft": {"inertia_kgm2": inertia, "boom": boom | {"capsule_mass_kg": 100 * tip_kg}},
        "orbit.period_s": period_s,
        "initial": {"attitude_deg": [1, -1, 1], "boom_deg": [3, 3]},
        "step_s": period_s / 100_000,
        "record_period_s": period_s / 100,
        "duration_s": 2 * period_s,
    }
    result = attctl.run("gravity_boom", QUIET | overrides)
    assert peak(result, "pointing_error_deg", 1.8 * period_s) < 0.01
    assert max(peak(result, f"boom_{axis}_deg", 1.8 * period_s) for axis in ("roll", "pitch")) < 0.05


def test_wheels_that_take_the_measured_attitude_see_the_booms_true_tilt():
    """Claims 2 and 9. With the boom upright and the capsule 3 deg off, only the commanded attitude shows a tilt."""
    start = QUIET | {"initial.attitude_deg": [0, 3, 0], "duration_s": 1, "record_period_s": 0.5}
    by_command, by_attitude = (
        attctl.run("gravity_boom", start | {"control.boom_tilt_from": source}) for source in ("command", "attitude")
    )
    assert peak(by_attitude, "wheel_2_torque_Nm") < 0.01 * peak(by_command, "wheel_2_torque_Nm")
    assert attctl.run("gravity_boom", {"control.boom_tilt_from": "attitude", "duration_s": DAY}).passed
