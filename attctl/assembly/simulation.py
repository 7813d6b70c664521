"""From a scenario's name or file to a graph that is ready to run."""

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from attctl.assembly.columns import Columns
from attctl.assembly.events import changes_for
from attctl.assembly.failures import fault_controls
from attctl.assembly.plant import plant_parts
from attctl.assembly.reviews import Review, review
from attctl.assembly.sensors import FittedSensor, fit_sensors, sensor_cautions
from attctl.assembly.setup import Setup, set_up
from attctl.assembly.start import first_state
from attctl.assembly.truth_columns import error_columns, estimate_errors
from attctl.plugins.files import Plugin, load_plugin
from attctl.plugins.swap import check_plugin_blocks, with_plugins
from attctl.scenario.layers import Layers, Source, apply_assignments, load_layers
from attctl.scenario.orbit import orbit_cautions
from attctl.scenario.schema import Scenario
from attctl.scenario.yaml_text import dump_yaml
from attitude_control.config.fields import Section
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.estimation.navigation import ephemeris_tasks, orbit_report
from attitude_control.estimation.star_catalogue import with_star_catalogue
from attitude_control.framework.block import Role, WiringError
from attitude_control.framework.graph import Graph
from attitude_control.framework.parts import (
    Action,
    Caution,
    Column,
    Part,
    Parts,
    Watched,
    of_kind,
    recorded_signals,
    written_signals,
)
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import Topic
from attitude_control.maths.vectors import Array
from attitude_control.modes.keys import mode_index, unreached
from attitude_control.modes.manager import manager_parts
from attitude_control.program import Software, build_software


@dataclass(frozen=True)
class Simulation:
    """One run's graph, with what is needed to read its results. It cannot be run twice."""

    setup: Setup
    sensors: Sequence[FittedSensor]
    software: Software
    reviews: Sequence[Review]  # of each mode
    parts: Sequence[Part]
    columns: Columns
    graph: Graph
    plugins: Sequence[Plugin]
    warnings: list[str]

    @property
    def scenario(self) -> Scenario:
        return self.setup.scenario

    @property
    def has_plant(self) -> bool:
        """Without one, the truth is not known."""
        return self.graph.pacer == "plant"

    @property
    def column_names(self) -> list[str]:
        return self.columns.names

    def telemetry(self, snapshots: Array) -> Array:
        """Rows of ``column_names`` from rows of the graph's published signals."""
        return self.columns.rows(self.graph, snapshots)


def _without_nulls(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _without_nulls(value) for key, value in data.items() if value is not None}
    return [_without_nulls(item) for item in data] if isinstance(data, list) else data


def scenario_data(scenario: Section) -> dict[str, Any]:
    return _without_nulls(scenario.model_dump(by_alias=True))


def scenario_text(scenario: Scenario) -> str:
    """Every key, as YAML that gives the same run."""
    return dump_yaml(scenario_data(scenario))


def flight_columns(parts: Sequence[Part]) -> list[Column]:
    """Those that the flight side knows."""
    tasks = [task for task in of_kind(parts, Task) if task.contract.role is not Role.PLANT]
    flight = {signal for task in tasks for signal in task.outputs}
    return [column for column in Columns(parts).plain if column.item.signal in flight]


def _manager(setup: Setup, software: Software, others: Sequence[Part]) -> Parts:
    control = setup.control
    columns, watched = Columns(others), flight_columns(others)
    # The mode changes only when every mode's controllers are due, so that none leaves a gap.
    ticks = math.lcm(*(program.period.ticks for program in software.programs if program.period))
    period = Period(ticks * setup.scenario.step_s, ticks)
    yield from manager_parts(
        control.names, control.start, control.transitions, period, watched, columns.names, of_kind(others, Watched)
    )
    commanded = [str((event.model_extra or {}).get("to")) for event in setup.scenario.events if event.do == "mode"]
    for name in unreached(control.names, [control.names[control.start], *commanded], control.transitions):
        yield Caution(f"No transition or event leads to mode {name}, so only a live command can enter it.")


def _check_requirements(setup: Setup, names: Sequence[str]) -> None:
    for number, requirement in enumerate(setup.scenario.requirements):
        key = f"requirements.{number}"
        if requirement.signal not in names:
            hint = suggestion(requirement.signal, names)
            raise KeyProblem(f"{key}.signal", f"this run records no {requirement.signal}. {hint}")
        if requirement.mode is not None and not setup.control.managed:
            raise KeyProblem(f"{key}.mode", "this scenario has one law, and no control.modes")
        if requirement.mode is not None:
            mode_index(setup.control.names, requirement.mode, f"{key}.mode")


def _read_signals(setup: Setup, software: Software, columns: Columns) -> set[str]:
    tested = {transition.when.signal for transition in setup.control.transitions}
    tested |= {f"{unit}_health" for transition in setup.control.transitions for unit in transition.when.lost or ()}
    by_blocks = {signal for task in of_kind(software.parts, Task) if not task.watches for signal in task.inputs}
    return by_blocks | {column.item.signal for column in columns.plain if column.name in tested}


def _simulation(setup: Setup, plugins: Sequence[Plugin]) -> Simulation:
    scenario, control, model, outfit = setup.scenario, setup.control, setup.model, setup.outfit
    holds_inertial = [needs.holds_inertial for needs in setup.needs]
    first = first_state(scenario, setup.orbit, setup.needs[control.start], model)
    craft = list(plant_parts(scenario, outfit, setup.orbit, first))
    sensors = fit_sensors(scenario, outfit, setup.orbit, model, holds_inertial)
    sensing = [part for sensor in sensors for part in sensor.parts]

    swap = functools.partial(with_plugins, plugins, of_kind([*craft, *sensing], Task), scenario.step_s)
    readings = written_signals(sensing)
    software = build_software(
        model, control.modes, setup.needs, control.start, control.shared, setup.filter_keys, readings, swap
    )
    parts = [*craft, *with_star_catalogue(sensing, software.shared), *software.parts]
    parts += list(orbit_report()) if model.orbit_is_stated else []
    parts += list(ephemeris_tasks(model, of_kind(parts, Task)))
    parts = [*error_columns(parts, setup.needs, software.programs, setup.orbit), *parts, *estimate_errors(parts)]
    if control.managed:
        parts += list(_manager(setup, software, parts))
    parts += list(fault_controls(parts))
    columns = Columns(parts)
    try:
        graph = Graph(of_kind(parts, Task), model.timeline, of_kind(parts, Topic), recorded_signals(parts))
    except WiringError as error:
        raise KeyProblem(
            [f"{mode.key}.{key}" for mode in control.modes for key in ("law", "nodes")], str(error)
        ) from None
    graph.changes = changes_for(graph, of_kind(parts, Action), scenario.events)
    _check_requirements(setup, columns.names)
    check_plugin_blocks(graph, control.modes, recorded_signals(parts))

    reviews = [review(setup, index, program.demands) for index, program in enumerate(software.programs)]
    cautions = [
        *sensor_cautions(scenario, outfit, sensors, _read_signals(setup, software, columns)),
        *of_kind([*orbit_cautions(scenario), *parts], Caution),
    ]
    warnings = [caution.text for caution in cautions]
    warnings += [
        mode.labelled(text) for mode, found in zip(control.modes, reviews, strict=True) for text in found.warnings
    ]
    return Simulation(setup, sensors, software, reviews, parts, columns, graph, plugins, warnings)


def setup_from(layers: Layers) -> Setup:
    with layers.locating():
        return set_up(layers.data)


def simulation_from(layers: Layers) -> Simulation:
    with layers.locating():
        return _simulation(set_up(layers.data), layers.plugins)


def fix_hardware(layers: Layers, assumed: Mapping[str, Any]) -> None:
    """Write what was assumed into the scenario, so that no later change can resize it."""
    for key, value in assumed.items():
        layers.set(key, value, "the assumed hardware")
    if assumed:
        layers.set("assumed", assumed, "the assumed hardware")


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
