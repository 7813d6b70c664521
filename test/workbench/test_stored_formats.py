"""What an earlier release stored still opens. test/stored/ has a folder for each format version; never edit one."""

import shutil

import pytest
from numpy.testing import assert_allclose

from support import ROOT, cli, csv_in, summary_in

VERSIONS = sorted((ROOT / "test/stored").iterdir())


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_run_opens_and_repeats(stored):
    assert cli("run", stored / "run/scenario.yaml", "--out", "again", "--no-report").code == 0
    then, now = csv_in(stored / "run"), csv_in("again")
    assert set(then.dtype.names) <= set(now.dtype.names)
    assert_allclose(now["position_x_m"], then["position_x_m"], rtol=1e-9)
    assert set(summary_in(stored / "run")) <= set(summary_in("again"))
    assert cli("compare", stored / "run", "again").code == 0


@pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)
def test_a_stored_campaign_repeats_its_runs(stored):
    shutil.copytree(stored / "campaign", "campaign")
    cli("run", "campaign", "--run", 1, "--out", "again", "--no-report")
    then = csv_in("campaign", "runs.csv")[1].tolist()[-6:-2]
    now = [result["value"] for result in summary_in("again")["requirements"]]
    assert_allclose([now[1], now[3]], [then[1], then[3]], rtol=1e-6, atol=1e-9)
