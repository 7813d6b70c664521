"""How a run ended."""

from dataclasses import dataclass
from typing import Literal

from attitude_control.framework.graph import Graph

_RUNAWAY = (
    "the body's spin or nutation, a wheel's friction or an estimate went past what the plant can follow at this "
    "step_s. Look for lost attitude, wheels that ran away, unstable gains or too large a torque; "
    "if the motion is meant, shorten step_s"
)


@dataclass(frozen=True)
class Ending:
    outcome: Literal["complete", "diverged", "interrupted", "node_failed"]
    steps: int
    message: str
    cause: str = ""  # which node broke the run off, and how

    @classmethod
    def complete(cls, graph: Graph) -> "Ending":
        return cls("complete", graph.last_tick, "")

    @classmethod
    def diverged(cls, graph: Graph, tick: int, reason: str = "") -> "Ending":
        verb = "stopped" if reason else "diverged"
        return cls(
            "diverged", max(0, tick - 1), f"The run {verb} at {graph.time_s(tick):.10g} s: {reason or _RUNAWAY}."
        )

    @classmethod
    def interrupted(cls, graph: Graph, last_tick: int, cause: str = "") -> "Ending":
        steps = max(0, last_tick)
        return cls("interrupted", steps, f"The run was interrupted at {graph.time_s(steps):.10g} s.", cause)

    @classmethod
    def node_failed(cls, graph: Graph, last_tick: int, reason: str) -> "Ending":
        steps = max(0, last_tick)
        return cls("node_failed", steps, f"The run stopped at {graph.time_s(steps):.10g} s: {reason}.", reason)
