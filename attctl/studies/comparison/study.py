"""``compare``: simulates the scenarios that are not yet runs, and overlays them all."""

import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from attctl.assembly.simulation import Simulation, load_simulation
from attctl.errors import InputError
from attctl.runs.api import Result
from attctl.runs.recording import Recording, run_compiled
from attctl.scenario.layers import Source
from attctl.storage.folder import claimed_folder, file_name
from attctl.studies.comparison.report import Comparison, StoredRun, write_comparison

MAX_RUNS = 12


def compare_from(
    sources: Sequence[Source],
    build: Callable[[Source], Simulation],
    fly: Callable[[Simulation, Path], Mapping[str, Any]],
    out: Path | None,
) -> Comparison:
    """``fly`` writes a run into a folder, and returns its summary. All input is checked before the first run."""
    if not 2 <= len(sources) <= MAX_RUNS:
        raise InputError(f"compare takes from 2 to {MAX_RUNS} scenarios or run folders, not {len(sources)}")
    entries = [StoredRun.open(Path(each)) if Path(each, "telemetry.csv").is_file() else build(each) for each in sources]
    with claimed_folder(out, "comparison") as folder:
        runs = []
        for number, entry in enumerate(entries, 1):
            if not isinstance(entry, StoredRun):
                (place := folder / f"{number}-{file_name(entry.scenario.name)}").mkdir()
                if fly(entry, place)["outcome"] == "interrupted":
                    raise KeyboardInterrupt
                entry = StoredRun.open(place)
            runs.append(entry)
        return write_comparison(runs, folder)


def _source(each: Source | Result) -> Source:
    if isinstance(each, Result):
        if each.folder is None:
            raise InputError(f"the run of {each.summary['name']} has no folder to compare: give attctl.run an out")
        return each.folder
    if not isinstance(each, str | os.PathLike):
        raise InputError(f"compare takes scenarios, run folders and runs, not a {type(each).__name__}")
    return each


def compare(
    sources: Sequence[Source | Result],
    overrides: Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    out: Source | None = None,
    plugins: Sequence[Source] = (),
) -> Comparison:
    """As ``attctl compare``. The overrides and the seed apply to every scenario, and to no finished run.

    >>> compare(["nutation_observer", "nutation_prior_art"]).verdicts
    """
    if isinstance(sources, str | os.PathLike | Result) or not isinstance(overrides, Mapping | None):
        raise InputError('compare takes its runs in one list, as in compare(["first", "second"])')
    return compare_from(
        [*map(_source, sources)],
        lambda source: load_simulation(source, overrides, seed=seed, plugins=plugins),
        lambda simulation, folder: run_compiled(simulation, Recording(simulation, folder, report=False)),
        None if out is None else Path(out),
    )
