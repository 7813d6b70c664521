"""What every result has in a notebook."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from attctl.reports.page import Page


class Shown(ABC):
    summary: dict[str, Any]
    folder: Path | None

    @abstractmethod
    def to_frame(self) -> "pd.DataFrame":
        """The result's main table."""

    @abstractmethod
    def _page(self) -> "Page": ...

    def _repr_html_(self) -> str:
        return self._page().fragment(self.folder)


class Judged(Shown):
    @property
    def passed(self) -> bool:
        return bool(self.summary["passed"])

    @property
    def verdict(self) -> str:
        """passed, failed or inconclusive. ``passed`` says only that nothing failed."""
        return str(self.summary["verdict"])


def data_frame(data: Any, **options: Any) -> "pd.DataFrame":
    import pandas as pd  # here, as no command needs it

    return pd.DataFrame(data, **options)
