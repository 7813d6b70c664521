"""The three built-in missions, and what only they have: delays, unloading and changes of mode."""

import numpy as np
import pytest
from mission_trials import in_sigmas
from pytest import approx

import attctl
from attctl.assembly.simulation import load_simulation, overridden_layers, scenario_text, simulation_from
from attctl.studies.campaigns.plan import Plan, layers_of_draw
from support import peak, vectors, window

FLOWN = {
    "cubesat_mission": ["detumble", "safe", "nadir", "pass", "nadir"],
    "weather_mission": ["science", "coarse", "gyroless"],
    "geo_mission": ["normal", "spin_up", "bias"],
}


@pytest.mark.parametrize("name", FLOWN)
def test_each_passes_through_all_its_modes_with_an_honest_sigma(name, tmp_path):
    plan = Plan(overridden_layers(name), 3, {})
    for dispersed, draws in plan.batches(0):
        for draw in draws:
            (path := tmp_path / "drawn.yaml").write_text(
                scenario_text(simulation_from(layers_of_draw(dispersed, draw, [])).scenario)
            )
            run = attctl.run(path)
            assert (run.verdict, run.summary["warnings"]) == ("passed", [])
            assert [stay["name"] for stay in run.summary["modes"]] == FLOWN[name]
            assert np.mean(in_sigmas(run)[:, run["rate_degps"] < 1] < 3) > 0.9


def test_a_cubesat_on_its_magnetometer_alone_learns_its_own_dipole_and_stays_honest():
    dead = [{"at_s": 0, "do": f"{node}_dropout"} for node in ("rate_gyro", "sun_sensor")]
    run = attctl.run("cubesat_mission", {"events": dead, "duration_s": 14_000})
    assert run.summary["modes"][1]["from_s"] == approx(8330, abs=100)
    assert peak(run, "sun_angle_deg", 10_000) < 15
    assert np.mean(in_sigmas(run) < 3) > 0.97


def test_a_late_reading_is_taken_at_its_own_time():
    """At this rate, the half second of delay would be 0.15 deg."""
    keys = {"duration_s": 400, "record_period_s": 0.5, "initial.attitude_deg": [0, 0, 60]}
    keys |= {"actuators.wheels.rotor_inertia_kgm2": 0.3}
    run = attctl.run("weather_mission", keys)
    assert run["rate_degps"].max() > 0.3
    assert peak(run, "knowledge_error_deg", 10) < 0.02


def test_the_thrusters_build_the_bias_and_spend_little_more():
    run = attctl.run("geo_mission", {"duration_s": 11_000, "initial.attitude_deg": [0, 0, 0]})
    assert vectors(run, "wheel_momentum_{}_Nms")[-1] == approx([0, -30, 0], abs=0.3)
    assert vectors(run, "thruster_impulse_{}_Nms")[-1].sum() == approx(30, rel=0.05)


def test_torquers_unload_the_wheels_and_disturb_the_magnetometer():
    kept, full = (attctl.run("cubesat_mission", {"control.unloading.enabled": on}) for on in (True, False))
    speeds = [max(peak(run, f"wheel_{n}_speed_radps", 19_000) for n in (1, 2, 3)) for run in (kept, full)]
    assert speeds[0] < 0.5 * speeds[1]
    run = attctl.run("cubesat_mission", {"noise": False, "duration_s": 50, "record_period_s": 0.25})
    own_T = window(run, "magnetometer_x_T")[2::2] - window(run, "magnetic_field_x_T")[2::2]
    assert own_T == approx(1e-6 * run["dipole_x_Am2"][1:-1:2], abs=1e-15)
    assert np.abs(own_T).max() > 1e-7


def test_the_flexible_law_steers_by_the_filter():
    sensors = {"star_tracker": {"noise_arcsec": 2, "period_s": 0.2}, "rate_gyro": {"random_walk_degpsqrth": 0.002}}
    keys = {"control.attitude_from": "filter", "control.command_deg": [10, -20, 30], "initial.error_deg": [0, 0, 0]}
    run = attctl.run("flexible_retuned", keys | {"sensors": sensors, "duration_s": 200, "requirements": []})
    assert "sensors.attitude" not in run.summary["assumed"]
    assert peak(run, "attitude_error_deg", 150) < 0.002


def test_the_gyroless_fallback_is_not_misled_by_a_magnetorquers_test():
    run = attctl.run("weather_mission", {"duration_s": 45_000})
    late = run["time_s"] > 27_000
    assert np.abs(run["torquer_1_dipole_Am2"] - run["dipole_x_Am2"])[late].max() > 5  # a test was run
    assert np.abs(run["yaw_error_deg"][late]).max() < 0.2


def test_magnetorquer_tests_spare_the_end_of_a_detumble_but_not_one_that_has_stalled():
    def largest_test_Am2(**keys):
        slow = {"initial.rate_radps": [0.02, -0.02, 0.02], "control.transitions": [], "events": [], "requirements": []}
        run = attctl.run("cubesat_mission", slow | {"duration_s": 12_000} | keys)
        return np.abs(run["torquer_1_dipole_Am2"] - run["dipole_x_Am2"]).max()

    assert largest_test_Am2() < 1e-12
    assert largest_test_Am2(**{"control.modes.detumble.gain_Nms": 1e-9}) > 0.01


def test_feed_forward_hears_of_an_unloading_pulse_one_step_late():
    events = [{"at_s": 7200, "do": "mode", "to": "spin_up"}]
    run = attctl.run("geo_mission", {"duration_s": 7400, "record_period_s": 1, "events": events})
    # The response of a second-order loop to one step of the thrusters' torque.
    kick_radps, wn, zeta = 0.02 * 1.0 / 200, 0.05, 0.9
    expected_rad = kick_radps / wn * np.exp(-zeta * np.arccos(zeta) / np.sqrt(1 - zeta**2))
    assert peak(run, "pitch_error_deg", 7200) == approx(np.degrees(expected_rad), rel=0.1)


def test_a_users_own_detumbler_owes_only_its_dipole():
    graph = load_simulation("cubesat_mission").graph
    owed = [r for node in graph.nodes for r in graph.routes_into(node, ["detumbler"]) if r.node == "detumbler"]
    assert [(route.topic.name, *route.topic.fields) for route in owed] == [
        ("detumbler/detumble/law", "detumble/dipole_command_Am2")
    ]
