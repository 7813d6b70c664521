"""Several sensors of a kind: their mountings, their selection, and their names."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import attctl
from attctl.assembly.simulation import load_simulation
from support import attitudes, cli, peak, sets, vectors

MISSION = "redundant_mission"
UNITS = ["tracker_a", "tracker_b", "gyro_a", "gyro_b", "mag_a", "mag_b", "gnss"]
TURN = Rotation.from_rotvec([0.3, -0.9, 0.4])
SLIGHT = Rotation.from_rotvec([0.02, 0.5, -0.03])


def fail(at_s, unit, how="dead", **size):
    return {"at_s": at_s, "do": "fail", "unit": unit, "how": how, **size}


def mounting(turn):
    return turn.as_matrix().T.tolist()


def blamed(run):
    return {unit for unit in UNITS if run[f"{unit}_health"].any()}


def test_it_keeps_pointing_through_both_losses_and_blames_no_spare():
    run = attctl.run(MISSION, {"record_period_s": 1})
    assert run.passed and blamed(run) == {"tracker_a", "gyro_a"}
    first_s = [run["time_s"][np.argmax(flag)] for flag in (run["gyro_b_powered"], ~np.isnan(run["gyro_b_x_radps"]))]
    assert 12000 < first_s[0] <= 12002 and first_s[1] - first_s[0] == pytest.approx(30, abs=1)
    assert_array_equal(run["rate_gyro_in_use"], 1 + (run["time_s"] >= first_s[1]))
    bias_degph = 3600 * np.degrees(vectors(run, "gyro_bias_estimate_{}_radps")[-1])
    assert_allclose(bias_degph, [-3, -12, 8], atol=2.5)  # the spare's, turned into body axes


@pytest.mark.parametrize(
    ("unit", "how", "size"),
    [
        ("tracker_a", "biased", 100),
        ("tracker_b", "drifting", 300),
        ("gyro_a", "biased", 30),
        ("mag_a", "biased", 100),
        ("mag_b", "noisy", 30),
    ],
)
def test_a_unit_that_lies_is_blamed_and_its_twin_is_not(unit, how, size):
    run = attctl.run(MISSION, {"events": [fail(2000, unit, how, size=size)], "duration_s": 4000})
    assert blamed(run) == {unit} and run[f"{unit}_health"][-1] == 5
    assert peak(run, "attitude_error_deg", 3000) < 0.05


def test_a_spare_that_never_wakes_is_found_absent():
    run = attctl.run(MISSION, {"events": [fail(0, "gyro_b"), fail(700, "gyro_a")], "duration_s": 900})
    assert not run["gyro_b_health"][run["time_s"] < 730].any() and run["gyro_b_health"][-1] == 3


def test_readings_are_in_the_units_own_axes():
    kinds = {"a": "star_tracker", "b": "rate_gyro", "c": "magnetometer", "d": "sun", "e": "earth"}
    sensors = {name: {"type": kind, "mounting": mounting(TURN)} for name, kind in kinds.items()}
    run = attctl.run(
        MISSION, {"sensors": dict.fromkeys(UNITS) | sensors, "duration_s": 600, "events": [], "requirements": []}
    )
    read = Rotation.from_quat(np.column_stack([run[f"a_q_{part}"] for part in "xyzw"]))
    assert (read.inv() * attitudes(run) * TURN).magnitude().max() < 1e-12
    for column, truth in (("b_{}_radps", "rate_{}_radps"), ("c_{}_T", "magnetic_field_{}_T"), ("d_{}", "sun_{}")):
        assert_allclose(TURN.apply(vectors(run, column)), vectors(run, truth), rtol=1e-9, atol=1e-15)
    nadir = (attitudes(run) * TURN).inv().apply(-vectors(run, "position_{}_m"))
    assert_allclose(run["e_roll_measured_deg"], np.degrees(np.arctan2(nadir[:, 1], nadir[:, 2])), atol=1e-9)
    assert run["knowledge_error_deg"][-1] < 1e-4 and not any(run[f"{name}_health"].any() for name in kinds)


@pytest.mark.parametrize(
    ("scenario", "unit", "turn"),
    [("gyroless_yaw", "earth", TURN), ("flexible", "attitude", TURN), ("gravity_boom", "star", SLIGHT)],
)
def test_a_patents_law_flies_the_same_on_a_unit_that_is_turned(scenario, unit, turn):
    keys = {"noise": False, "duration_s": 60 if scenario == "flexible" else 3000}
    straight, turned = (
        attctl.run(scenario, keys | more) for more in ({}, {f"sensors.{unit}.mounting": mounting(turn)})
    )
    assert_allclose(turned["yaw_deg"], straight["yaw_deg"], atol=1e-7)


@pytest.mark.parametrize(
    ("scenario", "kind", "at_s"),
    [
        ("gyroless_yaw", "earth", 900),
        ("flexible", "attitude", 20),
        ("gravity_boom", "star", 900),
        ("gravity_boom", "encoders", 900),
    ],
)
def test_a_patents_law_goes_on_with_a_spare(scenario, kind, at_s):
    noisy = {"noise_deg": 1e-5, "quantum_deg": 0}
    keys = {"duration_s": 4 * at_s, f"sensors.{kind}": noisy, "sensors.spare": {"type": kind, **noisy}}
    sound, struck = (attctl.run(scenario, keys | {"events": events}) for events in ([], [fail(at_s, kind, "stuck")]))
    assert struck[f"{kind}_in_use"][-1] == 2 and not struck["spare_health"].any()
    assert_allclose(struck["yaw_deg"], sound["yaw_deg"], atol=0.01)


def test_a_mounting_that_the_flight_side_has_wrong_costs_its_angle():
    told = {"earth": {"mounting": mounting(Rotation.from_euler("y", 1, degrees=True))}}
    run = attctl.run("gyroless_yaw", {"control.model.sensors": told, "noise": False})
    assert abs(run["pitch_deg"][-1]) == pytest.approx(1, abs=0.02)


def test_recorded_telemetry_of_every_unit_is_read_through_both_losses():
    keys = {"events": [fail(300, "tracker_a"), fail(500, "gyro_a")], "duration_s": 900, "record_period_s": 0.5}
    run = attctl.run(MISSION, keys, out="run", report=False)
    found = attctl.estimate(MISSION, "run/telemetry.csv", hide=["mag_b"], smooth=True, report=False)
    estimate = Rotation.from_quat(np.column_stack([found[f"q_estimate_{part}"] for part in "xyzw"]))
    assert np.degrees((estimate.inv() * attitudes(run)).magnitude())[100:].max() < 0.03
    assert np.nanmedian(found["mag_b_error_deg"]) < 1.5


def test_survive_has_a_row_for_each_unit():
    study = attctl.survive(MISSION, {"duration_s": 1500}, depth=1, how="dead", at_s=500, life_s=0)
    lost = set(study.to_frame()["lost"])
    assert all(unit in lost for unit in [*UNITS, "wheel_4", "tachometer_4", "torquer_1", "torquer_3"])


GYRO = {"type": "rate_gyro"}


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        (
            "sensors.gyro_c",
            {"type": "rate_giro"},
            "sensors.gyro_c.type: no such kind of sensor. Did you mean rate_gyro",
        ),
        ("sensors.gyro_c", {}, "sensors.gyro_c: unknown key"),
        (
            "sensors.gyro_b.mounting",
            ["y", "x", "z"],
            "sensors.gyro_b.mounting: is not a rotation: these axes are left-h",
        ),
        ("sensors.gyro_b.mounting", ["y", "y", "z"], "sensors.gyro_b.mounting: is not a rotation"),
        ("sensors.gyro_b.mounting", ["y", "w", "z"], "sensors.gyro_b.mounting: 'w' is no axis"),
        ("sensors.gnss.mounting", ["x", "y", "z"], "sensors.gnss.mounting: this kind has no axes"),
        ("sensors.gyro_a.standby", True, "sensors.gyro_a.standby: a standby unit"),
        ("sensors.gyro_a.warm_up_s", 5, "sensors.gyro_a.warm_up_s: is for a unit with standby"),
        ("sensors.rate", GYRO, "sensors.rate: this name would clash with the column rate_x_radps"),
        ("sensors.wheel_1", GYRO, "sensors.wheel_1: this name would clash"),
        ("sensors.torquer_2", GYRO, "sensors.torquer_2: this name would clash"),
        ("sensors.attitude_filter", GYRO, "sensors.attitude_filter: this name would clash"),
        ("sensors.recorder", GYRO, "sensors.recorder: this name would clash"),
        ("sensors.sun", GYRO, "sensors.sun: is the name of another kind"),
        ("sensors.Gyro-C", GYRO, "sensors.Gyro-C: names columns, topics and a node"),
        ("sensors.more", {"type": "tachometers"}, "sensors.more: a spacecraft has one set"),
        ("sensors", {f"g{n}": GYRO for n in range(9)}, "sensors: lists 17 units, and the limit is 16"),
        ("actuators.wheels.max_torque_Nm", [1, 2], "wheels.max_torque_Nm: needs one value, or one for each of the 4"),
        ("actuators.wheels.max_torque_Nm", [1, 2, -1, 1], "wheels.max_torque_Nm.2: must be above 0"),
        ("actuators.torquers.max_dipole_Am2", [1, 2], "max_dipole_Am2: needs one value, or one for each of the 3"),
        ("actuators.torquers.axes", [[1, 0, 0]] * 17, "actuators.torquers.axes: takes at most 16"),
        ("actuators.wheels", "none", "actuators.wheels: this law needs actuators.wheels, which is none"),
        ("telemetry.gyro_c", {}, "telemetry.gyro_c: unknown key"),
    ],
)
def test_bad_input_gets_exit_2_and_its_key(key, value, words):
    refusal = cli("run", MISSION, *sets({key: value}))
    assert refusal.code == 2 and words in refusal.err


def test_no_unit_can_take_a_nodes_name():
    for node in load_simulation("cubesat_mission").graph.nodes:
        with pytest.raises(attctl.InputError, match=f"sensors.{node}"):
            load_simulation("cubesat_mission", {f"sensors.{node}": {"type": "earth"}})


@pytest.mark.parametrize("standby", [False, True])
def test_a_spare_leaves_the_margins_as_they_were(standby):
    alone, spared = (
        attctl.analyze("gyroless_yaw", keys).to_frame()
        for keys in ({}, {"sensors.spare": {"type": "earth", "standby": standby}, "sensors.earth": {}})
    )
    assert len(alone) == 3
    assert_allclose(spared.select_dtypes("number"), alone.select_dtypes("number"), rtol=1e-3)
