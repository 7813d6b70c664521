"""Reads telemetry from a CSV file, as people export it. Rows are numbered as a spreadsheet shows them."""

import array
import csv
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from attctl.errors import InputError
from attctl.replay.cells import CellError, Numbers, Times
from attctl.replay.channels import Channel, Recorded, normalised
from attctl.text_files import encoding_of

MAX_TITLE_LINES = 100
MAX_LINE_CHARACTERS = 100_000
_DELIMITERS = ",;\t|"
_CHUNK_ROWS = 8192


def _lines(file: TextIO, path: Path) -> Iterator[str]:
    for row in itertools.count(1):
        line = file.readline(MAX_LINE_CHARACTERS + 1)
        if len(line) > MAX_LINE_CHARACTERS:
            raise InputError(f"{path}: row {row} is longer than {MAX_LINE_CHARACTERS:,} characters")
        if not line:
            return
        yield line


def _find_header(path: Path, lines: list[str], channels: list[Channel]) -> tuple[int, str, list[str]]:
    """The line that names the most columns, with its delimiter and cells."""
    candidates = [
        (
            sum(any(normalised(cell) in c.headers for cell in cells) for c in channels),
            len(cells),
            -number,
            delimiter,
            cells,
        )
        for number, line in enumerate(lines)
        for delimiter in _DELIMITERS
        if (cells := next(csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True), []))
    ]
    if not candidates:
        raise InputError(f"{path} is empty")
    _, _, number, delimiter, cells = max(candidates)
    return -number, delimiter, cells


def _positions(place: str, header: list[str], channels: list[Channel]) -> list[tuple[Channel, int, float]]:
    """Each channel that the file has, with its column and its factor to SI."""
    names, found = [normalised(cell) for cell in header], []
    for channel in channels:
        columns = [column for column, name in enumerate(names) if name in channel.headers]
        if len(columns) > 1:
            both = " and ".join(repr(header[column]) for column in columns)
            raise InputError(f"{place}: {both} could each be {channel.name}. Rename one, or choose with --column")
        if columns:
            found.append((channel, columns[0], channel.headers[names[columns[0]]]))
        elif channel.required:
            raise InputError(
                f"{place}: there is no column for {channel.name}. The header has {str(header[:12])[:300]}. "
                f"Map one with --column {channel.key}=HEADER:UNIT, where UNIT is {' or '.join(channel.units)}"
            )
    wheels = sum(channel.key.startswith("wheel") for channel in channels)
    if any(name.startswith(f"wheel_{wheels + 1}_speed") for name in names):
        raise InputError(f"{place}: the file has more wheels than the scenario's {wheels}; give actuators.wheels.axes")
    return found


def _data_rows(reader: Any, path: Path, header: list[str], rows_above: int) -> Iterator[tuple[int, list[str]]]:
    width = len(header)
    try:
        for cells in reader:
            row = rows_above + reader.line_num
            if len(cells) > width and any(cell.strip() for cell in cells[width:]):
                raise InputError(
                    f"{path}: row {row} has {len(cells)} cells, and the header has {width}. Decimal commas need "
                    "quotes, or semicolons between the cells"
                )
            if "".join(cells).strip() and cells != header and not cells[0].startswith("# "):
                yield row, cells if len(cells) >= width else cells + [""] * (width - len(cells))
    except csv.Error as error:
        raise InputError(f"{path}: row {rows_above + reader.line_num} is not CSV: {error}") from None


def _check(path: Path, rows: Any, columns: dict[str, Any]) -> None:
    times_s = columns["time"]
    faults = [(np.isinf(values), f"{key} is infinite") for key, values in columns.items()]
    faults.append((np.isnan(times_s), "it has readings but no time"))
    faults.append((np.diff(times_s, prepend=-np.inf) < 0.0, "time runs backwards; sort the file, or split it here"))
    faults.append((np.diff(times_s, prepend=-np.inf) == 0.0, "it repeats the time of the row before"))
    faults.append((np.abs(columns["roll"]) > np.pi, "roll is beyond 180 deg; check its unit, or blank a fill value"))
    for at_fault, message in faults:
        if at_fault.any():
            raise InputError(f"{path}: row {rows[np.argmax(at_fault)]}: {message}")


def _read(file: TextIO, path: Path, channels: list[Channel], decimal: str | None) -> Recorded:
    lines = _lines(file, path)
    head = list(itertools.islice(lines, MAX_TITLE_LINES))
    number, delimiter, header = _find_header(path, head, channels)
    found = _positions(f"{path}: row {number + 1}", header, channels)
    reader = csv.reader(itertools.chain(head[number + 1 :], lines), delimiter=delimiter, skipinitialspace=True)
    data = _data_rows(reader, path, header, number + 1)
    numbers = Numbers(decimal)
    times, all_rows = Times(numbers), array.array("q")
    stores = [array.array("d") for _ in found]
    picks = [column for _, column, _ in found]
    while chunk := [(row, *(cells[column] for column in picks)) for row, cells in itertools.islice(data, _CHUNK_ROWS)]:
        rows, *texts = zip(*chunk, strict=True)
        all_rows.extend(rows)
        for (channel, column, _), cells, store in zip(found, texts, stores, strict=True):
            try:
                store.extend((times if channel.key == "time" else numbers).read(cells, rows))
            except CellError as error:
                raise InputError(f"{path}: row {rows[error.index]}, {header[column]}: {error}") from None
    if numbers.doubtful and not numbers.is_settled:
        row, cell = numbers.doubtful
        raise InputError(
            f"{path}: row {row}: the comma in {cell!r} could mark decimals or thousands. Say which with --decimal"
        )
    columns: dict[str, Any] = {
        channel.key: np.frombuffer(store) for (channel, _, _), store in zip(found, stores, strict=True)
    }
    for channel, _, factor in found:
        columns[channel.key] *= 1.0 if channel.key == "time" and times.start else factor
    _check(path, all_rows, columns)
    return Recorded(columns.pop("time"), columns, times.start)


def read_csv(path: Path, channels: list[Channel], decimal: str | None = None) -> Recorded:
    try:
        with path.open("rb") as raw:
            head = raw.read(1 << 20)
        encoding = encoding_of(head)
        if "\0" in head.decode(encoding, errors="replace"):
            raise InputError(f"{path} is not text. Export it as CSV")
        with path.open(encoding=encoding, errors="replace", newline="") as file, np.errstate(invalid="ignore"):
            return _read(file, path, channels, decimal)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
