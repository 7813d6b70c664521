"""A campaign's pointing budget: each index, in the three statistical interpretations of ECSS-E-ST-60-10C."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from attctl.scenario.schema import Requirement
from attctl.verdicts.indices import TAIL_FRACTIONS, IndexStream, pooled, samples_needed
from attctl.verdicts.requirements import FAILED, MET, NOT_JUDGED, describe
from attitude_control.maths.vectors import Array


def _row(requirement: Requirement, tails: Array, step_s: float) -> dict[str, Any]:
    confidence, asked = requirement.confidence or 1.0, requirement.interpretation or "temporal"
    known, values = tails[tails[:, 0] > 0.0], dict.fromkeys(["temporal", "ensemble", "mixed"], cast(float | None, None))
    if len(known):
        values["temporal"] = float(max(np.interp(confidence, 1.0 - TAIL_FRACTIONS, run[1:]) for run in known))
        values["ensemble"] = float(np.quantile(known[:, -1], confidence, method="inverted_cdf"))
        values["mixed"] = pooled(known, confidence)
    windows = np.ceil(known[:, 0] / IndexStream(requirement, step_s).span_steps)
    had = int({"temporal": windows.min() if len(known) else 0, "ensemble": len(known), "mixed": windows.sum()}[asked])
    why = ""
    if had < (needed := samples_needed(confidence)):
        what = "runs" if asked == "ensemble" else "windows"
        why = f"{100 * confidence:g}% needs {needed:,} {what}, and there are {had:,}"
    is_over = (values[asked] or 0.0) > (requirement.max_abs or 0.0)
    status = FAILED if is_over else NOT_JUDGED if why or len(known) < len(tails) else MET
    return {"text": describe(requirement), "interpretation": asked, **values, "status": status, "why": why}


def budget_of(requirements: Sequence[Requirement], tails: Array, step_s: float) -> list[dict[str, Any]]:
    """``tails`` has a row for each run, and in that, one for each index."""
    indices = [each for each in requirements if each.index]
    return [_row(each, tails[:, place], step_s) for place, each in enumerate(indices)]


def statuses_over_runs(budget: Sequence[dict[str, Any]]) -> set[str]:
    """Of the ensemble and mixed rows. Each run's own verdict already covers the temporal ones."""
    return {row["status"] for row in budget if row["interpretation"] != "temporal"}
