"""``attctl campaign``."""

import contextlib
import sys
import time
from pathlib import Path
from typing import Annotated, Any

import typer

from attctl.cli.options import Assignments, Out, Plugins, ScenarioName, Scheduler, Seed, Strict, Workers
from attctl.errors import InputError


def _resumed(scenario: str, out: Path | None, plugins: list[Path], fresh: Any) -> tuple[Any, Path]:
    """The stored plan. ``fresh`` is the one that the command line describes, where it describes one."""
    from attctl.campaigns.plan import Plan
    from attctl.plugins import load_plugin

    folder = out or Path(scenario)
    plan = Plan.stored_in(folder, [load_plugin(path) for path in plugins])
    if fresh and not fresh.is_like(plan):
        raise InputError(
            f"{folder} holds another campaign than this command's. To finish it: attctl campaign {folder} --resume"
        )
    return plan, folder


def campaign(
    scenario: ScenarioName,
    runs: Annotated[int | None, typer.Option(metavar="N", help="How many runs; with --sweep, in each cell.")] = None,
    assignments: Assignments = None,
    seed: Seed = None,
    out: Out = None,
    plugins: Plugins = None,
    sweeps: Annotated[
        list[str] | None, typer.Option("--sweep", metavar="KEY=A,B,C", help="Make a grid; repeatable.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Finish the campaign in SCENARIO's folder, or in --out.")
    ] = False,
    strict: Strict = False,
) -> None:
    """Monte Carlo over the scenario's dispersions."""
    from attctl.campaigns.cluster import ClusterError, check_choice, connected, cores, outcomes_in_order
    from attctl.campaigns.digests import code_digest
    from attctl.campaigns.findings import rate_text
    from attctl.campaigns.lock import sole_writer
    from attctl.campaigns.plan import Plan, check_same_program, parse_sweeps
    from attctl.campaigns.report import write_findings
    from attctl.campaigns.table import RunTable
    from attctl.campaigns.worker import Batch, run_batch
    from attctl.cli.verdict import (
        INTERRUPTED,
        NODE_FAILED,
        exit_status,
        print_assumed,
        print_later_warnings,
        print_place,
        print_warnings,
    )
    from attctl.results.folder import check_folder, claim_folder, write_json, write_text
    from attctl.results.progress import progress_bar
    from attctl.runners.interrupts import noted_interrupts
    from attctl.simulation import overridden_layers, scenario_text

    if runs is None and (not resume or assignments or sweeps or seed is not None):
        raise InputError("say how many runs, as in --runs 1000; or finish a campaign with just its folder and --resume")
    check_choice(scheduler, workers)
    plan: Any = None
    if runs is not None:
        layers = overridden_layers(scenario, None, assignments or [], seed, plugins or [])
        plan = Plan(layers, runs, parse_sweeps(sweeps or []))
    if resume:
        plan, out = _resumed(scenario, out, plugins or [], plan)
    else:
        check_folder(out)
    nominal, began_s, failure = plan.nominal.scenario, time.perf_counter(), ""
    print_warnings(
        plan.nominal.warnings + ([] if nominal.dispersions else ["Only the noise varies: there are no dispersions."])
    )
    sources = [(plugin.path, plugin.text) for plugin in plan.layers.plugins]
    table = None
    with noted_interrupts() as interrupted, contextlib.ExitStack() as held:
        if resume and out:
            held.enter_context(sole_writer((folder := out) / "campaign.json"))
            if (table := RunTable(folder, plan)).rows < plan.total:
                print_warnings(check_same_program(folder / "campaign.json", plan.layers.plugins))
        try:
            with connected(scheduler, workers or min(cores(), plan.total)) as client:
                if table is None:
                    folder = claim_folder(out, f"{nominal.name}-campaign")
                    (folder / "scenario.yaml").touch(exist_ok=False)  # of two that start together, one stops here
                    write_text(folder / "scenario.yaml", scenario_text(plan.nominal.setup.resolved))
                    write_json(folder / "campaign.json", plan.record())
                    held.enter_context(sole_writer(folder / "campaign.json"))
                    table = RunTable(folder, plan)
                batches = (
                    Batch(code_digest(), dispersed, draws, sources, nominal.duration_s)
                    for dispersed, draws in plan.batches(table.rows)
                )
                with progress_bar(nominal.name, plan.total) as advance:
                    for outcomes in outcomes_in_order(client, run_batch, batches, interrupted):
                        table.append(outcomes)
                        advance(table.rows)
        except ClusterError as error:
            print(f"Error: {(failure := str(error))}", file=sys.stderr)
        if table is None:
            raise typer.Exit(NODE_FAILED)
        summary = write_findings(folder, plan, table)
    print_later_warnings(plan.nominal, summary)
    print_assumed(summary["assumed"])
    for cell in summary["cells"]:
        typer.echo(f"  {', '.join(f'{key}={value}' for key, value in cell['values'].items())}: {rate_text(cell)}")
    typer.echo(f"{rate_text(summary['pass_rate'])}, in {time.perf_counter() - began_s:.1f} s.")
    print_place(folder)
    if not summary["complete"]:
        typer.echo(f"Incomplete. To finish it: attctl campaign {folder} --resume")
        raise typer.Exit(NODE_FAILED if failure else INTERRUPTED)
    raise typer.Exit(exit_status(summary, strict))
