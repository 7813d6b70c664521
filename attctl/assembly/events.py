"""Events, as changes to blocks' settings."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

from pydantic import Field

from attctl.scenario.schema import Event
from attctl.scenario.validate import validated
from attitude_control.config.fields import Section
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.graph import COMPUTER, Change, Graph
from attitude_control.framework.parts import Action, Edit, NoArguments
from attitude_control.framework.settings import checked_value, settings_of


class SetParameter(Section):
    node: str
    name: str
    index: Annotated[int, Field(ge=0)] | None = None
    value: Any


@dataclass(frozen=True)
class _Span:
    start: int
    end: float
    index: int | None
    value: Any


def parameter_name(address: str, setting: str) -> str:
    """On its node: block.setting, or mode.block.setting."""
    return ".".join([*address.split("/")[1:], setting])


def parameters_of(graph: Graph, node: str) -> dict[str, tuple[str, str]]:
    """A node's ROS parameters, each with its task's address and its setting."""
    targets = [(task.address, name) for task in graph.tasks if task.node == node for name in settings_of(task.block)]
    return {parameter_name(*target): target for target in targets}


def _set_parameter(graph: Graph) -> Action:
    def edits(arguments: SetParameter, _: float) -> list[Edit]:
        if arguments.node not in graph.nodes:
            raise KeyProblem("node", f"no such node. {suggestion(arguments.node, graph.nodes)}")
        if arguments.name not in (known := parameters_of(graph, arguments.node)):
            raise KeyProblem("name", f"no such parameter. {suggestion(arguments.name, known)}")
        return [Edit(*known[arguments.name], arguments.value, arguments.index)]

    return Action("set_parameter", SetParameter, edits)


RESET = Action("reset", NoArguments, lambda _, __: [Edit(COMPUTER, "is_off", True)], is_fault=True)


def first_tick_from(graph: Graph, time_s: float) -> int:
    return math.ceil(time_s * graph.ticks_per_s * (1.0 - 1e-13))


def _spans(graph: Graph, actions: Mapping[str, Action], event: Event) -> list[tuple[tuple[str, str], _Span]]:
    if event.do not in actions:
        raise KeyProblem("do", f"this scenario has no action {event.do!r}. {suggestion(event.do, sorted(actions))}")
    action = actions[event.do]
    if event.until_s is not None and not action.lasting:
        raise KeyProblem("until_s", f"{event.do} happens at an instant, so it cannot last")
    if event.until_s is not None and event.until_s <= event.at_s:
        raise KeyProblem("until_s", f"must be after at_s, {event.at_s:g}")
    start = first_tick_from(graph, event.at_s)
    end = math.inf if event.until_s is None else max(start + 1, first_tick_from(graph, event.until_s))
    end = start + 1 if action is RESET and event.until_s is None else end
    spans = []
    for edit in action.edits(validated(action.arguments, event.model_extra), event.at_s):
        if edit.address not in graph.positions and action is not RESET:
            raise KeyProblem("do", f"{event.do} acts on {edit.address}, and a plugin has taken that block's place")
        instance, setting = graph.block_at(edit.address), edit.setting
        span = _Span(start, end, edit.index, edit.value)
        current = getattr(instance, setting)
        if edit.index is not None and not (isinstance(current, tuple) and edit.index < len(current)):
            raise KeyProblem("index", f"{setting} has no item {edit.index}")
        try:
            checked_value(instance, setting, _edited(current, span))
        except ValueError as error:
            raise KeyProblem("value" if event.do == "set_parameter" else "do", f"{setting} {error}") from None
        spans.append(((edit.address, setting), span))
    return spans


def _edited(value: Any, span: _Span) -> Any:
    if span.index is None:
        return span.value
    return (*value[: span.index], span.value, *value[span.index + 1 :])


Spans = dict[tuple[str, str], list[_Span]]  # by address and setting


def _still_in_force(active: Sequence[_Span], begun: _Span) -> list[_Span]:
    """Drops the spans that the new one overrides to their end, so that long lists of events stay quick."""
    return [*(span for span in active if span.end > begun.end or begun.index not in (None, span.index)), begun]


class Timetable:
    """Where events overlap on a setting, the one that began last holds while it lasts."""

    def __init__(self, graph: Graph, offered: Iterable[Action]) -> None:
        self._graph, self._actions = (
            graph,
            {action.name: action for action in (*offered, _set_parameter(graph), RESET)},
        )
        self.spans: Spans = {}

    def add(self, event: Event, key: str = "") -> None:
        """An event that is refused changes nothing."""
        try:
            spans = _spans(self._graph, self._actions, event)
        except KeyProblem as problem:
            raise KeyProblem([f"{key}.{each}".lstrip(".") for each in problem.keys], str(problem)) from None
        for target, span in spans:
            self.spans.setdefault(target, []).append(span)

    def forget_before(self, tick: int) -> None:
        """Drop the spans that have no more effect, once the changes before this tick have been made."""
        self.spans = {target: self._until_a_reset(target[0], spans) for target, spans in self.spans.items()}
        for target, spans in self.spans.items():
            begun: list[_Span] = []
            for span in sorted((span for span in spans if span.start < tick <= span.end), key=lambda span: span.start):
                begun = _still_in_force(begun, span)
            self.spans[target] = [*begun, *(span for span in spans if span.start >= tick)]

    def _until_a_reset(self, address: str, spans: list[_Span]) -> list[_Span]:
        """A reset clears the flight software's earlier commands, and those sent during it are lost."""
        resets = self.spans.get((COMPUTER, "is_off"), [])
        if not resets or address == COMPUTER or not self._graph.tasks[self._graph.positions[address]].is_software:
            return spans
        ends = [min([span.end, *(reset.start for reset in resets if span.start < reset.end)]) for span in spans]
        return [replace(span, end=end) for span, end in zip(spans, ends, strict=True) if span.start < end]

    def changes(self, from_tick: int = 0) -> list[Change]:
        changes = []
        for (address, setting), spans in self.spans.items():
            instance = self._graph.block_at(address)
            spans = self._until_a_reset(address, spans)
            waiting = sorted(spans, key=lambda span: span.start)[::-1]
            active: list[_Span] = []
            for tick in sorted({span.start for span in spans} | {int(s.end) for s in spans if s.end < math.inf}):
                while waiting and waiting[-1].start == tick:
                    active = _still_in_force(active, waiting.pop())
                active = [span for span in active if span.end > tick]
                value = functools.reduce(_edited, active, getattr(instance, setting))
                changes.append(Change(tick, address, setting, checked_value(instance, setting, value)))
        return sorted((change for change in changes if change.tick >= from_tick), key=lambda change: change.tick)
