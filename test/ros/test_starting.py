"""A node that is started by hand, with none of the others."""

import re
import signal
from pathlib import Path

import pytest

from attctl.assembly.simulation import load_simulation
from attctl.ros.deployment import STARTUP_TIMEOUT_S, deploy
from attctl.ros.nodes.fastdds import USERS_VARIABLES
from support.ros import TIMEOUT_S, background, needs_ros, wait_until

pytestmark = needs_ros


def alone(name, *parameters):
    options = [word for parameter in parameters for word in ("-p", parameter)]
    return background(
        "-m", "attctl.ros.nodes", name, "--ros-args", "-r", "__ns:=/alone", "--log-level", "warn", *options
    )


def log():
    return Path("node.log").read_text()


def await_waiting(process):
    wait_until(lambda: "waiting for plant" in log() or process.poll() is not None, "its message")
    assert process.poll() is None, log()


def test_a_node_says_what_it_waits_for_and_reads_1e_3_as_a_number():
    with alone("roll_controller", "pid.ki_Nmpradps:=1e-3") as process:
        await_waiting(process)
        process.send_signal(signal.SIGTERM)
        assert process.wait(TIMEOUT_S) == 0
    with alone("roll_controller", "pid.ki_Nmpradps:=-1e-3") as process:
        assert process.wait(TIMEOUT_S) == 2
    assert "not -0.001" in log()


def test_leaving_a_node_out_keeps_the_deadline_for_the_rest():
    deployment = deploy(load_simulation("gyroless_yaw"), Path("up"), without=["pitch_controller"])
    assert {process.parameters["startup_timeout_s"] for process in deployment.processes} == {STARTUP_TIMEOUT_S}
    with alone("reaction_wheels", "without:=[pitch_controller]", "startup_timeout_s:=0.5") as process:
        assert process.wait(TIMEOUT_S) == 3
    assert "reaction_wheels waited 0.5 s for plant" in log()
    assert "pitch" not in log()


@pytest.mark.parametrize("own_profiles", [False, True])
def test_fast_dds_has_no_type_lookup_or_shared_memory_port_unless_the_user_brings_profiles(own_profiles, monkeypatch):
    for name in USERS_VARIABLES:
        monkeypatch.delenv(name, raising=False)
    if own_profiles:
        Path("mine.xml").write_text('<profiles><participant profile_name="mine"/></profiles>')
        monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", "mine.xml")
    with alone("guidance") as process:
        await_waiting(process)
        threads = [path.read_text() for path in Path(f"/proc/{process.pid}/task").glob("*/comm")]
        is_fast_dds_3 = "libfastdds.so.3" in Path(f"/proc/{process.pid}/maps").read_text()
    if not any(name.startswith("dds.udp.") for name in threads):
        pytest.skip("the middleware is not Fast DDS")
    assert any(re.match(r"dds\.shm\.\d", name) for name in threads) == own_profiles
    assert any(name.startswith("dds.tls.") for name in threads) == (own_profiles and is_fast_dds_3)
