"""runs.csv, and the binary files beside it. They only grow, in order, so a campaign can stop anywhere and resume."""

import csv
import io
import itertools
import json
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from attctl.errors import InputError
from attctl.storage.folder import naming
from attctl.studies.campaigns.plan import Plan
from attctl.studies.campaigns.worker import TRACE_POINTS, TRACED, Outcome
from attctl.verdicts.indices import TAIL_FRACTIONS
from attitude_control.maths.vectors import Array

_TAILS = "indices.bin"
_TRACE_TYPE = np.dtype(("<f4", (TRACE_POINTS, len(TRACED))))


def _cell(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula is marked as text."""
    if isinstance(value, str):
        text = " ".join(value.split())
        return f"'{text}" if text.startswith(("=", "+", "-", "@")) else text
    return json.dumps(value) if isinstance(value, list | dict | bool) else value


def csv_line(cells: list[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(_cell, cells))
    return text.getvalue()


def _traced_runs(folder: Path) -> int:
    return (folder / "traces.bin").stat().st_size // _TRACE_TYPE.itemsize


def _tail_shape(plan: Plan) -> tuple[int, int]:
    return sum(bool(each.index) for each in plan.nominal.scenario.requirements), 1 + len(TAIL_FRACTIONS)


def read_tails(folder: Path, plan: Plan, rows: int) -> Array:
    shape = (rows, *_tail_shape(plan))
    return np.array(np.memmap(folder / _TAILS, "<f4", "r", shape=shape), float) if math.prod(shape) else np.zeros(shape)


class RunTable:
    def __init__(self, folder: Path, plan: Plan) -> None:
        self.path, self._traces, self._plan = folder / "runs.csv", folder / "traces.bin", plan
        swept = [f"sweep.{key}" for key in plan.sweeps]
        self._header = csv_line(
            ["index", "seed", *swept, *plan.variable_names, *plan.requirement_names, "verdict", "reason"]
        )
        self.finished_runs = self._keep_whole_rows()

    def _keep_whole_rows(self) -> int:
        self.path.touch()
        self._traces.touch()
        traced, rows = _traced_runs(self.path.parent), 0
        with naming(self.path), self.path.open("r+b") as file:
            header = file.readline()
            if header.endswith(b"\n") and header != self._header.encode():
                raise InputError(
                    f"{self.path} has other columns than its campaign's; was it edited, or saved by a spreadsheet?"
                )
            file.seek(0)
            end = file.write(self._header.encode())
            while rows < traced and (line := file.readline()).endswith(b"\n"):
                rows, end = rows + 1, end + len(line)
            file.truncate(end)
        os.truncate(self._traces, rows * _TRACE_TYPE.itemsize)
        if (tails := self.path.with_name(_TAILS)).exists():
            os.truncate(tails, rows * 4 * math.prod(_tail_shape(self._plan)))
        return rows

    def append(self, outcomes: list[Outcome]) -> None:
        if (shape := _tail_shape(self._plan))[0]:
            with naming(path := self.path.with_name(_TAILS)), path.open("ab") as file:
                tails = [np.full(shape, np.nan) if each.tails is None else each.tails for each in outcomes]
                file.write(np.array(tails, "<f4").tobytes())
        with naming(self._traces), self._traces.open("ab") as file:
            file.write(np.array([outcome.trace for outcome in outcomes], "<f4").tobytes())
        with naming(self.path), self.path.open("a", encoding="utf-8", newline="") as file:
            for outcome in outcomes:
                draw = outcome.draw
                swept = self._plan.cells[draw.index // self._plan.runs].values()
                file.write(
                    csv_line(
                        [draw.index, draw.seed, *swept, *draw.values, *outcome.values, outcome.verdict, outcome.reason]
                    )
                )
        self.finished_runs += len(outcomes)


def read_runs(folder: Path, plan: Plan) -> tuple[Array, Array, list[str], list[str]]:
    """The sampled values, the requirements' values, the verdicts and the reasons, of the rows that are whole."""
    first, drawn = 2 + len(plan.sweeps), len(plan.variable_names)
    rows = _traced_runs(folder)
    numbers = np.empty((rows, drawn + len(plan.requirement_names)))
    verdicts, reasons = [], []
    with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
        reader = csv.reader(line for line in file if line.endswith("\n"))
        for index, (*cells, verdict, reason) in enumerate(itertools.islice(reader, 1, 1 + rows)):
            numbers[index] = [float(cell or "nan") for cell in cells[first:]]
            verdicts.append(verdict)
            reasons.append(reason)
    return numbers[: len(verdicts), :drawn], numbers[: len(verdicts), drawn:], verdicts, reasons


def read_traces(folder: Path, rows: int, most: int) -> Array:
    """All the traces, or at most ``most`` of them, evenly spaced."""
    return np.array(np.memmap(folder / "traces.bin", _TRACE_TYPE, "r", shape=(rows,))[:: 1 + (rows - 1) // most])
