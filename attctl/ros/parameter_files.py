"""A ROS parameter file, as events at time zero, so that the run's scenario repeats the run."""

from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from attctl.assembly.events import parameters_of
from attctl.assembly.setup import set_up
from attctl.assembly.simulation import Simulation, scenario_data, simulation_of
from attctl.errors import InputError
from attctl.ros.nodes.parameter_values import plain, shown
from attctl.scenario.layers import read_yaml
from attctl.scenario.schema import Event
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.settings import settings_of

_MARK = "ros__parameters"

_SET_UP = (
    *("scenario", "set", "plugins", "flight_only", "without", "command_timeout_s", "compiled", "speed"),
    *("out", "report", "bag", "use_sim_time", "start_type_description_service"),
)
_TIMEOUTS = ("silence_timeout_s", "startup_timeout_s")  # they are passed on to the nodes


def _entries(data: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    if not isinstance(data, Mapping):
        yield path, data
        return
    for key, value in data.items():
        yield from _entries(value, (*path, str(key)))


def _event(simulation: Simulation, node: str, name: str, target: tuple[str, str], value: Any) -> list[dict[str, Any]]:
    """No event for a value that the node has anyway, as most of a dump's are."""
    address, field = target
    block = simulation.graph.tasks[simulation.graph.positions[address]].block
    own = getattr(block, field)
    if plain(value) in (plain(own), shown(own, settings_of(block)[field])):
        return []
    event = {"at_s": 0.0, "do": "set_parameter", "node": node, "name": name, "value": value}
    simulation.timetable.add(Event(**event))
    return [event]


def with_parameters(simulation: Simulation, file: Path, others: Collection[str]) -> tuple[Simulation, dict[str, float]]:
    """The run with the file's settings, and the timeouts that it gives. ``others`` are the nodes with no blocks.

    Namespaces are ignored, so that a dump from one graph serves another. So are the nodes' set-up parameters.
    """
    data, graph = read_yaml(file)[0], simulation.graph
    parameters = {node: parameters_of(graph, node) for node in graph.nodes}
    events, timeouts = [], {}
    for path, value in _entries(data):
        if _MARK not in path[1:]:
            raise InputError(f"{file}: each parameter must stand under its node, and then {_MARK}")
        node, name = path[path.index(_MARK) - 1].rpartition("/")[2], ".".join(path[path.index(_MARK) + 1 :])
        if node not in (*graph.nodes, *others, "*", "**"):
            raise InputError(f"{file}: this graph has no node {node}. {suggestion(node, graph.nodes)}")
        known = {each: names for each, names in parameters.items() if node in (each, "*", "**")}
        owners = [each for each, names in known.items() if name in names]
        if name in _TIMEOUTS:
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < 1e9:
                raise InputError(f"{file}: {name} must be a number of seconds, not {value!r}")
            timeouts[name] = float(value)
        elif not owners and name not in _SET_UP and not name.startswith("qos_overrides."):
            hint = suggestion(name, [each for names in known.values() for each in names])
            raise InputError(f"{file}: {node} has no parameter {name}. {hint}")
        try:
            events += [
                event for owner in owners for event in _event(simulation, owner, name, known[owner][name], value)
            ]
        except KeyProblem as problem:
            raise InputError(f"{file}: {node}: {name}: {problem}") from None
    given = scenario_data(simulation.setup.resolved)
    return simulation_of(set_up(given | {"events": [*events, *given.get("events", [])]}), simulation.plugins), timeouts
