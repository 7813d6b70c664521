"""Each fault gets exit 2 with its file, line and key, and nothing is written."""

from pathlib import Path

import pytest

from support import cli

CASES = [
    ("spacecraft:\n  inertia_kgm2: [[10, 1, 0], [0, 10, 0], [0, 0, 10]]", 3, "spacecraft.inertia_kgm2", "symmetric"),
    ("spacecraft:\n  inertia_kgm2: [10, -1, 10]", 3, "spacecraft.inertia_kgm2", "positive"),
    ("spacecraft:\n  inertia_kgm2: [10, 1, 2]", 3, "spacecraft.inertia_kgm2", "triangle"),
    ("spacecraft:\n  inertia_kgm2: [10, 10]", 3, "spacecraft.inertia_kgm2", "three moments"),
    ("initial:\n  quaternion_xyzw: [0, 0, 0, 0]", 3, "initial.quaternion_xyzw", "length 0"),
    ("initial:\n  quaternion_xyzw: [0, 0, 0, 1]\n  attitude_deg: [0, 0, 0]", 3, "initial.quaternion_xyzw", "not both"),
    ("initial:\n  rate_radps: [0, 0, 9]", 3, "initial.rate_radps", "step_s of"),
    ("duration_s: .nan", 2, "duration_s", "finite"),
    ("environment:\n  body_torque_Nm: [0, .inf, 0]", 3, "environment.body_torque_Nm.1", "finite"),
    ("duration_s: true", 2, "duration_s", "a number"),
    ("duraton_s: 5", 2, "duraton_s", "Did you mean duration_s?"),
    ("orbit:\n  altitude_m: 5e5", 3, "orbit.altitude_m", "Did you mean altitude_km?"),
    ("control:\n  pid:\n    bandwith_radps: 1", 4, "control.pid.bandwith_radps", "bandwidth_radps?"),
    ("control:\n  law: gyroless", 3, "control.law", "gyroless_yaw?"),
    ("seed: 1\nseed: 2", 3, "seed", "repeats the key on line 2"),
    ("orbit:\n  period_s: 3000", 3, "orbit.period_s", "inside the Earth"),
    ("orbit:\n  altitude_km: -5", 3, "orbit.altitude_km", "inside the Earth"),
    ("orbit:\n  eccentricity: 0.5", 3, "orbit.eccentricity", "inside the Earth"),
    ("orbit:\n  position_m: [0, 0, 0]\n  velocity_mps: [0, 7, 0]", 3, "orbit.position_m", "inside the Earth"),
    ("orbit:\n  position_m: [7e6, 0, 0]\n  velocity_mps: [0, 2e4, 0]", 3, "orbit.position_m", "escape"),
    ("orbit:\n  position_m: [7e6, 0, 0]", 3, "orbit.position_m", "velocity_mps"),
    ("orbit:\n  period_s: 6000\n  altitude_km: 500", 3, "orbit.period_s", "one of"),
    ("sensors:\n  earth:\n    period_s: 0.7", 4, "sensors.earth.period_s", "not a multiple"),
    ("step_s: 0.3", 2, "step_s", "record_period_s, 2 s, is not a multiple"),
    ("actuators:\n  wheels:\n    axes: [[1, 0, 0], [0, 1, 0], [1, 1, 0]]", 4, "actuators.wheels.axes", "about yaw"),
    ("actuators:\n  wheels:\n    disabled: [2]", 4, "actuators.wheels.disabled", "about pitch"),
    ("actuators:\n  wheels:\n    disabled: [7]", 4, "actuators.wheels.disabled", "no wheel 7"),
    ("spacecraft:\n  inertia_kgm2: [2000, 2000, 1000]", 3, "spacecraft.inertia_kgm2", "unobservable"),
    ("spacecraft:\n  inertia_kgm2: [2000, 3000, 1000]", 3, "spacecraft.inertia_kgm2", "Iy = Ix + Iz"),
    ("initial:\n  wheel_momentum_Nms: [0, -2.3, 0]", 3, "initial.wheel_momentum_Nms", "unobservable"),
    ("duration_s: 1e9\nstep_s: 0.01", 2, "duration_s", "10,000,000,000"),
    ("duration_s: 1e8", 2, "duration_s", "20,000,000"),
    ("events:\n  - {at_s: 5, do: restart}", 3, "events.0.do", "restart_estimator"),
    ("events:\n  - {at_s: 5, do: hand_over, to: gyro}", 3, "events.0.to", "no gyro"),
    ("events:\n  - {at_s: 5, until_s: 4, do: earth_sensor_dropout}", 3, "events.0.until_s", "after"),
    (
        "events:\n  - {at_s: 5, do: set_parameter, node: roll_controller, name: pid.kp_Nmprad, value: -1}",
        3,
        "events.0.value",
        "from 0",
    ),
    ("requirements:\n  - {signal: yaw_eror_deg, max_abs: 1}", 3, "requirements.0.signal", "yaw_error_deg?"),
    ("requirements:\n  - {signal: yaw_deg}", 3, "requirements.0", "exactly one"),
    ("control:\n  unloading: {}", 3, "control.unloading", "torquers"),
    ("seed: !!python/object/apply:os.getpid []", 2, "seed", "plain data"),
]


@pytest.mark.parametrize(("text", "line", "key", "cause"), CASES, ids=[f"{case[2]}-{case[3]}" for case in CASES])
def test_fault_in_a_file(text, line, key, cause):
    Path("bad.yaml").write_text(f"extends: gyroless_yaw\n{text}\n")
    result = cli("run", "bad.yaml")
    assert result.code == 2
    assert f"bad.yaml:{line}: {key}: " in result.err
    assert cause in result.err
    assert not Path("runs").exists()


WAYPOINTS = "[{at_s: 9, attitude_deg: [0, 0, 0]}, {at_s: 5, attitude_deg: [1, 0, 0]}]"
LAW_CASES = [
    ("bias_tracking", "control.bias_momentum_Nms=0.5", "too little bias momentum"),
    ("bias_tracking", "control.bias_momentum_Nms=null", "too little bias momentum"),
    ("bias_tracking", "initial.wheel_momentum_Nms=[0, 12, 0]", "wrong sign"),
    ("bias_tracking", "control.period_s=8", "too long for the loop"),
    ("bias_tracking", f"control.reference.waypoints={WAYPOINTS}", "out of order"),
    ("bias_tracking", "actuators.wheels.disabled=[1, 2]", "do not span"),
    ("bias_tracking_geo", "control.yaw_law=whecon", "needs thrusters"),
    ("bias_tracking_inclined", "control.reference.ground_site.longitude_deg=170", "horizon"),
    ("nutation_observer", "control.bias_momentum_Nms=-20", "wrong sign"),
    ("nutation_observer", "control.bias_momentum_Nms=0.001", "too little bias momentum"),
    ("nutation_observer", "actuators.wheels.axes=[[0, -1, 0], [1, 0, 0]]", "roll axis"),
    ("nutation_observer", "actuators.wheels.axes=[[0, -1, 0], [0, 1, 0]]", "pitch axis"),
    ("nutation_observer", "step_s=1", "too long for the loop"),
    ("flexible", "spacecraft.modes.0.coupling_sqrtkgm=[19.5, 0, 0]", "indefinite"),
    ("flexible", "control.period_s=0.1", "A period of 0.02 s would do"),
    ("flexible", "spacecraft.modes=[]", "needs spacecraft.modes"),
    ("flexible", "spacecraft.modes.8.frequency_hz=1e5", "sub-steps"),
    ("gravity_boom", "control.period_s=2", "A period of 0.5 s would do"),
    ("gravity_boom", "spacecraft.boom.length_m=0", "must be at least 1e-06"),
    ("gravity_boom", "spacecraft.boom={mass_kg: 0, tip_mass_kg: 0}", "no mass"),
    ("gravity_boom", "initial.boom_deg=[0, 70]", "past its stop"),
    ("gravity_boom", "orbit.inclination_deg=50", "declination_deg 40"),
]


@pytest.mark.parametrize(("scenario", "assignment", "cause"), LAW_CASES)
def test_a_craft_that_the_law_cannot_hold(scenario, assignment, cause):
    result = cli("run", scenario, "--set", assignment)
    assert result.code == 2
    assert cause in result.err


def test_the_cure_offered_for_an_unobservable_craft_works():
    craft = ["gyroless_yaw", "--set", "spacecraft.inertia_kgm2=[2000, 2000, 1000]", "--set", "requirements=[]"]
    cure = cli("run", *craft).err.split("such as ")[1].strip().replace(": ", "=")
    bounded = "requirements=[{signal: yaw_deg, from_s: 2400, max_abs: 2}]"
    assert cli("run", *craft, "--set", cure, "--set", bounded, "--no-report").code == 0


def test_a_loop_of_extends():
    Path("a.yaml").write_text("extends: b.yaml\n")
    Path("b.yaml").write_text("seed: 2\nextends: a.yaml\n")
    result = cli("run", "a.yaml")
    assert result.code == 2
    assert "b.yaml:2: extends: a loop: a.yaml -> b.yaml -> a.yaml" in result.err


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "map of keys"), ("a: [1\nb: 2", "not valid YAML"), ("a: 1\n---\nb: 2", "second document")],
)
def test_a_file_that_is_no_scenario(content, cause):
    Path("bad.yaml").write_text(content)
    result = cli("show", "bad.yaml")
    assert result.code == 2
    assert cause in result.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "gyroles_yaw"], "Did you mean gyroless_yaw?"),
        (["run", "gyroless_yaw", "--set", "duration_s"], "KEY=VALUE"),
        (["run", "gyroless_yaw", "--set", "duration_s=soon"], "--set duration_s=soon: duration_s: must be a number"),
        (["run", "gyroless_yaw", "--set", "requirements.9.max_abs=1"], "no index"),
        (["run", "gyroless_yaw", "--set", "spacecraft=null"], "spacecraft: is missing"),
        (["run", "gyroless_yaw", "--seed", "-1"], "--seed: seed: must be at least 0"),
    ],
)
def test_fault_on_the_command_line(arguments, cause):
    result = cli(*arguments)
    assert result.code == 2
    assert cause in result.err
