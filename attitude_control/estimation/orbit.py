"""The onboard orbit: six states about the present, on an even grid. Slow blocks work the rest out from those."""

from typing import NamedTuple

from attitude_control.astro.earth import RADIUS_M, gravity_mps2
from attitude_control.astro.ephemeris import OrbitState
from attitude_control.framework.block import Bus, out_of_line, reads, state, writes
from attitude_control.framework.signals import LIST, SCALAR, Signal, array
from attitude_control.framework.table import AHEAD, BEHIND, Table
from attitude_control.maths.vectors import (
    ZERO,
    Array,
    Vec3,
    add,
    add_scaled,
    cross,
    norm,
    put,
    put_three,
    sub,
    three,
    vec,
)

NODES = BEHIND + AHEAD + 1
# The window's last row: the grid's numbers for its first state and for the last before now; its spacing; the model.
_FIRST, _CURRENT, _SPACING_S, _PER_S, _J2, _FILLED = range(6)

ORBIT_WINDOW = Signal("~orbit_window", array(NODES + 1, 6), "Rows of position and velocity, then their times.")


class PropagatorBus(Bus):
    fixes = reads(LIST)  # a bundle: each receiver's position and velocity
    orbit_window = writes(ORBIT_WINDOW)
    last_fixes = state(LIST, lambda block: (max(1, len(block.delays_s)), 3))
    anchor = state(array(6))  # the last fix, or the last state that it worked out
    anchor_s = state(SCALAR)
    has_fix = state(SCALAR)
    fix_is_new = state(SCALAR)


class OrbitPropagator(NamedTuple):
    """It takes its states from the uploaded table. Past that table's end, and from each GNSS fix, it integrates

        r'' = -μ r/r³ + the J2 term

    A fix counts from the grid's next point on. One that repeats the last, or is inside the Earth, is left out.

    Source: two-body motion with J2, by the classical Runge-Kutta rule.
    Valid: with no drag or thrust. It does not filter the fixes, so the last one's error grows once they stop.
    """

    upload: Table
    j2: float
    delays_s: Array  # of each receiver

    def step(self, bus: PropagatorBus) -> None:
        for receiver in range(len(self.delays_s)):
            position, velocity = three(bus.fixes, 6 * receiver), three(bus.fixes, 6 * receiver + 3)
            is_orbit = norm(position) > RADIUS_M and norm(cross(position, velocity)) > 0.0
            if is_orbit and position != vec(bus.last_fixes[receiver]):
                put(bus.last_fixes[receiver], position)
                put_state(bus.anchor, (position, velocity))
                bus.anchor_s, bus.has_fix, bus.fix_is_new = bus.time_s - self.delays_s[receiver], 1.0, 1.0
        current = float(int(bus.time_s * self.upload.samples_per_s))
        if current != bus.orbit_window[NODES, _CURRENT] or not bus.orbit_window[NODES, _FILLED]:
            _move_window(self, bus, current)


@out_of_line
def _move_window(propagator: OrbitPropagator, bus: PropagatorBus, current: float) -> None:
    window, upload, j2 = bus.orbit_window, propagator.upload, propagator.j2
    times, first, spacing_s = window[NODES], max(0.0, current - BEHIND), upload.spacing_s
    row, now = int(first - upload.extent[0]), int(current - first)
    if not bus.has_fix and 0 <= row <= upload.extent[1] - NODES:
        for node in range(NODES):
            put_state(window[node], state_in(upload.samples[row + node]))
    elif times[_FILLED] and not bus.fix_is_new and first == times[_FIRST] + 1.0:
        for node in range(NODES - 1):
            put_state(window[node], state_in(window[node + 1]))
        put_state(window[NODES - 1], propagated(state_in(window[NODES - 1]), spacing_s, spacing_s, j2))
    else:
        put_state(window[now], propagated(state_in(bus.anchor), current * spacing_s - bus.anchor_s, spacing_s, j2))
        for node in range(now + 1, NODES):
            put_state(window[node], propagated(state_in(window[node - 1]), spacing_s, spacing_s, j2))
        for node in range(now - 1, -1, -1):
            put_state(window[node], propagated(state_in(window[node + 1]), -spacing_s, spacing_s, j2))
    put_state(bus.anchor, state_in(window[now]))
    bus.anchor_s, bus.fix_is_new = current * spacing_s, 0.0
    times[_FIRST], times[_CURRENT], times[_SPACING_S] = first, current, spacing_s
    times[_PER_S], times[_J2], times[_FILLED] = upload.samples_per_s, j2, 1.0


def state_in(row: Array) -> OrbitState:
    return vec(row), three(row, 3)


def put_state(row: Array, given: OrbitState) -> None:
    put(row, given[0])
    put_three(row, 3, given[1])


@out_of_line
def propagated(start: OrbitState, span_s: float, longest_s: float, j2: float) -> OrbitState:
    position, velocity = start
    steps = 1 + int(abs(span_s) / longest_s * 0.999)
    h = span_s / steps
    for _ in range(steps):
        a1 = gravity_mps2(position, j2)
        midway = add_scaled(position, 0.5 * h, velocity)
        a2, a3 = gravity_mps2(midway, j2), gravity_mps2(add_scaled(midway, 0.25 * h * h, a1), j2)
        ahead = add_scaled(position, h, velocity)
        a4 = gravity_mps2(add_scaled(ahead, 0.5 * h * h, a2), j2)
        position = add_scaled(ahead, h * h / 6.0, add(a1, add(a2, a3)))
        velocity = add_scaled(velocity, h / 6.0, add_scaled(add(a1, a4), 2.0, add(a2, a3)))
    return position, velocity


def spacing_of(window: Array) -> float:
    return float(window[NODES, _SPACING_S])


def end_time_s(window: Array, end: int) -> float:
    """Of the present span's start, or with 1 its end."""
    return float((window[NODES, _CURRENT] + end) * window[NODES, _SPACING_S])


def end_state(window: Array, end: int) -> OrbitState:
    return state_in(window[int(window[NODES, _CURRENT] - window[NODES, _FIRST]) + end])


def span_fraction(window: Array, time_s: float) -> float:
    return float(time_s * window[NODES, _PER_S] - window[NODES, _CURRENT])


def position_at(window: Array, time_s: float) -> Vec3:
    """On the chord of the present span, which is within 3e-6 of the radius."""
    start = end_state(window, 0)[0]
    return add_scaled(start, span_fraction(window, time_s), sub(end_state(window, 1)[0], start))


def velocity_at(window: Array, time_s: float) -> Vec3:
    """Likewise."""
    start = end_state(window, 0)[1]
    return add_scaled(start, span_fraction(window, time_s), sub(end_state(window, 1)[1], start))


@out_of_line
def state_at(window: Array, time_s: float) -> OrbitState:
    """By Lagrange's polynomial through the window; outside it, by integration."""
    times = window[NODES]
    now = int(times[_CURRENT] - times[_FIRST])
    place, origin = (time_s - end_time_s(window, 0)) * times[_PER_S], state_in(window[now])
    if not -now <= place <= NODES - 1 - now:
        return propagated(origin, time_s - end_time_s(window, 0), times[_SPACING_S], times[_J2])
    moved = sped = ZERO
    for node in range(NODES):
        above = below = 1.0
        for other in range(NODES):
            if other != node:
                above, below = above * (place - (other - now)), below * (node - other)
        moved = add_scaled(moved, above / below, sub(vec(window[node]), origin[0]))
        sped = add_scaled(sped, above / below, sub(three(window[node], 3), origin[1]))
    return add(origin[0], moved), add(origin[1], sped)


def first_stale_end(ends: Array, index: float) -> int:
    """For a block that keeps a row for each end of a span: the first that it must work out again, or 2 for none.

    The last column is for this function, and holds each row's number on the grid, from 1.
    """
    stamp = ends.shape[1] - 1
    if ends[0, stamp] == index + 1.0:
        return 2
    follows = ends[1, stamp] == index + 1.0
    for column in range(stamp):
        ends[0, column] = ends[1, column]
    ends[0, stamp], ends[1, stamp] = index + 1.0, index + 2.0
    return 1 if follows else 0


def first_stale_in(ends: Array, window: Array) -> int:
    return first_stale_end(ends, window[NODES, _CURRENT])


def between(ends: Array, column: int, fraction: float) -> float:
    return float(ends[0, column] + fraction * (ends[1, column] - ends[0, column]))


def put_between(values: Array, ends: Array, fraction: float) -> None:
    for column in range(len(values)):
        values[column] = between(ends, column, fraction)
