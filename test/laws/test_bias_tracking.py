"""The acceptance figures of EP 0 790 542, and the claims of its docs page."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import attctl
from attctl.analysis.periodic import floquet_multipliers
from attctl.assembly.simulation import overridden_layers
from attitude_control.maths.floquet import jacobian, multipliers
from support import attitudes, peak, settling_s, vectors

EACH_STEP = {"record_period_s": 1}
CLEAN = {"noise": False}


def errors(result, from_s):
    return np.array([peak(result, f"{axis}_error_deg", from_s) for axis in ("roll", "pitch", "yaw")])


def wheel_peak(result, pattern):
    return max(peak(result, pattern.format(number)) for number in range(1, 5))


def largest_multiplier(scenario, overrides):
    return abs(floquet_multipliers(overridden_layers(scenario, overrides))[0])


@pytest.mark.parametrize(
    ("scenario", "limits"),
    [
        ("bias_tracking", [0.08, 0.25, 0.5]),
        ("bias_tracking_pitch", [0.2, 0.08, 0.3]),
        ("bias_tracking_yaw_steering", [0.08, 0.08, 0.4]),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_low_orbit_errors_and_loads(scenario, limits, seed):
    result = attctl.run(scenario, EACH_STEP, seed=seed)
    assert (errors(result, 3600) < limits).all()
    assert wheel_peak(result, "wheel_{}_momentum_Nms") < 20
    assert wheel_peak(result, "wheel_{}_torque_Nm") < 0.1
    assert np.abs(vectors(result, "dipole_{}_Am2")).max() < 100
    assert result.passed


@pytest.mark.parametrize("seed", range(3))
def test_geostationary_recovery_against_the_prior_art(seed):
    def hours(scenario, overrides):
        return settling_s(attctl.run(scenario, overrides, seed=seed), "yaw_error_deg", 0.5) / 3600

    assert (errors(attctl.run("bias_tracking_geo", EACH_STEP, seed=seed), 10_800) < [0.08, 0.08, 0.3]).all()
    assert hours("bias_tracking_geo", {}) < 0.75
    assert 0.75 < hours("bias_tracking_geo", {"control.yaw_law": "d_only"}) < 1.6
    assert 0.9 < hours("bias_tracking_whecon", {}) < 1.5


def test_a_mistuned_whecon_takes_the_patents_six_hours():
    result = attctl.run("bias_tracking_whecon", {"control.yaw_damping": 2.8, "duration_s": 36_000})
    assert settling_s(result, "yaw_error_deg", 0.5) / 3600 == pytest.approx(5.9, abs=0.3)


@pytest.mark.parametrize("wheel", [1, 2, 3, 4])
def test_any_one_wheel_may_be_off(wheel):
    result = attctl.run("bias_tracking_yaw_steering", {"actuators.wheels.disabled": [wheel]})
    assert result.passed
    assert peak(result, f"wheel_{wheel}_momentum_Nms") == 0


def test_floquet_multipliers_of_the_roll_case():
    assert largest_multiplier("bias_tracking", {}) == pytest.approx(0.022, abs=0.005)
    assert largest_multiplier("bias_tracking", {"control.momentum_control.gain_per_s": np.pi / 7200}) == pytest.approx(
        0.15, abs=0.02
    )


def test_floquet_arithmetic_on_a_known_map():
    transition = np.array(
        [[0.5, 1, 3, 0], [0, -0.8, 0, 0], [0, 0, 1, 0], [2, 0, 0, 1]]
    )  # with a constant and a counter
    found = multipliers(jacobian(lambda x: transition @ x + x**2, np.zeros(4), np.full(4, 1e-3)))
    assert_allclose(found, [-0.8, 0.5])


def test_the_printed_form_goes_unstable_with_pitch_bias_and_the_nadir_form_does_not():
    def final_yaw(form, pitch_deg):
        overrides = CLEAN | {"control.form": form, "control.command_deg": [0, pitch_deg, 0]}
        return peak(attctl.run("bias_tracking_pitch", overrides), "yaw_error_deg", 14_400)

    assert final_yaw("printed", 0) < 0.3
    assert final_yaw("printed", -12) < 0.3
    assert final_yaw("printed", -16) > 5
    assert max(final_yaw("nadir", pitch_deg) for pitch_deg in (-16, -60, 60)) < 0.5


@pytest.mark.parametrize("rows", ["roll", "weighted", "larger"])
@pytest.mark.parametrize("filtered", [False, True])
def test_every_pseudo_measurement_settles(rows, filtered):
    result = attctl.run(
        "bias_tracking_geo", CLEAN | {"control.pseudo_measurement": {"rows": rows, "filtered": filtered}}
    )
    assert result.passed
    if (rows, filtered) not in (("roll", False), ("larger", False)):
        assert np.abs(result["yaw_deg"] - attctl.run("bias_tracking_geo", CLEAN)["yaw_deg"]).max() > 1e-3


def test_the_speed_loop_keeps_friction_out_of_yaw():
    rough = CLEAN | {"actuators.wheels": {"friction_Nm": 2e-4, "drag_time_s": 1e5}}
    assert peak(attctl.run("bias_tracking_geo", rough), "yaw_error_deg", 10_800) < 0.05
    assert peak(attctl.run("bias_tracking_geo", rough | {"control.speed_loop_radps": 0}), "yaw_error_deg", 10_800) > 1


def test_known_torques_must_be_fed_forward():
    for key, expected in (("momentum_control.feed_forward", 3.2), ("cancel_gravity_gradient", 0.83)):
        assert errors(attctl.run("bias_tracking", {f"control.{key}": False}), 3600)[2] == pytest.approx(
            expected, rel=0.15
        )


def test_thrusters_can_control_the_momentum():
    thrusters = {"max_torque_Nm": 0.01, "pulsed": False}
    overrides = {"control.momentum_control": {"by": "thrusters", "gain_per_s": 5e-4}, "actuators.thrusters": thrusters}
    result = attctl.run("bias_tracking_geo", overrides)
    assert result.passed
    assert_allclose(vectors(result, "wheel_momentum_{}_Nms")[-1], [0, -12, 0], atol=0.3)


def test_the_inclined_craft_really_points_at_its_site():
    result = attctl.run("bias_tracking_inclined")
    latitude, longitude = np.radians(48), np.radians(11) + 7.292115e-5 * result["time_s"]
    up = np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), 0 * longitude + np.sin(latitude)]
    )
    sight = attitudes(result).inv().apply(6378137 * up - vectors(result, "position_{}_m"))
    assert np.degrees(np.arctan2(np.hypot(sight[:, 0], sight[:, 1]), sight[:, 2]))[result["time_s"] > 7200].max() < 0.1
    assert np.ptp(result["roll_command_deg"]) > 1
    assert result.passed


def test_noise_is_not_rectified_into_yaw_at_a_roll_bias():
    result = attctl.run("bias_tracking_inclined", {"control.reference": None, "control.command_deg": [7, 0, 0]})
    assert abs(result["yaw_error_deg"][720:].mean()) < 0.05


def test_slews_and_waypoints_are_followed():
    points = [[1000, [0, 0, 0]], [3000, [10, -5, 20]], [5000, [-5, 10, 0]], [7000, [0, 0, -10]]]
    overrides = {
        "control.reference": {"sinusoid": None, "waypoints": [{"at_s": at, "attitude_deg": to} for at, to in points]},
        "events": [{"at_s": 9000, "do": "command", "attitude_deg": [15, 0, 30]}],
        "initial.error_deg": [0, 0, 0],
    }
    result = attctl.run("bias_tracking", overrides)
    commands = np.column_stack([result[f"{axis}_command_deg"] for axis in ("roll", "pitch", "yaw")])
    assert_allclose(commands[[750, 1250, 2000, -1]], [[10, -5, 20], [-5, 10, 0], [0, 0, -10], [15, 0, 20]], atol=1e-9)
    tracking = [peak(result, f"{axis}_tracking_error_deg") for axis in ("roll", "pitch", "yaw")]
    assert (np.array(tracking) < [0.15, 0.25, 0.5]).all()
    assert Rotation.from_euler("ZYX", np.diff(commands, axis=0), degrees=True).magnitude().max() < 0.01


def test_a_reference_beyond_the_wheels_runs_and_reports_saturation():
    result = attctl.run("bias_tracking", {"control.reference.sinusoid.period_s": 200, "duration_s": 4000}, out="out")
    [condition] = result.summary["conditions"]
    assert result.summary["complete"]
    assert condition["total_s"] == result["wheels_saturated_s"][-1] > 500
    assert (
        f"Wheels saturated for {condition['total_s']:g} s in all, within "
        in (result.folder / "report.html").read_text()
    )


@pytest.mark.parametrize("seed", range(15))
def test_derived_gains_settle_craft_of_any_size(seed):
    rng = np.random.default_rng(seed)
    inertia, period_s = rng.uniform(1, 2, 3) * 10 ** rng.uniform(-1, 3.5), 10 ** rng.uniform(3.8, 4.9)
    w0 = 2 * np.pi / period_s
    momentum = 10 ** rng.uniform(1, 2.5) * w0 * inertia.max()
    wy = np.sqrt(w0 * momentum / inertia[2])
    step_s = 0.05 / max(4 * momentum / np.sqrt(inertia[0] * inertia[2]), 15 * wy)
    overrides = {
        "spacecraft.inertia_kgm2": inertia,
        "orbit.period_s": period_s,
        "control.bias_momentum_Nms": momentum,
        "initial.error_deg": [0, 0, 10],
        "step_s": step_s,
        "record_period_s": None,
        "duration_s": step_s * round(6 / wy / step_s),
    }
    assert 1.5 < settling_s(attctl.run("bias_tracking_geo", CLEAN | overrides), "yaw_error_deg", 0.5) * wy < 2


def test_each_axis_has_its_own_gains():
    """A steady torque's peak error falls with the square of that axis's bandwidth."""
    pushed = CLEAN | {"initial.error_deg": [0, 0, 0], "environment.body_torque_Nm": [0, 1e-4, 0], "duration_s": 1200}
    slow, quick = (
        attctl.run("bias_tracking_geo", pushed | {"control.bandwidth_radps": 0.05, "control.pitch_bandwidth_radps": w})
        for w in (0.02, 0.04)
    )
    assert peak(slow, "pitch_error_deg") / peak(quick, "pitch_error_deg") == pytest.approx(4, rel=0.05)


def test_the_weighted_rows_hold_yaw_steering_with_unlike_gains():
    unlike = {"control.pseudo_measurement.rows": "weighted", "control.pitch_bandwidth_radps": 0.035}
    assert errors(attctl.run("bias_tracking_yaw_steering", unlike), 3600)[2] < 0.5
