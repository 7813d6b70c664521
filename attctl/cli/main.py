"""The commands. Each imports what it needs, so that none waits for another's libraries."""

import atexit
import contextlib
import functools
import gc
import io
import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from attctl.cli.analyze import analyze
from attctl.cli.campaign import campaign
from attctl.cli.compare import compare
from attctl.cli.estimate import calibrate, estimate
from attctl.cli.options import (
    Aem,
    AemFrame,
    Assignments,
    Bag,
    NoReport,
    Out,
    Plugins,
    RunIndex,
    ScenarioName,
    Seed,
    Strict,
)
from attctl.cli.size import size
from attctl.cli.survive import survive
from attctl.errors import InputError
from attitude_control import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(__version__)
        raise typer.Exit


@app.callback()
def _about(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Will this law hold my spacecraft, with the sensors I have left?

    Exit status: 0 done; 1 a requirement failed or the run diverged; 2 bad input; 3 a node or worker failed; 130 Ctrl-C.
    """


def _load(scenario: str, assignments: list[str], seed: int | None, plugins: list[Path], run_index: int | None) -> Any:
    from attctl.assembly.simulation import load_simulation, simulation_from
    from attctl.plugins.files import load_plugin

    if run_index is None:
        return load_simulation(scenario, None, assignments, seed, plugins)
    from attctl.studies.campaigns.plan import layers_of_run
    from attctl.studies.survival.plan import RECORD, layers_of_case

    assignments = assignments + ([] if seed is None else [f"seed={seed}"])
    layers_of = layers_of_case if Path(scenario, RECORD).exists() else layers_of_run
    return simulation_from(layers_of(Path(scenario), run_index, [load_plugin(path) for path in plugins], assignments))


@app.command("list")
def list_scenarios() -> None:
    """List the built-in scenarios."""
    from attctl.scenario.layers import load_layers
    from attctl.scenario.shared_files import built_in_scenarios

    width = max(map(len, built_in_scenarios()))
    for name in built_in_scenarios():
        typer.echo(f"{name:<{width}}  {load_layers(name).data['description']}")


@app.command()
def show(
    scenario: ScenarioName,
    assignments: Assignments = None,
    seed: Seed = None,
    plugins: Plugins = None,
    run_index: RunIndex = None,
) -> None:
    """Print the scenario with every key, as YAML that can be edited and run."""
    from attctl.assembly.simulation import scenario_text

    typer.echo(scenario_text(_load(scenario, assignments or [], seed, plugins or [], run_index).scenario), nl=False)


@app.command()
def schema() -> None:
    """Print a JSON Schema of scenarios, with which an editor can complete and check them."""
    from attctl.scenario.json_schema import scenario_schema

    typer.echo(json.dumps(scenario_schema(), indent=1))


@app.command()
def export(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new or empty folder.")],
    assignments: Assignments = None,
    plugins: Plugins = None,
) -> None:
    """Write the scenario's flight software as C99, with its build file and a test."""
    from attctl.assembly.simulation import overridden_layers
    from attctl.cli.verdict import print_warnings
    from attctl.generation.folder import exported

    made = exported(overridden_layers(scenario, None, assignments or [], None, plugins or []), out)
    print_warnings(list(made.warnings))
    typer.echo(f"Wrote {len(made.files)} files. Start with {made.folder / 'README.md'}")


@app.command()
def run(
    scenario: ScenarioName,
    assignments: Assignments = None,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
    bag: Bag = False,
    plugins: Plugins = None,
    run_index: RunIndex = None,
    strict: Strict = False,
    aem: Aem = False,
    aem_frame: AemFrame = None,
    target: Annotated[
        str | None, typer.Option(metavar="c|cortex-m4|cortex-m7", help="Run the exported C, natively or under QEMU.")
    ] = None,
) -> None:
    """Run once on the compiled path. Needs no ROS."""
    from attctl.cli.verdict import conclude, run_with_progress
    from attctl.runs.recording import Recording, check_bag_size
    from attctl.storage.aem import frame_of, write_aem
    from attctl.storage.folder import check_folder, claimed_folder

    simulation = _load(scenario, assignments or [], seed, plugins or [], run_index)
    frame = frame_of(aem, aem_frame)
    if bag:
        check_bag_size(simulation)
    with contextlib.ExitStack() as held:
        recorder: Any = Recording
        if target:
            from attctl.generation.in_the_loop import TargetRecording, TargetRun

            check_folder(out)
            held.enter_context((in_c := TargetRun(simulation, target)).board)
            recorder = functools.partial(TargetRecording, in_c)
        folder = held.enter_context(claimed_folder(out, simulation.scenario.name))
        summary = run_with_progress(simulation, folder, not no_report, bag, recorder)
        if frame:
            write_aem(folder, "telemetry.csv", "q_{}", simulation.setup, frame)
    raise conclude(summary, folder, strict)


@app.command()
def up(
    scenario: ScenarioName,
    assignments: Assignments = None,
    seed: Seed = None,
    out: Out = None,
    no_report: NoReport = False,
    bag: Bag = False,
    plugins: Plugins = None,
    run_index: RunIndex = None,
    speed: Annotated[
        str, typer.Option(metavar="X|max", help="Simulated seconds for each real one. Default: max.")
    ] = "",
    without: Annotated[
        list[str] | None, typer.Option(metavar="NODE", help="A node that you will run yourself.")
    ] = None,
    free_run: Annotated[
        bool, typer.Option("--free-run", help="Keep to the wall clock, and do not wait for your own node.")
    ] = False,
    flight_only: Annotated[
        bool, typer.Option("--flight-only", help="The flight nodes alone, for your own plant or drivers.")
    ] = False,
    use_sim_time: Annotated[
        bool, typer.Option("--use-sim-time", help="With --flight-only: follow /clock, and not the wall clock.")
    ] = False,
    namespace: Annotated[str, typer.Option(metavar="NS", help="The ROS namespace of the graph.")] = "",
    params_file: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A ROS parameter file, for any of the nodes.")
    ] = None,
    strict: Strict = False,
) -> None:
    """Run as ROS 2 nodes, a process each."""
    from attctl.cli.verdict import conclude, print_later_warnings, print_warnings
    from attctl.ros.deployment import deploy
    from attctl.ros.processes import run_processes

    simulation = _load(scenario, assignments or [], seed, plugins or [], run_index)
    print_warnings(simulation.warnings)
    deployment = deploy(
        simulation,
        out,
        speed=speed or ("1" if free_run else "max"),
        bag=bag,
        without=without or [],
        free_run=free_run,
        flight_only=flight_only,
        params_file=params_file,
        use_sim_time=use_sim_time,
        namespace=namespace,
        report=not no_report,
    )
    summary = run_processes(deployment)
    print_later_warnings(simulation, summary)
    raise conclude(summary, deployment.folder, strict)


for command in (survive, size, compare, analyze, estimate, calibrate, campaign):
    app.command()(command)


def main() -> None:
    # Imports make many objects that live to the end. Searching them for cycles, then and at exit, is wasted time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):  # a pipe on Windows has a narrow code page
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="attctl")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(3)
