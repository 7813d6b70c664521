"""From a scenario's name or file to a graph that is ready to run."""

import functools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from attctl.assembly.columns import Columns
from attctl.assembly.events import Timetable
from attctl.assembly.failures import fault_controls
from attctl.assembly.outfit import INVENTED
from attctl.assembly.plant import plant_parts
from attctl.assembly.reviews import Review, review
from attctl.assembly.sensors import check_unit_names, sensor_cautions, sensor_models
from attctl.assembly.setup import Setup, set_up
from attctl.assembly.sight_columns import sight_columns
from attctl.assembly.start import first_state
from attctl.assembly.truth_columns import error_columns, estimate_errors
from attctl.plugins.files import Plugin, load_plugin
from attctl.plugins.swap import check_plugin_blocks, with_plugins
from attctl.scenario.layers import Layers, Source, apply_assignments, load_layers
from attctl.scenario.orbit import orbit_cautions
from attctl.scenario.schema import Scenario, check_index
from attctl.scenario.yaml_text import dump_yaml
from attitude_control.config.fields import Section
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.block import Role, WiringError
from attitude_control.framework.graph import Graph
from attitude_control.framework.parts import (
    Action,
    Caution,
    Column,
    Part,
    of_kind,
    recorded_signals,
)
from attitude_control.framework.task import Task
from attitude_control.framework.topics import Topic
from attitude_control.guidance.targets import ON_SITE
from attitude_control.maths.vectors import Array
from attitude_control.modes.keys import mode_index, unreached
from attitude_control.program import Software, flight_program


@dataclass(frozen=True)
class Simulation:
    """One run's graph, with what is needed to read its results. It cannot be run twice."""

    setup: Setup
    software: Software
    reviews: Sequence[Review]  # of each mode
    parts: Sequence[Part]
    columns: Columns
    graph: Graph
    timetable: Timetable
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

    def telemetry(self, snapshots: Array, wanted: Collection[str] | None = None) -> Array:
        """Rows of ``column_names`` from rows of the graph's published signals."""
        return self.columns.rows(self.graph, snapshots, wanted)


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
    """The columns that the flight software writes."""
    tasks = [task for task in of_kind(parts, Task) if task.contract.role is not Role.PLANT]
    flight = {signal for task in tasks for signal in task.outputs}
    return [column for column in Columns(parts).plain if column.item.signal in flight]


def _unreached_modes(setup: Setup) -> Iterator[Caution]:
    control = setup.control
    commanded = [str((event.model_extra or {}).get("to")) for event in setup.scenario.events if event.do == "mode"]
    for name in unreached(control.names, [control.names[control.start], *commanded], control.transitions):
        yield Caution(f"No transition or event leads to mode {name}, so only a live command can enter it.")


def _check_requirements(setup: Setup, names: Sequence[str]) -> None:
    for number, requirement in enumerate(setup.scenario.requirements):
        key = f"requirements.{number}"
        if requirement.signal not in names:
            hint = suggestion(requirement.signal, names)
            raise KeyProblem(f"{key}.signal", f"this run records no {requirement.signal}. {hint}")
        if requirement.during and ON_SITE not in names:
            raise KeyProblem(f"{key}.during", "no law of this scenario takes point events")
        check_index(requirement, setup.scenario.step_s, key)
        if requirement.mode is not None and not setup.control.managed:
            raise KeyProblem(f"{key}.mode", "this scenario has one law, and no control.modes")
        if requirement.mode is not None:
            mode_index(setup.control.names, requirement.mode, f"{key}.mode")


def _read_signals(setup: Setup, software: Software, columns: Columns) -> set[str]:
    tested = {transition.when.signal for transition in setup.control.transitions}
    tested |= {f"{unit}_health" for transition in setup.control.transitions for unit in transition.when.lost or ()}
    by_blocks = {signal for task in of_kind(software.control, Task) if not task.watches for signal in task.inputs}
    return by_blocks | {column.item.signal for column in columns.plain if column.name in tested}


def software_for(
    setup: Setup,
    plugins: Sequence[Plugin],
    outside: Sequence[Part],
    truths: Callable[[Software], Collection[str]] = lambda _: (),
) -> Software:
    """``outside`` holds the parts that supply its readings: the plant, or the drivers."""
    swap = functools.partial(with_plugins, plugins, of_kind(outside, Task), setup.scenario.step_s)
    return flight_program(setup.model, setup.plan, swap, truths)


def assembled(setup: Setup, plugins: Sequence[Plugin], software: Software, parts: Sequence[Part]) -> Simulation:
    """With no events yet."""
    modes, columns = setup.control.modes, Columns(parts)
    try:
        graph = Graph(of_kind(parts, Task), setup.model.timeline, of_kind(parts, Topic), recorded_signals(parts))
    except WiringError as error:
        raise KeyProblem([f"{mode.key}.{key}" for mode in modes for key in ("law", "nodes")], str(error)) from None
    check_plugin_blocks(graph, modes, recorded_signals(parts))
    reviews = [review(setup, index, program.demands) for index, program in enumerate(software.programs)]
    cautions = [
        *sensor_cautions(setup, software, _read_signals(setup, software, columns)),
        *of_kind([*orbit_cautions(setup.scenario), *parts], Caution),
        *(_unreached_modes(setup) if setup.control.managed else ()),
    ]
    warnings = [caution.text for caution in cautions]
    if doubt := setup.outfit.doubt:
        warnings.append(f"It cannot pass: {doubt}. List actuators.wheels, as {{}} to have them sized, or as none.")
    warnings += [mode.labelled(text) for mode, found in zip(modes, reviews, strict=True) for text in found.warnings]
    timetable = Timetable(graph, of_kind(parts, Action))
    return Simulation(setup, software, reviews, parts, columns, graph, timetable, plugins, warnings)


def simulation_of(setup: Setup, plugins: Sequence[Plugin]) -> Simulation:
    scenario, sensors = setup.scenario, list(sensor_models(setup))
    first = first_state(scenario, setup.orbit, setup.needs[setup.control.start], setup.model)
    plant = [*plant_parts(scenario, setup.outfit, setup.orbit, first, sensors), *sensors]

    def with_truth(software: Software) -> list[Part]:
        parts = [*plant, *replace(software, managing=()).parts]
        errors = error_columns(parts, setup.needs, software.programs, setup.orbit)
        return [*errors, *parts, *estimate_errors(parts), *sight_columns(setup, parts), *software.managing]

    software = software_for(setup, plugins, plant, lambda software: Columns(with_truth(software)).names)
    parts = with_truth(software)
    check_unit_names(setup, parts, [*sensors, *(part for own in software.sensing.values() for part in own)])
    simulation = assembled(setup, plugins, software, [*parts, *fault_controls(parts)])
    for number, event in enumerate(scenario.events):
        simulation.timetable.add(event, f"events.{number}")
    simulation.graph.changes = simulation.timetable.changes()
    _check_requirements(setup, simulation.columns.names)
    return simulation


def setup_from(layers: Layers) -> Setup:
    with layers.locating():
        return set_up(layers.data)


def simulation_from(layers: Layers) -> Simulation:
    with layers.locating():
        return simulation_of(set_up(layers.data), layers.plugins)


def fix_hardware(layers: Layers, assumed: Mapping[str, Any]) -> None:
    """Write what was assumed into the scenario, so that no later change can resize it."""
    for key, value in assumed.items():
        if key not in INVENTED:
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
