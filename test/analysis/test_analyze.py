"""What analyze says, the simulation does."""

import json
from pathlib import Path

import numpy as np
import pytest

import attctl
from support import cli, figures_in, sets, window


def analysis(scenario, overrides, out):
    result = cli("analyze", scenario, *sets(overrides), "--out", out)
    assert result.code == 0, result.err
    return json.loads(Path(out, "analysis.json").read_text())


@pytest.mark.parametrize(
    ("scenario", "actuator", "overrides", "end_s"),
    [
        ("gyroless_yaw", "wheels", {}, 3000),
        (
            "bias_tracking_geo",
            "wheels",
            {
                "control.speed_loop_radps": 0,
                "actuators.wheels.axes": np.eye(3).tolist(),
                "initial.error_deg": [0.01, 0.01, 0.1],
            },
            20_000,
        ),
        ("nutation_observer", "wheels", {}, 300),
        ("flexible_retuned", "wheels", {"control.resonance_hz": [0.85, 0.916, 0.875]}, 200),
        ("gravity_boom_offset", "gimbal", {"control.command_deg": [0.1, 0.1, 0]}, 3600),
    ],
)
def test_a_loop_settles_within_its_margin_and_not_past_it(scenario, actuator, overrides, end_s):
    nominal = analysis(scenario, overrides, "nominal")
    assert nominal["stable"]
    loops = [loop for loop in nominal["margins"] if loop["gain_margin_up_db"]]
    weakest = min(loops, key=lambda loop: loop["gain_margin_up_db"])
    for share, stable in ((0.85, True), (1.15, False)):
        strength = share * 10 ** (weakest["gain_margin_up_db"] / 20)
        pushed = overrides | {
            f"actuators.{actuator}.strength": [1, 1, strength] if weakest["loop"] == "yaw" else strength
        }
        result = attctl.run(scenario, pushed | {"noise": False, "duration_s": end_s, "record_period_s": None})
        watched = {"roll_error_deg", "pitch_error_deg", "yaw_error_deg", "gimbal_pitch_rate_degps"} & set(
            result.telemetry
        )
        settled = (
            result.summary["complete"] and max(np.ptp(window(result, name, 0.9 * end_s)) for name in watched) < 0.01
        )
        assert settled == stable
        if not stable:
            assert "does not suit" in analysis(scenario, pushed, "pushed")["conclusion"][0]


def test_observability_offset_and_plots():
    found = analysis("gyroless_yaw", {}, "out")
    assert found["suits"]
    assert found["run"]["holds"] and found["run"]["end_s"] == 6 * 6000
    assert "requirements" in found["conclusion"][-1]
    assert found["figures"]["blind_pitch_inertias_kgm2"]["value"] == pytest.approx([3400, 6400])
    assert found["figures"]["yaw_offset_deg"]["value"] == pytest.approx(
        attctl.run("gyroless_yaw")["yaw_deg"][-1], abs=0.06
    )
    designed = 5 * 2 * 3.141592653589793 / 6000 * complex(-0.8, 0.6)
    assert min(abs(complex(*pole) - designed) for pole in found["poles_per_s"]) < 0.15 * abs(designed)
    assert {"Bode: loop gain", "Nichols", "Closed-loop poles"} <= set(figures_in("out"))
    weak = analysis("gyroless_yaw", {"spacecraft.inertia_kgm2": [2000, 1900, 1500]}, "weak")
    assert "weakly observable" in " ".join(weak["conclusion"])


def test_floquet_mode_tolerance_and_boom_capacity():
    assert abs(complex(*analysis("bias_tracking", {}, "a")["floquet_multipliers"][0])) < 0.1
    assert "form: nadir" in analysis("bias_tracking_pitch", {"control.form": "printed"}, "b")["conclusion"][1]
    assert analysis("flexible_retuned", {}, "c")["mode_frequency_tolerance"] == [-0.14, 0.4]
    overloaded = analysis("gravity_boom", {"environment.body_torque_Nm": [0, 2e-4, 0]}, "d")
    assert overloaded["figures"]["boom_capacity_Nm"]["value"][1] == pytest.approx(1.32e-4, rel=0.01)
    assert not overloaded["suits"]


def test_a_bare_body_has_nothing_to_analyze():
    assert cli("analyze", "gyroless_yaw", "--set", "control.law=none").code == 2
