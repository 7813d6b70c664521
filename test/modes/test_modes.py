"""Several laws on one spacecraft."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import attctl
from attctl.backends import compiled, linked
from support import ROOT, cli, figures_in, peak, sets, summary_in, vectors, window

PLUGIN = str(ROOT / "examples/sliding_pitch.py")


def commands(*changes):
    return [{"at_s": at_s, "do": "mode", "to": mode} for at_s, mode in changes]


def handover(overrides=(), **when):
    """The built-in spacecraft, for a short while, with one transition at most."""
    transitions = [{"from": "tracking", "to": "gyroless", "when": when}] if when else []
    short = {"duration_s": 400, "record_period_s": 1, "events": [], "requirements": []}
    return attctl.run("mode_handover", short | {"control.transitions": transitions} | dict(overrides))


def stays(result):
    return [(stay["name"], stay["from_s"], stay["to_s"]) for stay in result.summary["modes"]]


def largest_torque_Nm(result, from_s, to_s):
    return max(peak(result, f"control_torque_{axis}_Nm", from_s, to_s) for axis in "xyz")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_built_in_craft_passes_to_the_other_law_and_back(seed):
    result = attctl.run("mode_handover", seed=seed)
    assert result.passed
    assert stays(result) == [("tracking", 0, 2401), ("gyroless", 2401, 4800), ("tracking", 4800, 7200)]
    assert "mode_time_s was above 2400" in result.summary["modes"][0]["why"]
    assert "command" in result.summary["modes"][1]["why"]
    assert_array_equal(result["mode"], (result["time_s"] >= 2401) & (result["time_s"] < 4800))
    assert peak(result, "pointing_error_deg") < 0.1


def test_a_mode_flies_just_as_its_law_does_alone():
    modes = {"first": {"law": "gyroless_yaw"}, "other": {"law": "gyroless_yaw", "pid": {"bandwidth_radps": 0.02}}}
    alone, among = attctl.run("gyroless_yaw"), attctl.run("gyroless_yaw", {"control": {"modes": modes}})
    for column, values in alone.telemetry.items():
        assert_array_equal(among[column], values, column)


def test_the_plain_loop_agrees_with_the_compiled_one(monkeypatch):
    overrides = {"events": commands((20, "gyroless"), (40, "tracking")), "duration_s": 60}
    quick = handover(overrides)
    monkeypatch.setattr(compiled, "_can_compile", lambda: False)
    plain = handover(overrides)
    assert plain.summary["runner"] == "python"
    for column, values in quick.telemetry.items():
        assert_array_equal(plain[column], values, column)


class TestTransitions:
    def test_a_condition_must_hold_for_its_time(self):
        dropouts = [
            {"at_s": 50, "until_s": 60, "do": "earth_sensor_dropout"},  # no reading meets no condition
            {"at_s": 20, "do": "earth_sensor_bias", "bias_deg": [0, 0]},
        ]
        result = handover({"events": dropouts}, signal="pitch_measured_deg", below=1, for_s=100)
        assert stays(result)[1][1] == 60 + 1 + 100

    @pytest.mark.parametrize(("when", "taken"), [({"above": 1}, False), ({"above": 1, "magnitude": True}, True)])
    def test_a_signal_is_signed_unless_its_magnitude_is_asked_for(self, when, taken):
        result = handover({"initial.error_deg": [0, -2, 0]}, signal="pitch_measured_deg", **when)
        assert (len(stays(result)) == 2) == taken

    def test_nothing_is_judged_before_the_first_readings(self):
        assert len(stays(handover(signal="wheel_1_speed_radps", above=-1, below=1))) == 1

    def test_the_first_that_holds_is_taken_and_any_leaves_every_mode(self):
        transitions = [
            {"from": "any", "to": "adrift", "when": {"signal": "time_s", "above": 99.5}},
            {"from": ["tracking"], "to": "gyroless", "when": {"signal": "time_s", "above": 99.2}},
        ]
        result = handover({"control.modes.adrift": {"law": "none"}, "control.transitions": transitions})
        assert stays(result) == [("tracking", 0, 100), ("adrift", 100, 400)]
        assert not vectors(result, "control_torque_{}_Nm")[100:].any()
        assert not vectors(result, "dipole_{}_Am2")[100:].any()

    def test_another_transition_compiles_nothing(self):
        handover()
        known = len(linked._results)
        handover(signal="yaw_estimate_deg", above=5)
        assert len(linked._results) == known

    def test_a_mode_between_two_rows_is_logged(self):
        result = handover({"events": commands((101, "gyroless"), (103, "tracking")), "record_period_s": 100})
        assert not result["mode"].any()
        assert stays(result)[1] == ("gyroless", 101, 103)

    def test_the_mode_changes_only_when_every_controller_is_due(self):
        result = handover({"control.modes.gyroless.period_s": 3, "events": commands((100, "gyroless"))})
        assert stays(result)[1][1] == 102

    @pytest.mark.parametrize("record_period_s", [1, 100])
    def test_a_chase_ends_and_is_reported(self, record_period_s):
        always = {"signal": "time_s", "above": 50}
        transitions = [{"to": to, "when": always} for to in ("gyroless", "tracking")]
        result = handover({"control.transitions": transitions, "record_period_s": record_period_s})
        [chase] = [condition for condition in result.summary["conditions"] if "chased" in condition["label"]]
        assert chase["total_s"] == pytest.approx(350, abs=3)
        assert "changed 350 times" in result.summary["warnings"][-1]
        assert stays(result)[-1] == ("tracking", 400, 400)

    def test_a_timed_round_is_no_chase(self):
        transitions = [{"to": to, "when": {"signal": "mode_time_s", "above": 50}} for to in ("gyroless", "tracking")]
        result = handover({"control.transitions": transitions})
        assert len(stays(result)) == 8
        assert not result["modes_chasing_s"].any()


class TestEntry:
    def test_a_new_command_is_slewed_to_from_a_moving_reference(self):
        moving = {"control.modes.tracking.reference": {"sinusoid": {"amplitude_deg": [10, 0, 0]}}, "noise": False}
        result = handover(moving | {"events": commands((900, "gyroless")), "duration_s": 1800})
        assert window(result, "roll_error_deg", 900)[0] == pytest.approx(10 * np.sin(np.pi / 4), rel=0.01)
        assert np.abs(np.diff(vectors(result, "control_torque_{}_Nm")[890:], axis=0)).max() < 0.003
        assert peak(result, "roll_error_deg", 1500) < 0.01

    def test_laws_that_disagree_on_yaw_hand_over_gently(self):
        modes = {"gyro": {"law": "gyroless_yaw", "yaw_source": "gyro"}, "estimator": {"law": "gyroless_yaw"}}
        overrides = {"control": {"modes": modes}, "noise": False, "record_period_s": 0.5, "requirements": []}
        result = attctl.run("gyro_failure", overrides | {"events": commands((3000, "estimator"))})
        assert window(result, "yaw_estimate_error_deg", 2999)[0] > 1
        assert largest_torque_Nm(result, 3000, 3005) < 0.005  # a step of that size would ask for 0.2

    @pytest.mark.parametrize("second", [{"tuning": "retuned"}, {"order": "pid_first"}, {"actuator": "thrusters"}])
    def test_the_integrator_takes_over_a_steady_torque(self, second):
        modes = {"first": {"law": "flexible", "tuning": "printed"}, "second": {"law": "flexible", **second}}
        thrusters = {"actuators.thrusters": {"max_torque_Nm": 0.5, "pulsed": False}}
        result = attctl.run("flexible", thrusters | {"control": {"modes": modes}, "events": commands((80, "second"))})
        assert peak(result, "roll_error_deg", 80) < 0.002 * peak(result, "roll_error_deg", 0, 80)

    def test_a_pid_takes_over_the_drag_of_a_spinning_wheel(self):
        modes = {"first": {"law": "gyroless_yaw"}, "other": {"law": "gyroless_yaw", "pid": {"bandwidth_radps": 0.05}}}
        spinning = {"initial": {"wheel_momentum_Nms": [0, 20, 0], "attitude_deg": [0, 0, 0]}, "noise": False}
        result = attctl.run(
            "gyroless_yaw", spinning | {"control": {"modes": modes}, "events": commands((3000, "other"))}
        )
        assert peak(result, "pitch_error_deg", 3000) < 0.002 * peak(result, "pitch_error_deg", 0, 3000)

    def test_errors_are_from_the_frame_that_each_mode_holds(self):
        modes = {"stars": {"law": "flexible"}, "earth": {"law": "flexible", "hold": "earth"}}
        overrides = {"control": {"modes": modes}, "duration_s": 300, "events": commands((100, "earth"))}
        result = attctl.run("flexible", overrides | {"requirements": []})
        assert peak(result, "pitch_error_deg", 90, 99.9) < 1e-4
        assert window(result, "pitch_error_deg", 100)[0] == pytest.approx(360 * 100 / 86164.09, rel=1e-3)
        assert peak(result, "pitch_deg", 250) < 1e-3

    def test_an_idle_estimator_that_runs_away_does_not_end_the_run(self):
        wild = {"control.modes.gyroless.estimator.gains": [-1, 0, 0, 0]}
        assert handover(wild).summary["complete"]
        assert handover(wild | {"events": commands((100, "gyroless"))}).summary["outcome"] == "diverged"


def test_an_event_acts_on_every_mode_or_on_the_one_that_it_names():
    def pitch_commands(**scope):
        events = [*commands((200, "gyroless")), {"at_s": 0, "do": "command", "attitude_deg": [0, 0.2, 0], **scope}]
        return handover({"events": events})["pitch_command_deg"][[199, 200]]

    assert_allclose(pitch_commands(), [0.2, 0.2])
    assert_allclose(pitch_commands(mode="gyroless"), [0, 0.2])


def test_a_plugin_may_be_part_of_a_mode():
    nodes = {"pitch_controller": {"block": "SlidingPitch", "torque_Nm": 0.001}}
    overrides = {"control.modes.gyroless.nodes": nodes, "control.transitions": [], "record_period_s": 1}
    overrides |= {"events": commands((500, "gyroless")), "duration_s": 1500, "requirements": []}
    result = attctl.run("mode_handover", overrides, plugins=[PLUGIN])
    assert peak(result, "control_torque_y_Nm", 500) <= 0.001 < peak(result, "control_torque_y_Nm", 0, 499)
    assert peak(result, "pitch_error_deg", 500) < 0.2


def test_requirements_apply_in_their_mode():
    def judged(**requirement):
        overrides = {"control.modes.gyroless.command_deg": [0, 1, 0], "control.modes.unused": {"law": "none"}}
        overrides |= {"events": commands((100, "gyroless"), (700, "tracking")), "duration_s": 720}
        result = handover(overrides | {"requirements": [{"signal": "pitch_error_deg", **requirement}]})
        return result.summary["requirements"][0]["status"], result.summary["requirements"][0]["value"]

    assert judged(mode="gyroless", max_abs=0.1) == ("failed", pytest.approx(1, abs=0.02))
    assert judged(mode="gyroless", after_s=300, max_abs=0.1)[0] == "met"
    assert judged(mode="tracking", to_s=650, max_abs=0.1)[0] == "met"
    assert judged(mode="gyroless", after_s=650, max_abs=0.1) == ("not judged", None)
    assert judged(mode="unused", max_abs=0.1) == ("not judged", None)
    assert judged(mode="gyroless", settles={"within": 0.5, "by_s": 200}) == ("met", pytest.approx(100, abs=10))
    assert judged(mode="gyroless", settles={"within": 0.5, "by_s": 50})[0] == "failed"


def test_the_terminal_and_the_report_say_when_each_mode_held_and_why_it_ended():
    result = cli("run", "mode_handover", "--out", "out")
    assert "Mode gyroless, 2401 to 4800 s. Ended by: a command to tracking." in result.out
    assert "<td>gyroless</td><td>2401</td><td>4800</td><td>a command" in Path("out/report.html").read_text()
    stays = {trace["name"]: trace.get("base") for trace in figures_in("out")["Timeline"]["data"]}
    assert stays["gyroless"] == [pytest.approx(2401 / 60)]


def test_analyze_judges_each_mode_as_it_would_that_law_alone():
    modes = {"good": {"law": "gyroless_yaw"}, "bad": {"law": "gyroless_yaw", "estimator": {"gains": [-1, 0, 0, 0]}}}
    cli("analyze", "gyroless_yaw", *sets({"control": {"modes": modes}}), "--out", "modes")
    cli("analyze", "gyroless_yaw", "--out", "alone")
    both, alone = (json.loads(Path(folder, "analysis.json").read_text()) for folder in ("modes", "alone"))
    assert (both["stable"], both["modes"]["good"]["suits"], both["modes"]["bad"]["stable"]) == (False, True, False)
    assert_allclose(both["modes"]["good"]["poles_per_s"], alone["poles_per_s"], atol=1e-6)
    assert "bad" in both["conclusion"][0]


def test_warnings():
    orphan = "control.modes.spare={law: bias_tracking, bias_momentum_Nms: 12}"
    assert cli("run", "mode_handover", "--set", orphan, "--set", "duration_s=8", "--out", "out").code == 0
    unreached, unbiased = summary_in("out")["warnings"]
    assert "leads to mode spare" in unreached
    assert "In mode spare: It is designed for 12 N m s of bias, and the run starts with 24" in unbiased


@pytest.mark.parametrize(
    ("assignment", "key", "cause"),
    [
        ("control.start=traking", "control.start", "Did you mean tracking?"),
        ("control.transitions.0.to=safe", "control.transitions.0.to", "no mode 'safe'"),
        ("control.transitions.0.from=[tracking, safe]", "control.transitions.0.from", "no mode 'safe'"),
        ("control.transitions.0.to=tracking", "control.transitions.0.to", "to itself"),
        ("control.transitions.0.form=any", "control.transitions.0.form", "Did you mean from?"),
        ("control.transitions.0.when.signal=yaw_error_deg", "control.transitions.0.when.signal", "is the truth"),
        ("control.transitions.0.when.signal=wheel_1_momentum_Nms", "control.transitions.0.when.signal", "is the truth"),
        ("control.transitions.0.when.signal=yaw_estimate", "control.transitions.0.when.signal", "yaw_estimate_deg?"),
        ("control.transitions.0.when.below=5", "control.transitions.0.when", "can never hold"),
        ("events.0.to=safe", "events.0.to", "no mode 'safe'"),
        ("requirements.1.mode=safe", "requirements.1.mode", "no mode 'safe'"),
        ("requirements.0.after_s=5", "requirements.0", "start of a mode"),
        ("control.modes.boom={law: gravity_boom}", "control.modes.boom.law", "needs spacecraft.boom"),
        ("control.modes.tracking.yaw_law=whecon", "control.modes.tracking.yaw_law", "needs thrusters"),
        ("actuators.wheels.disabled=[1, 2]", "control.modes.tracking", "do not span"),
        ("actuators.torquers=null", "control.unloading", "needs magnetorquers"),
        ("control.modes.gyroless.period_s=9", "control.modes.gyroless.period_s", "too long for the loop"),
        ("control.modes.gyroless.unloading={start_Nms: 1}", "control.modes.gyroless.unloading", "Give it once"),
        ("control.modes.gyroless.model={}", "control.modes.gyroless.model", "beside them"),
        ("control.modes.safe={}", "control.modes.safe", "needs a law"),
        ("control.modes.safe-hold={law: none}", "control.modes.safe-hold", "ROS topics"),
        ("control={law: none, modes: {a: {law: none}}}", "control.modes", "not both"),
    ],
)
def test_bad_input_gets_its_key(assignment, key, cause):
    result = cli("run", "mode_handover", "--set", assignment)
    assert result.code == 2
    assert f": {key}: " in result.err
    assert cause in result.err
