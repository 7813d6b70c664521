"""The field that unloading goes by."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from attitude_control.estimation.ephemeris import ModelField, put_model_field
from attitude_control.estimation.mekf.layout import ATTITUDE_SIGMA, QUATERNION_ESTIMATE
from attitude_control.estimation.navigation import model_field
from attitude_control.estimation.orbit import ORBIT_WINDOW
from attitude_control.fdir.selection import state_in_use
from attitude_control.framework.block import Bus, out_of_line, reads, state, writes
from attitude_control.framework.health import ABSENT, AT_ODDS
from attitude_control.framework.parts import Part, Parts, of_kind
from attitude_control.framework.signals import LIST, array
from attitude_control.framework.task import Task
from attitude_control.maths.rotations import quat, quat_of_angles, to_body
from attitude_control.maths.vectors import put, vec
from attitude_control.onboard import FlightModel
from attitude_control.signals import FIELD_IN_USE, FIELD_MEASURED, REFERENCE

_KNOWN_RAD = math.radians(20.0)


class FieldInUseBus(Bus):
    field_measured_T = reads(FIELD_MEASURED)
    magnetometer_health = reads(LIST, previous=True, advisory=True)  # a bundle of one: its state
    orbit_window = reads(ORBIT_WINDOW)
    attitude = reads(LIST, optional=True)  # a bundle: the filter's quaternion, and its sigma
    reference_rad = reads(REFERENCE, optional=True, previous=True, advisory=True)
    field_in_use_T = writes(FIELD_IN_USE)
    ends = state(array(2, 4), logic=True)


class FieldInUse(NamedTuple):
    """The magnetometer's reading. While that is lost, the model's field, rotated by the estimated attitude.

    Source: ours.
    Valid: while the filter knows the attitude to 20 deg; with no filter, while the spacecraft is near its reference.
    """

    model: ModelField
    is_filtered: bool
    has_attitude: bool

    def step(self, bus: FieldInUseBus) -> None:
        put(bus.field_in_use_T, vec(bus.field_measured_T))
        if bus.magnetometer_health[0] >= ABSENT:
            _from_the_model(self, bus)


@out_of_line
def _from_the_model(block: FieldInUse, bus: FieldInUseBus) -> None:
    if block.has_attitude and bus.attitude[4] < _KNOWN_RAD:
        put_model_field(block.model, bus.orbit_window, bus.time_s, bus.ends, bus.field_in_use_T)
        q = quat(bus.attitude) if block.is_filtered else quat_of_angles(vec(bus.reference_rad))
        put(bus.field_in_use_T, to_body(q, vec(bus.field_in_use_T)))
    elif bus.magnetometer_health[0] != AT_ODDS:
        put(bus.field_in_use_T, (math.nan, math.nan, math.nan))


def field_in_use(model: FlightModel, parts: Sequence[Part], is_filtered: bool, holds_inertial: bool) -> Parts:
    readers = [task for task in of_kind(parts, Task) if FIELD_IN_USE.name in task.inputs]
    if readers:
        block = FieldInUse(
            model=model_field(model, in_orbit_axes=not is_filtered),
            is_filtered=is_filtered,
            has_attitude=is_filtered or not holds_inertial,
        )
        wires = [
            state_in_use(FieldInUseBus.magnetometer_health, model, "magnetometer"),
            FieldInUseBus.attitude.to_all([*QUATERNION_ESTIMATE.items(), ATTITUDE_SIGMA.item()]),
            *[FieldInUseBus.reference_rad.to(None)] * is_filtered,
        ]
        every = math.gcd(*(task.every for task in readers))
        yield Task(f"{readers[0].node}/field", block, every=every, wires=wires)
