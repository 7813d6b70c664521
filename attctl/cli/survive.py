"""``attctl survive``."""

import sys
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from attctl.cli.options import Assignments, Out, Plugins, ScenarioName, Scheduler, Seed, Strict, Workers
from attctl.storage.folder import resume_command


def survive(
    scenario: ScenarioName,
    at: Annotated[
        list[str] | None, typer.Option(metavar="S,S", help="Fault times. Default: the worst of several in each mode.")
    ] = None,
    life: Annotated[
        float | None, typer.Option(metavar="S", help="How long a pass must hold. Default: 30 days.")
    ] = None,
    fly_life: Annotated[bool, typer.Option("--fly-life", help="Simulate all of --life, and project nothing.")] = False,
    depth: Annotated[int | None, typer.Option(metavar="N", help="The most units lost at once. Default: 2.")] = None,
    how: Annotated[str | None, typer.Option(metavar="dead,stuck", help="The kinds of fault. Default: all.")] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Simulate each case on N samples of the dispersions.")
    ] = None,
    assignments: Assignments = None,
    seed: Seed = None,
    out: Out = None,
    plugins: Plugins = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Finish the study in SCENARIO's folder, or in --out.")
    ] = False,
    strict: Strict = False,
) -> None:
    """Fail each unit, and each set of units, and say what the spacecraft survives."""
    from attctl.assembly.simulation import overridden_layers
    from attctl.cli.cluster import cluster_failure_ends_command
    from attctl.cli.verdict import (
        INTERRUPTED,
        NODE_FAILED,
        coloured,
        exit_status,
        print_assumed,
        print_place,
        print_warnings,
    )
    from attctl.studies.campaigns.study_folder import resumed_plan
    from attctl.studies.survival.plan import Options, SurvivalPlan
    from attctl.studies.survival.sentences import case_text, span_text
    from attctl.studies.survival.study import conduct

    options, folder = (
        Options(cast(Any, ",".join(at)) if at else None, depth, how, runs, life, fly_life),
        out or Path(scenario),
    )
    plan = None
    if not resume or out or assignments or seed is not None or not options.are_usual:
        plan = SurvivalPlan(overridden_layers(scenario, None, assignments or [], seed, plugins or []), options)
    if resume or plan is None:
        plan = resumed_plan(SurvivalPlan, folder, plugins or [], plan)
    each = f", each on {plan.fleet.size:,} samples" if plan.options.runs else ""
    how_long = f"for {span_text(plan.life_s)} after its fault" if plan.life_s else "to the end of the scenario"
    print(f"Simulating {len(plan.cases):,} cases{each}. A pass must hold {how_long}.", file=sys.stderr)
    with cluster_failure_ends_command():
        study = conduct(
            plan,
            folder if resume else out,
            resume,
            workers,
            scheduler,
            lambda row: print(case_text(row), file=sys.stderr),
        )
    summary = study.summary
    print_warnings(summary["warnings"])
    print_assumed(summary["assumed"])
    for sentence in summary["sentences"]:
        typer.echo(f"- {sentence}")
    counts = ", ".join(f"{count:,} {verdict}" for verdict, count in summary["verdicts"].items() if count)
    typer.echo(f"{coloured(study.verdict.upper())}  Of all cases: {counts or 'none simulated'}.")
    print_place(study.folder)
    if not summary["complete"]:
        if summary["cause"]:
            print(f"Error: {summary['cause']}", file=sys.stderr)
        typer.echo(f"Incomplete. To finish it: {resume_command('survive', study.folder)}")
        raise typer.Exit(NODE_FAILED if summary["cause"] else INTERRUPTED)
    raise typer.Exit(exit_status(summary, strict))
