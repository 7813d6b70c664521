"""A sensor that is absent or frozen; and the place where other checks' verdicts on it are joined."""

import math
from typing import NamedTuple

from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.health import (
    ABSENT,
    AT_ODDS,
    BARRED,
    FROZEN,
    GOOD,
    HEALTH,
    STATE,
    SUSPECT,
    report,
    report_miswired,
)
from attitude_control.framework.signals import LIST, SCALAR, array

CHANCE = 1e-12  # that a sound sensor gives the run of readings that condemns it
LEAST_SAMPLES = 5
ROUNDING = 1e-9


def samples_against(chance_of_one: float) -> float:
    """How many in a row it takes."""
    if chance_of_one >= 1.0 - 1e-6:
        return math.inf
    return max(LEAST_SAMPLES, math.log(CHANCE) / math.log(max(chance_of_one, CHANCE)))


def repeats_needed(noise: float, quantum: float, axes: int) -> float:
    """At worst the truth rests in the middle of a step, and the noise is half of what the data sheet says."""
    if quantum == 0.0:
        return LEAST_SAMPLES
    return samples_against(math.erf(quantum / (noise * math.sqrt(2.0))) ** axes if noise else 1.0)


class ReadingBus(Bus):
    reading = reads(LIST)  # a bundle
    excuses = reads(LIST)  # a bundle: 1 while it is switched off, and 1 while its target is out of sight
    condemned = reads(LIST, optional=True)  # a bundle: above zero where another check finds it wrong
    suspected = reads(LIST, optional=True)  # bundles of one
    barred = reads(LIST, optional=True)
    wiring = reads(LIST, optional=True, advisory=True)  # likewise
    health = writes(array(HEALTH))
    last = state(LIST, lambda block: (block.axes,))
    missing = state(SCALAR)
    repeats = state(SCALAR)
    was_read = state(SCALAR)
    was_moving = state(SCALAR)
    well_inside = state(SCALAR)


class ReadingWatch(NamedTuple):
    """Declares no data (``absent``) or ``frozen`` after a run of missing or equal readings whose chance is under 10⁻¹².

    A sensor with no noise may rest. Its reading is frozen only if it halts at once, as no attitude can.

    Source: ours.
    Valid: for at least half the data sheet's noise. A quantum far above the noise hides a frozen reading.
    """

    missing_needed: float
    repeats_needed: float
    may_rest: bool
    least_change: float  # that counts as motion
    limit: float  # a reading at this size is clipped, and shows nothing
    edge: float  # if its first two numbers were last outside this circle, its target may have left its field
    axes: int

    def step(self, bus: ReadingBus) -> None:
        reading, change, clipped = bus.reading, 0.0, False
        if math.isnan(reading[0]):
            if not (bus.excuses[0] or bus.excuses[-1]) and (bus.well_inside or self.edge == math.inf):
                bus.missing += 1.0
        else:
            for axis in range(len(reading)):
                change += abs(reading[axis] - bus.last[axis])
                clipped = clipped or abs(reading[axis]) >= self.limit
                bus.last[axis] = reading[axis]
            bus.missing, bus.repeats = 0.0, bus.repeats + 1.0 if change == 0.0 and not clipped else 0.0
            if change != 0.0:
                bus.was_moving = (
                    1.0 if bus.was_read and change > ROUNDING * abs(reading[0]) + self.least_change else 0.0
                )
            bus.was_read = 1.0
            bus.well_inside = 1.0 if reading[0] * reading[0] + reading[1] * reading[1] < self.edge * self.edge else 0.0
        found = SUSPECT if (bus.suspected[0] or bus.wiring[0] < 0.0) and not bus.excuses[0] else GOOD
        for verdict in bus.condemned:
            found = AT_ODDS if verdict > 0.0 else found
        if bus.repeats >= self.repeats_needed and (bus.was_moving or not self.may_rest):
            found = FROZEN
        if bus.missing >= self.missing_needed:
            found = ABSENT
        if bus.wiring[0] > 0.0 and not ABSENT <= found <= FROZEN:
            report_miswired(bus.health, bus.wiring[0], bus.time_s)
        elif found != bus.health[STATE]:
            report(bus.health, found, bus.time_s)
        bus.health[BARRED] = 1.0 if found == FROZEN or bus.barred[0] or bus.wiring[0] > 0.0 else 0.0
