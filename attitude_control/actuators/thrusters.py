"""From a torque demand to the thrusters' valves."""

from attitude_control.allocation.keys import Asked
from attitude_control.allocation.pulse_modulator import ModulatorBus, PulseModulator
from attitude_control.config.fields import Device, Positive
from attitude_control.framework.parts import Drive, Parts, xyz
from attitude_control.framework.signals import items_of
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.framework.topics import VECTOR_TYPE, Topic
from attitude_control.onboard import FlightModel, Thrusters
from attitude_control.signals import THRUSTER_COMMANDS


class Keys(Device):
    max_torque_Nm: Positive
    pulsed: bool = True


def sheet(keys: Keys, timeline: Timeline) -> Thrusters:
    period = timeline.period("actuators.thrusters.period_s", keys.period_s)
    return Thrusters(max_torque_Nm=keys.max_torque_Nm, pulsed=keys.pulsed, period=period)


def parts(model: FlightModel, asked: Asked) -> Parts:
    if not asked.thrusters:
        return
    given = model.thrusters
    block = PulseModulator(period_s=given.period.seconds, max_torque_Nm=given.max_torque_Nm, pulsed=given.pulsed)
    wires = [ModulatorBus.demands_Nm.to_all(items_of(asked.thrusters))]
    yield Task("thrusters/modulator", block, every=given.period.ticks, wires=wires)
    topic = Topic("thrusters/torque", VECTOR_TYPE, {THRUSTER_COMMANDS.name: "vector"})
    yield Drive("thruster_torque_Nm", topic, xyz("thruster_torque_{}_Nm"), "Thruster commands")
