"""telemetry.csv."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from attitude_control.maths.vectors import Array

_CHUNK_ROWS = 4096


def csv_lines(rows: Array) -> str:
    """Numbers in the shortest form that reads back exactly."""
    return "".join([",".join(map(repr, row)) + "\n" for row in rows.tolist()])


def column_names(path: Path) -> list[str]:
    with path.open(encoding="utf-8") as file:
        return file.readline().strip().split(",")


def read_telemetry(path: Path, repair: bool = False) -> Iterator[Array]:
    """The rows, in chunks. A last line that a killed writer left unfinished is skipped, or cut off by ``repair``."""
    if not path.exists():
        return
    with path.open("rb") as file:
        file.readline()
        while lines := list(itertools.islice(file, _CHUNK_ROWS)):
            if not lines[-1].endswith(b"\n"):
                whole_bytes = file.tell() - len(lines.pop())
                if repair:
                    os.truncate(path, whole_bytes)
            if lines:
                yield np.loadtxt(lines, delimiter=",", ndmin=2)


def read_columns(path: Path) -> dict[str, Array]:
    names = column_names(path)
    rows = np.vstack([np.empty((0, len(names))), *read_telemetry(path)])
    return dict(zip(names, np.ascontiguousarray(rows.T), strict=True))
