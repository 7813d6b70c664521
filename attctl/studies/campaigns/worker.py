"""What a worker does with a batch. It gets all that it needs in the call, and touches no shared disk."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from attctl.assembly.simulation import Simulation, simulation_from
from attctl.errors import InputError
from attctl.plugins.files import Plugin, plugin_from
from attctl.runs.recording import Recording
from attctl.scenario.schema import Requirement
from attctl.studies.campaigns.digests import check_worker
from attctl.studies.campaigns.dispersions import Dispersed
from attctl.studies.campaigns.plan import Draw, layers_of_draw
from attctl.verdicts.requirements import FAILED, INCONCLUSIVE, MET, NOT_JUDGED, IndexJudge, verdict_of
from attitude_control.framework.topics import AXES
from attitude_control.maths.vectors import Array

TRACED = [f"{axis}_error_deg" for axis in AXES]
TRACE_POINTS = 121
WARNED = " Warning: "  # in a reason, before each condition that casts doubt on the run


@dataclass(frozen=True)
class Batch:
    code_digest: str
    dispersed: Dispersed
    draws: list[Draw]
    plugins: list[tuple[Path, bytes]]
    duration_s: float  # of the traces, which all runs share
    total_runs: int


@dataclass(frozen=True)
class Outcome:
    draw: Draw
    verdict: str  # passed, failed, inconclusive, diverged or impossible
    reason: str
    values: list[float | None]
    trace: Array
    tails: Array | None = None  # of each index


class _Tracing(Recording):
    """Also keeps the attitude errors at the last row before each of some fixed times."""

    def __init__(self, simulation: Simulation, duration_s: float, trace: Array) -> None:
        super().__init__(simulation, None, only=TRACED)
        self._times_s, self._trace = np.linspace(0.0, duration_s, TRACE_POINTS), trace
        self._traced = [simulation.column_names.index(name) for name in TRACED]
        self._reach_s = simulation.setup.record_every * simulation.graph.step_s

    def add_rows(self, rows: Array) -> None:
        super().add_rows(rows)
        inside = (self._times_s >= rows[0, 0]) & (self._times_s < rows[-1, 0] + self._reach_s)
        self._trace[inside] = rows[np.searchsorted(rows[:, 0], self._times_s[inside], "right") - 1][:, self._traced]


def is_over_runs(requirement: Requirement) -> bool:
    """Whether it is judged over the whole campaign, and not run by run."""
    return requirement.interpretation in ("ensemble", "mixed")


def _run(batch: Batch, draw: Draw, plugins: list[Plugin]) -> Outcome:
    trace = np.full((TRACE_POINTS, len(TRACED)), np.nan, np.float32)
    try:
        simulation = simulation_from(layers_of_draw(batch.dispersed, draw, plugins))
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        reason = str(error).removeprefix(f"run {draw.index}: ")
        return Outcome(draw, "impossible", reason, [None] * len(batch.dispersed.data["requirements"]), trace)
    recording = _Tracing(simulation, batch.duration_s, trace)
    ending = recording.fly(batch.total_runs * simulation.graph.last_tick)
    results = recording.verdicts(ending.outcome == "complete")
    stated = len(simulation.scenario.requirements)
    for judge, result in zip(recording.judges, results, strict=False):
        if isinstance(judge, IndexJudge) and is_over_runs(judge.requirement) and judge.sizes.count:
            is_short = judge.is_short and not (judge.gaps() or recording.doubt)  # the other runs make up for that
            result["status"] = MET if result["status"] == FAILED or is_short else result["status"]
            result["value"] = result["greatest"] if judge.requirement.interpretation == "ensemble" else result["value"]
    tails = np.array([judge.sizes.tail() for judge in recording.judges if isinstance(judge, IndexJudge)])
    failed = [str(n) if n <= stated else "battery" for n, r in enumerate(results, 1) if r["status"] == FAILED]
    unjudged = [str(number) for number, result in enumerate(results, 1) if result["status"] == NOT_JUDGED]
    verdict = "diverged" if ending.message else verdict_of(results, ending.outcome)
    reasons = {FAILED: f"requirements {' '.join(failed)}", INCONCLUSIVE: f"not judged {' '.join(unjudged) or 'at all'}"}
    doubts = [*recording.doubts(), *filter(None, [recording.doubt])]
    reason = WARNED.join([ending.message or reasons.get(verdict, ""), *doubts]).strip()
    return Outcome(draw, verdict, reason, [result["value"] for result in results[:stated]], trace, tails)


def run_batch(batch: Batch) -> list[Outcome]:
    check_worker(batch.code_digest)
    plugins = [plugin_from(path, text) for path, text in batch.plugins]
    return [_run(batch, draw, plugins) for draw in batch.draws]
