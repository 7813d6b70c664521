"""Builds the C for this machine or for an emulated Cortex-M, and steps it through a pipe."""

import contextlib
import math
import os
import shutil
import subprocess
import tempfile
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attctl.backends.sharing import cores
from attctl.errors import InputError
from attctl.generation.folder import harness_text, library_files, write_files
from attctl.generation.program import Program
from attitude_control.estimation.orbit import NODES
from attitude_control.framework.table import BEHIND
from attitude_control.maths.vectors import Array

_INSTRUCTIONS_IN_A_COUNT = 40  # of SysTick, at 25 MHz and one instruction a nanosecond
_FLAGS = ("-std=c99", "-ffp-contract=off", "-DFLIGHT_NO_ORBIT_TABLE", "-Iinclude")
_ENTRIES = ("init", "clear", "command", "command_attitude", "command_point", "end_point", "upload_orbit")


class Target(NamedTuple):
    compiler: str
    flags: Sequence[str]
    board: str = ""


def _cortex(cpu: str, fpu: str, board: str) -> Target:
    flags = (
        "-Os",
        "-mthumb",
        f"-mcpu={cpu}",
        f"-mfpu={fpu}",
        "-mfloat-abi=hard",
        "-ffunction-sections",
        "-fdata-sections",
    )
    return Target("arm-none-eabi-gcc", flags, board)


TARGETS = {
    "c": Target("cc", ("-O2",)),
    "cortex-m4": _cortex("cortex-m4", "fpv4-sp-d16", "mps2-an386"),
    "cortex-m7": _cortex("cortex-m7", "fpv5-d16", "mps2-an500"),
}


def target_named(name: str) -> Target:
    """Refuses one whose tools are not installed."""
    if name not in TARGETS:
        raise InputError(f"--target {name}: must be {' or '.join(TARGETS)}")
    target = TARGETS[name]
    packages = {target.compiler: "gcc"}
    if target.board:
        packages = {target.compiler: "gcc-arm-none-eabi libnewlib-arm-none-eabi", "qemu-system-arm": "qemu-system-arm"}
    if missing := [tool for tool in packages if not shutil.which(tool)]:
        install = " ".join(packages[tool] for tool in missing)
        raise InputError(f"--target {name} needs {' and '.join(missing)}. On Debian or Ubuntu: apt install {install}")
    return target


def _tool(folder: Path, *command: str) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        raise OSError(f"{command[0]} failed: {done.stderr.strip()[:2000]}")
    return done.stdout


class Board(contextlib.ExitStack):
    """A flight program in a process of its own. Each step gives back the ``shown`` slots of its signals."""

    def __init__(self, program: Program, target: Target, shown: Sequence[int] = (0,)) -> None:
        super().__init__()
        self._program, self._target, self._shown = program, target, shown
        self._feed = program.feeds[0] if program.feeds else None
        readings, self._commands = program.readings_count, program.commands_count
        self._asked, self._answer = np.zeros(4 + 6 * NODES + readings), np.zeros(4 + self._commands + len(shown))
        self._worst = self._total = self._steps = 0.0
        self._worst_s, self._flash_bytes, self._static_bytes = 0.0, 0, 0

    def __enter__(self) -> "Board":
        with contextlib.ExitStack() as held:
            folder = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="attctl-")))
            command, pipe = self._built(folder), subprocess.PIPE
            own: dict[str, Any] = {"start_new_session": os.name == "posix"}  # so that Ctrl-C is ours to handle
            self._process = held.enter_context(
                subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, **own)
            )
            held.callback(self._process.kill)
            self.push(held.pop_all())
        return self

    def _built(self, folder: Path) -> list[str]:
        target, texts = self._target, library_files(self._program, with_orbit=False)
        sources, compiler = [path for path in texts if path.endswith(".c")], (target.compiler, *_FLAGS, *target.flags)
        write_files(
            folder,
            texts | {"harness.c": harness_text(self._program, "harness.c", shown=self._shown, orbit_window=NODES)},
        )
        with ThreadPoolExecutor(cores()) as pool:
            list(pool.map(lambda path: _tool(folder, *compiler, "-c", path), sources))
        objects = [f"{Path(path).stem}.o" for path in sources]
        if not target.board:
            _tool(folder, *compiler, "harness.c", *objects, "-lm", "-o", "harness")
            return [str(folder / "harness")]
        emulated = ("-DFLIGHT_EMULATED", "--specs=rdimon.specs", "-Wl,--section-start=.vectors=0")
        _tool(folder, *compiler, *emulated, "harness.c", *objects, "-lm", "-o", "harness")
        alone = [
            "-nostartfiles",
            "--specs=nano.specs",
            "-Wl,--gc-sections,-e,flight_step",
            *(f"-Wl,-u,flight_{each}" for each in _ENTRIES),
        ]
        _tool(folder, *compiler, *alone, *objects, "-lm", "-o", "alone")
        text, data, zeroed = map(int, _tool(folder, "arm-none-eabi-size", "alone").split()[6:9])
        self._flash_bytes, self._static_bytes = text + data, data + zeroed
        quiet = [word for option in ("-nic", "-display", "-monitor", "-serial") for word in (option, "none")]
        return [
            "qemu-system-arm",
            "-M",
            target.board,
            *quiet,
            "-semihosting",
            "-icount",
            "shift=0",
            "-kernel",
            "harness",
        ]

    def _exchange(self) -> None:
        process = self._process
        assert process.stdin and process.stdout
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(self._asked.tobytes())
            process.stdin.flush()
        if len(data := process.stdout.read(self._answer.nbytes)) < self._answer.nbytes:
            raise OSError(
                f"the flight software's process ended at {self._asked[0]:g} s, with the status {process.wait()}"
            )
        self._answer[:] = np.frombuffer(data)

    def step(self, time_s: float, readings: Array) -> tuple[Array, Array]:
        """The commands and the shown signals, which last until the next step. It uploads the orbit as it goes."""
        asked = self._asked
        asked[0], asked[3 + 6 * NODES : -1] = time_s, readings
        if self._feed:
            self._feed.cover(time_s)
            samples, (start, count), _, per_s = self._feed.table
            first = max(0, math.floor(time_s * per_s) - BEHIND)
            rows = samples[first - int(start) : min(first + NODES - int(start), int(count))]
            asked[1], asked[2], asked[3 : 3 + rows.size] = first, len(rows), rows.ravel()
        self._exchange()
        if self._answer[0] > self._worst:
            self._worst, self._worst_s = self._answer[0], time_s
        self._total, self._steps = self._total + self._answer[0], self._steps + 1
        return self._answer[3 : 3 + self._commands], self._answer[4 + self._commands :]

    def usage(self) -> dict[str, Any]:
        """So far. The flash leaves out any table of the orbit."""
        if not self._target.board:
            return {}
        rows, self._asked[2] = self._asked[2], -1.0
        self._exchange()
        self._asked[2], stack_bytes = rows, int(self._answer[1])
        return {
            "worst_step_instructions": int(_INSTRUCTIONS_IN_A_COUNT * self._worst),
            "worst_step_s": self._worst_s,
            "mean_step_instructions": round(_INSTRUCTIONS_IN_A_COUNT * self._total / max(1, self._steps)),
            "stack_bytes": stack_bytes,
            "ram_bytes": int(self._answer[2]) + self._static_bytes + stack_bytes,
            "flash_bytes": self._flash_bytes,
        }
