"""``attctl analyze``."""

import typer

from attctl.cli.options import Assignments, Out, Plugins, ScenarioName


def analyze(scenario: ScenarioName, assignments: Assignments = None, out: Out = None, plugins: Plugins = None) -> None:
    """Poles, margins, observability, Floquet multipliers and a short run: whether the law suits the craft."""
    from attctl.analysis.report import analysis_report, figure_rows, margin_rows, sections, sizing_rows
    from attctl.analysis.study import study
    from attctl.cli.verdict import print_assumed, print_place, print_table
    from attctl.results.folder import check_folder, claim_folder, write_json, write_text
    from attctl.simulation import overridden_layers

    check_folder(out)
    found = study(overridden_layers(scenario, None, assignments or [], None, plugins or []))
    folder = claim_folder(out, f"{found.results['name']}-analysis")
    write_json(folder / "analysis.json", found.results)
    write_text(folder / "report.html", analysis_report(found))
    for heading, part in sections(found).items():
        tables = list(filter(None, (margin_rows(part.results), figure_rows(part.results))))
        if heading and tables:
            typer.echo(heading)
        for rows in tables:
            print_table(rows)
            typer.echo()
    if sizes := sizing_rows(found.results):
        print_table(sizes)
        typer.echo()
    print_assumed(found.results["assumed"])
    print_place(folder)
    typer.echo("\n".join(found.results["conclusion"]))
