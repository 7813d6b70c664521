"""What ``attctl survive`` flies: each case on the same craft, or on the same draws of its dispersions."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

from attctl.assembly.simulation import fix_hardware, scenario_data, simulation_from
from attctl.errors import InputError
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, apply_assignments, load_layers
from attctl.studies.campaigns.digests import code_digest, digests
from attctl.studies.campaigns.plan import Draw, Plan
from attctl.studies.survival.cases import USUAL_DEPTH, Case, cases_of, parse_hows, without_faults
from attctl.studies.survival.worker import Batch, Trial
from attitude_control.framework.faults import Fault
from attitude_control.framework.parts import of_kind

RECORD = "survive.json"
_BATCH_STEPS, _BATCH_RUNS = 100_000, 25


@dataclass(frozen=True)
class Options:
    """None takes the default. With no ``runs``, the craft is the nominal one."""

    at_s: float | None = None
    depth: int | None = None
    hows: str | Sequence[str] | None = None
    runs: int | None = None


class Fleet:
    """The craft that each case is flown on."""

    def __init__(self, layers: Layers, runs: int | None) -> None:
        self.simulation = simulation_from(layers)
        self._nominal: dict[str, Any] = scenario_data(self.simulation.setup.resolved) | {"dispersions": []}
        plan = Plan(layers, runs, {}) if runs else None
        self._dispersed = plan.dispersed[0] if plan else None
        self._draws: list[Draw] = [draw for _, draws in plan.batches(0) for draw in draws] if plan else []
        self.size = runs or 1

    def scenario(self, member: int, case: Case, at_s: float) -> dict[str, Any]:
        data = self._nominal
        if self._dispersed:
            data = self._dispersed.scenario_with(self._draws[member].values) | {"seed": self._draws[member].seed}
        return data | {"events": [*data["events"], *case.events(at_s)]}


def _checked_time(at_s: float | None, duration_s: float, step_s: float) -> float:
    if at_s is None:
        return round(duration_s / 3.0 / step_s) * step_s
    if not (math.isfinite(at_s) and 0.0 <= at_s < duration_s):
        raise InputError(f"--at {at_s:g}: the loss must come from 0 s on, and before the run ends at {duration_s:g} s")
    return float(at_s)


class SurvivalPlan:
    """Run ``case × runs + i`` flies that case on the fleet's i-th craft. The healthy craft is case 0."""

    COMMAND: ClassVar[str] = "survive"
    NOUN: ClassVar[str] = "study"

    def __init__(self, layers: Layers, options: Options, dropped_faults: int = 0) -> None:
        given, depth = simulation_from(layers), USUAL_DEPTH if options.depth is None else options.depth
        self.layers, dropped = without_faults(layers, given)
        self.dropped_faults, scenario = dropped_faults + dropped, given.scenario
        kept = [scenario_data(requirement) for requirement in scenario.requirements if not requirement.nominal]
        if not kept:
            but = ", but for nominal ones, which a damaged craft need not meet" if scenario.requirements else ""
            raise InputError(
                f"{scenario.name} has no requirements{but}, so nothing says what it is to survive. Add one, as in "
                "--set 'requirements=[{signal: attitude_error_deg, from_s: 600, max_abs: 1}]'"
            )
        if depth < 1 or (options.runs is not None and options.runs < 1):
            raise InputError(f"--{'depth' if depth < 1 else 'runs'} must be 1 or more")
        self.at_s = _checked_time(options.at_s, scenario.duration_s, scenario.step_s)
        self.faults = of_kind(given.parts, Fault)
        hows = parse_hows(options.hows, self.faults)
        self.cases = cases_of(self.faults, hows, depth, options.runs or 1)
        self.options = Options(self.at_s, depth, hows, options.runs)
        if len(kept) < len(scenario.requirements):
            self.layers.set("requirements", kept, "survive")
        fix_hardware(self.layers, given.setup.outfit.assumed)
        self.fleet = Fleet(self.layers, options.runs)
        self.nominal, self.total = self.fleet.simulation, len(self.cases) * self.fleet.size

    def batches(self, fleet: Fleet, cases: Sequence[Case], first: int = 0) -> Iterator[Batch]:
        size = max(1, min(_BATCH_RUNS, _BATCH_STEPS // max(1, self.nominal.graph.last_tick)))
        plugins = [(plugin.path, plugin.text) for plugin in self.layers.plugins]
        runs = itertools.islice(itertools.product(cases, range(fleet.size)), first, None)
        trials = (Trial(case, fleet.scenario(member, case, self.at_s)) for case, member in runs)
        while batch := list(itertools.islice(trials, size)):
            yield Batch(code_digest(), plugins, self.at_s, batch)

    def record(self) -> dict[str, Any]:
        """With scenario.yaml, it is the whole plan. The cases are listed, as a later release may know more faults."""
        return {
            "format_version": FORMAT_VERSION,
            "options": asdict(self.options),
            "dropped_faults": self.dropped_faults,
            "cases": [[case.name, case.how] for case in self.cases],
            "digests": digests(self.layers.plugins),
        }

    def is_like(self, other: "SurvivalPlan") -> bool:
        ours, theirs = (scenario_data(plan.nominal.setup.resolved) | {"assumed": None} for plan in (self, other))
        return self.options == other.options and ours == theirs

    @classmethod
    def stored_in(cls, folder: Path, plugins: Sequence[Any]) -> Self:
        try:
            record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
            if record["format_version"] > FORMAT_VERSION:
                raise ValueError("it was written by a later release")
            layers = load_layers(folder / "scenario.yaml")
            layers.plugins = plugins
            plan = cls(layers, Options(**record["options"]), record["dropped_faults"])
            plan.cases = [Case(tuple(filter(None, name.split("+"))), how) for name, how in record["cases"]]
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{folder} is not a folder of attctl survive: {error}") from None
        plan.total = len(plan.cases) * plan.fleet.size
        return plan


def layers_of_case(folder: Path, index: int, plugins: Sequence[Any], assignments: Sequence[str]) -> Layers:
    plan = SurvivalPlan.stored_in(folder, plugins)
    if not 0 <= index < plan.total:
        raise InputError(f"--run {index}: {folder} has runs from 0 to {plan.total - 1}")
    case, member = divmod(index, plan.fleet.size)
    layers = Layers.of(plan.fleet.scenario(member, plan.cases[case], plan.at_s), f"run {index}", plugins)
    apply_assignments(layers, assignments)
    return layers
