"""A few columns at every step, for verdicts that must not miss what falls between two recorded rows."""

from collections.abc import Callable, Iterable
from typing import Any

from attctl.assembly.columns import Columns
from attitude_control.framework.graph import Graph
from attitude_control.framework.signals import MODE, TIME
from attitude_control.maths.vectors import Array


class Trace:
    """The slots that some columns follow from. A runner keeps those at each tick, in a row for each slot."""

    def __init__(self, columns: Columns, graph: Graph, names: Iterable[str]) -> None:
        self.graph, wanted = graph, set(names)
        self.plain = {column.name: column for column in columns.plain if column.name in wanted}
        self.derived = {
            name: next(each for each in (*derived.shortcuts, derived) if name in each.names)
            for derived in columns.derived
            for name in derived.names
            if name in wanted
        }
        signals = [TIME.name, MODE.name, *(signal for each in self.derived.values() for signal in each.signals)]
        self.slots: list[int] = []
        self.rows: dict[str, slice] = {}
        for signal in dict.fromkeys(signal for signal in signals if signal in graph.slices):
            first = len(self.slots)
            self.slots += range(graph.slots)[graph.slices[signal]]
            self.rows[signal] = slice(first, len(self.slots))
        self.slots += sorted({graph.slot(column.item) for column in self.plain.values()} - set(self.slots))


class _Signals:
    def __init__(self, trace: Trace, values: Array) -> None:
        self._trace, self._values, self._known = trace, values, dict[Any, Any]()

    def once(self, compute: Callable[["_Signals"], Any]) -> Any:
        """For what several shortcuts start from."""
        if compute not in self._known:
            self._known[compute] = compute(self)
        return self._known[compute]

    def __len__(self) -> int:
        return int(self._values.shape[1])

    def __getitem__(self, signal: str) -> Array:
        return self._values[self._trace.rows[signal]].T.reshape(-1, *self._trace.graph.shapes[signal])


class Steps(dict[str, Array]):
    """The traced columns over some steps. Each is worked out when it is first asked for."""

    def __init__(self, trace: Trace, values: Array) -> None:
        self._trace, self._values, self._signals = trace, values, _Signals(trace, values)
        super().__init__({TIME.name: values[0]})

    def __missing__(self, name: str) -> Array:
        trace, values = self._trace, self._values
        if column := trace.plain.get(name):
            self[name] = values[trace.slots.index(trace.graph.slot(column.item))] * column.factor
        else:
            derived = trace.derived[name]
            computed = derived.compute(self._signals).reshape(values.shape[1], -1)
            self.update(zip(derived.names, computed.T.astype(float, copy=False), strict=True))
        return self[name]
