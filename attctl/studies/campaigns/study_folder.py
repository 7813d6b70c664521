"""The folder of a campaign or a survival study: it has one writer, and a table that a later command can finish."""

import contextlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Generic, Protocol, Self, TypeVar

from attctl.assembly.simulation import Simulation, scenario_text
from attctl.errors import InputError
from attctl.plugins.files import load_plugin
from attctl.scenario.layers import Layers, Source
from attctl.storage.folder import check_folder, claimed_folder, resume_command, sole_writer, write_json, write_text
from attctl.studies.campaigns.cluster import ClusterError
from attctl.studies.campaigns.digests import digests


class _Plan(Protocol):
    COMMAND: ClassVar[str]  # which also names its record, and its default folder
    NOUN: ClassVar[str]
    layers: Layers
    nominal: Simulation
    total: int

    def record(self) -> dict[str, Any]: ...

    def is_like(self, other: Self) -> bool: ...

    @classmethod
    def stored_in(cls, folder: Path, plugins: Sequence[Any]) -> Self: ...


class _Table(Protocol):
    @property
    def finished_runs(self) -> int: ...


Plan = TypeVar("Plan", bound=_Plan)
Table = TypeVar("Table", bound=_Table)


def resumed_plan(kind: type[Plan], folder: Path, plugins: Sequence[Source], asked: Plan | None) -> Plan:
    """The stored plan. ``asked`` is the one that the caller describes, where it describes one."""
    plan = kind.stored_in(folder, [load_plugin(path) for path in plugins])
    if asked and not asked.is_like(plan):
        raise InputError(
            f"{folder} holds another {kind.NOUN} than this command's. "
            f"To finish it: {resume_command(kind.COMMAND, folder)}"
        )
    return plan


def _check_same_program(record: Path, plugins: Sequence[Any]) -> list[str]:
    """Refuse to add to a table that other code or plugins began. Returns a warning where that cannot be known."""
    folder, then, now = record.parent, json.loads(record.read_text(encoding="utf-8")).get("digests"), digests(plugins)
    if then is None:
        return [f"{folder} was begun by an earlier release, whose results may differ from this one's."]
    if changed := [what for what in now if then.get(what) != now[what]]:
        raise InputError(
            f"{folder} was begun with other {' and '.join(changed)}, so its table would mix two programs. "
            "Go back to those, or start a new campaign"
        )
    return []


class StudyFolder(contextlib.ExitStack, Generic[Plan, Table]):
    """It holds the folder's lock from ``prepare`` or ``begin`` to its own exit."""

    path: Path
    table: Table

    def __init__(self, plan: Plan, out: Path | None, table_in: Callable[[Path, Plan], Table]) -> None:
        super().__init__()
        self._plan, self._out, self._table_in, self._record = plan, out, table_in, f"{plan.COMMAND}.json"
        self._is_open, self.failure = False, ""

    def _open(self, path: Path) -> None:
        self.path, self.table, self._is_open = path, self._table_in(path, self._plan), True

    def prepare(self, resume: bool) -> list[str]:
        """Refuses what it can before any worker starts. Returns warnings."""
        if not (resume and self._out):
            check_folder(self._out)
            return []
        self.enter_context(sole_writer(self._out))
        self._open(self._out)
        is_whole = self.table.finished_runs >= self._plan.total
        return [] if is_whole else _check_same_program(self.path / self._record, self._plan.layers.plugins)

    def begin(self) -> Table:
        """A new folder is made only now, so that workers that cannot start leave none."""
        if not self._is_open:
            nominal = self._plan.nominal
            path = self.enter_context(claimed_folder(self._out, f"{nominal.scenario.name}-{self._plan.COMMAND}"))
            write_text(path / "scenario.yaml", scenario_text(nominal.setup.resolved))
            write_json(path / self._record, self._plan.record())
            self._open(path)
        return self.table

    @contextlib.contextmanager
    def outliving_the_cluster(self) -> Iterator[None]:
        """Once there is a table, a cluster's failure is noted, and the finished runs are kept."""
        try:
            yield
        except ClusterError as error:
            if not self._is_open:
                raise
            self.failure = str(error)


def raise_if_cut_short(summary: Mapping[str, Any]) -> None:
    if summary["cause"]:
        raise ClusterError(summary["cause"])
    if not summary["complete"]:
        raise KeyboardInterrupt
