"""Loading, merging and events."""

from pathlib import Path

import numpy as np
import pytest

import attctl
from attctl.assembly.simulation import load_simulation, scenario_text
from attctl.scenario.layers import split_assignments
from attctl.scenario.shared_files import built_in_scenarios
from support import cli


@pytest.mark.parametrize("name", built_in_scenarios())
def test_what_show_prints_resolves_to_the_same_scenario(name):
    shown = cli("show", name).out
    Path("copy.yaml").write_text(shown)
    assert scenario_text(load_simulation("copy.yaml").scenario) == shown
    assert name in cli("list").out


def test_maps_merge_lists_are_replaced_and_null_removes():
    Path("sub").mkdir()
    Path("sub/base.yaml").write_text("extends: gyroless_yaw\nsensors: {earth: {noise_deg: 1e-3}}\n")
    Path("sub/top.yaml").write_text("extends: base.yaml\nrequirements: []\nactuators: {wheels: {drag_time_s: null}}\n")
    scenario = load_simulation("sub/top.yaml").scenario
    assert (scenario.sensors["earth"].noise_deg, scenario.sensors["earth"].quantum_deg) == (1e-3, 0.002)
    assert (scenario.requirements, scenario.actuators.wheels.drag_time_s) == ([], None)
    assert (scenario.name, scenario.description) == ("top", None)


def test_set_reaches_into_lists():
    assignments = ["initial.attitude_deg.0=3", "requirements.0.settles.by_s=99"]
    scenario = load_simulation("gyroless_yaw", assignments=assignments).scenario
    assert scenario.initial.attitude_deg == [3, 0, 5]
    assert (scenario.requirements[0].settles.by_s, scenario.requirements[0].settles.within) == (99, 0.5)


def test_a_launch_argument_splits_before_each_key():
    assert split_assignments("a=1 b.c=[1, 2]; notes='x y=2'") == ["a=1", "b.c=[1, 2]", "notes='x y=2'"]
    assert split_assignments("") == []


def test_overlapping_events_last_until_the_later_one_ends():
    events = [{"at_s": at_s, "until_s": at_s + 10, "do": "earth_sensor_dropout"} for at_s in (10, 15, 40.2)]
    result = attctl.run("gyroless_yaw", {"events": events, "duration_s": 60, "record_period_s": 0.5})
    blind = result["time_s"][np.isnan(result["roll_measured_deg"])]
    assert blind.tolist() == [*np.arange(10, 25, 0.5), *np.arange(40.5, 50.5, 0.5)]
