"""Campaigns, on a real Dask scheduler and workers on loopback."""

import contextlib
import csv
import json
import os
import shlex
import signal
import socket
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

from attctl.campaigns.findings import pass_rate
from attctl.campaigns.plan import Plan, layers_of_draw
from attctl.simulation import overridden_layers, simulation_from
from support import ROOT, cli, figures_in, sets, summary_in
from support.ros import Up, needs_ros, wait_until

CAMPAIGN = ["campaign", "gyroless_yaw", "--runs", "150", "--seed", "5", "--set", "step_s=0.1"]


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


def started(*arguments):
    process = subprocess.Popen([sys.executable, "-m", "attctl", *arguments, "--out", "out"])
    wait_until(
        lambda: (Path("out/runs.csv").exists() and table("out").count(b"\n") > 1) or process.poll() is not None, "rows"
    )
    return running(process)


def test_a_local_cluster_of_two_gives_the_same_table(shared):
    subprocess.run([sys.executable, "-m", "attctl", *CAMPAIGN, "--workers", "2", "--out", "out"], timeout=300)
    assert table("out") == table(shared[1])
    assert [int(row["index"]) for row in rows_in("out")] == list(range(150))
    assert len(figures_in("out")) == 3 + 5
    assert summary_in("out")["pass_rate"]["passed"] == sum(row["verdict"] == "passed" for row in rows_in("out"))


def test_a_killed_worker_loses_no_run(shared, tmp_path):
    address, reference = shared
    with worker(tmp_path, address) as victim:
        await_workers(address, 2)
        with started(*CAMPAIGN[:3], "600", *CAMPAIGN[4:], "--scheduler", address) as client:
            victim.kill()
            assert table("out").count(b"\n") < 600
            assert client.wait(300) in (0, 1)
    assert [int(row["index"]) for row in rows_in("out")] == list(range(600))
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
        v or "None" for v in list(row.values())[-7:-2]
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
    assert summary_in("out")["requirements"][1]["percentiles_0_5_50_95_100"] is None
    assert len(figures_in("out")) == 8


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


@pytest.mark.parametrize(
    ("dispersion", "cause"),
    [
        (
            {"key": "orbit.perod_s", "normal": 1},
            "dispersions.0.key: the scenario gives no orbit.perod_s to disperse. Did you mean period_s?",
        ),
        ({"key": "control.law", "normal": 1}, "not a number"),
        ({"key": "duration_s", "normal": -1}, "dispersions.0.normal"),
        ({"key": "duration_s", "uniform": [2, 1]}, "dispersions.0.uniform"),
        ({"key": "duration_s"}, "exactly one"),
        ({"key": "duration_s", "misalignment_deg": 1}, "cannot be misaligned"),
    ],
)
def test_a_bad_dispersion_gets_its_key(dispersion, cause):
    result = cli(*CAMPAIGN, *sets({"dispersions": [dispersion]}))
    assert result.code == 2
    assert cause in result.err


def block_in(graph, address):
    return graph.tasks[graph.positions[address]].block


def drawn_simulations(scenario, overrides, runs):
    plan = Plan(overridden_layers(scenario, overrides), runs, {})
    return [
        simulation_from(layers_of_draw(dispersed, draw, [])) for dispersed, draws in plan.batches(0) for draw in draws
    ]


def test_the_truth_is_dispersed_and_stays_physical_while_the_flight_side_stays_nominal():
    inertia, axes = "spacecraft.inertia_kgm2", "actuators.wheels.axes"
    dispersions = [
        {"key": inertia, "normal": 0.1, "relative": True},
        {"key": inertia, "misalignment_deg": 2},
        {"key": axes, "misalignment_deg": 1},
    ]
    graphs = [simulation.graph for simulation in drawn_simulations("gyroless_yaw", {"dispersions": dispersions}, 64)]
    moments = np.linalg.eigvalsh([block_in(graph, "plant/body").inertia_kgm2 for graph in graphs])
    assert (moments[:, 2] <= (moments[:, 0] + moments[:, 1]) * (1 + 1e-12)).all()
    assert moments[:, 0].std() == pytest.approx(120, rel=0.1)
    assert np.degrees(np.std([block_in(graph, "plant/rotors").axes[0, 1] for graph in graphs])) == pytest.approx(
        1, rel=0.1
    )
    for graph in graphs:
        assert block_in(graph, "roll_controller/pid").kp_Nmprad == pytest.approx(34)
        assert block_in(graph, "yaw_estimator/translator").momentum_axes_kgm2 == pytest.approx(0.04 * np.eye(3))
    told = drawn_simulations("gyroless_yaw", {"dispersions": [dispersions[0] | {"known": True}]}, 4)
    assert len({block_in(simulation.graph, "roll_controller/pid").kp_Nmprad for simulation in told}) == 4


@pytest.mark.parametrize("scenario", ["gyroless_yaw", "bias_tracking", "nutation_observer", "flexible", "gravity_boom"])
def test_each_main_scenario_ships_with_dispersions_that_can_be_flown(scenario):
    assert len({repr(simulation.scenario.spacecraft) for simulation in drawn_simulations(scenario, {}, 8)}) == 8


@pytest.mark.parametrize(("passed", "runs"), [(0, 10), (97, 100), (1000, 1000)])
def test_the_interval_is_wilsons(passed, runs):
    assert pass_rate(passed, runs)["interval_95"] == pytest.approx(
        binomtest(passed, runs).proportion_ci(method="wilson"), abs=1e-12
    )
