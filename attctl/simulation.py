"""From a scenario's name or file to a graph that is ready to run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from attctl.assembly.assembly import Assembly
from attctl.assembly.events import changes_for
from attctl.errors import InputError, KeyProblem, suggestion
from attctl.laws import law_named
from attctl.plugins import Plugin, check_plugin_blocks, load_plugin, replace_nodes
from attctl.scenario.layers import Layers, Source, apply_assignments, load_layers
from attctl.scenario.schema import Scenario
from attctl.scenario.validate import validated
from attctl.scenario.yaml_text import dump_yaml
from attitude_control.core.graph import Graph, WiringError
from attitude_control.core.vectors import Array


@dataclass(frozen=True)
class Simulation:
    """One run's graph, with what is needed to read its results. It cannot be run twice."""

    scenario: Scenario
    assembly: Assembly
    graph: Graph
    column_names: list[str]
    plugins: Sequence[Plugin]

    def telemetry(self, snapshots: Array) -> Array:
        """Rows of ``column_names`` from rows of the graph's published signals."""
        rows = snapshots.view(self.graph.snapshot_dtype)[:, 0]
        return np.column_stack([rows["time_s"], *(columns.compute(rows) for columns in self.assembly.columns)])


def _without_nulls(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_nulls(value) for key, value in data.items() if value is not None}
    return [_without_nulls(item) for item in data] if isinstance(data, list) else data


def scenario_data(scenario: Scenario) -> dict[str, Any]:
    return _without_nulls(scenario.model_dump())


def scenario_text(scenario: Scenario) -> str:
    """The resolved scenario, as YAML that gives the same run."""
    return dump_yaml(scenario_data(scenario))


def _assemble(data: Mapping[str, Any], plugins: Sequence[Plugin]) -> Simulation:
    section = data.get("control", {})
    law = law_named(section.get("law", "none") if isinstance(section, dict) else "none")
    control = validated(law.Settings, section, "control")
    scenario = validated(Scenario, {**data, "control": control})
    assembly = Assembly(scenario)
    law.assemble(assembly, control)
    replace_nodes(assembly, getattr(control, "nodes", {}), plugins)
    recorded = [signal for columns in assembly.columns for signal in columns.signals]
    try:
        graph = Graph(assembly.tasks, scenario.step_s, assembly.last_tick, recorded, assembly.feeds)
    except WiringError as error:
        raise KeyProblem(["control.law", "control.nodes"], str(error)) from None
    graph.changes = changes_for(graph, assembly.actions, scenario.events)
    names = ["time_s", *(name for columns in assembly.columns for name in columns.names)]
    for number, requirement in enumerate(scenario.requirements):
        if requirement.signal not in names:
            hint = suggestion(requirement.signal, names)
            raise KeyProblem(f"requirements.{number}.signal", f"this run records no {requirement.signal}. {hint}")
    check_plugin_blocks(graph, recorded)
    return Simulation(scenario, assembly, graph, names, plugins)


def simulation_from(layers: Layers) -> Simulation:
    try:
        return _assemble(layers.data, layers.plugins)
    except KeyProblem as problem:
        raise InputError(layers.describe(problem)) from None


def overridden_layers(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    assignments: Sequence[str] = (),
    seed: int | None = None,
    plugins: Sequence[Source] = (),
) -> Layers:
    layers = load_layers(source)
    layers.plugins = [load_plugin(path) for path in plugins]
    for key, value in (overrides or {}).items():
        layers.set(key, value, "overrides")
    apply_assignments(layers, assignments)
    if seed is not None:
        layers.set("seed", seed, "--seed")
    return layers


def load_simulation(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    assignments: Sequence[str] = (),
    seed: int | None = None,
    plugins: Sequence[Source] = (),
) -> Simulation:
    return simulation_from(overridden_layers(source, overrides, assignments, seed, plugins))
