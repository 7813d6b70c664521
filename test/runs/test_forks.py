"""A run that is saved and flown on equals one that was flown whole."""

import pickle

import pytest
from numpy.testing import assert_equal

import attctl
from attctl.assembly.simulation import load_simulation


@pytest.mark.parametrize(
    ("scenario", "at_s", "unit"),
    [
        ("redundant_mission", 12010.1, "wheel_2"),
        ("cubesat_mission", 14003, "magnetometer"),
        ("gravity_boom", 0, "earth"),
    ],
)
def test_a_fork_equals_a_whole_run(scenario, at_s, unit):
    saved = pickle.loads(pickle.dumps(attctl.checkpoint(scenario, at_s)))
    own = [event.model_dump(exclude_none=True) for event in load_simulation(scenario).scenario.events]
    for events in ([{"at_s": saved.at_s, "do": "fail", "unit": unit}], []):
        forked, whole = saved.fork(events), attctl.run(scenario, {"events": [*own, *events]})
        assert_equal(forked.telemetry, whole.telemetry)
        assert_equal(forked.summary["requirements"], whole.summary["requirements"])
        assert bool(events) == bool(forked[f"{unit}_health"].any())


def test_a_fork_cannot_change_the_past():
    with pytest.raises(attctl.InputError, match=r"events\.0\.at_s: is before the checkpoint"):
        attctl.checkpoint("gyro_failure", 100).fork([{"at_s": 99, "do": "fail", "unit": "earth"}])


def test_a_fork_keeps_the_targets_from_before_its_checkpoint():
    def point(at_s):
        return {
            "at_s": at_s,
            "until_s": at_s + 20,
            "do": "point",
            "ground_site": {"latitude_deg": 5, "longitude_deg": 0},
        }

    keys = {"duration_s": 100, "requirements": [], "events": [point(10), point(35), point(80)]}
    forked = attctl.checkpoint("imager_mission", 45, keys).fork([point(58)])
    whole = attctl.run("imager_mission", keys | {"events": [*keys["events"], point(58)]})
    assert whole.summary["targets"][0]["elevation_deg"]
    assert forked.summary["targets"] == whole.summary["targets"]
