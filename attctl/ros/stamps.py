"""Which step each reading from outside belongs to, and when a step may run."""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from attctl.assembly.flight_side import FlightSide, Register
from attitude_control.framework.messages import NS_PER_S
from attitude_control.maths.vectors import Array

GATHERING_S = 2.0  # real seconds from the first reading, for the other sensors to be discovered
LARGEST_SCENARIO_TIME_S = 1e8  # a later stamp is a date
_SIM_GRACE_S, _LEAST_GRACE_S, _MOST_GRACE_S = 0.15, 0.05, 0.25
_MISSES_AWAITED = 3
_LEAP_S, _LEAP_STEPS = 10.0, 20


@dataclass
class _Stream:
    register: Register
    waiting: deque[tuple[int, Array]] = field(default_factory=deque)  # stamps and readings
    newest_ns: int | None = None
    has_leapt: bool = False

    def is_awaited(self, newest_tick: int, tick: int) -> bool:
        periods, rest = divmod(tick - newest_tick, self.register.period_ticks)
        return rest == 0 and 1 <= periods <= _MISSES_AWAITED


class Follower:
    """A step runs once each sensor that is due has a reading for it, or its grace time is over. ``now_s`` is real time.

    With every sensor silent, time goes on by the simulator's clock if there is one, and otherwise by the wall's.
    """

    def __init__(self, side: FlightSide, use_sim_time: bool) -> None:
        self._side, self._graph, self._use_sim_time = side, side.simulation.graph, use_sim_time
        self._streams = {unit: _Stream(register) for unit, register in side.registers.items()}
        half_step_s = min(max(0.5 * self._graph.step_s, _LEAST_GRACE_S), _MOST_GRACE_S)
        self._grace_s = _SIM_GRACE_S if use_sim_time else half_step_s
        self._leap_ns = max(_LEAP_S, _LEAP_STEPS * self._graph.step_s) * NS_PER_S
        self._newest_ns, self._newest_heard_s = 0, math.inf
        self._first_heard_s = self._reached_s = math.inf
        self.origin_ns: int | None = None  # the stamp of the scenario's time zero
        self.tick = 0  # the next to run

    @property
    def unheard(self) -> list[str]:
        return [stream.register.topic.name for stream in self._streams.values() if stream.newest_ns is None]

    @property
    def behind_s(self) -> float:
        return self._time_s(self._newest_ns) - self._graph.time_s(self.tick)

    def _time_s(self, stamp_ns: int) -> float:
        return (stamp_ns - (self.origin_ns or 0)) / NS_PER_S

    def _tick_of(self, stamp_ns: int) -> int:
        return round(self._time_s(stamp_ns) * self._graph.ticks_per_s)

    def hear_clock(self, stamp_ns: int, now_s: float) -> None:
        if stamp_ns > self._newest_ns or self._newest_heard_s == math.inf:
            self._newest_ns, self._newest_heard_s = stamp_ns, now_s

    def hear(self, unit: str, stamp_ns: int, values: Array, now_s: float) -> None:
        """Raises ValueError, with the reason, for a stamp that cannot be used."""
        stream, graph = self._streams[unit], self._graph
        if self.origin_ns is None:
            self._first_heard_s = min(self._first_heard_s, now_s)
            stream.waiting.clear()
        else:
            time_s, reached_s = self._time_s(stamp_ns), graph.time_s(self.tick)
            stamped = f"its stamp is at {time_s:.10g} s, and the flight software is at {reached_s:.10g} s"
            # One wild stamp must not drag time along. A second, after it, shows that time has moved.
            leaps = stamp_ns > max(self._newest_ns, self.origin_ns + reached_s * NS_PER_S) + self._leap_ns
            has_leapt, stream.has_leapt = stream.has_leapt, leaps
            if leaps and not (has_leapt and self._tick_of(stamp_ns) <= graph.last_tick):
                raise ValueError(stamped)
            if stream.newest_ns is not None and stamp_ns < stream.newest_ns:
                raise ValueError("a later one has come before it")
            register = stream.register
            if time_s < reached_s - register.delay_s - (register.period_ticks + 1.5) * graph.step_s:
                self.hear_clock(stamp_ns, now_s)
                raise ValueError(stamped)
        stream.waiting.append((stamp_ns, values))
        stream.newest_ns = stamp_ns
        self.hear_clock(stamp_ns, now_s)

    def start(self, now_s: float) -> bool:
        """Fix the origin and the first tick, if it is time to. Raises ValueError if the scenario is over by then."""
        if self._first_heard_s == math.inf or (self.unheard and now_s < self._first_heard_s + GATHERING_S):
            return False
        setup, graph, stamp_ns = self._side.simulation.setup, self._graph, self._newest_ns
        epoch_ns = round(setup.orbit.epoch.timestamp() * 1e6) * 1000
        if self.origin_ns is not None:  # after a reset, it goes on from the present
            self.tick = min(graph.last_tick, max(self.tick + 1, self._tick_of(stamp_ns)))
            self._newest_heard_s = now_s
            return True
        if stamp_ns <= LARGEST_SCENARIO_TIME_S * NS_PER_S:
            self.origin_ns = 0
        elif (setup.scenario.epoch or setup.scenario.orbit.tle) and (
            0 <= stamp_ns - epoch_ns <= setup.scenario.duration_s * NS_PER_S
        ):
            self.origin_ns = epoch_ns
        else:
            self.origin_ns = stamp_ns
        tick = self._tick_of(stamp_ns)
        self.tick = tick + -tick % self._side.first_tick_grain
        if self.tick > graph.last_tick:
            raise ValueError(
                f"the readings begin at {self._time_s(stamp_ns):g} s, and the scenario ends at "
                f"{graph.time_s(graph.last_tick):g} s; lengthen duration_s"
            )
        self._newest_heard_s = max(self._newest_heard_s, now_s)
        return True

    def is_due(self, now_s: float) -> bool:
        step_s = self._graph.step_s
        if self._tick_of(self._newest_ns) < self.tick:
            late_s = self.behind_s + now_s - self._newest_heard_s
            return not self._use_sim_time and late_s > max(0.5 * step_s, _LEAST_GRACE_S)
        self._reached_s = min(self._reached_s, now_s)
        if self.behind_s > 0.9 * step_s or now_s > self._reached_s + self._grace_s:
            return True
        heard = [(stream, stream.newest_ns) for stream in self._streams.values() if stream.newest_ns is not None]
        return not any(stream.is_awaited(self._tick_of(newest_ns), self.tick) for stream, newest_ns in heard)

    def _due_readings(self, stream: _Stream) -> Iterator[Array]:
        while stream.waiting and self._tick_of(stream.waiting[0][0]) <= self.tick:
            yield stream.waiting.popleft()[1]

    def load_registers(self) -> None:
        """For the tick that is due, and go on to the next."""
        for stream in self._streams.values():
            stream.register.expire(self.tick)
            for values in self._due_readings(stream):
                stream.register.put(values, self.tick)
        self.tick, self._reached_s = self.tick + 1, math.inf
