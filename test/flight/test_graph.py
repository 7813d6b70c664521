from typing import NamedTuple

import numpy as np
import pytest

from attitude_control.core.block import SCALAR, Role, block
from attitude_control.core.graph import Graph, Task, WiringError
from attitude_control.core.machine import Machine
from attitude_control.core.table import WINDOW_ROWS, Feed, hermite, linear


@block(Role.PLANT, writes={"truth": SCALAR})
class Truth(NamedTuple):
    def step(self, bus):
        bus["truth"] = 1.0


@block(Role.SENSOR, reads=["truth"], writes={"seen": SCALAR})
class Sensor(NamedTuple):
    def step(self, bus):
        bus["seen"] = bus["truth"]


@block(reads=["seen"], optional={"hint": SCALAR})
class Law(NamedTuple):
    def step(self, bus):
        return bus["truth"]


def graph_with(*tasks):
    return Graph([Task("plant", "truth", Truth()), Task("sensor", "eye", Sensor(), every=4), *tasks], 0.1, 10)


@pytest.mark.parametrize("port", ["seen", "hint"])
def test_flight_block_wired_to_the_truth_is_refused(port):
    with pytest.raises(WiringError, match="may not read the truth"):
        graph_with(Task("law", "law", Law(), ports={port: "truth"}))


def test_flight_block_cannot_reach_a_signal_that_it_did_not_declare():
    machine = Machine(graph_with(Task("law", "law", Law())))
    with pytest.raises(ValueError, match="truth"):
        machine.blocks[2].step(machine.buses[2])


def test_missing_and_doubled_writers_are_refused():
    with pytest.raises(WiringError, match="which nothing writes"):
        graph_with(Task("law", "law", Law(), ports={"seen": "absent"}))
    with pytest.raises(WiringError, match="both write seen"):
        graph_with(Task("second", "eye", Sensor()))


def test_a_reader_before_the_writer_needs_the_earlier_message():
    route = graph_with(Task("law", "law", Law())).route_of["seen"]
    assert [route.latest_tick(tick, 2) for tick in (0, 3, 4, 5)] == [0, 0, 4, 4]
    assert [route.latest_tick(tick, 0) for tick in (1, 4, 5)] == [0, 0, 4]
    assert route.latest_tick(0, 0) < 0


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
