"""``attctl compare``."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from attctl.cli.options import Assignments, Out, Plugins, Seed, Strict
from attctl.errors import InputError

MAX_RUNS = 12


def compare(
    sources: Annotated[
        list[str], typer.Argument(metavar="A B ...", help="Scenarios, or the folders of finished runs.")
    ],
    assignments: Assignments = None,
    seed: Seed = None,
    out: Out = None,
    plugins: Plugins = None,
    strict: Strict = False,
) -> None:
    """Overlay scenarios or finished runs in one report. --set and --seed apply to every scenario."""
    from attctl.cli.verdict import INTERRUPTED, exit_status, print_assumed, print_place, print_table, run_with_progress
    from attctl.results.comparison import StoredRun, write_comparison
    from attctl.results.folder import claim_folder, file_name
    from attctl.simulation import load_simulation

    if not 2 <= len(sources) <= MAX_RUNS:
        raise InputError(f"compare takes from 2 to {MAX_RUNS} scenarios or run folders, not {len(sources)}")
    entries = [
        StoredRun.open(Path(source))
        if Path(source, "telemetry.csv").is_file()
        else load_simulation(source, None, assignments or [], seed, plugins or [])
        for source in sources
    ]
    folder = claim_folder(out, "comparison")
    runs = []
    for number, entry in enumerate(entries, 1):
        if not isinstance(entry, StoredRun):
            place = claim_folder(folder / f"{number}-{file_name(entry.scenario.name)}", "")
            if run_with_progress(entry, place, report=False)["outcome"] == "interrupted":
                raise typer.Exit(INTERRUPTED)
            entry = StoredRun.open(place)
        runs.append(entry)
    comparison = write_comparison(runs, folder)
    print_table(
        [
            ["", *(run["label"] for run in comparison["runs"])],
            *([row["figure"], *(cell["text"] for cell in row["cells"])] for row in comparison["figures"]),
            ["verdict", *(run["verdict"] for run in comparison["runs"])],
        ]
    )
    if comparison["hardware_differences"]:
        typer.echo("These runs differ in hardware, so the law is not all that tells them apart:")
    else:
        print_assumed(comparison["runs"][0]["assumed"])
    for row in comparison["hardware_differences"]:
        marks = [" (assumed)" * (row["key"] in run["assumed"]) for run in comparison["runs"]]
        texts = [textwrap.shorten(text, 60, placeholder="...") for text in row["values"]]
        typer.echo(f"  {row['key']}: {' against '.join(map(str.__add__, texts, marks))}")
    print_place(folder)
    raise typer.Exit(max(exit_status(run, strict) for run in comparison["runs"]))
