"""A flight program's graph, as the tables and the calls that the templates of C are filled with."""

import bisect
import itertools
import math
import typing
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from attctl.assembly.flight_side import DRIVERS, FlightSide, Register
from attctl.errors import InputError
from attctl.generation.functions import Translator
from attctl.generation.kinds import FLOAT, Kind, Record, Unsupported, Viewed, initialiser, kind_of, literal
from attctl.generation.names import Names, identifier
from attitude_control.framework.block import Use
from attitude_control.framework.graph import COMPUTER
from attitude_control.framework.machine import Machine
from attitude_control.framework.parts import Action, Drive, Edit, Watched, of_kind
from attitude_control.framework.table import Table
from attitude_control.framework.task import Idle, Task
from attitude_control.guidance.targets import on_the_ellipsoid, target_number

SCHEDULE = "flight"  # the package of the file that calls each block
_NOW_S = 12345.678  # it stands for the time of a command


@dataclass(frozen=True)
class Step:
    address: str
    field: str  # of the parameters
    kind: Kind
    function: str
    bus_type: str
    ports: list[str]
    row: list[Any]  # of the table of tasks


class Program:
    def __init__(self, side: FlightSide) -> None:
        self.side, self.simulation, self.graph = side, side.simulation, side.simulation.graph
        self.translator = Translator({str(plugin.path): plugin.text for plugin in self.simulation.plugins})
        self.types, self._fields = self.translator.compose.types, Names()
        self.feeds = list(dict.fromkeys(feed for task in self.graph.tasks for feed in task.feeds))
        self._uploaded = frozenset(id(feed.table.samples) for feed in self.feeds)
        self.signals = {
            signal: self.translator.names.of(("signal", signal), f"AT_{signal}") for signal in self.graph.slices
        }
        self._starts = sorted(
            (place.start, signal) for signal, place in self.graph.slices.items() if place.stop > place.start
        )
        self.pairs: list[tuple[str, str]] = []
        self.steps = [self._step(position, task) for position, task in enumerate(self.graph.tasks)]
        self.first_values = [
            (self.slot(slot), literal(value)) for slot, value in enumerate(Machine(self.graph).memory) if value
        ]
        self.drives = [drive for drive in of_kind(self.simulation.parts, Drive) if drive.signal in self.graph.writers]
        self.limits = [each for drive in self.drives for each in drive.limits or [math.inf] * self.size(drive.signal)]
        self.readings_count = sum(len(register.values) for register in side.registers.values())
        self.commands_count = sum(self.size(drive.signal) for drive in self.drives)
        self.watched = of_kind(self.simulation.parts, Watched)
        self._actions = {action.name: action for action in of_kind(self.simulation.parts, Action)}
        self.site_functions = [
            self.translator.function(function, [FLOAT] * function.__code__.co_argcount, SCHEDULE).name
            for function in ((target_number, on_the_ellipsoid) if "point" in self._actions else ())
        ]

    def slot(self, slot: int) -> str:
        """By the name of its signal."""
        start, signal = self._starts[bisect.bisect_right(self._starts, slot, key=lambda each: each[0]) - 1]
        return self.signals[signal] + f" + {slot - start}" * (slot > start)

    def size(self, signal: str) -> int:
        return math.prod(self.graph.shapes[signal])

    def _step(self, position: int, task: Task) -> Step:
        graph, chores = self.graph, self.graph.chores[position]
        try:
            kind = kind_of(task.block, self._uploaded)
        except Unsupported as error:
            raise InputError(
                f"{type(task.block).step.__code__.co_filename}: a parameter of {task} cannot be exported to C: {error}"
            ) from None
        shapes = {port: graph.shapes[task.signal(port)] for port in task.contract.wires}
        title = (
            getattr(task.contract.view, "__name__", "")
            if isinstance(task.contract.view, type)
            else f"{type(task.block).__name__}Bus"
        )
        bus = Record(
            title,
            tuple((port, Viewed(FLOAT, len(shape)) if shape else FLOAT) for port, shape in shapes.items()),
            is_bus=True,
        )
        ports = []
        for port, shape in shapes.items():
            at = f"signals + {self.signals[task.signal(port)]}"
            ports.append(f".{identifier(port)} = " + (f"{{{at}, {', '.join(map(str, shape))}}}" if shape else at))
        kept = [task.signal(port) for port, wire in task.ports.items() if wire.use is Use.STATE]
        wiped = [
            graph.slices[name]
            for name in (*task.outputs, *kept, task.entered)
            if name in graph.slices and task.is_software
        ]
        spans = [
            [(place.start, place.stop) for place in own if place.stop > place.start] for own in (chores.own, wiped)
        ]
        marks = []
        for pairs in (chores.gathered, chores.scattered):
            marks.append(len(self.pairs))
            self.pairs += [(self.slot(target), self.slot(source)) for target, source in pairs]
        for own in spans:
            marks.append(len(self.pairs))
            self.pairs += [(self.slot(start), str(stop - start)) for start, stop in own]
        entered = -1 if chores.entered is None else self.slot(chores.entered)
        flags = [literal(task.idle is Idle.RUNS), literal(task.is_software)]
        return Step(
            task.address,
            self._fields.of(task.address, task.address),
            kind,
            self.translator.function(type(task.block).step, [kind, bus], SCHEDULE, type(task.block)).name,
            self.types.name(bus),
            ports,
            [task.every, -1 if task.mode is None else task.mode, entered, *flags, *marks, len(self.pairs)],
        )

    def defaults(self, step: Step) -> str:
        return initialiser(self.graph.block_at(step.address), step.kind, "    ")

    def register_place(self, register: Register) -> str:
        """Where a unit's latest reading stands: among the parameters of the block that takes them in."""
        earlier = itertools.takewhile(lambda each: each is not register, self.side.registers.values())
        return (
            f"state->parameters.{self._fields.of(f'{DRIVERS}/readings')}.values + {sum(len(e.values) for e in earlier)}"
        )

    def tables(self) -> list[str]:
        """The parameters that look at the uploaded orbit."""
        blocks = [(step, self.graph.block_at(step.address)) for step in self.steps]
        return [
            f"{step.field}.{name}"
            for step, block in blocks
            for name, value in block._asdict().items()
            if isinstance(value, Table)
        ]

    def assignments(self, address: str, setting: str, value: Any, index: int | None = None) -> Iterator[str]:
        """Statements that give a setting a value. A text among the numbers is C already."""
        place = f"state->parameters.{self._fields.of(address)}.{identifier(setting)}"
        items = enumerate(value) if isinstance(value, list | tuple) else [(index, value)]
        for at, item in items:
            text = item if isinstance(item, str) else "next_time_s(state)" if item == _NOW_S else literal(item)
            yield f"{place}{'' if at is None else f'.at[{at}]'} = {text};"

    def timetable(self) -> dict[int, list[str]]:
        """The scenario's own commands, by tick."""
        due: dict[int, list[str]] = {}
        for change in self.graph.changes:
            if change.address == COMPUTER:
                due.setdefault(change.tick, []).append(f"switch_computer(state, {literal(change.value)});")
            else:
                due.setdefault(change.tick, []).extend(self.assignments(change.address, change.setting, change.value))
        return due

    def _edits(self, name: str, **arguments: Any) -> Sequence[Edit]:
        action = self._actions.get(name)
        return action.edits(action.arguments.model_validate(arguments), _NOW_S) if action else []

    def orders(self) -> dict[str, list[str]]:
        """The commands that take no number: each mode, and each other action with each of its words."""
        found = {}
        for name, action in self._actions.items():
            needed = {key: each for key, each in action.arguments.model_fields.items() if each.is_required()}
            words = (
                self.simulation.setup.control.names
                if name == "mode"
                else typing.get_args(needed["to"].annotation)
                if "to" in needed
                else ()
            )
            for arguments in [{"to": word} for word in words] if needed else [{}]:
                lines = [
                    line
                    for e in self._edits(name, **arguments)
                    for line in self.assignments(e.address, e.setting, e.value, e.index)
                ]
                order = "_".join(["FLIGHT_DO", name, *arguments.values()]).upper()
                found[self.translator.names.of(("order", name, *arguments.values()), order)] = lines
        return found

    def command_with(self, name: str, values: Sequence[str]) -> list[str]:
        """The statements of ``command`` or of ``point``, with these for its numbers."""
        example = (
            {"attitude_deg": [0, 0, 0]}
            if name == "command"
            else {"ground_site": {"latitude_deg": 0, "longitude_deg": 0}}
        )
        return [
            line
            for edit in self._edits(name, **example)
            for line in self.assignments(edit.address, edit.setting, list(values))
        ]
