"""The flight side with no plant."""

import runpy

import numpy as np
import pytest

import attctl
from support import ROOT, vectors

COLUMNS = {
    "star_tracker": [f"star_tracker_q_{part}" for part in "xyzw"],
    "rate_gyro": [f"rate_gyro_{axis}_radps" for axis in "xyz"],
    "magnetometer": [f"magnetometer_{axis}_T" for axis in "xyz"],
    "sun": [f"sun_sensor_{axis}" for axis in "xyz"],
    "tachometers": [f"tachometer_{n}_radps" for n in "1234"],
}
FAULTS = [{"at_s": at_s, "do": "fail", "unit": unit} for at_s, unit in ((300, "star_tracker"), (400, "rate_gyro"))]
LEVEL = {"earth": [0.0, 0.001], "tachometers": [1.0, 2.0, 3.0]}


@pytest.mark.parametrize(
    ("scenario", "keys"),
    [
        ("weather_mission", {"events": FAULTS, "sensors.earth": {"noise_deg": 0.01, "quantum_deg": 0}}),
        (
            "cubesat_mission",
            {"events": [{"at_s": 200, "do": "mode", "to": "safe"}], "initial.rate_radps": [0.01, 0, 0]},
        ),
    ],
)
def test_a_runs_readings_give_its_commands_exactly(scenario, keys, monkeypatch):
    keys = keys | {"duration_s": 500, "record_period_s": None, "requirements": []}
    monkeypatch.setattr("attitude_control.sensors.earth.DEGREES", 1.0)  # so that no bit is lost on the way back
    run, flight = attctl.run(scenario, keys), attctl.Flight(scenario, keys)
    named = COLUMNS | {"earth": ["roll_measured_deg", "pitch_measured_deg"]}
    readings = {unit: [run[name] for name in names if name in run.telemetry] for unit, names in named.items()}
    readings = {unit: np.column_stack(columns) for unit, columns in readings.items() if columns}
    given = [flight.step(t, {unit: rows[n] for unit, rows in readings.items()}) for n, t in enumerate(run["time_s"])]
    np.testing.assert_array_equal([each["dipole_Am2"] for each in given], vectors(run, "dipole_{}_Am2"))
    torques = np.array([each["wheel_torques_Nm"] for each in given])
    assert run["wheels_saturated_s"][-1] == 0 and torques.any()
    np.testing.assert_array_equal(torques[:, 2], run["wheel_3_torque_Nm"])
    assert flight.mode == run.summary["modes"][-1]["name"] != run.summary["modes"][0]["name"]


@pytest.mark.parametrize(
    ("time_s", "readings", "words"),
    [
        (0.5, LEVEL, "time runs backwards"),
        (np.nan, LEVEL, "finite number"),
        (1e9, LEVEL, "lengthen duration_s"),
        (5, LEVEL | {"tachometers": [9, 9]}, "tachometers must be 3 numbers"),
        (5, {"earth": [0.3, 0.3], "tachometers": "fast"}, "must be 3 numbers"),
        (5, {"earth": [np.inf, 0]}, "infinite"),
        (5, {"earht": [0, 0]}, "Did you mean earth?"),
    ],
)
def test_bad_input_is_refused_and_changes_nothing(time_s, readings, words):
    disturbed, calm = (attctl.Flight("gyroless_yaw") for _ in range(2))
    for flight in (disturbed, calm):
        flight.step(1, LEVEL)
    with pytest.raises(attctl.InputError, match=words):
        disturbed.step(time_s, readings)
    np.testing.assert_array_equal(*(flight.step(1.5, LEVEL)["wheel_torques_Nm"] for flight in (disturbed, calm)))


def test_a_sensor_that_falls_silent_is_a_finding():
    flight = attctl.Flight("gyroless_yaw")
    flight.step(0, LEVEL)
    assert flight.health["earth"] == "good"
    assert np.isfinite(flight.step(10, {})["wheel_torques_Nm"]).all()
    assert flight.health["earth"] == "absent"


def test_a_plant_in_plain_numpy_turns_and_settles():
    errors_deg = runpy.run_path(ROOT / "examples/numpy_plant.py")["fly"]()
    assert errors_deg[0] == pytest.approx(120) and errors_deg[-200:].max() < 0.01
