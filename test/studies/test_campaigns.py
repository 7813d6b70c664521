"""Campaigns, on a real Dask scheduler and workers on loopback."""

import contextlib
import csv
import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from attctl.studies.campaigns.digests import code_digest
from support import ROOT, cli, figures_in, sets, summary_in
from support.ros import Up, needs_ros, wait_until

CAMPAIGN = ["campaign", "gyroless_yaw", "--runs", "150", "--seed", "5"]


def dask(folder, *arguments, **environment):
    command = [
        sys.executable,
        "-m",
        "dask",
        *arguments,
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
        "--no-dashboard",
    ]
    return subprocess.Popen(
        command, cwd=folder, env=os.environ | environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )


@contextlib.contextmanager
def running(process):
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def worker(folder, address, **environment):
    return running(dask(folder, "worker", address, "--nthreads", "1", "--no-nanny", **environment))


@contextlib.contextmanager
def cluster(folder):
    with running(dask(folder, "scheduler", "--port", "0", "--scheduler-file", "scheduler.json")):
        path = folder / "scheduler.json"
        yield json.loads(
            wait_until(lambda: path.exists() and path.read_text().rstrip().endswith("}") and path.read_text(), "Dask")
        )["address"]


def await_workers(address, count):
    from distributed import Client

    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=120)


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """A scheduler with one worker, in a folder of its own, and one campaign's results from it."""
    folder = tmp_path_factory.mktemp("cluster")
    with cluster(folder) as address, worker(folder, address):
        await_workers(address, 1)
        assert cli(*CAMPAIGN, "--scheduler", address, "--out", folder / "reference").code in (0, 1)
        yield address, folder / "reference"


def table(folder):
    return Path(folder, "runs.csv").read_bytes()


def rows_in(folder):
    return list(csv.DictReader(table(folder).decode().splitlines()))


def started(*arguments, **options):
    process = subprocess.Popen([sys.executable, "-m", "attctl", *arguments, "--out", "out"], **options)
    wait_until(
        lambda: (Path("out/runs.csv").exists() and table("out").count(b"\n") > 1) or process.poll() is not None, "rows"
    )
    return running(process)


def test_a_local_cluster_of_two_gives_the_same_table(shared):
    subprocess.run([sys.executable, "-m", "attctl", *CAMPAIGN, "--workers", "2", "--out", "out"], timeout=300)
    assert table("out") == table(shared[1])
    assert [int(row["index"]) for row in rows_in("out")] == list(range(150))
    assert len(figures_in("out")) == 3 + 4
    assert summary_in("out")["pass_rate"]["passed"] == sum(row["verdict"] == "passed" for row in rows_in("out"))


def test_a_killed_worker_loses_no_run(shared, tmp_path):
    address, reference = shared
    with worker(tmp_path, address) as victim:
        await_workers(address, 2)
        with started(*CAMPAIGN[:3], "400", *CAMPAIGN[4:], "--scheduler", address) as client:
            victim.kill()
            assert table("out").count(b"\n") < 400
            assert client.wait(300) in (0, 1)
    assert [int(row["index"]) for row in rows_in("out")] == list(range(400))
    assert table("out").startswith(table(reference))


@pytest.mark.parametrize("blow", [signal.SIGINT, signal.SIGKILL])
def test_resuming_finishes_with_the_same_table(shared, blow):
    address, reference = shared
    with started(*CAMPAIGN, "--scheduler", address) as client:
        client.send_signal(blow)
        assert client.wait(120) == (130 if blow == signal.SIGINT else -blow)
    with Path("out/runs.csv").open("a") as file:
        file.write("149,half a r")
    assert cli(*CAMPAIGN[:3], "151", "--out", "out", "--resume").code == 2
    cli("campaign", "out", "--resume", "--scheduler", address)
    assert table("out") == table(reference)
    assert Path("out/traces.bin").read_bytes() == (reference / "traces.bin").read_bytes()


def test_the_printed_command_repeats_a_run(shared):
    command = shlex.split(summary_in(shared[1])["repeat_command"])
    cli(*command[1:], "--out", "again")
    row = rows_in(shared[1])[int(command[4])]
    assert [repr(result["value"]) for result in summary_in("again")["requirements"]] == [
        v or "None" for v in list(row.values())[-6:-2]
    ]


@needs_ros
def test_a_run_repeats_on_the_graph_too(shared):
    with Up(str(shared[1]), {"duration_s": 40}, "--run", "7", "--no-report") as up:
        assert up.finish() in (0, 1), up.log
    cli("run", shared[1], "--run", "7", "--set", "duration_s=40", "--out", "compiled")
    assert Path("up/telemetry.csv").read_bytes() == Path("compiled/telemetry.csv").read_bytes()


def test_impossible_and_diverging_draws_are_rows_in_each_sweep_cell(shared):
    dispersions = [
        {"key": "orbit.period_s", "choices": [6000, 3000]},
        {"key": "environment.body_torque_Nm.1", "choices": [0, 20]},
    ]
    options = [
        "--runs",
        8,
        "--sweep",
        "control.pid.form=pid,pd",
        "--sweep",
        "name==1+1",
        *sets({"dispersions": dispersions}),
    ]
    assert cli("campaign", "gyroless_yaw", *options, "--scheduler", shared[0], "--out", "out").code == 1
    rows = rows_in("out")
    assert summary_in("out")["verdicts"] == {"diverged": 4, "impossible": 8, "passed": 4}
    assert [row["seed"] for row in rows[:8]] == [row["seed"] for row in rows[8:]]
    assert all("inside the Earth" in row["reason"] for row in rows if row["orbit.period_s"] == "3000.0")
    assert rows[0]["sweep.name"] == "'=1+1"


def test_a_plugin_travels_to_the_workers_and_the_driver_is_found(shared):
    Path("mine.py").write_text((ROOT / "examples/sliding_pitch.py").read_text())
    dispersions = [
        {"key": "environment.body_torque_Nm.2", "uniform": [-0.2, 0.2], "relative": True},
        {"key": "orbit.raan_deg", "normal": 9},
    ]
    options = ["--runs", 32, "--plugin", "mine.py", *sets({"orbit.raan_deg": 0, "dispersions": dispersions})]
    cli("campaign", ROOT / "examples/sliding_pitch.yaml", *options, "--scheduler", shared[0], "--out", "out")
    assert summary_in("out")["drivers"][0]["variable"] == "environment.body_torque_Nm.2"


def test_a_campaign_too_short_to_judge_still_gets_its_report(shared):
    cli("campaign", "gyroless_yaw", "--runs", 3, "--set", "duration_s=20", "--scheduler", shared[0], "--out", "out")
    assert summary_in("out")["requirements"][0]["percentiles_0_5_50_95_100"] is None
    assert len(figures_in("out")) == 7


def test_runs_that_were_not_judged_are_no_evidence_of_passing(shared):
    case = ["campaign", ROOT / "test/verdicts/cases/window_past_the_end.yaml", "--runs", 4, "--scheduler", shared[0]]
    result, summary = cli(*case, "--out", "out"), summary_in("out")
    assert (result.code, "all are inconclusive" in result.out) == (0, True)
    assert (summary["verdict"], summary["verdicts"]) == ("inconclusive", {"inconclusive": 4})
    assert summary["pass_rate"]["passed"] == 0
    assert cli("campaign", "out", "--resume", "--strict", "--scheduler", shared[0]).code == 1


def test_wheels_past_any_real_speed_get_a_warning(shared):
    small = {"actuators.wheels.rotor_inertia_kgm2": 1e-4, "initial.wheel_momentum_Nms": [0, 1, 0], "duration_s": 10}
    result = cli("campaign", "gyroless_yaw", "--runs", 3, *sets(small), "--scheduler", shared[0], "--out", "out")
    assert "in 3 runs." in result.err
    assert all("Warning: " in row["reason"] for row in rows_in("out"))


def test_a_suspended_campaign_keeps_its_folder(shared):
    address, reference = shared
    with started(*CAMPAIGN[:3], "250", *CAMPAIGN[4:], "--scheduler", address) as first:
        first.send_signal(signal.SIGSTOP)
        second = cli("campaign", "out", "--resume", "--scheduler", address)
        first.send_signal(signal.SIGCONT)
        assert first.wait(300) in (0, 1)
    assert (second.code, "another process is writing" in second.err) == (2, True)
    assert len(rows_in("out")) == 250
    assert table("out").startswith(table(reference))


def test_resuming_refuses_an_edited_plugin_and_other_code(shared):
    plugin = Path("mine.py")
    plugin.write_text(text := (ROOT / "examples/sliding_pitch.py").read_text())
    where = ["--plugin", plugin, "--scheduler", shared[0]]
    cli("campaign", ROOT / "examples/sliding_pitch.yaml", "--runs", 2, "--out", "out", *where)
    whole = table("out")
    Path("out/runs.csv").write_bytes(b"".join(whole.splitlines(keepends=True)[:2]))
    plugin.write_text(text + "\nGAIN = 2\n")
    assert "begun with other plugins" in cli("campaign", "out", "--resume", *where).err
    plugin.write_text(text)
    record = Path("out/campaign.json").read_text()
    Path("out/campaign.json").write_text(record.replace(code_digest(), "0" * 16))
    assert "begun with other code" in cli("campaign", "out", "--resume", *where).err
    Path("out/campaign.json").write_text(record)
    cli("campaign", "out", "--resume", *where)
    assert table("out") == whole


@pytest.mark.cluster
def test_a_worker_with_other_code_is_refused(tmp_path):
    for package in ("attctl", "attitude_control", "plant_sim"):
        shutil.copytree(ROOT / package, tmp_path / "edited" / package, ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "edited/plant_sim/truth.py").open("a") as file:
        file.write("EDITED = True\n")
    with cluster(tmp_path) as address, worker(tmp_path, address, PYTHONPATH=str(tmp_path / "edited")):
        await_workers(address, 1)
        result = cli(*CAMPAIGN, "--scheduler", address)
    assert (result.code, "has other code" in result.err) == (3, True)


@pytest.mark.cluster
def test_ctrl_c_from_a_terminal_is_quiet():
    arguments = [*CAMPAIGN[:3], "100000", *CAMPAIGN[4:], "--workers", "2"]
    with Path("said").open("w") as said, started(*arguments, stderr=said, start_new_session=True) as client:
        os.killpg(client.pid, signal.SIGINT)
        assert client.wait(120) == 130
    assert "Traceback" not in Path("said").read_text()
    assert not summary_in("out")["complete"]


@pytest.mark.cluster
def test_an_unreachable_scheduler_and_a_worker_of_another_version(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = cli(*CAMPAIGN, "--scheduler", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert (result.code, "cannot reach" in result.err) == (3, True)
    older = tmp_path / "older/attitude_control-0.0.1.dist-info"
    older.mkdir(parents=True)
    (older / "METADATA").write_text("Metadata-Version: 2.1\nName: attitude_control\nVersion: 0.0.1\n")
    with cluster(tmp_path) as address, worker(tmp_path, address, PYTHONPATH=str(older.parent)):
        await_workers(address, 1)
        result = cli(*CAMPAIGN, "--scheduler", address)
    assert (result.code, "has attitude_control 0.0.1" in result.err) == (3, True)
    assert not Path("runs").exists()
