"""Whatever happens to the compile cache, a run goes on and gives the same numbers."""

import os
import shutil
import subprocess
import sys
import tempfile

import pytest

import attctl
from attctl.backends import cache, loop, numba_internals
from support import ROOT

pytest.importorskip("numba")

# The fewest blocks, for the shortest compilation.
SCENARIO = ROOT / "test/verdicts/cases/free_spinner.yaml"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ATTCTL_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("ATTCTL_LOOP", "fused")
    return tmp_path / "cache"


@pytest.fixture
def run_afresh(monkeypatch, capsys):
    """Runs as a new process would. Gives the last rate, and what was said."""

    def run():
        monkeypatch.setattr(loop, "_fusions", {})
        return attctl.run(SCENARIO)["rate_y_radps"][-1], capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda data: data[:-1], lambda data: data[:40] + b"?" + data[41:]],
    ids=["empty", "cut off", "one byte"],
)
def test_a_damaged_entry_is_not_read(folder, damage):
    cache.write("entry", b"machine code" * 9)
    assert cache.read("entry") == b"machine code" * 9
    (folder / "entry").write_bytes(damage((folder / "entry").read_bytes()))
    assert cache.read("entry") is None


def test_an_entry_under_another_name_is_not_read(folder):
    cache.write("one", b"machine code")
    (folder / "one").rename(folder / "other")
    assert cache.read("other") is None


def test_a_folder_that_is_deleted_under_a_live_process_comes_back(folder, capsys):
    cache.write("entry", b"first")
    shutil.rmtree(folder)
    assert cache.read("entry") is None
    cache.write("entry", b"second")
    assert (cache.read("entry"), capsys.readouterr().err) == (b"second", "")


def test_a_failed_write_leaves_nothing_and_is_told_once(folder, capsys):
    (folder / "entry").mkdir(parents=True)
    cache.write("entry", b"first")
    cache.write("entry", b"second")
    assert os.listdir(folder) == ["entry"]
    assert capsys.readouterr().err.count("Cannot write") == 1


def test_a_cut_off_loop_compiles_again_and_then_serves_another_process(folder, run_afresh):
    rate, _ = run_afresh()
    [entry] = folder.iterdir()
    entry.write_bytes(entry.read_bytes()[:5000])
    again, said = run_afresh()
    assert (again, "Compiling" in said) == (rate, True)
    code = f"import attctl; print(attctl.run({str(SCENARIO)!r})['rate_y_radps'][-1])"
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    other = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True, env=environment)
    assert (float(other.stdout), other.stderr) == (rate, "")


def test_a_run_with_an_unwritable_cache_says_so_and_leaves_nothing(folder, run_afresh, tmp_path, monkeypatch):
    folder.write_text("a file where the folder should be, which stops root too")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    rate, said = run_afresh()
    assert abs(rate) <= 0.1
    assert "Set ATTCTL_CACHE_DIR" in said
    assert os.listdir(tmp_path) == ["cache"]


def test_a_whole_entry_that_numba_cannot_load_is_passed_over():
    assert numba_internals.loaded(b"not a compiled function") is None


SHARING = """
import os, time
from attctl.backends import cache
from attctl.backends import compiling
from attctl.backends import sharing

def job(name):
    time.sleep(0.2)
    with open("made.txt", "a") as file:
        print(name, os.getpid(), file=file)
    cache.write(name, name.encode())
    return name.encode()

compiling.cached, sharing.cores = cache.read, lambda: 2
results = sharing.compile_all({name: lambda name=name: job(name) for name in "abcdefgh"})
assert results == {name: name.encode() for name in "abcdefgh"}
"""


def test_processes_share_the_compiling_and_none_does_anothers_part(folder):
    subprocess.run([sys.executable, "-c", SHARING], check=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    with open("made.txt") as file:
        names, makers = zip(*map(str.split, file), strict=True)
    assert sorted(names) == list("abcdefgh") and len(set(makers)) == (2 if sys.platform == "linux" else 1)
