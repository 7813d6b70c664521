"""A campaign's runs.csv, as it is read back."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from attctl.assembly.simulation import overridden_layers
from attctl.studies.campaigns.findings import summarise
from attctl.studies.campaigns.plan import Plan
from attctl.studies.campaigns.study import Campaign
from support import ROOT, cli


@pytest.mark.parametrize("has_the_field", [True, False])
def test_a_run_passes_with_no_value_only_for_a_mode_that_need_not_be_entered(has_the_field):
    requirements = [
        {"signal": "yaw_deg", "max_abs": 1},
        {"signal": "yaw_deg", "mode": "magnetic", "if_entered": True, "max_abs": 1},
    ]
    plan = Plan(overridden_layers("weather_mission", {"dispersions": [], "requirements": requirements}), 2, {})
    summary = summarise(plan, np.zeros((2, 0)), np.array([[0.5, np.nan], [np.nan, 0.5]]), ["passed"] * 2, [""] * 2)
    for entry in summary["requirements"]:
        if has_the_field:
            entry["text"] = "worded in another way"
        else:
            del entry["if_entered"]
    Path("runs.csv").write_text("index,seed,first,second,verdict,reason\n0,1,0.5,,passed,\n1,2,,0.5,passed,\n")
    assert Campaign(summary, Path()).to_frame()["verdict"].tolist() == ["passed", "inconclusive"]


@pytest.mark.parametrize(("old", "new", "cause"), [("1189033389", "1.19E+09", "1.19E+09"), (",", ";", "no column")])
def test_repeating_a_run_from_a_damaged_table_names_the_cause(old, new, cause):
    table = Path(shutil.copytree(ROOT / "test/stored/format_2/campaign", "campaign"), "runs.csv")
    table.write_text(table.read_text().replace(old, new))
    result = cli("run", "campaign", "--run", 1)
    assert result.code == 2 and "runs.csv" in result.err and cause in result.err
