from pathlib import Path

import numpy as np
import pytest

import attctl
from support import ROOT, cli, peak
from support.ros import Up, assert_replays, needs_ros

SCENARIO, PLUGIN = str(ROOT / "examples/sliding_pitch.yaml"), str(ROOT / "examples/sliding_pitch.py")


def test_the_example_steers_pitch_and_can_be_compared():
    result = attctl.run(SCENARIO, {"control.command_deg": [0, 1, 0]}, plugins=[PLUGIN])
    assert peak(result, "pitch_error_deg", 1000) < 0.01
    assert result["control_torque_y_Nm"][0] == pytest.approx(0.1 * np.tanh(0.02 * np.radians(1) / 5e-4), rel=0.3)
    assert cli("compare", SCENARIO, "gyroless_yaw", "--plugin", PLUGIN).code == 0


@needs_ros
def test_it_runs_alike_on_the_graph():
    with Up(SCENARIO, {"duration_s": 100}, "--plugin", PLUGIN, "--no-report") as up:
        assert up.finish() == 0, up.log
    assert_replays(up.folder, "--plugin", PLUGIN)


def test_a_scenario_cannot_load_it():
    assert "Pass its file with --plugin" in cli("run", SCENARIO).err


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"reference_rad"],', '"attitude_xyzw"],', "may not read the truth"),
        ("import math", "import mathz", "mine.py:3: ModuleNotFoundError"),
        ('bus["reference_rad"]', 'bus["rate_radps"]', "no field of name rate_radps"),
        ("torque_Nm: float", "limit_Nm: float", "pitch_controller.torque_Nm: unknown key"),
        ('"pitch_torque_Nm": (3,)', '"pitch_torque_Nm": ()', "the shape (3,)"),
        ("math.isnan(pitch)", "math.isnan(math.fsum([pitch]))", "numba cannot compile"),
    ],
)
def test_a_slip_in_a_plugin_is_bad_input(old, new, cause):
    Path("mine.py").write_text(Path(PLUGIN).read_text().replace(old, new))
    result = cli("run", SCENARIO, "--plugin", "mine.py")
    assert result.code == 2
    assert cause in result.err
