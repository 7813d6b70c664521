"""What a campaign's table says: pass rates, what matters most, and the worst runs."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from attctl.runs.recording import versions
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.schema import Requirement
from attctl.studies.campaigns.plan import Plan
from attctl.studies.campaigns.worker import WARNED
from attctl.verdicts.requirements import FAILED, INCONCLUSIVE, PASSED, describe
from attitude_control.maths.vectors import Array

_Z_95 = 1.959963984540054
_LISTED = 8


def pass_rate(passed: int, runs: int) -> dict[str, Any]:
    """With Wilson's 95% interval, which stays valid at 0 and 100%."""
    if not runs:
        return {"runs": 0, "passed": 0, "rate": None, "interval_95": [0.0, 1.0]}
    rate, spread = passed / runs, _Z_95**2 / runs
    centre, half = rate + 0.5 * spread, math.sqrt(spread * rate * (1.0 - rate) + 0.25 * spread**2)
    interval = [max(0.0, (centre - half) / (1.0 + spread)), min(1.0, (centre + half) / (1.0 + spread))]
    return {"runs": runs, "passed": passed, "rate": rate, "interval_95": interval}


def _rate_of(verdicts: Sequence[str]) -> dict[str, Any]:
    return pass_rate(verdicts.count(PASSED), len(verdicts)) | {"inconclusive": verdicts.count(INCONCLUSIVE)}


def limits_of(requirement: Requirement) -> list[float]:
    limit = requirement.settles.by_s if requirement.settles else getattr(requirement, requirement.criterion)
    return limit if isinstance(limit, list) else [limit]


def _usage(requirement: Requirement, values: Array) -> Array:
    """The fraction of its limit that each run uses."""
    limits = limits_of(requirement)
    low, high = limits if len(limits) == 2 else (-limits[0], limits[0])
    return np.abs(values - 0.5 * (low + high)) / max(0.5 * (high - low), 1e-12)


def _least_margin(requirement: Requirement, values: Array, verdicts: Sequence[str]) -> float | None:
    """None unless every run was judged: the one that was not may be the worst."""
    if not verdicts or np.isnan(values).any() or not set(verdicts) <= {PASSED, FAILED}:
        return None
    *low, high = limits_of(requirement)
    return float(min([high - values.max(), *(values.min() - each for each in low)]))


def _drivers(plan: Plan, drawn: Array, values: Array) -> list[dict[str, Any]]:
    """Rank correlations, of each variable and of its distance from the median, which may harm on either side."""
    from scipy.stats import rankdata

    found: list[dict[str, Any]] = []
    for requirement, column in zip(plan.nominal.scenario.requirements, values.T, strict=True):
        known = ~np.isnan(column)
        if known.sum() < 10 or np.ptp(column[known]) == 0.0:
            continue
        result, least = rankdata(column[known]), 3.0 / math.sqrt(known.sum())  # three sigma of a chance correlation
        for name, variable in zip(plan.variable_names, drawn[known].T, strict=True):
            ranks = rankdata(variable)
            forms = {"value": ranks, "size": np.abs(ranks - ranks.mean())}
            links = {form: float(np.corrcoef(x, result)[0, 1]) for form, x in forms.items() if np.ptp(x)}
            if links and abs(links[form := max(links, key=lambda form: abs(links[form]))]) > least:
                found.append(
                    {"variable": name, "by": form, "correlation": links[form], "requirement": describe(requirement)}
                )
    strongest = {link["variable"]: link for link in sorted(found, key=lambda link: abs(link["correlation"]))}
    return sorted(strongest.values(), key=lambda link: -abs(link["correlation"]))[:_LISTED]


def summarise(plan: Plan, drawn: Array, values: Array, verdicts: list[str], reasons: list[str]) -> dict[str, Any]:
    requirements, done = plan.nominal.scenario.requirements, len(verdicts)
    # Format 1 called a run passed though a requirement had no value.
    owed = [not requirement.if_entered for requirement in requirements]
    blank = [np.isnan(row).all() or np.isnan(row[owed]).any() for row in values]
    verdicts = [
        INCONCLUSIVE if word == PASSED and unjudged else word for word, unjudged in zip(verdicts, blank, strict=True)
    ]
    unharmed = set(verdicts) <= {PASSED, INCONCLUSIVE}
    passed = np.array([verdict == PASSED for verdict in verdicts], dtype=bool)
    usage = np.zeros(done)
    for requirement, column in zip(requirements, values.T, strict=True):
        usage = np.fmax(usage, _usage(requirement, column))
    broken = [verdict in ("diverged", "impossible") for verdict in verdicts]
    cells = [(cell, verdicts[n * plan.runs : (n + 1) * plan.runs]) for n, cell in enumerate(plan.cells) if cell]
    failures = [reason.split()[1:] for verdict, reason in zip(verdicts, reasons, strict=True) if verdict == FAILED]
    doubts = Counter(doubt for reason in reasons for doubt in f" {reason}".split(WARNED)[1:])
    return {
        "format_version": FORMAT_VERSION,
        "name": plan.nominal.scenario.name,
        "complete": done == plan.total,
        "verdict": FAILED if not unharmed else PASSED if done == plan.total and passed.all() else INCONCLUSIVE,
        "passed": done == plan.total and unharmed,
        "planned_runs": plan.total,
        "pass_rate": _rate_of(verdicts),
        "verdicts": {verdict: verdicts.count(verdict) for verdict in sorted(set(verdicts))},
        "requirements": [
            {
                "text": describe(requirement),
                "if_entered": bool(requirement.if_entered),
                "failed": sum(str(number) in failed for failed in failures),
                "least_margin": _least_margin(requirement, column, verdicts),
                "percentiles_0_5_50_95_100": np.percentile(known, [0, 5, 50, 95, 100]).tolist() if len(known) else None,
            }
            for number, (requirement, column) in enumerate(zip(requirements, values.T, strict=True), 1)
            for known in [column[~np.isnan(column)]]
        ],
        "cells": [{"values": cell, **_rate_of(own)} for cell, own in cells],
        "drivers": _drivers(plan, drawn, values),
        "worst_runs": [
            {
                "index": index,
                "verdict": verdicts[index],
                "reason": reasons[index],
                "share_of_limit": float(usage[index]),
            }
            for index in np.lexsort(
                (-usage, ~np.array(broken, dtype=bool), np.isin(verdicts, [PASSED, INCONCLUSIVE]), passed)
            )[:_LISTED].tolist()
        ],
        "assumed": plan.nominal.setup.outfit.assumed,
        "warnings": [*plan.nominal.warnings, *(f"{doubt} in {count:,} runs." for doubt, count in doubts.items())],
        "seed": plan.nominal.scenario.seed,
        "versions": versions(),
    }


def rate_text(rate: dict[str, Any]) -> str:
    if not rate["runs"]:
        return "No run has finished"
    (low, high), unjudged = rate["interval_95"], rate["inconclusive"]
    count = f"{rate['passed']:,} of {rate['runs']:,} runs passed"
    if unjudged == rate["runs"]:
        return f"{count}: all are inconclusive, as a requirement was not judged, or there is none"
    caveat = f"; {unjudged:,} more are inconclusive" if unjudged else ""
    return f"{count}: {rate['rate']:.1%} (95% interval {low:.1%} to {high:.1%}){caveat}"
