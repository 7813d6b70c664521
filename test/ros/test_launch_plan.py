"""What the launch files do that needs no launch: finding our libraries, and fitting rqt to a run."""

import ast
import json
import sys
from pathlib import Path

import pytest

from attctl.errors import InputError
from attctl.ros.interpreter import ask, pythons
from attctl.ros.perspective import perspective, plotted_fields
from support import ROOT, summary_in
from support.ros import needs_ros

GIVEN = {"scenario": "gyroless_yaw", "out": "out", "namespace": "sat1", "set": "duration_s=600"}
GIVEN |= dict.fromkeys(("speed", "without", "plugin"), "")
GIVEN |= dict.fromkeys(("record", "free_run", "rviz", "rqt", "flight_only", "use_sim_time"), False)


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    path.chmod(0o755)
    return str(path)


@pytest.fixture
def bare_python(tmp_path):
    """One that finds this package and none of its libraries, as a system's does in a colcon workspace."""
    return script(tmp_path / "bare", f'#!/bin/sh\nPYTHONPATH="{ROOT}" exec "{sys.executable}" -S "$@"\n')


@pytest.mark.parametrize("start", ["#!{}\nimport sys\n", "#!/bin/sh\n'''exec' \"{}\" \"$0\" \"$@\"\n' '''\n"])
def test_the_python_that_built_the_workspace_comes_first_then_the_active_one(start, tmp_path, monkeypatch):
    built, active = (script(tmp_path / name / "bin/python", "") for name in ("my venv", "active"))
    script(tmp_path / "install/lib/attitude_control/attctl", start.format(built))
    monkeypatch.setenv("VIRTUAL_ENV", str(tmp_path / "active"))
    assert pythons(tmp_path / "install") == [built, active, sys.executable]
    Path(built).unlink()
    assert pythons(tmp_path / "install") == pythons(None) == [active, sys.executable]


def test_with_no_libraries_anywhere_it_says_what_to_do(bare_python):
    with pytest.raises(InputError, match=r"bare: ModuleNotFoundError.*python -m colcon build"):
        ask([bare_python], "plan", GIVEN)


@needs_ros
def test_a_python_that_has_the_libraries_plans_the_run_and_names_a_killed_node(bare_python):
    python, plan = ask([bare_python, sys.executable], "plan", GIVEN | {"rqt": True, "use_sim_time": True})
    assert (python, plan["namespace"], plan["plots"]) == (sys.executable, "/sat1", "gyroless_yaw")
    assert "speed:=5.0" in plan["processes"][0]["ros_arguments"]
    _, ending = ask([python], "ending", plan | {"codes": {"guidance": -9}, "interrupted": False})
    assert ending == {"message": "The run stopped at 0 s: guidance was killed by SIGKILL.", "failed": True}
    assert summary_in("out")["outcome"] == "node_failed"


@pytest.mark.parametrize("law", [*json.loads((ROOT / "config/rqt_plots.json").read_text()), "a_plugins_law"])
def test_the_perspective_follows_the_law_and_the_namespace(law):
    plugins = perspective(plotted_fields(law, "/sat1"), "/sat1/guidance")["groups"]["pluginmanager"]["groups"]
    first, second, sliders = (plugin["groups"]["plugin"]["keys"] for plugin in plugins.values())
    for plot in (first, second):
        assert {field[: len("/sat1/monitor/")] for field in ast.literal_eval(plot["topics"]["repr"])} == {
            "/sat1/monitor/"
        }
    assert ast.literal_eval(sliders["selected_nodes"]["repr"]) == ["/sat1/guidance"]
