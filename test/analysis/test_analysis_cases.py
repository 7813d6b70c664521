"""Scenarios that analyze must not say suit, each with the reason that it has to give."""

import math

import numpy as np
import pytest

import attctl
from attctl.analysis.report import analysis_figures, analysis_page
from attctl.analysis.study import study
from attctl.assembly.simulation import overridden_layers
from support import ROOT, peak

CASES = ROOT / "test/verdicts/cases"
ORBIT_RATE_RADPS = math.tau / 6000
# The momentum at which gyroless_yaw's spacecraft is blind: the orbit rate times Iy - Ix.
BLIND_NMS = ORBIT_RATE_RADPS * (1200 - 3400)


def case(name):
    return CASES / f"{name}.yaml"


def analysis(scenario, overrides=None):
    found = study(overridden_layers(scenario, overrides))
    page = analysis_page(found.results, analysis_figures(found))
    assert found.results["conclusion"][0] in page.document().replace("&#39;", "'")
    return found.results | {"words": " ".join(found.results["conclusion"])}


def assert_unsuited(found, *phrases):
    assert (found["verdict"], found["stable"], found["suits"]) == ("unsuited", False, False)
    for phrase in phrases:
        assert phrase in found["words"]


@pytest.mark.parametrize("command_deg", [[0, 10, 0], [10, 0, 0], [0, 0, 45]])
def test_an_offset_command_is_judged_and_blamed(command_deg):
    overrides = {"control.command_deg": command_deg, "initial.attitude_deg": command_deg}
    assert peak(attctl.run(case("offset_command"), overrides | {"duration_s": 36_000}), "attitude_error_deg") > 30
    assert_unsuited(analysis(case("offset_command"), overrides), f"holds without the command of {command_deg} deg")


def test_a_commanded_yaw_is_found_before_the_loop_is_nudged():
    """Until then the error is past the controller's limit, which would look like an open loop."""
    level, turned = (analysis("gyroless_yaw", {"control.command_deg": [0, 0, yaw]}) for yaw in (0, 3))
    assert turned["suits"]
    assert turned["margins"][2]["crossover_radps"] == pytest.approx(level["margins"][2]["crossover_radps"], rel=0.05)


def test_a_command_that_the_law_ignores_is_named():
    found = analysis("nutation_observer_offset", {"control.command_deg": [0, 0, 5]})
    assert not found["suits"] and "does not steer yaw" in found["words"]


def test_a_product_of_inertia_walks_the_wheel_to_the_blind_momentum():
    found = analysis(case("product_of_inertia"))
    assert_unsuited(found, "blind momentum, -2.30 N m s", "products of inertia")
    blind_s = abs(BLIND_NMS) / (3 * ORBIT_RATE_RADPS**2 * 100)
    assert found["figures"]["blind_time_s"]["value"] == pytest.approx(blind_s, rel=1e-3)
    assert found["run"]["lost_s"] == pytest.approx(blind_s, rel=0.1)


def test_a_walk_that_ends_after_the_run_is_foreseen():
    found = analysis("gyroless_yaw", {"environment.body_torque_Nm": [0, -3e-5, 0]})
    assert found["run"]["holds"] and not found["suits"]
    assert found["run"]["milestones"]["blind_momentum_s"] == pytest.approx(BLIND_NMS / -3e-5, rel=0.02)


def test_a_steady_torque_fills_a_wheel():
    found = analysis("flexible_retuned", {"actuators.wheels": {"rotor_inertia_kgm2": 0.1, "max_speed_radps": 200}})
    assert not found["suits"] and "limit of 200 rad/s" in found["words"]
    assert found["run"]["milestones"]["wheel_limit_s"] == pytest.approx(0.1 * 200 / 0.02, rel=0.02)


def test_a_steady_torque_eats_a_bias():
    found = analysis("nutation_observer_offset", {"environment.body_torque_Nm": [0, 1e-4, 0]})
    assert not found["suits"]
    assert found["run"]["milestones"]["bias_change_s"] == pytest.approx(0.5 * 20 / 1e-4, rel=0.02)


def test_an_eccentric_orbit_is_judged_and_blamed():
    assert_unsuited(analysis(case("eccentric")), "eccentricity of 0.4")


def test_a_kalman_filters_gains_are_no_floquet_states():
    found = analysis("gyroless_yaw", {"orbit.eccentricity": 0.03, "control.estimator.method": "kalman"})
    assert found["stable"] and found["floquet_multipliers"]


def test_floquet_is_made_at_a_longer_step():
    found = analysis(case("floquet_skipped"), {"duration_s": 80})
    assert_unsuited(found, "Along its moving reference")
    # It is about 2e8 at a step of 2 s. So unstable a loop settles to no motion, and only the order is repeatable.
    assert 1e7 < abs(complex(*found["floquet_multipliers"][0])) < 1e9


def test_a_skipped_floquet_test_is_never_stable():
    found = analysis(case("floquet_skipped"), {"control.form": "nadir", "control.period_s": 0.08})
    assert found["run"]["holds"]
    assert (found["verdict"], found["stable"], found["floquet_multipliers"]) == ("unproven", False, None)
    assert "the Floquet test" in found["left_out"]


def test_a_gain_margin_is_where_the_run_turns_unstable():
    roll = analysis(case("false_gain_margin"))["margins"][0]
    least = 10 ** (-roll["gain_margin_down_db"] / 20)
    assert least < 0.9
    for share, holds in ((1.03, True), (0.97, False)):
        result = attctl.run(case("false_gain_margin"), {"actuators.wheels.strength": [share * least, 1, 1]})
        assert (result.summary["complete"] and peak(result, "attitude_error_deg", 7200) < 5) == holds


def test_a_star_out_of_view_is_named():
    found = analysis(case("star_out_of_view"), {"step_s": 1})
    assert not found["stable"] and "The star leaves the 10 deg field of view of sensors.star" in found["words"]


def test_an_earth_that_leaves_the_view_is_named():
    found = analysis("bias_tracking", {"sensors.earth.field_of_view_deg": 15})
    # The reference is 20 deg times the sine of the orbit's angle.
    leaves_s = float(found["words"].split("field of view of sensors.earth at ")[1].split()[0])
    assert not found["suits"] and leaves_s == pytest.approx(7200 / math.tau * math.asin(15 / 20), rel=0.02)


def test_a_long_step_hides_no_instability():
    assert_unsuited(analysis(case("step_hides_instability")), "The loop is unstable")


def test_each_mode_is_judged_on_its_own_command():
    modes = {"level": {"law": "gyroless_yaw"}, "tilted": {"law": "gyroless_yaw", "command_deg": [0, 10, 0]}}
    found = analysis("gyroless_yaw", {"control": {"modes": modes}})
    assert_unsuited(found, "as they are set up: tilted", "the command of [0, 10, 0] deg")
    assert found["modes"]["level"]["suits"]


def test_a_command_that_comes_as_an_event_is_judged():
    event = {"at_s": 3000, "do": "command", "attitude_deg": [0, 10, 0]}
    assert_unsuited(analysis("gyroless_yaw", {"events": [event]}), "without the events")


def test_events_beyond_the_run_are_a_reservation():
    event = {"at_s": 1.5e6, "do": "restart_estimator"}
    found = analysis("gyroless_yaw", {"duration_s": 2e6, "events": [event]})
    assert not found["suits"] and "the scenario after 1000000 s, with any events there" in found["left_out"]


@pytest.mark.parametrize(
    "scenario", [case("pitch_90"), "bias_tracking_whecon", "gravity_boom_offset", "nutation_observer_offset"]
)
def test_what_holds_still_suits(scenario):
    found = analysis(scenario)
    assert found["suits"] and found["run"]["last_error_deg"] < 2
    assert np.max(np.array(found["poles_per_s"])[:, 0]) < 1e-5
