"""Inputs that could get a false verdict from a run, and others of their kinds."""

import resource
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation

import attctl
from support import ROOT, attitudes, cli, peak, sets, summary_in

CASES = ROOT / "test/verdicts/cases"
UNJUDGED = {"requirements": [], "events": []}


def case(name, overrides=None):
    return attctl.run(CASES / f"{name}.yaml", overrides)


def turned_deg(result):
    """The length of the path that the body took."""
    path = attitudes(result)
    return np.degrees((path[:-1].inv() * path[1:]).magnitude().sum())


def conditions(result):
    return " ".join(condition["label"] for condition in result.summary["conditions"])


def test_errors_are_from_the_goal_and_tracking_errors_from_the_slew():
    result = case("far_from_command")
    assert result.verdict == "failed"
    assert result["roll_error_deg"][0] == approx(90)
    assert result["attitude_error_deg"].min() > 80
    assert peak(result, "roll_tracking_error_deg") < 0.1


@pytest.mark.parametrize("scenario", ["gyroless_yaw", "bias_tracking_geo", "nutation_observer", "gravity_boom_offset"])
def test_each_law_shows_the_whole_error_as_soon_as_it_is_commanded(scenario):
    start = {"initial.attitude_deg": None, "initial.error_deg": [0, 0, 0], "control.command_deg": [0, 0, 0]}
    slew = {"control.slew.least_s": 1000, "events": [{"at_s": 10, "do": "command", "attitude_deg": [0, 4, 0]}]}
    result = attctl.run(scenario, UNJUDGED | start | slew | {"duration_s": 20, "record_period_s": 10})
    assert result["pitch_error_deg"][-1] == approx(-4, abs=0.1)
    assert result["pitch_tracking_error_deg"][-1] == approx(0, abs=0.1)


def test_a_window_past_the_end_is_inconclusive():
    result = cli("run", CASES / "window_past_the_end.yaml", "--out", "out")
    assert (result.code, summary_in("out")["verdict"], summary_in("out")["passed"]) == (0, "inconclusive", True)
    assert "INCONCLUSIVE" in result.out
    assert "PASSED" not in result.out + cli("compare", "out", "out").out
    assert cli("run", CASES / "window_past_the_end.yaml", "--strict", "--no-report").code == 1
    assert cli("compare", "out", "out", "--strict").code == 1


def test_a_run_with_no_requirement_has_not_passed():
    assert attctl.run("gyroless_yaw", UNJUDGED | {"duration_s": 2}).verdict == "inconclusive"


def test_a_sensor_that_nothing_reads_and_the_one_assumed_are_named():
    summary = case("sensor_never_read", {"duration_s": 1}).summary
    assert any("sensors.earth" in warning for warning in summary["warnings"])
    assert "sensors.attitude" in summary["assumed"]


def test_a_pitch_of_90_degrees_is_held():
    assert case("pitch_90").verdict == "passed"


@pytest.mark.parametrize(("name", "turn_deg", "verdict"), [("hold_180", 0, "passed"), ("long_way", 2, "failed")])
def test_half_a_turn_of_yaw_is_no_edge(name, turn_deg, verdict):
    """The second starts 2 deg from its goal, which its own requirement forbids."""
    result = case(name)
    yaw_deg = np.unwrap(result["yaw_error_deg"], period=360)
    assert np.ptp(yaw_deg) == approx(turn_deg, abs=0.2)
    assert result.verdict == verdict


@pytest.mark.parametrize("seed", range(4))
def test_the_flexible_law_turns_between_any_two_attitudes_the_short_way(seed):
    start, goal = Rotation.random(2, random_state=seed)
    ends = {
        "initial.attitude_deg": start.as_euler("ZYX", degrees=True)[::-1].tolist(),
        "control.command_deg": goal.as_euler("ZYX", degrees=True)[::-1].tolist(),
    }
    result = attctl.run("flexible_retuned", UNJUDGED | ends | {"duration_s": 400, "record_period_s": 1})
    assert turned_deg(result) == approx(np.degrees((start.inv() * goal).magnitude()), abs=1)
    assert result["attitude_error_deg"][-1] < 0.01
    assert result["wheels_saturated_s"][-1] == 0


def test_the_bias_law_turns_the_short_way_across_half_a_turn():
    across = {"control.command_deg": [0, 0, 175], "initial.error_deg": [0, 0, 0], "duration_s": 7200}
    events = [{"at_s": 10, "do": "command", "attitude_deg": [0, 0, -175]}]
    result = attctl.run("bias_tracking_geo", UNJUDGED | across | {"events": events})
    assert np.abs(result["yaw_deg"]).min() > 170
    assert abs(result["yaw_error_deg"][-1]) < 0.5


@pytest.mark.parametrize("wheel", [1, 2, 3, 4])
def test_a_dead_wheels_friction_does_not_turn_the_craft(wheel):
    result = case("coasting_wheel", {"events.0.wheel": wheel, "duration_s": 7000})
    assert result["failed_wheel"][-1] == wheel
    assert peak(result, "yaw_error_deg", 5000) < 5.4
    assert abs(result[f"wheel_{wheel}_speed_radps"][-1]) < 1


@pytest.mark.parametrize("error_deg", [[15, 0, 0], [-30, 20, 0], [0, -60, 20]])
def test_the_bias_law_recovers_and_blames_no_wheel(error_deg):
    result = case("roll_15", {"initial.error_deg": error_deg})
    assert peak(result, "attitude_error_deg", 14_400) < 0.5
    assert not result["failed_wheel"].any()


def test_wheels_that_are_too_weak_or_too_slow_are_not_blamed():
    for limit in ({"actuators.wheels.max_torque_Nm": 0.002}, {"actuators.wheels.max_speed_radps": 55}):
        result = case("roll_15", limit | {"duration_s": 7200})
        assert result["wheels_saturated_s"][-1] > 0
        assert not result["failed_wheel"].any()


def test_leaving_the_envelope_is_a_condition():
    def left(roll_deg):
        result = attctl.run("gyroless_yaw", {"initial.attitude_deg": [roll_deg, 0, 0], "duration_s": 100})
        return "outside the attitudes" in conditions(result)

    assert (left(1), left(20)) == (False, True)


def test_losing_the_star_is_a_condition():
    assert "star sensor had no reading" in conditions(case("star_out_of_view"))


def test_a_full_disk_names_the_file_and_leaves_a_summary():
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    attctl.run("gyroless_yaw")  # so that nothing is compiled under the limit
    command = [sys.executable, "-m", "attctl", "run", "gyroless_yaw", "--out", "out", *sets({"duration_s": 6000})]
    result = subprocess.run(command, preexec_fn=small_disk, capture_output=True, text=True, timeout=300)
    assert (result.returncode, "telemetry.csv" in result.stderr, "Traceback" in result.stderr) == (3, True, False)
    assert (summary_in("out")["complete"], summary_in("out")["verdict"]) == (False, "inconclusive")


def test_yaw_steering_keeps_the_real_sun_in_one_plane_of_the_body():
    steering = {"control.reference": {"yaw_steering": {"sun_elevation_deg": "auto"}}, "orbit.raan_deg": 60}
    result = attctl.run("bias_tracking_yaw_steering", steering | {"noise": False})
    sun = attitudes(result).inv().apply([1, 0, 0])[result["time_s"] > 3600]  # at the default epoch, to 0.25 deg
    assert np.abs(sun[:, 1]).max() < np.radians(0.5)
    assert np.ptp(sun[:, 2]) > 1
