import ast
import itertools
from typing import NamedTuple

import numpy as np
import pytest

from attitude_control.framework.block import Bus, WiringError, reads, writes
from attitude_control.framework.graph import Graph
from attitude_control.framework.machine import Machine
from attitude_control.framework.signals import SCALAR, VECTOR, Item, Signal
from attitude_control.framework.table import WINDOW_ROWS, Feed, hermite, linear
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.framework.topics import block_topic
from plant_sim.truth import PlantBus, SensorBus, Truth, drives, senses
from support import ROOT

ANGLE = Truth("angle_rad", SCALAR, "")
SEEN, PUSH = Signal("seen_rad", SCALAR, ""), Signal("push_Nm", SCALAR, "")
FORGED = Signal(ANGLE.name, SCALAR, "the truth's name, on a flight signal")


class BodyBus(PlantBus):
    push_Nm = reads(PUSH, optional=True, previous=True)
    angle_rad = drives(ANGLE)


class Body(NamedTuple):
    def step(self, bus: BodyBus):
        bus.angle_rad += 1.0 + bus.push_Nm


class EyeBus(SensorBus):
    angle_rad = senses(ANGLE)
    seen_rad = writes(SEEN)


class Eye(NamedTuple):
    def step(self, bus: EyeBus):
        bus.seen_rad = bus.angle_rad


class LawBus(Bus):
    seen_rad = reads(SEEN)
    hint_rad = reads(SCALAR, optional=True)
    push_Nm = writes(PUSH)


class Law(NamedTuple):
    def step(self, bus: LawBus):
        bus.push_Nm = -0.5 * bus.seen_rad


def graph_with(*tasks):
    return Graph([Task("plant/body", Body()), Task("sensor/eye", Eye(), every=4), *tasks], Timeline(0.1, 1))


@pytest.mark.parametrize("port", [LawBus.seen_rad, LawBus.hint_rad])
def test_flight_block_wired_to_the_truth_is_refused(port):
    with pytest.raises(WiringError, match="may not read the truth"):
        graph_with(Task("law/law", Law(), wires=[port.to(FORGED)]))


def test_flight_block_cannot_reach_a_signal_that_it_did_not_declare_or_write_an_input():
    bus = Machine(graph_with(Task("law/law", Law()))).buses[2]
    with pytest.raises(ValueError, match="angle_rad"):
        bus.record["angle_rad"]
    with pytest.raises(AttributeError, match="is an input"):
        bus.seen_rad = 1.0


def test_missing_and_doubled_writers_are_refused():
    with pytest.raises(WiringError, match="which nothing writes"):
        graph_with(Task("law/law", Law(), wires=[LawBus.seen_rad.to(Signal("absent_rad", SCALAR, ""))]))
    with pytest.raises(WiringError, match="both write seen"):
        graph_with(Task("second/eye", Eye()))


@pytest.mark.parametrize(
    ("item", "words"), [(Item("sean_rad"), "which nothing writes"), (SEEN.item(1), "past the end")]
)
def test_a_bundle_is_wired_as_strictly_as_one_signal(item, words):
    graph_with(Task("law/law", Law(), wires=[LawBus.seen_rad.to_all([SEEN.item(), None])]))
    with pytest.raises(WiringError, match=words):
        graph_with(Task("law/law", Law(), wires=[LawBus.seen_rad.to_all([item])]))


def test_a_signal_of_another_unit_or_shape_is_refused():
    class WideBus(Bus):
        seen_rad = reads(Signal(SEEN.name, VECTOR, ""))

    class Wide(NamedTuple):
        def step(self, bus: WideBus):
            pass

    with pytest.raises(WiringError, match="differ in their unit"):
        LawBus.seen_rad.to(PUSH)
    with pytest.raises(WiringError, match=r"in the shape \(3,\), not \(\)"):
        graph_with(Task("law/wide", Wide()))


def test_the_order_of_execution_follows_from_the_wiring_alone():
    for tasks in itertools.permutations([Task("z/body", Body()), Task("m/eye", Eye()), Task("a/law", Law())]):
        assert [task.node for task in Graph(tasks, Timeline(0.1, 1)).tasks] == ["z", "m", "a"]


def test_a_loop_with_no_delay_in_it_is_refused():
    body = Task("plant/body", Body(), wires=[BodyBus.push_Nm.to(PUSH, previous=False)])
    with pytest.raises(WiringError, match="wait for each other"):
        Graph([body, Task("sensor/eye", Eye()), Task("law/law", Law())], Timeline(0.1, 1))


def test_every_block_is_built_with_named_arguments():
    trees = [
        ast.parse(path.read_text())
        for top in ("attctl", "attitude_control", "plant_sim")
        for path in (ROOT / top).rglob("*.py")
    ]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    classes = [
        node for node in nodes if isinstance(node, ast.ClassDef) and "NamedTuple" in map(ast.unparse, node.bases)
    ]
    blocks = {node.name for node in classes if any(getattr(item, "name", "") == "step" for item in node.body)}
    calls = [node for node in nodes if isinstance(node, ast.Call) and ast.unparse(node.func).split(".")[-1] in blocks]
    assert len(calls) > 40
    assert [ast.unparse(call) for call in calls if call.args] == []


def test_a_reader_before_the_writer_needs_the_earlier_message():
    route = graph_with(Task("law/law", Law())).route_of["seen_rad"]
    assert [route.latest_tick(tick, 2) for tick in (0, 3, 4, 5)] == [0, 0, 4, 4]
    assert [route.latest_tick(tick, 0) for tick in (1, 4, 5)] == [0, 0, 4]
    assert route.latest_tick(0, 0) < 0


def test_a_block_has_one_topic_which_begins_with_the_signals_that_it_offers():
    class TwoEyesBus(EyeBus):
        other_rad = writes(Signal("other_rad", SCALAR, ""))

    class TwoEyes(NamedTuple):
        def step(self, bus: TwoEyesBus):
            pass

    tasks = [Task("plant/body", Body()), Task("sensor/eye", TwoEyes()), Task("law/law", Law())]
    offered = block_topic("sensor/eye", ["other_rad"])
    routes = [route for route in Graph(tasks, Timeline(0.1, 1), [offered]).routes if route.node == "sensor"]
    assert [list(route.topic.fields) for route in routes] == [["other_rad", "seen_rad"]]
    with pytest.raises(WiringError, match="two topics have the name sensor/eye"):
        Graph(tasks, Timeline(0.1, 1), [offered, block_topic("sensor/eye", ["seen_rad"])])


def test_a_table_is_exact_for_a_cubic_across_many_windows():
    def cubic(times_s):
        return np.column_stack([(1e-4 * times_s) ** 3] * 3 + [3e-4 * (1e-4 * times_s) ** 2] * 3)

    feed = Feed(cubic, 6, spacing_s=2.0, step_s=7.0, end_s=50_000.0)
    assert len(feed.table.samples) < 1.1 * WINDOW_ROWS
    for time_s in np.arange(7.0, 50_000.0, 7.0):
        feed.cover(time_s)
        position, rate = hermite(feed.table, time_s - 3.5)
        assert (position[0], rate[0]) == pytest.approx(cubic(np.array([time_s - 3.5]))[0, [0, 3]], rel=1e-9)
    assert linear(feed.table, 49_990.5, 0) == pytest.approx(0.75 * 4.999**3 + 0.25 * 4.9992**3)
