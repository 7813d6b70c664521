"""The faults that the flight software detected in its units, and when."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from attitude_control.framework.graph import TIME_SLOT, Graph
from attitude_control.framework.health import FINDING, FOUND_S, GOOD, STATE, Health, wiring_of
from attitude_control.framework.parts import Watched
from attitude_control.maths.vectors import Array
from attitude_control.maths.wirings import WIRINGS, axis_names

MAX_FOR_A_UNIT = 20


def _remedy(unit: str, finding: float) -> dict[str, Any]:
    if not (wiring := wiring_of(finding)):
        return {"why": f"{Health.MISWIRED.why}. Its sign is reversed", "sign": -1}
    axes = axis_names(WIRINGS[wiring])
    return {"why": f"{Health.MISWIRED.why}. Its readings are right if taken as [{', '.join(axes)}]", "axes": axes}


class HealthLog:
    def __init__(self, units: Sequence[Watched], graph: Graph, columns: Mapping[str, int]) -> None:
        self._units = [each.unit for each in units]
        self._slots = np.array([graph.slot(each.item) for each in units], int)
        self._columns = [columns[f"{unit}_health"] for unit in self._units]
        self._found: dict[str, list[dict[str, Any]]] = {unit: [] for unit in self._units}
        self._last = np.zeros((len(units), 3))  # the state, the finding and its time

    def add_snapshots(self, snapshots: Array) -> None:
        if snapshots[:, self._slots + FINDING].any() or self._last.any():
            for index, slot in enumerate(self._slots):
                self._add(index, snapshots[:, TIME_SLOT], snapshots[:, slot + np.array([STATE, FINDING, FOUND_S])])

    def add_rows(self, rows: Array) -> None:
        """In place of snapshots, for a run of which only the rows are left."""
        for index, column in enumerate(self._columns):
            for row in np.flatnonzero(np.diff(rows[:, column], prepend=self._last[index, 0])):
                time_s, state = rows[row, [0, column]]
                numbers = [state, state, time_s] if state != GOOD else [GOOD, *self._last[index, 1:]]
                self._add(index, np.array([time_s]), np.array([numbers]))

    def _add(self, index: int, times_s: Array, numbers: Array) -> None:
        found = self._found[self._units[index]]
        for row in np.flatnonzero(np.diff(numbers, axis=0, prepend=self._last[index][None]).any(axis=1)):
            state, finding, at_s = numbers[row].tolist()
            if finding and (numbers[row, 1:] != self._last[index, 1:]).any():  # a reset leaves none
                if found and found[-1]["until_s"] is None:
                    found[-1]["until_s"] = at_s
                if len(found) == MAX_FOR_A_UNIT:  # the list keeps its beginning and its end
                    found.pop()
                health = Health(int(finding))
                entry = {"unit": self._units[index], "at_s": at_s, "why": health.why, "health": health.name.lower()}
                found.append(
                    entry | {"until_s": None} | (_remedy(entry["unit"], finding) if health is Health.MISWIRED else {})
                )
            if state == GOOD and found and found[-1]["until_s"] is None:
                found[-1]["until_s"] = float(times_s[row])
            self._last[index] = numbers[row]

    def findings(self) -> list[dict[str, Any]]:
        return sorted((entry for found in self._found.values() for entry in found), key=lambda entry: entry["at_s"])


def finding_texts(findings: Sequence[Mapping[str, Any]], most: int) -> list[str]:
    texts = [
        (
            f"At {each['at_s']:.10g} s: {each['why']}."
            if each["unit"] == "guidance"
            else f"At {each['at_s']:.10g} s, FDIR detected that {each['unit']} is {each['why']}."
        )
        + ("" if each["until_s"] is None else f" That held until {each['until_s']:.10g} s.")
        for each in findings[:most]
    ]
    return texts + ([f"{len(findings) - most} more findings are in summary.json."] if len(findings) > most else [])
