"""``attctl estimate`` and ``attctl calibrate``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from attctl.cli.options import Aem, AemFrame, Assignments, NoReport, Out, ScenarioName

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV files, workbooks, bags, or folders of them.")]
Mappings = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="NAME=HEADER[:UNIT]", help="Map a column, as in wheel_1=RW1:rpm; repeatable."),
]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark, where the file leaves doubt.")]
Dates = Annotated[str | None, typer.Option(metavar="day_first|month_first", help="Likewise, for dates.")]
_PRINTED_NOTES = 40


def _print_reading(summary: dict[str, Any]) -> None:
    from attctl.cli.verdict import print_warnings

    for note in summary["notes"][:_PRINTED_NOTES]:
        typer.echo(note, err=True)
    if len(summary["notes"]) > _PRINTED_NOTES:
        typer.echo(f"{len(summary['notes']) - _PRINTED_NOTES:,} more such notes are in summary.json.", err=True)
    print_warnings(summary["warnings"])


def estimate(
    scenario: ScenarioName,
    telemetry: Files,
    hide: Annotated[
        list[str] | None, typer.Option(metavar="UNIT", help="Leave a sensor out, and score against it.")
    ] = None,
    smooth: Annotated[
        bool, typer.Option("--smooth", help="Also run the MEKF backwards, and combine both passes.")
    ] = False,
    assignments: Assignments = None,
    out: Out = None,
    columns: Mappings = None,
    decimal: Decimal = None,
    dates: Dates = None,
    aem: Aem = False,
    aem_frame: AemFrame = None,
    no_report: NoReport = False,
) -> None:
    """Run the scenario's estimators on recorded telemetry."""
    from attctl.assembly.simulation import overridden_layers
    from attctl.cli.verdict import print_place
    from attctl.storage.aem import frame_of
    from attctl.telemetry.reader import ReadOptions
    from attctl.telemetry.replay.estimation import Wishes, estimate_from
    from attctl.telemetry.replay.output import headline_of, remarks_of

    options = ReadOptions(columns or [], decimal, dates)
    wishes = Wishes(hide or [], smooth, frame_of(aem, aem_frame), not no_report)
    found = estimate_from(overridden_layers(scenario, None, assignments or []), telemetry, options, wishes, out)
    _print_reading(found.summary)
    typer.echo("\n".join([headline_of(found.summary), *remarks_of(found.summary)]))
    print_place(found.folder)
    raise typer.Exit(0 if found.summary["complete"] else 1)


def calibrate(
    scenario: ScenarioName,
    telemetry: Files,
    assignments: Assignments = None,
    out: Out = None,
    columns: Mappings = None,
    decimal: Decimal = None,
    dates: Dates = None,
    no_report: NoReport = False,
) -> None:
    """Fit what the telemetry can show, and write a scenario that has it."""
    from attctl.assembly.simulation import overridden_layers
    from attctl.cli.verdict import print_place
    from attctl.telemetry.calibration.calibrate import calibrate_from
    from attctl.telemetry.reader import ReadOptions

    layers, keys = (
        overridden_layers(scenario, None, assignments or []),
        [a.partition("=")[0].strip() for a in assignments or []],
    )
    found = calibrate_from(
        scenario, layers, keys, telemetry, ReadOptions(columns or [], decimal, dates), out, not no_report
    )
    _print_reading(found.summary)
    for what, fit in found.summary["fits"].items():
        typer.echo(f"{what}: {fit['remark']}")
        for each in fit["values"]:
            sigma = "not observable; left as it was" if each["sigma"] is None else f"± {each['sigma']:.2g}"
            typer.echo(f"  {each['name']:<16}{each['value']:>12.5g}  {sigma}")
    typer.echo(f"Scenario: {found.scenario}")
    print_place(found.folder)
