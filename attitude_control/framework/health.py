"""A unit's health, as FDIR has it."""

import enum

from attitude_control.maths.vectors import Array


class Health(enum.IntEnum):
    """As the ``*_health`` columns have it. From ``ABSENT`` on, the unit counts as lost."""

    GOOD = 0
    SUSPECT = 1
    IMPAIRED = 2
    ABSENT = 3
    FROZEN = 4
    AT_ODDS = 5
    DEAD = 6
    MOTIONLESS = 7
    MISWIRED = 8
    STUCK_ON = 9

    @property
    def is_lost(self) -> bool:
        return self >= Health.ABSENT

    @property
    def why(self) -> str:
        return _WHY[self]


_WHY = {
    Health.GOOD: "good",
    Health.SUSPECT: "suspect: the sensors disagree, and those that are left cannot tell which is wrong",
    Health.IMPAIRED: "weak or dragging: it answers its commands, but not as its data sheet says",
    Health.ABSENT: "absent: there is no reading where one is expected",
    Health.FROZEN: "frozen: its reading has stopped changing",
    Health.AT_ODDS: "inconsistent with the other sensors or with the dynamics",
    Health.DEAD: "dead: it does not answer its commands",
    Health.MOTIONLESS: "motionless under any command: dead, jammed or read by a stuck sensor; FDIR cannot tell which",
    Health.MISWIRED: "miswired: its signs or axes are not those of the onboard parameters",
    Health.STUCK_ON: "stuck on: it fired unasked, until its isolation valve was shut",
}

# The same, as blocks hold them.
GOOD, SUSPECT, IMPAIRED, ABSENT, FROZEN, AT_ODDS, DEAD, MOTIONLESS, MISWIRED, STUCK_ON = map(float, Health)

# The numbers of one unit's health. The last finding stays, so that one between two recorded rows is not missed.
STATE, FINDING, FOUND_S, BARRED, HEALTH = range(5)


def report_miswired(health: Array, wiring: float, time_s: float) -> None:
    """The finding's fraction carries the place in ``WIRINGS`` of what would put it right."""
    if health[STATE] != MISWIRED or health[FINDING] != MISWIRED + wiring / 64.0:
        health[STATE], health[FINDING], health[FOUND_S] = MISWIRED, MISWIRED + wiring / 64.0, time_s


def wiring_of(finding: float) -> int:
    return round(64.0 * (finding - MISWIRED))


def report(health: Array, state: float, time_s: float) -> None:
    if state != health[STATE] and state != GOOD:
        health[FINDING], health[FOUND_S] = state, time_s
    health[STATE] = state
