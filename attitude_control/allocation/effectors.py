"""Gives the torque that the wheels leave to the spacecraft's other actuators."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from attitude_control.allocation import bounded
from attitude_control.framework.block import Bus, reads, state, writes
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import LIST, VECTOR, Signal
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.maths.vectors import Array, add, put, scale, vec
from attitude_control.onboard import Effectors
from attitude_control.signals import ALLOCATED_TORQUE, EFFECTOR_TORQUE, TORQUE_SHORTFALL

WHEELS_SHORTFALL = Signal("wheels_shortfall_Nm", VECTOR, "The torque that the wheels were given, less the demand.")
WHEELS_ALLOCATED = Signal("wheels_allocated_Nm", VECTOR, "The torque that the wheels were given.")


class EffectorsBus(Bus):
    wheels_allocated_Nm = reads(WHEELS_ALLOCATED)
    wheels_shortfall_Nm = reads(WHEELS_SHORTFALL)
    commands = writes(LIST)  # a bundle
    effector_torque_Nm = writes(EFFECTOR_TORQUE)
    allocated_torque_Nm = writes(ALLOCATED_TORQUE)
    torque_shortfall_Nm = writes(TORQUE_SHORTFALL)
    table = state(LIST, lambda block: (len(block.in_use), bounded.COLUMNS), logic=True)


class EffectorAllocation(NamedTuple):
    """The commands, within their bounds, that come nearest to the torque that the wheels could not give.

    Source: ours.
    Valid: for actuators that follow their commands within a period of the wheels.
    """

    torques_Nm: Array
    low: Array
    high: Array
    in_use: Annotated[tuple[float, ...], Setting("1 for each unit that may be commanded.", 0.0, 1.0)]

    def step(self, bus: EffectorsBus) -> None:
        table, shortfall = bus.table, vec(bus.wheels_shortfall_Nm)
        for i in range(len(self.in_use)):
            put(table[i], vec(self.torques_Nm[i]))
            table[i, bounded.LOW], table[i, bounded.HIGH] = self.in_use[i] * self.low[i], self.in_use[i] * self.high[i]
        bounded.allocate(table, scale(-1.0, shortfall))
        for i in range(len(self.in_use)):
            bus.commands[i] = table[i, bounded.COMMAND]
        made = bounded.effect_of(table)
        put(bus.effector_torque_Nm, made)
        put(bus.allocated_torque_Nm, add(vec(bus.wheels_allocated_Nm), made))
        put(bus.torque_shortfall_Nm, add(shortfall, made))


def effector_allocation(kinds: Sequence[Effectors], period: Period) -> Task:
    block = EffectorAllocation(
        torques_Nm=np.vstack([kind.torques_Nm for kind in kinds], dtype=float),
        low=np.hstack([kind.low for kind in kinds], dtype=float),
        high=np.hstack([kind.high for kind in kinds], dtype=float),
        in_use=(1.0,) * sum(len(kind.low) for kind in kinds),
    )
    wires = [EffectorsBus.commands.to_whole({kind.commands.name: (len(kind.low),) for kind in kinds})]
    return Task("allocator/effectors", block, every=period.ticks, wires=wires)
