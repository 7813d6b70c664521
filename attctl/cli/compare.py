"""``attctl compare``."""

import textwrap
from typing import Annotated

import typer

from attctl.cli.options import Assignments, Out, Plugins, Seed, Strict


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
    from attctl.assembly.simulation import load_simulation
    from attctl.cli.verdict import INTERRUPTED, exit_status, print_assumed, print_place, print_table, run_with_progress
    from attctl.studies.comparison.study import compare_from

    try:
        found = compare_from(
            sources,
            lambda source: load_simulation(source, None, assignments or [], seed, plugins or []),
            lambda simulation, folder: run_with_progress(simulation, folder, report=False),
            out,
        )
    except KeyboardInterrupt:
        raise typer.Exit(INTERRUPTED) from None
    comparison = found.summary
    print_table(
        [
            ["", *(run["label"] for run in comparison["runs"])],
            *([row["figure"], *(cell["text"] for cell in row["cells"])] for row in comparison["figures"]),
            ["verdict", *(run["verdict"] for run in comparison["runs"])],
        ]
    )
    if comparison["hardware_differences"]:
        typer.echo("These runs differ in hardware, so the law is not the only difference:")
    else:
        print_assumed(comparison["runs"][0]["assumed"])
    for row in comparison["hardware_differences"]:
        marks = [" (assumed)" * (row["key"] in run["assumed"]) for run in comparison["runs"]]
        texts = [textwrap.shorten(text, 60, placeholder="...") for text in row["values"]]
        typer.echo(f"  {row['key']}: {' against '.join(map(str.__add__, texts, marks))}")
    print_place(found.folder)
    raise typer.Exit(max(exit_status(run, strict) for run in comparison["runs"]))
