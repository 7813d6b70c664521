"""What the checks find, ranked, and the verdict that follows."""

from dataclasses import dataclass, field
from typing import Any

SUITS, RESERVATIONS, UNPROVEN, UNSUITED = "suits", "reservations", "unproven", "unsuited"
VERDICTS = (SUITS, RESERVATIONS, UNPROVEN, UNSUITED)  # from best to worst


@dataclass
class Findings:
    """Sentences, gravest kind first, and the figures behind them."""

    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # a test of stability was needed, and could not be made
    concerns: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    results: dict[str, Any] = field(default_factory=dict)

    def __add__(self, other: "Findings") -> "Findings":
        lists = {key: value + vars(other)[key] for key, value in vars(self).items() if key != "results"}
        return Findings(**lists, results=self.results | other.results)

    @property
    def verdict(self) -> str:
        return UNSUITED if self.faults else UNPROVEN if self.doubts else RESERVATIONS if self.concerns else SUITS

    @property
    def sentences(self) -> list[str]:
        return [*self.faults, *self.doubts, *self.concerns, *self.remarks]


def verdict_keys(verdict: str) -> dict[str, Any]:
    return {"verdict": verdict, "stable": verdict in (SUITS, RESERVATIONS), "suits": verdict == SUITS}
