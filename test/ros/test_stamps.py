"""Following someone else's time. Real time is handed in, so nothing here waits."""

from datetime import UTC, datetime

import numpy as np
import pytest

from attctl.assembly.flight_side import flight_side
from attctl.assembly.simulation import load_simulation
from attctl.ros.stamps import GATHERING_S, Follower

NOON_S = datetime(2026, 3, 1, 12, tzinfo=UTC).timestamp()
SIZES = {"earth": 2, "tachometers": 3}


class Bench:
    def __init__(self, use_sim_time=False, **keys):
        self.side = flight_side(load_simulation("gyroless_yaw", {"step_s": 0.5, "duration_s": 1000} | keys).setup)
        self.follower, self.read = Follower(self.side, use_sim_time), {}

    def hear(self, stamp_s, now_s, units=SIZES, value=1.0):
        for unit in units:
            self.follower.hear(unit, round(stamp_s * 1e9), np.full(SIZES[unit], value), now_s)

    def run(self, now_s):
        """The ticks that run by then."""
        ticks = []
        while (self.follower.origin_ns is not None or self.follower.start(now_s)) and self.follower.is_due(now_s):
            ticks.append(self.follower.tick)
            self.follower.load_registers()
            self.read[ticks[-1]] = {unit: register.values[0] for unit, register in self.side.registers.items()}
        return ticks


def started(**options):
    bench = Bench(**options)
    bench.hear(0.0, 0.0)
    assert bench.run(0.0) == [0]
    return bench


@pytest.mark.parametrize(
    ("keys", "stamp_s", "origin_s", "tick"),
    [
        ({}, 37.5, 0, 75),
        ({}, NOON_S + 20, NOON_S + 20, 0),
        ({"epoch": "2026-03-01T12:00:00Z"}, NOON_S + 20, NOON_S, 40),
        ({"epoch": "2025-03-01T12:00:00Z"}, NOON_S, NOON_S, 0),
    ],
)
def test_a_late_start_keeps_the_scenarios_time_where_the_stamps_tell_it(keys, stamp_s, origin_s, tick):
    bench = Bench(**keys)
    bench.hear(stamp_s, 5.0)
    assert bench.run(5.0) == [tick] and bench.follower.origin_ns == round(origin_s * 1e9)


def test_a_start_after_the_end_is_refused():
    bench = Bench()
    bench.hear(1500.0, 0.0)
    with pytest.raises(ValueError, match="lengthen duration_s"):
        bench.run(0.0)


def test_a_sensor_that_never_speaks_delays_the_start_and_no_more():
    bench = Bench(use_sim_time=True)
    bench.hear(0.0, 0.0, ["tachometers"])
    assert bench.run(0.9 * GATHERING_S) == [] and bench.run(1.1 * GATHERING_S) == [0]
    bench.hear(0.5, 3.0, ["tachometers"])
    assert bench.run(3.0) == [1] and np.isnan(bench.read[1]["earth"])


def test_a_step_waits_for_a_sensor_that_is_due_but_not_for_long():
    bench = started()
    bench.hear(0.5, 0.5, ["tachometers"])
    assert bench.run(0.5) == []
    bench.hear(0.5, 0.6, ["earth"])
    assert bench.run(0.6) == [1]
    bench.hear(1.0, 1.0, ["tachometers"])
    assert bench.run(1.0) == [] and bench.run(1.3) == [2] and np.isnan(bench.read[2]["earth"])


@pytest.mark.parametrize(("use_sim_time", "ticks"), [(False, list(range(1, 20))), (True, [])])
def test_in_silence_time_goes_on_by_the_wall_unless_a_simulator_keeps_it(use_sim_time, ticks):
    bench = started(use_sim_time=use_sim_time)
    assert bench.run(10.0) == ticks
    bench.follower.hear_clock(11_000_000_000, 10.0)
    bench.run(10.0)
    assert bench.follower.tick >= 22


def test_a_wild_stamp_is_refused_and_a_real_leap_is_followed():
    bench = started(use_sim_time=True)
    with pytest.raises(ValueError, match="its stamp is at 500 s"):
        bench.hear(500.0, 0.1, ["earth"])
    bench.hear(0.5, 0.5)
    assert bench.run(0.5) == [1]
    with pytest.raises(ValueError, match="its stamp"):
        bench.hear(100.0, 1.0, ["earth"])
    bench.hear(100.5, 1.5, ["earth"])
    assert bench.run(1.5)[-1] >= 200
    with pytest.raises(ValueError, match="its stamp is at 1 s"):
        bench.hear(1.0, 2.0, ["tachometers"])


@pytest.mark.parametrize("seed", range(5))
def test_with_jitter_and_losses_each_reading_reaches_its_own_step(seed):
    rng, bench, sent = np.random.default_rng(seed), started(), set()
    arrivals = [(0.5 * n + rng.uniform(0, 0.1), n, unit) for n in range(1, 200) for unit in SIZES if rng.random() > 0.2]
    polls = [(now_s, 0, "") for now_s in np.arange(0, 101, 0.02)]
    for now_s, tick, unit in sorted(arrivals + polls):
        if unit:
            bench.hear(0.5 * tick + rng.uniform(-0.05, 0.05), now_s, [unit], tick)
            sent.add((tick, unit))
        bench.run(now_s)
    for tick in range(1, 200):
        for unit in SIZES:
            on_time = bench.read[tick][unit] == tick
            # A sensor that has missed three readings is no longer waited for.
            awaited = any((tick - back, unit) in sent or tick == back for back in (1, 2, 3))
            assert on_time == ((tick, unit) in sent) or not awaited
