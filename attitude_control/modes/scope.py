"""A mode, with its tasks and signals under its own name, so that two laws can share a node."""

import functools
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import create_model

from attitude_control.config.fields import Section
from attitude_control.config.problems import KeyProblem, suggestion
from attitude_control.framework.block import Use, Wire
from attitude_control.framework.parts import Action, Edit, Service, of_kind
from attitude_control.framework.signals import Item, items_of
from attitude_control.framework.task import Idle, Task
from attitude_control.framework.timeline import Period
from attitude_control.framework.topics import Topic
from attitude_control.law import Entry, Program, SlewLimits
from attitude_control.maths.vectors import vec
from attitude_control.modes.easing import Easing, EasingBus
from attitude_control.modes.mode import Mode
from attitude_control.signals import REFERENCES, TOPICS

_NOISE_SIGMAS = 4.0


def _scoped(task: Task, inputs: Mapping[str, str], outputs: Mapping[str, str]) -> list[Wire]:
    def moved(wire: Wire) -> Wire:
        names = inputs if wire.use is Use.INPUT else outputs
        return wire.on(lambda name: names.get(name, name))

    return [moved(wire) for wire in task.ports.values()]


@dataclass(frozen=True)
class Scope:
    index: int
    mode: Mode
    program: Program
    frame_rate_radps: float  # zero where the mode holds an inertial frame
    given: Collection[str]  # the signals of the sensors and of the mode manager
    is_alone: bool = False  # it then needs no name of its own, and nothing to ease it in

    def own(self, name: str) -> str:
        return name if self.is_alone else f"{self.mode.name}/{name}"

    @functools.cached_property
    def writers(self) -> dict[str, Task]:
        """The mode's own signals, by their plain names."""
        return {signal: task for task in of_kind(self.program.parts, Task) for signal in task.outputs}

    @functools.cached_property
    def names(self) -> dict[str, str]:
        return {signal: self.own(signal) for signal in self.writers}

    @functools.cached_property
    def set_point_names(self) -> dict[str, str]:
        """The reference before it is eased in. Tasks that also run in other modes have only this."""
        if self.is_alone or (self.program.entry and not self.program.entry.eased):
            return self.names
        return self.names | {s.name: f"{self.mode.name}/set_point/{s.name}" for s in REFERENCES if s.name in self.names}

    def address(self, plain: str) -> str:
        return plain.replace("/", f"/{self.own('')}", 1)

    def item(self, item: Item) -> Item:
        return Item(self.names.get(item.signal, item.signal), item.place)

    def tasks(self, joined: Mapping[str, str]) -> Iterator[Task]:
        """``joined`` has the inputs that come straight from a shared block, with no arbiter between."""
        for task in of_kind(self.program.parts, Task):
            inputs = self.set_point_names if task.idle is Idle.RUNS else self.names
            # An optional input that this mode lacks must not pick up another mode's, through the arbiter.
            loose = [name for name, wire in task.inputs.items() if wire.optional and not wire.previous]
            inputs = {name: self.own(name) for name in loose if name not in self.given} | inputs | dict(joined)
            mode, wires = None if self.is_alone else self.index, _scoped(task, inputs, self.set_point_names)
            yield replace(task, address=self.address(task.address), wires=wires, mode=mode)
        if not self.is_alone and self.program.entry and self.program.entry.eased and self.program.period:
            yield self._easing(self.program.entry, self.program.period)

    def _easing(self, entry: Entry, period: Period) -> Task:
        seen = [self.item(item) if item and self.has(item) else None for item in entry.sees]
        block = Easing(
            limits=SlewLimits(*map(float, entry.limits)),
            sees=vec([item is not None for item in seen]),
            doubt_rad=_NOISE_SIGMAS * entry.noise_rad,
            frame_rate_radps=self.frame_rate_radps,
        )
        names = self.set_point_names
        set_point = [Item(names[name], place) if name in names else None for name, place in items_of(REFERENCES)]
        wires = [EasingBus.set_point.to_all(set_point), EasingBus.seen_rad.to_all(seen)]
        task = Task(self.address("guidance/easing"), block, every=period.ticks, wires=wires, mode=self.index)
        return replace(task, wires=_scoped(task, {}, {signal.name: self.own(signal.name) for signal in REFERENCES}))

    def has(self, item: Item) -> bool:
        """A plugin may have taken the place of the block that wrote it."""
        return item.signal in self.writers or item.signal in self.given

    def topics(self) -> Iterator[Topic]:
        for topic in (*TOPICS, *of_kind(self.program.parts, Topic)):
            fields = {self.own(signal): path for signal, path in topic.fields.items()}
            yield replace(topic, name=self.own(topic.name), fields=fields)

    def services(self) -> Iterator[Service]:
        return (replace(each, address=self.address(each.address)) for each in of_kind(self.program.parts, Service))


@functools.cache
def _with_mode(arguments: type[Section]) -> type[Section]:
    return create_model(arguments.__name__, __base__=arguments, mode=(str | None, None))


def joint_actions(scopes: Sequence[Scope]) -> Iterator[Action]:
    """An event acts on every mode that offers its action, or on the one that it names."""
    offers: dict[str, dict[str, tuple[Scope, Action]]] = {}
    for scope in scopes:
        for action in of_kind(scope.program.parts, Action):
            offers.setdefault(action.name, {})[scope.mode.name] = scope, action

    def edits(name: str, event: Any, at_s: float) -> list[Edit]:
        if event.mode is not None and event.mode not in offers[name]:
            raise KeyProblem("mode", f"no mode {event.mode!r} offers {name}. {suggestion(event.mode, offers[name])}")
        return [
            replace(edit, address=scope.address(edit.address))
            for mode, (scope, action) in offers[name].items()
            if event.mode in (None, mode)
            for edit in action.edits(event, at_s)
        ]

    for name, modes in offers.items():
        _, first = next(iter(modes.values()))
        yield replace(first, arguments=_with_mode(first.arguments), edits=functools.partial(edits, name))
