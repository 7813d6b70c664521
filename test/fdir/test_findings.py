"""What the flight software finds, from its own signals."""

import numpy as np
import pytest

import attctl
from attitude_control.fdir.readings import repeats_needed
from support import cli, peak, sets, window

# A time at which every sensor has its target in view, and what starts the mission there.
MISSIONS = {
    "weather_mission": (1500, {}),
    "geo_mission": (1500, {}),
    "cubesat_mission": (
        1900,
        {"initial.rate_radps": [0, 0, 0], "control.start": "safe", "orbit.true_anomaly_deg": 270},
    ),
}
SENSORS = {
    "weather_mission": ["star_tracker", "rate_gyro", "earth", "magnetometer", "tachometer_3"],
    "geo_mission": ["star_tracker", "rate_gyro", "earth", "tachometer_2"],
    "cubesat_mission": ["sun", "rate_gyro", "magnetometer", "tachometer_1"],
}


def flown(mission, faults, span_s, more=None, seed=None):
    at_s, start = MISSIONS[mission]
    events = [{"at_s": at_s, "do": "fail"} | fault for fault in faults]
    return attctl.run(mission, start | {"events": events, "duration_s": at_s + span_s} | (more or {}), seed=seed)


def named(result):
    return {(each["unit"], each["health"]) for each in result.summary["findings"] if each["health"] != "suspect"}


@pytest.mark.parametrize("how", ["dead", "stuck"])
@pytest.mark.parametrize(("mission", "unit"), [(mission, unit) for mission in SENSORS for unit in SENSORS[mission]])
def test_every_dead_or_stuck_sensor_is_named(mission, unit, how):
    result = flown(mission, [{"unit": unit, "how": how}], 120)
    (finding,) = result.summary["findings"]
    assert finding["unit"] == unit and 0 <= finding["at_s"] - MISSIONS[mission][0] < 60
    assert finding["health"] == ("absent" if how == "dead" and "tachometer" not in unit else "frozen")


@pytest.mark.parametrize(
    ("mission", "unit", "how"),
    [
        *(("weather_mission", unit, how) for unit in SENSORS["weather_mission"][:3] for how in ("biased", "drifting")),
        ("weather_mission", "magnetometer", "biased"),
        ("weather_mission", "star_tracker", "noisy"),
        *(("geo_mission", unit, "biased") for unit in SENSORS["geo_mission"][:3]),
        ("geo_mission", "rate_gyro", "drifting"),
        *(("cubesat_mission", unit, "biased") for unit in SENSORS["cubesat_mission"][:3]),
        ("cubesat_mission", "rate_gyro", "drifting"),
    ],
)
def test_a_sensor_at_odds_is_named_and_no_other(mission, unit, how):
    assert named(flown(mission, [{"unit": unit, "how": how}], 900, seed=7)) == {(unit, "at_odds")}


def test_where_two_sensors_disagree_and_none_can_judge_both_are_suspect():
    pair = {"sensors.rate_gyro": None, "sensors.magnetometer": None, "control.transitions": []}
    result = flown("weather_mission", [{"unit": "star_tracker", "how": "drifting", "size": 30}], 900, pair)
    assert {(each["unit"], each["health"]) for each in result.summary["findings"]} == {
        ("star_tracker", "suspect"),
        ("earth", "suspect"),
    }


def test_a_gyro_that_leads_the_attitude_far_off_in_eclipse_does_not_put_the_magnetometer_in_the_wrong():
    events = [{"at_s": 14_800, "do": "fail", "unit": "rate_gyro", "how": "drifting", "size": 50}]
    result = attctl.run("cubesat_mission", {"events": events, "duration_s": 16_500})
    assert peak(result, "knowledge_error_deg", 14_800) > 20 and result.summary["findings"]
    assert named(result) <= {("rate_gyro", "at_odds")}


def test_the_harm_is_undone_and_the_sensor_returns_when_it_is_well():
    fault, stays = {"unit": "star_tracker", "how": "biased", "size": 300, "until_s": 2500}, {"control.transitions": []}
    result = flown("weather_mission", [fault], 2000, stays)
    (finding,) = result.summary["findings"]
    assert finding["unit"] == "star_tracker" and 2500 < finding["until_s"] < 3000
    assert peak(result, "knowledge_error_deg", finding["at_s"] + 1) < 0.03
    assert result["star_tracker_silent_s"][-1] < 2
    unchecked = flown("weather_mission", [fault], 900, stays | {"control.filter.cross_check": False})
    assert unchecked["knowledge_error_deg"][-1] > 0.1


def test_a_sensor_that_the_rest_cannot_do_without_is_named_and_kept():
    result = flown("cubesat_mission", [{"unit": "magnetometer", "how": "biased"}], 200)
    assert named(result) == {("magnetometer", "at_odds")}
    assert peak(result, "magnetometer_silent_s") < 1


@pytest.mark.parametrize(
    "keys",
    [
        {"sensors.star_tracker.boresight": [1, 0, -0.3], "sensors.sun": {"noise_deg": 0.1}},
        {"sensors.rate_gyro.quantum_degps": 0.01, "sensors.tachometers": {"noise_radps": 0, "quantum_radps": 1}},
        {"sensors.earth": {"noise_deg": 0, "quantum_deg": 0.1, "dropout_probability": 0.4}},
        {"noise": False},
        {"initial.rate_radps": [0.02, -0.03, 0.02]},
    ],
    ids=["eclipse and blinding", "quantised rates", "quantised and patchy", "no noise", "tumble"],
)
def test_these_are_no_faults(keys):
    result = attctl.run("weather_mission", keys | {"events": [], "duration_s": 7000})
    assert result.summary["findings"] == []
    if "sensors.sun" in keys:
        assert result["sun_sensor_lost"].any() and result["star_tracker_lost"][1:].any()


@pytest.mark.parametrize("quantum", [0.3, 1, 2])
def test_equal_readings_are_as_rare_as_the_watch_takes_them_to_be(quantum):
    readings = np.rint(np.random.default_rng(1).normal(0, 0.5, 200_000) / quantum)
    assert np.mean(readings == 0) ** repeats_needed(1, quantum, 1) == pytest.approx(1e-12, rel=0.7)


@pytest.mark.parametrize(("how", "health"), [("stuck", "frozen"), ("biased", "at_odds"), ("noisy", "at_odds")])
def test_a_lone_earth_sensor_is_watched_too(how, health):
    events = [{"at_s": 300, "until_s": 400, "do": "fail", "unit": "earth", "how": how}]
    (finding, *_) = attctl.run("gyroless_yaw", {"events": events, "duration_s": 600}).summary["findings"]
    assert (finding["unit"], finding["health"]) == ("earth", health)
    assert 300 < finding["at_s"] < 340 and 400 <= finding["until_s"] < 500


def test_the_start_of_a_turn_is_not_taken_for_a_jump():
    sizes_deg = np.random.default_rng(3).uniform(-0.4, 0.4, (600, 2))
    events = [
        {"at_s": 60 * n, "do": "command", "attitude_deg": [*map(float, size), 0]} for n, size in enumerate(sizes_deg, 1)
    ]
    result = attctl.run("gyroless_yaw", {"events": events, "duration_s": 36_100, "requirements": []})
    assert result.summary["findings"] == []


@pytest.mark.parametrize("sigmas", [10, 14, 20, 100])
def test_a_jump_of_any_size_is_found_although_the_controller_turns_the_craft_to_hide_it(sigmas):
    events = [{"at_s": 300, "do": "fail", "unit": "earth", "how": "biased", "size": sigmas}]
    for seed in range(5):
        (finding,) = attctl.run("gyroless_yaw", {"events": events, "duration_s": 400}, seed=seed).summary["findings"]
        assert finding["health"] == "at_odds" and 300 < finding["at_s"] <= 305


@pytest.mark.parametrize("tachometers", [{}, {"period_s": 4}, {"delay_s": 2}], ids=["prompt", "slow", "late"])
def test_a_second_dead_wheel_is_found_and_the_others_take_both_shares(tachometers):
    axes = [[np.cos(a), 0.7, np.sin(a)] for a in np.arange(6) * np.pi / 3]
    faults = [{"unit": "wheel_2"}, {"unit": "wheel_5", "at_s": 2500}]
    result = flown("weather_mission", faults, 2000, {"actuators.wheels.axes": axes, "sensors.tachometers": tachometers})
    assert named(result) == {("wheel_2", "dead"), ("wheel_5", "dead")}
    assert result["failed_wheel"][-1] == 5
    assert peak(result, "attitude_error_deg", 1500) < (0.5 if tachometers else 0.05)


def test_a_dead_wheel_whose_commands_are_steady_is_probed_and_a_dragging_one_is_kept():
    calm = {"noise": False, "requirements": [], "duration_s": 4500}
    for how, health, out in (("dead", "dead", 2), ("dragging", "impaired", 0), ("weak", "impaired", 0)):
        size = {"dragging": {"size": 0.01}}.get(how, {})
        events = [{"at_s": 3000, "do": "fail", "unit": "wheel_2", "how": how} | size]
        result = attctl.run("weather_leo", calm | {"events": events})
        assert named(result) == {("wheel_2", health)} and result["failed_wheel"][-1] == out


def test_a_frozen_tachometers_wheel_is_reckoned_and_comes_back():
    result = flown("weather_mission", [{"unit": "tachometer_1", "how": "stuck", "until_s": 2500}], 1200)
    assert named(result) == {("tachometer_1", "frozen")}
    true_radps = result["wheel_1_momentum_Nms"] / result.summary["assumed"]["actuators.wheels.rotor_inertia_kgm2"]
    at = np.searchsorted(result["time_s"], 2490)
    assert (
        abs(result["tachometer_1_radps"][at] - true_radps[at])
        > 10
        > 0.1
        > abs(result["wheel_1_speed_radps"][at] - true_radps[at])
    )
    assert set(window(result, "failed_wheel", 1600, 2490)) == {1} and result["failed_wheel"][-1] == 0


def test_a_jammed_gimbal_is_found_and_a_free_one_is_not_blamed():
    assert attctl.run("gravity_boom_offset").summary["findings"] == []
    jam = {"events": [{"at_s": 50, "do": "fail", "unit": "gimbal", "how": "jammed"}]}
    assert named(attctl.run("gravity_boom_offset", jam)) == {("gimbal", "motionless")}


def test_a_transition_waits_until_all_its_units_are_lost():
    result = flown(
        "weather_mission", [{"unit": "rate_gyro", "how": "stuck"}, {"unit": "star_tracker", "at_s": 1700}], 300
    )
    science, coarse, gyroless = result.summary["modes"]
    assert 1700 < science["to_s"] < 1730 and gyroless["name"] == "gyroless"
    assert coarse["why"].startswith("star_tracker and rate_gyro were lost")


def test_findings_are_printed_and_reported_even_between_two_rows():
    events = [{"at_s": 110, "until_s": 120, "do": "fail", "unit": "earth"}]
    result = cli(
        "run", "gyroless_yaw", "--out", "out", *sets({"events": events, "duration_s": 300, "record_period_s": 100})
    )
    assert "At 112 s, FDIR detected that earth is absent" in result.out
    with open("out/report.html") as page:
        assert "FDIR detected that earth is absent" in page.read()


@pytest.mark.parametrize(
    ("when", "words"),
    [
        ({"lost": ["gimbal"]}, "the flight software watches no unit 'gimbal'"),
        ({"lost": []}, "when.lost"),
        ({"lost": "earth", "above": 1}, "needs a signal with its limits, or lost"),
    ],
)
def test_a_transition_on_what_is_not_watched_is_refused(when, words):
    result = cli("run", "weather_mission", *sets({"control.transitions": [{"to": "coarse", "when": when}]}))
    assert result.code == 2 and words in result.err
