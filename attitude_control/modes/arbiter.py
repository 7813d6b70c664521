"""The arbiter: it passes on the active mode's demands, and what the next mode needs to take over."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from attitude_control.framework.block import Bus, reads, writes
from attitude_control.framework.signals import LIST, MODE, VECTOR, Item, Signal
from attitude_control.framework.task import Task
from attitude_control.maths.vectors import Array, add_scaled, put, sub, vec
from attitude_control.signals import DELICATE, STEADY_TORQUE

ARBITER = "arbiter/demands"

WHEEL_DEMAND = Signal("wheel_demand_Nm", VECTOR, "Torque that the active mode wants from the wheels.")
THRUSTER_DEMAND = Signal("thruster_demand_Nm", VECTOR, "Torque that it wants from the thrusters.")
CONTROL_TORQUE = Signal("control_torque_Nm", VECTOR, "All the torque that its controllers want.")
HANDED_ANGLES = Signal("handed_angles_rad", VECTOR, "Roll, pitch and yaw as it has them; NaN if it has none.")
HANDED_REFERENCE = Signal("handed_reference_rad", VECTOR, "The reference that it follows; NaN likewise.")
HANDED_RATES = Signal("handed_rates_radps", VECTOR, "Its reference's rates, with its frame's own; NaN likewise.")


class Offer(NamedTuple):
    """One number that a mode offers: a constant, plus the sum of some of its signals."""

    items: Sequence[Item] = ()
    constant: float = 0.0


NO_OFFER = Offer(constant=math.nan)


def _row_of(mode: float, table: Array) -> int:
    """A user's own mode manager may publish any number."""
    return int(mode) if 0.0 <= mode < len(table) else 0


class ArbiterBus(Bus):
    mode = reads(MODE)
    offered = reads(LIST)  # bundles, both
    chosen = writes(LIST)


class Arbiter(NamedTuple):
    """Each output is a constant plus a sum of signals, both chosen by the active mode.

    Source: ours.
    Valid: for one active mode. It blends nothing: a smooth entry is the new mode's job.
    """

    constants: Array  # a row for each mode, with a column for each output
    terms: NDArray[np.int64]  # likewise, the places of the terms among those offered; -1 ends them

    def step(self, bus: ArbiterBus) -> None:
        mode = _row_of(bus.mode, self.constants)
        for output in range(len(bus.chosen)):
            total = self.constants[mode, output]
            for term in range(self.terms.shape[2]):
                if self.terms[mode, output, term] < 0:
                    break
                total += bus.offered[self.terms[mode, output, term]]
            bus.chosen[output] = total


def arbiter(outputs: Mapping[str, Sequence[Sequence[Offer]]]) -> Task:
    """For each signal to write: for each mode, an offer for each of its numbers."""
    chosen = {signal: (len(modes[0]),) if len(modes[0]) > 1 else () for signal, modes in outputs.items()}
    table = [[offer for offers in mode for offer in offers] for mode in zip(*outputs.values(), strict=True)]
    offered = list(dict.fromkeys(item for row in table for offer in row for item in offer.items))
    places = {item: place for place, item in enumerate(offered)}
    most = max(len(offer.items) for row in table for offer in row)
    terms = np.full((len(table), len(table[0]), most), -1, np.int64)
    for mode, row in enumerate(table):
        for output, offer in enumerate(row):
            terms[mode, output, : len(offer.items)] = [places[item] for item in offer.items]
    block = Arbiter(constants=np.array([[offer.constant for offer in row] for row in table]), terms=terms)
    advice = frozenset(item.signal for mode in outputs.get(DELICATE.name, ()) for item in mode[0].items)
    wire = replace(ArbiterBus.offered.to_all(offered), advice=advice)
    return Task(ARBITER, block, wires=[wire, ArbiterBus.chosen.to_whole(chosen)])


class SteadyBus(Bus):
    mode = reads(MODE)
    control_torque_Nm = reads(CONTROL_TORQUE)
    steady_torque_Nm = writes(STEADY_TORQUE)


class SteadyTorque(NamedTuple):
    """The demand through a lag. One sample of it is mostly sensor noise, and no value to start an integrator from.

    Source: ours.
    Valid: once the mode has run for a few lags.
    """

    lag_fractions: Array  # for each mode

    def step(self, bus: SteadyBus) -> None:
        steady = vec(bus.steady_torque_Nm)
        change = sub(vec(bus.control_torque_Nm), steady)
        put(bus.steady_torque_Nm, add_scaled(steady, self.lag_fractions[_row_of(bus.mode, self.lag_fractions)], change))
