"""What a finished run prints, and its exit status."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import typer

from attctl.assembly.outfit import assumed_lines
from attctl.assembly.simulation import Simulation
from attctl.backends.progress import progress_bar
from attctl.runs.recording import Recording, run_compiled
from attctl.verdicts.conditions import condition_text
from attctl.verdicts.health_log import finding_texts
from attctl.verdicts.mode_log import stay_text
from attctl.verdicts.requirements import FAILED, INCONCLUSIVE, MET, detail_text, headline, value_text

NODE_FAILED, INTERRUPTED = 3, 130
_PRINTED_STAYS = 12
_COLOURS = {MET: "green", "PASSED": "green", FAILED: "red", "FAILED": "red", "DIVERGED": "red"}


def coloured(word: str, width: int = 0) -> str:
    return typer.style(word.ljust(width), fg=_COLOURS.get(word, "yellow"), bold=word.isupper())


def print_warnings(warnings: list[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


def print_later_warnings(simulation: Simulation, summary: Mapping[str, Any]) -> None:
    """Those that only running could show."""
    print_warnings([warning for warning in summary["warnings"] if warning not in simulation.warnings])


def print_assumed(assumed: Mapping[str, Any]) -> None:
    if assumed:
        typer.echo("\n  ".join(["Assumed, as the scenario does not give it:", *assumed_lines(assumed)]))


def _print_modes(stays: list[dict[str, Any]]) -> None:
    for stay in stays[:_PRINTED_STAYS] if len(stays) > 1 else ():
        typer.echo(stay_text(stay))
    if len(stays) > _PRINTED_STAYS:
        typer.echo(f"More changes of mode followed, to {stays[-1]['name']} at {stays[-1]['from_s']:.10g} s.")


def run_with_progress(
    simulation: Simulation,
    folder: Path,
    report: bool,
    bag: bool = False,
    recorder: Callable[..., Recording] = Recording,
) -> dict[str, Any]:
    print_warnings(simulation.warnings)
    with progress_bar(simulation.scenario.name, simulation.graph.last_tick) as advance:
        summary = run_compiled(
            simulation, recorder(simulation, folder, report=report, bag_namespace="/" if bag else None), advance
        )
    print_later_warnings(simulation, summary)
    return summary


def print_table(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        typer.echo("  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]))


def print_place(folder: Path) -> None:
    report = folder / "report.html"
    typer.echo(f"Report: {report}" if report.exists() else f"Results: {folder}")


def exit_status(summary: Mapping[str, Any], strict: bool) -> int:
    return 0 if summary["passed"] and not (strict and summary["verdict"].lower() == INCONCLUSIVE) else 1


def conclude(summary: dict[str, Any], folder: Path, strict: bool) -> typer.Exit:
    print_assumed(summary["assumed"])
    _print_modes(summary["modes"])
    for result in summary["requirements"]:
        typer.echo(f"  {coloured(result['status'], 11)}{value_text(result):>11}  {result['text']}{detail_text(result)}")
    for condition in summary["conditions"]:
        typer.echo(condition_text(condition))
    for text in finding_texts(summary.get("findings", []), _PRINTED_STAYS):
        typer.echo(text)
    if usage := summary.get("target"):
        sizes = ", ".join(
            f"{usage[f'{name.lower()}_bytes'] / 1024:.1f} kB of {name}" for name in ("stack", "RAM", "flash")
        )
        typer.echo(
            f"On {summary['runner']}: {usage['worst_step_instructions']:,} instructions in the worst step; {sizes}."
        )
    verdict, tally = headline(summary)
    typer.echo(f"{coloured(verdict)}  {tally}")
    print_place(folder)
    by_outcome = {"interrupted": INTERRUPTED, "node_failed": NODE_FAILED}
    return typer.Exit(by_outcome.get(summary["outcome"], exit_status(summary, strict)))
