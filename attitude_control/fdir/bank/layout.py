"""The filter bank's states, its onboard parameters, and its bus."""

from typing import Any, NamedTuple

from attitude_control.estimation.mekf.layout import (
    ATTITUDE_SIGMA,
    BODY_RATE_ESTIMATE,
    NOISY,
    QUATERNION_ESTIMATE,
    RECOVERIES,
    REMEDY,
    Noise,
    Sources,
)
from attitude_control.fdir.wiring import WIRING_IN_DOUBT
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.signals import LIST, SCALAR, VECTOR, Signal, array
from attitude_control.maths.vectors import Array
from attitude_control.signals import REWIRINGS

# Where each three states begin. The turn and the field's error are in inertial axes. Each source has an offset.
TURN, BIAS, FIELD_ERROR, OFFSETS = range(0, 12, 3)

# A source's sums over an epoch. FRAME is the body's three axes, in inertial ones.
COUNT, ADDED, MISS, EXPECTED, FRAME, SUMS = 0, 1, 2, 5, 8, 17

TRIPPED = 45.0  # the score that refutes a hypothesis

CONDEMNED = Signal("sources_condemned", LIST, "1 for each of the filter's sensors that the others show to be wrong.")
SUSPECTED = Signal("sources_suspected", LIST, "1 for each that may be, where they cannot tell.")
BARRED = Signal("sources_barred", LIST, "1 for each that is isolated, and that the filter can do without.")


class Sheets(NamedTuple):
    """From the data sheets, with the margins that keep a sound sensor clear."""

    period_s: float
    epoch_steps: int
    has_gyro: bool
    looking: int  # the sources that are not gyros, which come first
    sources: Sources
    noise: Noise
    offset_variances: Array  # for each source; the gyro's is of its bias
    sticky_variances: Array  # of the part of its quantisation that its noise does not spread
    shares: Array  # of its reading, that errors of scale and alignment may add
    lags_s: Array


def _sources(block: Any) -> tuple[int]:
    return (len(block.sheets.sources.kinds),)


def _states(block: Any) -> int:
    return OFFSETS + 3 * int(block.sheets.looking)


class CheckBus(Bus):
    observations = reads(LIST)  # a bundle
    spare = reads(LIST)  # a bundle: 1 for each that the filter does not read
    healths = reads(LIST, previous=True)  # a bundle of each source's state
    accused = reads(LIST, optional=True)  # a bundle: 1 for each source that has jumped or grown rough
    sources_noisy = reads(NOISY)
    outvoted = reads(LIST, optional=True)  # a bundle
    wiring_in_doubt = reads(WIRING_IN_DOUBT, optional=True)
    rewirings = reads(REWIRINGS, optional=True)
    attitude_estimate_xyzw = reads(QUATERNION_ESTIMATE)
    attitude_sigma_rad = reads(ATTITUDE_SIGMA)
    body_rate_estimate_radps = reads(BODY_RATE_ESTIMATE)
    filter_recoveries = reads(RECOVERIES)
    sources_condemned = writes(CONDEMNED, _sources)
    sources_suspected = writes(SUSPECTED, _sources)
    sources_barred = writes(BARRED, _sources)
    remedy = writes(REMEDY)
    # The motion that all hypotheses are taken about
    running = state(SCALAR)
    inherits = state(SCALAR)  # it starts again only for a new gyro, and so keeps its faith in the attitude
    gyro = state(SCALAR)  # the place of the one in use
    reference_xyzw = state(array(4))
    bias_radps = state(VECTOR)
    # The epoch so far
    steps = state(SCALAR)
    unguided = state(SCALAR)  # for some of it, there was no gyro
    sums = state(LIST, lambda block: (*_sources(block), SUMS))
    frame_s = state(array(3, 3))
    last_rate_radps = state(VECTOR)
    rate_sum_radps = state(VECTOR)
    mean_rate_radps = state(VECTOR)  # of the epoch before
    swing_radps = state(SCALAR)  # the furthest from that
    recent_swing_radps = state(SCALAR)
    # A hypothesis for each source, that it is wrong; and a last one, that none is
    states = state(LIST, lambda block: (_sources(block)[0] + 1, _states(block)))
    covariances = state(LIST, lambda block: (_sources(block)[0] + 1, _states(block), _states(block)))
    scores = state(LIST, lambda block: (_sources(block)[0] + 1, *_sources(block)))
    strains = state(LIST, lambda block: (_sources(block)[0] + 1, *_sources(block)))  # summed misses, in this quarrel
    leanings = state(LIST, lambda block: (_sources(block)[0] + 1, *_sources(block), 3))  # recent mean misses, in sigmas
    # Of each source
    agreed = state(LIST, _sources)  # epochs
    refuted = state(LIST, _sources)  # its hypothesis, in this quarrel
    convictions = state(LIST, _sources)
    worst_miss = state(LIST, _sources)  # squared, since it was condemned
    probation = state(LIST, _sources)  # good epochs since then
    # The rest
    rewired = state(SCALAR)
    quarrel = state(SCALAR)  # epochs
    astray = state(SCALAR)  # in this quarrel, the hypothesis of a wrong gyro has been far from the reference
    earlier_recoveries = state(array(2))  # at the last two epochs' ends
    peace = state(SCALAR)
    false_starts = state(SCALAR)
    # Scratch
    rows = state(LIST, lambda block: (3, _states(block)))
    residuals = state(VECTOR)
    variances = state(VECTOR)
    bending = state(SCALAR)
    sigmas = state(VECTOR)
    cross = state(LIST, lambda block: (3, _states(block)))
    correction = state(LIST, lambda block: (_states(block),))


def worst_score(bus: CheckBus, hypothesis: int) -> float:
    worst = 0.0
    for score in bus.scores[hypothesis]:
        worst = max(worst, score)
    return worst


def is_idle_gyro(sheets: Sheets, bus: CheckBus, source: int) -> bool:
    """Nothing here rests on a gyro that is not in use, so nothing here can speak for it or against it."""
    return bool(source >= sheets.looking and source != bus.gyro)
