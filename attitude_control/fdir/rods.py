"""Tests each magnetorquer in turn.

In a steady state, unloading just cancels the surroundings' torque, so no passive test can tell a rod from those.
"""

import math
from typing import Annotated, NamedTuple

from attitude_control.estimation.ephemeris import MODEL_FIELD
from attitude_control.estimation.mekf.layout import ATTITUDE_SIGMA, BODY_RATE_ESTIMATE, QUATERNION_ESTIMATE
from attitude_control.framework.block import Bus, out_of_line, per, reads, state, writes
from attitude_control.framework.health import ABSENT, DEAD, GOOD, HEALTH, IMPAIRED, MISWIRED, STATE, report
from attitude_control.framework.settings import PeriodSetting, Setting
from attitude_control.framework.signals import ENTERED, LIST, SCALAR, Signal, array
from attitude_control.maths.rotations import quat, to_body, to_parent
from attitude_control.maths.vectors import (
    ZERO,
    Array,
    Mat3,
    add,
    add_scaled,
    combine,
    cross,
    dot,
    matvec,
    norm,
    put,
    scale,
    sub,
    vec,
)
from attitude_control.signals import DELICATE, ROD_COMMANDS, TEST_TORQUE

RODS_HEALTH = Signal("torquers_health", LIST, "A row for each.")
ROD_ORDERS = Signal("torquer_orders", LIST, "For each: 1 if it is dead, 2 if it is reversed; and a test's dipole.")
IS_DEAD_ROD, IS_REVERSED_ROD = 1.0, 2.0

CYCLES = 5.0
# A test's effort is its fraction of the rod's limit. Past the gentle one, its cycles grow longer instead.
_FIRST_EFFORT, _LEAST_EFFORT, _MOST_FRACTION, _MOST_EFFORT = 0.1, 0.01, 0.5, 4.0
# The second test, beside the first. Its torque is not surely cancelled, so it gains mostly by longer cycles.
_KEENER, _STRONGER = 5.0, 1.5
_GENTLE_SIGMAS = 2.0  # of the attitude: how far its torque could turn the spacecraft, if nothing cancelled it
_WANTED_SIGMA, _SURE_SIGMA = 0.08, 0.15  # of its response
_DEAD_BELOW, _SOUND_ABOVE = 0.25, 0.75
_KNOWN_RAD = math.radians(15.0)
OWN, REST, SEEN, EXPECTED, NOISE, FIRST, SUMS = range(7)  # vectors in inertial axes


class RodTestBus(Bus):
    entered = reads(ENTERED)
    attitude_estimate_xyzw = reads(QUATERNION_ESTIMATE)
    attitude_sigma_rad = reads(ATTITUDE_SIGMA)
    body_rate_estimate_radps = reads(BODY_RATE_ESTIMATE)
    rate_measured_radps = reads(LIST)  # bundles, these three
    gyro_health = reads(LIST)
    wheel_speeds_radps = reads(LIST)
    model_field_T = reads(MODEL_FIELD)
    torquer_commands_Am2 = reads(ROD_COMMANDS, previous=True)
    delicate = reads(DELICATE, optional=True, previous=True, advisory=True)
    torquers_health = writes(RODS_HEALTH, lambda block: (len(block.axes), HEALTH))
    torquer_orders = writes(ROD_ORDERS, lambda block: (len(block.axes), 2))
    test_torque_Nm = writes(TEST_TORQUE)
    efforts = state(LIST, per("axes"))
    rod = state(SCALAR)
    since_s = state(SCALAR)  # the test's start; negative before it
    doubt = state(SCALAR)  # in the second of two tests: 1, plus the best response that the first allows
    gentle = state(SCALAR)  # the most of the rod's limit that this test takes
    sums = state(array(SUMS, 3))


class RodTests(NamedTuple):
    """Adds five cycles of a small sine to one rod's dipole, and looks for them in the spacecraft's momentum.

    The response is the part in phase, over that expected. The rest gives its sigma. A poor one is tried again, 1.5
    times as hard and with longer cycles, before it counts. The wheels are told of the torque. Where the torque could
    turn the spacecraft by twice the MEKF's sigma, the cycles grow up to four times longer before it grows.

    Source: ours.
    Valid: for a rod that is not along the field, while the attitude is known to 15 deg. Under a law that points by
    the rods, it waits until the pointing is lost or the wheels fill. It spares the end of a detumble.
    """

    period_s: PeriodSetting
    axes: Array
    limits_Am2: Array  # for a test
    inertia_kgm2: Mat3
    momentum_axes_kgm2: Array
    has_gyro: bool
    cycle_s: float
    pause_s: Annotated[float, Setting("Time between the tests of two magnetorquers.", low=0.0)]
    enabled: Annotated[bool, Setting("Whether the magnetorquers are tested.")]

    def step(self, bus: RodTestBus) -> None:
        bus.since_s = -self.pause_s if bus.entered else bus.since_s + self.period_s
        if bus.since_s >= 0.0:
            _test(self, bus)


def _gentle_Am2(tests: RodTests, bus: RodTestBus) -> float:
    inertia, rate_radps = tests.inertia_kgm2, math.tau / tests.cycle_s
    stiffness_Nm = min(inertia[0][0], inertia[1][1], inertia[2][2]) * rate_radps * rate_radps
    return float(stiffness_Nm * _GENTLE_SIGMAS * bus.attitude_sigma_rad / norm(vec(bus.model_field_T)))


@out_of_line
def _test(tests: RodTests, bus: RodTestBus) -> None:
    rod, sums, q = int(bus.rod), bus.sums, quat(bus.attitude_estimate_xyzw)
    field, bus.torquer_orders[rod, 1] = to_body(q, vec(bus.model_field_T)), 0.0
    put(bus.test_torque_Nm, ZERO)
    if bus.delicate or not (tests.enabled and bus.attitude_sigma_rad < _KNOWN_RAD):
        bus.since_s = -0.1 * tests.pause_s
        return
    is_read = tests.has_gyro and bus.gyro_health[0] < ABSENT and not math.isnan(bus.rate_measured_radps[0])
    rate = vec(bus.rate_measured_radps) if is_read else vec(bus.body_rate_estimate_radps)
    momentum = to_parent(
        q, add(matvec(tests.inertia_kgm2, rate), combine(tests.momentum_axes_kgm2, bus.wheel_speeds_radps))
    )
    effort = bus.efforts[rod] or _FIRST_EFFORT
    if bus.since_s < tests.period_s:
        bus.gentle = max(
            effort / _MOST_EFFORT, min(1.0, _gentle_Am2(tests, bus) / (_MOST_FRACTION * tests.limits_Am2[rod]))
        )
        bus.gentle *= _MOST_FRACTION
        for row in range(SUMS):
            put(sums[row], momentum if row == FIRST else ZERO)
    for i in range(len(tests.axes)):
        row, known = OWN if i == rod else REST, bus.torquer_orders[i, 0]
        gain = 1.0 if i == rod or not known else 0.0 if known == IS_DEAD_ROD else -1.0
        impulse = scale(gain * tests.period_s * bus.torquer_commands_Am2[i], cross(vec(tests.axes[i]), field))
        put(sums[row], add(vec(sums[row]), to_parent(q, impulse)))
    cycle_s = tests.cycle_s * max(_KEENER / _STRONGER if bus.doubt else 1.0, effort / bus.gentle) ** (2.0 / 3.0)
    phase = math.tau * bus.since_s / cycle_s
    window = 1.0 - math.cos(phase / CYCLES)
    left, weight = sub(sub(momentum, vec(sums[FIRST])), vec(sums[REST])), window * window
    put(sums[SEEN], add_scaled(vec(sums[SEEN]), weight * math.sin(phase), left))
    put(sums[EXPECTED], add_scaled(vec(sums[EXPECTED]), weight * math.sin(phase), vec(sums[OWN])))
    put(sums[NOISE], add_scaled(vec(sums[NOISE]), weight * math.cos(phase), left))
    if phase >= math.tau * CYCLES:
        _conclude(tests, bus)
        return
    share = min(effort, bus.gentle) * (_STRONGER if bus.doubt else 1.0)
    dipole = share * tests.limits_Am2[rod] * math.cos(phase + 0.5 * math.tau * tests.period_s / cycle_s)
    bus.torquer_orders[rod, 1] = dipole
    if not bus.torquer_orders[rod, 0]:
        put(
            bus.test_torque_Nm,
            scale(dipole * (bus.doubt - 1.0 if bus.doubt else 1.0), cross(vec(tests.axes[rod]), field)),
        )


def _conclude(tests: RodTests, bus: RodTestBus) -> None:
    rod, expected, seen = int(bus.rod), vec(bus.sums[EXPECTED]), vec(bus.sums[SEEN])
    size, health = max(1e-300, dot(expected, expected)), bus.torquers_health[rod]
    response = dot(seen, expected) / size
    astray, noise = add_scaled(seen, -response, expected), vec(bus.sums[NOISE])
    sigma = math.sqrt((dot(astray, astray) + dot(noise, noise)) / (5.0 * size))
    found = GOOD if response > _SOUND_ABOVE else IMPAIRED if response > _DEAD_BELOW else DEAD
    found = MISWIRED if response < -2.0 * _DEAD_BELOW else found
    effort, spent_s = bus.efforts[rod] or _FIRST_EFFORT, bus.since_s - CYCLES * tests.cycle_s
    if not bus.doubt:
        bus.efforts[rod] = min(_MOST_EFFORT, max(_LEAST_EFFORT, effort * min(12.0, max(0.5, sigma / _WANTED_SIGMA))))
        for other in range(len(bus.efforts)):
            bus.efforts[other] = bus.efforts[other] or bus.efforts[rod]
        if bus.efforts[rod] > 4.0 * effort:  # it showed nothing
            bus.since_s = -tests.period_s
            return
    if not bus.doubt and found != health[STATE] and abs(response - _response_of(health[STATE])) > 2.0 * sigma:
        bus.doubt, bus.since_s = 1.0 + max(0.0, min(1.0, response + 2.0 * sigma)), -tests.period_s
        return
    if bus.doubt and sigma < _SURE_SIGMA and abs(response - _response_of(health[STATE])) > 5.0 * sigma:
        report(health, found, bus.time_s)
        bus.torquer_orders[rod, 0] = IS_DEAD_ROD if found == DEAD else IS_REVERSED_ROD if found == MISWIRED else 0.0
    # One that has failed may have failed with the others.
    bus.since_s = -max(0.1 * tests.pause_s, 0.0 if bus.doubt and found != GOOD else tests.pause_s - spent_s)
    bus.rod, bus.doubt = (rod + 1) % len(tests.axes), 0.0


def _response_of(health: float) -> float:
    return 1.0 if health == GOOD else 0.5 if health == IMPAIRED else 0.0 if health == DEAD else -1.0
