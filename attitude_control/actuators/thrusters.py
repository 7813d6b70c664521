"""From a torque demand to the thrusters' valves."""

from collections.abc import Sequence

from attitude_control.allocation.pulse_modulator import ModulatorBus, PulseModulator
from attitude_control.config.fields import Device, Positive
from attitude_control.framework.signals import Signal, items_of
from attitude_control.framework.task import Task
from attitude_control.maths.vectors import Array
from attitude_control.onboard import FlightModel


class ThrusterKeys(Device):
    max_torque_Nm: Positive
    pulsed: bool = True


def modulator(model: FlightModel, demands: Sequence[Signal[Array]]) -> Task:
    given = model.thrusters
    block = PulseModulator(period_s=given.period.seconds, max_torque_Nm=given.max_torque_Nm, pulsed=given.pulsed)
    wires = [ModulatorBus.demands_Nm.to_all(items_of(demands))]
    return Task("thrusters/modulator", block, every=given.period.ticks, wires=wires)
