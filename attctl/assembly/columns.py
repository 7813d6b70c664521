"""A run's telemetry columns, and their values from snapshots of its signals."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from attitude_control.framework.graph import Graph
from attitude_control.framework.parts import Column, Derived, Part
from attitude_control.framework.signals import TIME
from attitude_control.maths.vectors import Array


class Columns:
    """A column that two modes offer appears once."""

    def __init__(self, parts: Iterable[Part]) -> None:
        self._places = {TIME.name: 0}
        self.plain: list[Column] = []
        self.derived: list[Derived] = []
        for part in parts:
            if isinstance(part, Column) and self._claims([part.name]):
                self.plain.append(part)
            elif isinstance(part, Derived) and self._claims(part.names):
                self.derived.append(part)
        self.names = list(self._places)

    def _claims(self, names: Sequence[str]) -> bool:
        if names[0] in self._places:
            return False
        self._places |= {name: place for place, name in enumerate(names, len(self._places))}
        return True

    def rows(self, graph: Graph, snapshots: Array, wanted: Collection[str] | None = None) -> Array:
        """Column-major, since every reader goes by columns. A column that is not ``wanted`` may be left as zeros."""
        signals, rows = snapshots.view(graph.snapshot_dtype)[:, 0], np.zeros((len(self.names), len(snapshots))).T
        rows[:, 0] = signals[TIME.name]
        for column in (each for each in self.plain if wanted is None or each.name in wanted):
            np.multiply(snapshots[:, graph.slot(column.item)], column.factor, out=rows[:, self._places[column.name]])
        for derived in (each for each in self.derived if wanted is None or any(name in wanted for name in each.names)):
            first = self._places[derived.names[0]]
            rows[:, first : first + len(derived.names)] = derived.compute(signals).reshape(len(rows), -1)
        return rows
