"""``attctl estimate``."""

from pathlib import Path
from typing import Annotated

import typer

from attctl.cli.options import Assignments, Out, ScenarioName
from attctl.errors import InputError


def estimate(
    scenario: ScenarioName,
    telemetry: Annotated[
        Path, typer.Argument(help="A CSV file of time, Earth-sensor roll and wheel speeds; or a bag.")
    ],
    assignments: Assignments = None,
    out: Out = None,
    columns: Annotated[
        list[str] | None,
        typer.Option("--column", metavar="NAME=HEADER[:UNIT]", help="Map a column, as in wheel_1=RW1:rpm; repeatable."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar=".|,", help="The decimal mark, where the file leaves doubt.")
    ] = None,
) -> None:
    """Run the scenario's yaw estimator on recorded telemetry."""
    from attctl.cli.verdict import print_place, print_warnings
    from attctl.replay import estimate as replay
    from attctl.replay.bag_input import is_bag, read_bag
    from attctl.replay.channels import channels_for
    from attctl.replay.csv_input import read_csv
    from attctl.replay.output import write_estimate
    from attctl.results.folder import check_folder, claim_folder
    from attctl.simulation import load_simulation

    if decimal not in (None, ".", ","):
        raise InputError(f"--decimal must be . or , and not {decimal!r}")
    check_folder(out)
    simulation = load_simulation(scenario, None, assignments or [])
    wheels = replay.wheel_count(simulation)
    recorded = (
        read_bag(telemetry, wheels)
        if is_bag(telemetry)
        else read_csv(telemetry, channels_for(wheels, columns or []), decimal)
    )
    found = replay.estimate(simulation, recorded)
    folder = claim_folder(out, f"{telemetry.stem}-estimate")
    summary = write_estimate(folder, telemetry, simulation, recorded, found)
    print_warnings(found.warnings)
    typer.echo(
        found.failure
        or f"{summary['rows']:,} rows. Final yaw {summary['final_yaw_deg']:.4f} deg; "
        f"roll residual {summary['residual_rms_deg']:.3g} deg rms."
    )
    print_place(folder)
    raise typer.Exit(1 if found.failure else 0)
