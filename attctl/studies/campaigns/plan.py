"""What a campaign runs: a grid of sweep cells, with the same samples in each."""

import csv
import itertools
import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np

from attctl.assembly.simulation import fix_hardware, scenario_data, setup_from, simulation_from
from attctl.errors import InputError
from attctl.scenario.formats import FORMAT_VERSION
from attctl.scenario.layers import Layers, apply_assignments, load_layers
from attctl.scenario.yaml_text import parse_yaml
from attctl.studies.campaigns.digests import digests
from attctl.studies.campaigns.dispersions import Dispersed

MAX_RUNS = 1_000_000
MAX_CELLS = 1000
_BATCH_STEPS, _BATCH_RUNS = 1_000_000, 25


@dataclass(frozen=True)
class Draw:
    index: int
    seed: int
    values: list[float]


def parse_sweeps(texts: Sequence[str]) -> dict[str, list[Any]]:
    sweeps = {}
    for text in texts:
        key, _, listed = text.partition("=")
        values = parse_yaml(f"[{listed}]", f"--sweep {key}", numbered=False)[0]
        if not values or key in sweeps:
            raise InputError(f"--sweep {text}: write KEY=A,B,C, once for each key")
        sweeps[key] = values
    return sweeps


class Plan:
    """``runs`` is the number in each cell. Run i of every cell has the same seed and the same point of the cube.

    All cells share the hardware that was resolved before the sweep. A campaign of format 1 resolves it in each cell,
    so that its stored runs still repeat.
    """

    COMMAND: ClassVar[str] = "campaign"
    NOUN: ClassVar[str] = "campaign"

    def __init__(self, layers: Layers, runs: int, sweeps: dict[str, list[Any]], version: int = FORMAT_VERSION) -> None:
        self.layers, self.runs, self.sweeps = layers.copy(), runs, sweeps
        count = int(np.prod([float(len(values)) for values in sweeps.values()]))
        if runs < 1 or count > MAX_CELLS or runs * count > MAX_RUNS:
            raise InputError(
                f"--runs: a campaign has from 1 to {MAX_RUNS:,} runs in all, in at most {MAX_CELLS:,} sweep cells; "
                f"this has {runs * count:,} in {count:,}"
            )
        self.cells = [dict(zip(sweeps, values, strict=True)) for values in itertools.product(*sweeps.values())]
        self.total = runs * count
        self._drop_nominal_requirements()
        if version > 1:
            self._fix_hardware()
        self.nominal = simulation_from(self.layers)
        self.dispersed = [self._dispersed(cell) for cell in self.cells]
        self.variable_names = [variable.name for variable in self.dispersed[0].variables]
        if any([variable.name for variable in other.variables] != self.variable_names for other in self.dispersed):
            raise InputError("--sweep: the cells disperse different numbers of values, so they cannot share one table")

    def _drop_nominal_requirements(self) -> None:
        """They hold for the nominal spacecraft alone, so they stay only if nothing but the noise varies."""
        scenario = setup_from(self.layers).scenario
        stated = scenario.requirements
        if (scenario.dispersions or self.sweeps) and any(requirement.nominal for requirement in stated):
            self.layers.set("requirements", [scenario_data(r) for r in stated if not r.nominal], "the campaign")

    def _fix_hardware(self) -> None:
        """What the scenario leaves open, then anything more that a cell's law needs."""
        fixed: dict[str, Any] = {}
        for cell in [{}, *filter(None, self.cells)]:
            if more := {k: v for k, v in setup_from(self._layers_of(cell)).outfit.assumed.items() if k not in fixed}:
                fix_hardware(self.layers, more)
                fixed |= more

    def _layers_of(self, cell: dict[str, Any]) -> Layers:
        layers = self.layers.copy()
        for key, value in cell.items():
            if key.partition(".")[0] in ("seed", "requirements"):
                raise InputError(f"--sweep {key}: cannot be swept, as all cells share their seeds and requirements")
            layers.set(key, value, f"--sweep {key}")
        return layers

    def _dispersed(self, cell: dict[str, Any]) -> Dispersed:
        layers = self._layers_of(cell)
        with layers.locating():
            return Dispersed(simulation_from(layers) if cell else self.nominal)

    def is_like(self, other: "Plan") -> bool:
        def essence(plan: Plan) -> Any:
            return plan.runs, plan.sweeps, scenario_data(plan.nominal.setup.resolved) | {"assumed": None}

        return bool(essence(self) == essence(other))

    @property
    def requirement_names(self) -> list[str]:
        return [f"{r.signal}.{r.criterion}.{n}" for n, r in enumerate(self.nominal.scenario.requirements, 1)]

    def batches(self, first_index: int) -> Iterator[tuple[Dispersed, list[Draw]]]:
        """Points of a scrambled Sobol sequence, so that no sample depends on how many there are."""
        from scipy.stats import qmc

        seed = self.nominal.scenario.seed
        size = max(1, min(_BATCH_RUNS, _BATCH_STEPS // self.nominal.graph.last_tick))
        for number, dispersed in enumerate(self.dispersed):
            cube = qmc.Sobol(max(1, dispersed.dimensions), seed=seed)
            for first in range(0, self.runs, size):
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")  # that the count is no power of two
                    rows = dispersed.values(cube.random(min(size, self.runs - first))).tolist()
                draws = [
                    Draw(number * self.runs + i, int(np.random.SeedSequence([seed, i]).generate_state(1)[0]), values)
                    for i, values in enumerate(rows, first)
                    if number * self.runs + i >= first_index
                ]
                if draws:
                    yield dispersed, draws

    def record(self) -> dict[str, Any]:
        """What campaign.json holds. With scenario.yaml, it is the whole plan."""
        return {
            "format_version": FORMAT_VERSION,
            "runs": self.runs,
            "sweeps": self.sweeps,
            "digests": digests(self.layers.plugins),
        }

    @classmethod
    def stored_in(cls, folder: Path, plugins: Sequence[Any]) -> Self:
        try:
            record = json.loads((folder / "campaign.json").read_text(encoding="utf-8"))
            if record["format_version"] > FORMAT_VERSION:
                raise ValueError("it was written by a later release")
            runs, sweeps = int(record["runs"]), dict(record["sweeps"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{folder} is not a campaign's folder: {error}") from None
        layers = load_layers(folder / "scenario.yaml")
        layers.plugins = plugins
        return cls(layers, runs, sweeps, record["format_version"])


def layers_of_draw(dispersed: Dispersed, draw: Draw, plugins: Sequence[Any]) -> Layers:
    return Layers.of(dispersed.scenario_with(draw.values) | {"seed": draw.seed}, f"run {draw.index}", plugins)


def layers_of_run(folder: Path, index: int, plugins: Sequence[Any], assignments: Sequence[str]) -> Layers:
    """One run of a stored campaign, from the values in its table."""
    plan = Plan.stored_in(folder, plugins)
    try:
        with (folder / "runs.csv").open(encoding="utf-8", newline="") as file:
            row = next((row for row in csv.DictReader(file) if row["index"] == str(index)), None)
        draw = Draw(index, int(row["seed"]), [float(row[name]) for name in plan.variable_names]) if row else None
    except KeyError as error:
        raise InputError(
            f"{folder / 'runs.csv'} has no column {error}; was it edited, or saved by a spreadsheet?"
        ) from None
    except (OSError, TypeError, ValueError) as error:
        raise InputError(f"{folder / 'runs.csv'} cannot be read: {error}") from None
    if draw is None:
        raise InputError(f"--run {index}: {folder} has no such run; they count from 0")
    layers = layers_of_draw(plan.dispersed[index // plan.runs], draw, plugins)
    apply_assignments(layers, assignments)
    return layers
