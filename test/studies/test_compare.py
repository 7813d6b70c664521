import json
from pathlib import Path

import pytest

from support import cli, figures_in


def test_a_scenario_against_a_finished_run():
    cli("run", "nutation_prior_art", "--out", "old", "--no-report")
    result = cli("compare", "nutation_observer", "old", "--out", "both")
    assert result.code == 0
    table = {row["figure"]: row["cells"] for row in json.loads(Path("both/comparison.json").read_text())["figures"]}
    new, old = table["roll_error_deg: settles within 0.02 by 9.5 s"]
    assert (new["value"], new["status"], old["value"], old["status"]) == (8.5, "met", 16.6, None)
    assert [trace["name"] for trace in figures_in("both")["Roll"]["data"]] == [
        "nutation_observer",
        "nutation_prior_art",
    ]
    assert "16.6 s" in result.out


def test_runs_with_other_columns_and_a_failure():
    result = cli("compare", "nutation_observer", "nutation_prior_art", "--set", "control.command_deg=[2, 0, 0]")
    assert result.code == 1
    assert cli("compare", "gyroless_yaw", "nutation_observer", "--set", "duration_s=10").code == 0


@pytest.mark.parametrize("damage", ["summary.json", "telemetry.csv"])
def test_a_damaged_folder_is_named(damage):
    cli("run", "nutation_observer", "--out", "old", "--no-report")
    with Path("old", damage).open("a") as file:
        file.write("oops\n")
    result = cli("compare", "old", "nutation_observer")
    assert result.code == 2
    assert "old" in result.err
