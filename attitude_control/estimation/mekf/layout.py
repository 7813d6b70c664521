"""The filter's states, its onboard parameters, and its bus."""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from attitude_control.estimation.ephemeris import MODEL_FIELD
from attitude_control.estimation.orbit import ORBIT_WINDOW
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import ENTERED, LIST, SCALAR, VECTOR, Signal, array
from attitude_control.maths.rotations import Quat
from attitude_control.maths.vectors import Array, Mat3, Vec3
from attitude_control.signals import (
    DIPOLE_COMMAND,
    DIPOLE_SHORTFALL,
    EFFECTOR_TORQUE,
    JET_IN_DOUBT,
    REWIRINGS,
    THRUSTER_COMMANDS,
    WHEEL_IN_DOUBT,
    WHEEL_SPEEDS,
)

# Where each three states begin. The field's error is in inertial axes, and the rest in the body's.
TURN, RATE, TORQUE, GYRO_BIAS, FIELD_ERROR, FIELD_BIAS, OWN_DIPOLE, STATES = range(0, 22, 3)
GUESSES = 6  # of the turn about a lone vector

# The kinds of source, and the places in the observation that each one gives.
WHOLE, DIRECTION, FIELD, GYRO = range(4)
FRESH, SILENT_S, MEASURED, EXPECTED, ADDED_VARIANCE = 0, 1, 2, 6, 9
AGE_S, OBSERVATION = 10, 11  # the age is of the last reading, even if it was excluded

# What the filter bank knows without a sensor that it has just excluded.
REMEDIES, SOUND_TURN, SOUND_RATE, SOUND_BIAS, SOUND_FIELD_BIAS = 0, 1, 6, 10, 14
REMEDY = Signal("filter_remedy", array(18), "A count, the attitude, the rate and two biases, each with a variance.")

UNKNOWN_RAD2 = math.pi * math.pi / 3.0  # the variance of an angle that may be anything
VAGUE_RAD2 = math.radians(45.0) * math.radians(45.0)

QUATERNION_ESTIMATE = Signal("attitude_estimate_xyzw", array(4), "Body to inertial.")
BODY_RATE_ESTIMATE = Signal("body_rate_estimate_radps", VECTOR, "The inertial rate, in body axes.")
TORQUE_ESTIMATE = Signal("torque_estimate_Nm", VECTOR, "Outside torque that the flight software has no model of.")
DIPOLE_ESTIMATE = Signal("dipole_estimate_Am2", VECTOR, "The residual dipole. The torque estimate includes it.")
GYRO_BIAS_ESTIMATE = Signal("gyro_bias_estimate_radps", VECTOR, "In body axes.")
ATTITUDE_SIGMAS = Signal("attitude_sigmas_rad", VECTOR, "The filter's own, about the body's axes.")
ATTITUDE_SIGMA = Signal("attitude_sigma_rad", SCALAR, "Their root sum of squares.")
SPEED_ESTIMATE = Signal("speed_estimate_radps", SCALAR, "The rate's size; NaN while no reading bears it out.")
POSITION_ESTIMATE = Signal("position_estimate_m", VECTOR, "From the ephemeris, in inertial axes.")
POSE_COVARIANCE = Signal("pose_covariance", array(36), "As ROS has it: position, then rotations about inertial axes.")
VELOCITY_ESTIMATE = Signal("velocity_estimate_mps", VECTOR, "From the ephemeris, in body axes.")
TWIST_COVARIANCE = Signal("twist_covariance", array(36), "Likewise: velocity, then the body rate.")
UNOBSERVABLE = Signal("attitude_unobservable_s", SCALAR, "Time so far in which the readings could not show it all.")
REJECTIONS = Signal("rejected_readings", SCALAR, "How many readings have been rejected so far, as outliers.")
NOISY = Signal("sources_noisy", LIST, "1 for each of the filter's sensors that is far noisier than its data sheet.")
RECOVERIES = Signal("filter_recoveries", SCALAR, "How often the filter has widened its covariance or restarted.")


class Sources(NamedTuple):
    """An item for each sensor, in the order in which they are taken: the best first."""

    kinds: NDArray[np.int64]
    delay_steps: NDArray[np.int64]
    periods_s: Array
    axes: Array  # three rows for each, along which its noise is independent
    variances: Array  # three for each
    proportional: Array  # the variance for each square unit of the reading, from errors of scale and alignment
    alignments_rad2: Array  # no averaging removes this
    trusted: NDArray[np.bool_]  # it is so sparse that an outlier of it is taken for the filter's own error
    moving: NDArray[np.bool_]  # it shows the whole attitude, at once or in time
    targets: NDArray[np.int64]  # the same for units that look at the same thing
    bias_variances: Array  # at the start
    bias_walks: Array  # three for each: the variance that its bias gains in a second
    walks: Array  # likewise the integral of its noise


class Craft(NamedTuple):
    inertia_kgm2: Mat3
    inverse_inertia: Mat3
    momentum_axes_kgm2: Array
    dipole_Am2: Vec3  # its own, as far as that is known
    gradient_mu_m3ps2: float
    orbit_rate_radps: float


class Noise(NamedTuple):
    inertia_share: float
    torque_Nm: float
    acceleration_radps2: float  # the most that a sudden torque is taken to give
    momentum_Nms: float  # of a reading of the wheels
    field_T: float
    field_decay: float  # in a step
    jitter_s: float


class Tuning(NamedTuple):
    period_s: float
    states: int  # those in use
    prefers_gyro: bool
    sources: Sources
    craft: Craft
    noise: Noise
    first_xyzw: Quat
    first_rate_radps: Vec3
    first_variances: Array


RestartSetting = Annotated[float, Setting("The filter forgets its attitude whenever this changes.", low=-1.0)]


def _per_source(block: Any) -> tuple[int]:
    return (len(block.tuning.sources.kinds),)


class FilterBus(Bus):
    entered = reads(ENTERED)
    observations = reads(LIST)  # a bundle
    spare = reads(LIST)  # a bundle: 1 for each gyro or magnetometer that is not the one in use
    orbit_window = reads(ORBIT_WINDOW)
    model_field_T = reads(MODEL_FIELD)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    thruster_commands_Nm = reads(THRUSTER_COMMANDS, optional=True, previous=True)
    jet_in_doubt_Nm = reads(JET_IN_DOUBT, optional=True, previous=True)
    wheel_in_doubt_Nm = reads(WHEEL_IN_DOUBT, optional=True, previous=True, advisory=True)
    dipole_command_Am2 = reads(DIPOLE_COMMAND, optional=True, previous=True)
    dipole_shortfall_Am2 = reads(DIPOLE_SHORTFALL, optional=True, previous=True, advisory=True)
    effector_torque_Nm = reads(EFFECTOR_TORQUE, optional=True, previous=True)
    remedy = reads(REMEDY, optional=True, previous=True)
    rewirings = reads(REWIRINGS, optional=True, previous=True)
    position_estimate_m = writes(POSITION_ESTIMATE)
    attitude_estimate_xyzw = writes(QUATERNION_ESTIMATE)
    pose_covariance = writes(POSE_COVARIANCE)
    body_rate_estimate_radps = writes(BODY_RATE_ESTIMATE)
    velocity_estimate_mps = writes(VELOCITY_ESTIMATE)
    twist_covariance = writes(TWIST_COVARIANCE)
    torque_estimate_Nm = writes(TORQUE_ESTIMATE)
    dipole_estimate_Am2 = writes(DIPOLE_ESTIMATE)
    gyro_bias_estimate_radps = writes(GYRO_BIAS_ESTIMATE)
    attitude_sigmas_rad = writes(ATTITUDE_SIGMAS)
    attitude_sigma_rad = writes(ATTITUDE_SIGMA)
    speed_estimate_radps = writes(SPEED_ESTIMATE)
    attitude_unobservable_s = writes(UNOBSERVABLE)
    rejected_readings = writes(REJECTIONS)
    filter_recoveries = writes(RECOVERIES)
    sources_noisy = writes(NOISY, _per_source)
    # Of each guess. The first is the best, and the last is room to swap two.
    guesses = state(SCALAR)
    quaternions = state(array(GUESSES + 1, 4))
    states = state(array(GUESSES + 1, STATES))
    covariances = state(array(GUESSES + 1, STATES, STATES))
    scores = state(array(GUESSES + 1))  # log likelihood
    # Of each source
    accepted_s = state(LIST, _per_source)
    rejected_in_a_row = state(LIST, _per_source)
    last_misses = state(LIST, lambda block: (*_per_source(block), 3, 3))  # their last changes, and a gyro's reading
    thrust_Nm = state(SCALAR)  # the most of late
    torque_held_until_s = state(SCALAR)
    upset_until_s = state(SCALAR)
    upset_by = state(SCALAR)  # the source
    excess_noise = state(LIST, lambda block: (*_per_source(block), 3))  # its variance over the data sheet's, less 1
    # The rest
    rewired = state(SCALAR)
    gyro = state(SCALAR)  # the places of the two in use
    compass = state(SCALAR)
    lost = state(SCALAR)
    on_gyro = state(SCALAR)  # readings in a row that have set the rate
    whole_is_seen = state(SCALAR)
    remedies = state(SCALAR)
    restarted_at_s = state(SCALAR)
    momentum_Nms = state(VECTOR)
    rate_changes_radps = state(
        LIST, lambda block: (1 + int(block.tuning.sources.delay_steps.max()), 3)
    )  # the latest first
    torque_drift_Nm = state(VECTOR)
    torque_walk_Nm2ps = state(SCALAR)
    # Scratch
    rows = state(array(3, STATES))
    residuals = state(VECTOR)
    variances = state(VECTOR)
    cross = state(array(3, STATES))
    correction = state(array(STATES))


def in_use(sources: Sources, spare: Array, kind: int) -> int:
    """The place of the gyro or the magnetometer that is read. With none of that kind, it is the last source's."""
    for source in range(len(sources.kinds)):
        if sources.kinds[source] == kind and not spare[source]:
            return source
    return len(sources.kinds) - 1


def bias_walk(sources: Sources, source: int, kind: int, axis: int) -> float:
    return float(sources.bias_walks[source, axis]) if sources.kinds[source] == kind else 0.0


def shows_more(sources: Sources, source: int, shown: int, last: int) -> int:
    """How much of the attitude is shown, with this source after the last: 2 is all of it."""
    is_new = last < 0 or sources.targets[source] != sources.targets[last]
    return shown + (2 if sources.moving[source] else 1 if is_new else 0)
