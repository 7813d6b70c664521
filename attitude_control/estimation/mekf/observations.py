"""Each sensor's readings in the one form that the filter takes, with what was expected when they were sampled."""

import math
from typing import NamedTuple

from attitude_control.astro.frames import FRAME_RATE
from attitude_control.estimation.ephemeris import MODEL_FIELD, ORBIT_ATTITUDE
from attitude_control.estimation.mekf.layout import (
    ADDED_VARIANCE,
    AGE_S,
    EXPECTED,
    FRESH,
    MEASURED,
    OBSERVATION,
    SILENT_S,
)
from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.signals import LIST, MODE, array
from attitude_control.maths.rotations import Quat, multiply, nadir_from_angles, quat, quat_of_angles, quat_of_turn
from attitude_control.maths.vectors import ZERO, Vec3, add, add_scaled, dot, norm, put_three, scale, three, unit, vec
from attitude_control.signals import DIPOLE_COMMAND, DIPOLE_SHORTFALL

AS_IT_IS, FROM_ROLL_AND_PITCH, FROM_TANGENTS = range(3)
_COUPLING_ERROR = 0.2


class Timing(NamedTuple):
    step_s: float
    period_steps: int
    delay_steps: int
    due_steps: int  # a reading is new at each multiple of this


class SourceBus(Bus):
    reading = reads(LIST)  # a bundle
    barred = reads(LIST, previous=True)  # a bundle of one
    observation = writes(array(OBSERVATION))


def _arrives(timing: Timing, bus: SourceBus, usable: bool) -> bool:
    """Whether a new reading is here. The last one stays in the observation, and the time since is counted."""
    since_first = int(bus.time_s / timing.step_s + 0.5) - timing.delay_steps
    arrives = usable and since_first >= 0 and since_first % timing.due_steps == 0
    fresh = arrives and not bus.barred[0]
    bus.observation[AGE_S] = 0.0 if arrives else bus.observation[AGE_S] + timing.step_s
    bus.observation[FRESH] = 1.0 if fresh else 0.0
    bus.observation[SILENT_S] = 0.0 if fresh else bus.observation[SILENT_S] + timing.step_s
    return arrives


def _put_quat(bus: SourceBus, q: Quat) -> None:
    for part in range(4):
        bus.observation[MEASURED + part] = q[part]


class QuaternionSource(NamedTuple):
    """Passes a star tracker's quaternion to the filter, when a new one is due.

    Source: ours.
    Valid: for a quaternion whose square is within 0.1 of one. Any other is no reading.
    """

    timing: Timing

    def step(self, bus: SourceBus) -> None:
        q = quat(bus.reading)
        if _arrives(self.timing, bus, abs(dot(vec(q), vec(q)) + q[3] * q[3] - 1.0) < 0.1):
            _put_quat(bus, q)


class AnglesBus(SourceBus):
    mode = reads(MODE, optional=True)
    orbit_frame = reads(ORBIT_ATTITUDE)


class AnglesSource(NamedTuple):
    """Gives the filter q = frame q(angles), for 3-2-1 angles from the frame that the active mode holds.

    Source: ours.
    Valid: while the orbit frame turns evenly over the reading's delay, and the mode does not change within it.
    """

    timing: Timing
    delay_s: float
    fixed_xyzw: Quat
    inertial: tuple[float, ...]  # 1 for each mode that holds the fixed frame

    def step(self, bus: AnglesBus) -> None:
        if _arrives(self.timing, bus, not math.isnan(bus.reading[0])):
            orbit, rate = quat(bus.orbit_frame), three(bus.orbit_frame, FRAME_RATE)
            frame = multiply(orbit, quat_of_turn(scale(-self.delay_s, rate)))
            frame = self.fixed_xyzw if self.inertial[int(bus.mode)] else frame
            _put_quat(bus, multiply(frame, quat_of_angles(vec(bus.reading))))


class DirectionBus(SourceBus):
    target = reads(LIST)  # a bundle: its direction in inertial axes, if that moves
    earthshine = reads(LIST)  # a bundle of one, if that disturbs it


class DirectionSource(NamedTuple):
    """Gives the filter a measured unit vector, and the inertial one that it should match: the Sun, nadir or a star.

    Source: ours.
    Valid: as far as the onboard ephemeris is right. One direction never shows the rotation about itself.
    """

    timing: Timing
    form: int
    fixed: Vec3  # the target's direction, if it is a star
    earthshine_rad2: float  # the variance that the brightest ground adds

    def step(self, bus: DirectionBus) -> None:
        first, second = bus.reading[0], bus.reading[1]
        measured = (first, -1.0, second) if self.form == FROM_TANGENTS else (first, second, bus.reading[-1])
        if self.form == FROM_ROLL_AND_PITCH:
            measured = nadir_from_angles(first, second)
        if _arrives(self.timing, bus, norm(measured) > 0.0):
            put_three(bus.observation, MEASURED, unit(measured))
            put_three(bus.observation, EXPECTED, unit(vec(bus.target) if self.fixed == ZERO else self.fixed))
            bus.observation[ADDED_VARIANCE] = self.earthshine_rad2 * bus.earthshine[0]


class FieldBus(SourceBus):
    model_field_T = reads(MODEL_FIELD)
    dipole_command_Am2 = reads(DIPOLE_COMMAND, optional=True, previous=True)
    dipole_shortfall_Am2 = reads(DIPOLE_SHORTFALL, optional=True, previous=True, advisory=True)


class FieldSource(NamedTuple):
    """Gives the filter B = reading - coupling m, and the model's field. So it takes the magnetorquers' own field out.

    Source: ours.
    Valid: for a coupling that is the same on each axis, and within about 20% of the data sheet's.
    """

    timing: Timing
    coupling_TpAm2: float

    def step(self, bus: FieldBus) -> None:
        if _arrives(self.timing, bus, norm(vec(bus.reading)) > 0.0):
            own = scale(self.coupling_TpAm2, add(vec(bus.dipole_command_Am2), vec(bus.dipole_shortfall_Am2)))
            put_three(bus.observation, MEASURED, add_scaled(vec(bus.reading), -1.0, own))
            put_three(bus.observation, EXPECTED, vec(bus.model_field_T))
            bus.observation[ADDED_VARIANCE] = _COUPLING_ERROR * _COUPLING_ERROR * dot(own, own)


class RateBus(SourceBus):
    raw = reads(LIST)  # a bundle, in the unit's own axes


class RateSource(NamedTuple):
    """Passes a gyro's three rates to the filter, when new ones are due.

    Source: ours.
    Valid: within the gyro's range. A reading at its end is none.
    """

    timing: Timing
    range_radps: float

    def step(self, bus: RateBus) -> None:
        rate, limit = vec(bus.raw), self.range_radps
        if _arrives(self.timing, bus, abs(rate[0]) < limit and abs(rate[1]) < limit and abs(rate[2]) < limit):
            put_three(bus.observation, MEASURED, vec(bus.reading))
