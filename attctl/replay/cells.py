"""Numbers and times, as people's exports spell them."""

import math
import re
from collections.abc import Sequence
from datetime import UTC, datetime

_MISSING = frozenset(["", "-", "--", "nan", "n/a", "na", "#n/a", "null", "none"])
_SPACES = re.compile(r"[\s'’]")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


class CellError(Exception):
    def __init__(self, index: int, message: str) -> None:
        super().__init__(message)
        self.index = index


class Numbers:
    """Reads a file's numbers, and makes sure that they agree on the decimal mark."""

    def __init__(self, decimal: str | None) -> None:
        self._given = self._mark = decimal
        self.doubtful: tuple[int, str] | None = None  # the first row and cell whose comma could be either

    def read(self, cells: Sequence[str], rows: Sequence[int]) -> list[float]:
        joined = "".join(cells)
        if self._mark != "," and "," not in joined and "_" not in joined:
            try:
                values = list(map(float, cells))
            except ValueError:
                pass
            else:
                if "." in joined:
                    self._mark = "."
                return values
        return [self._one(cell, index, rows[index]) for index, cell in enumerate(cells)]

    def _one(self, cell: str, index: int, row: int) -> float:
        text = _SPACES.sub("", cell).replace("−", "-")
        if text.lower() in _MISSING:
            return math.nan
        marks = [mark for mark in ".," if mark in text]
        if self._given:
            grouping = "," if self._given == "." else "."
            if grouping in text and not re.fullmatch(
                rf"[-+]?[1-9]\d{{0,2}}(\{grouping}\d{{3}})+(\{self._given}\d*)?", text
            ):
                raise CellError(index, f"{cell!r} is not a number with the decimal mark {self._given!r}")
            text = text.replace(grouping, "")
        elif marks == [","] and self._mark != "." and _MAYBE_THOUSANDS.fullmatch(text):
            self.doubtful = self.doubtful or (row, cell)
        elif len(marks) == 2 or (marks and self._mark not in (None, marks[0])):
            raise CellError(
                index, f"{cell!r} is ambiguous, as the file has both . and , in numbers. Say which with --decimal"
            )
        elif marks:
            self._mark = marks[0]
        try:
            return float(text.replace(",", ".").replace("_", "?"))
        except ValueError:
            raise CellError(index, f"{cell!r} is not a number") from None

    @property
    def is_settled(self) -> bool:
        return self.doubtful is None or self._mark == ","


class Times:
    """Seconds as numbers, or ISO 8601 times as seconds from the first. A time with no zone is UTC."""

    def __init__(self, numbers: Numbers) -> None:
        self._numbers = numbers
        self._is_iso: bool | None = None
        self._first: datetime | None = None

    @property
    def start(self) -> datetime | None:
        return self._first and self._first.replace(tzinfo=self._first.tzinfo or UTC).astimezone(UTC)

    def read(self, cells: Sequence[str], rows: Sequence[int]) -> list[float]:
        if self._is_iso is None:
            self._is_iso = bool(re.match(r"\s*\d{4}-\d\d-\d\d|.*[:/]", cells[0]))
        if not self._is_iso:
            return self._numbers.read(cells, rows)
        return [self._seconds(cell, index) for index, cell in enumerate(cells)]

    def _seconds(self, cell: str, index: int) -> float:
        try:
            moment = datetime.fromisoformat(cell.strip().upper().replace(" UTC", "Z"))
        except ValueError:
            raise CellError(
                index, f"{cell!r} is neither seconds nor an ISO time, such as 2025-03-20T12:00:00Z"
            ) from None
        self._first = self._first or moment
        if (moment.tzinfo is None) != (self._first.tzinfo is None):
            raise CellError(index, f"{cell!r} is ambiguous, as some times have a zone and others have none")
        return (moment - self._first).total_seconds()
