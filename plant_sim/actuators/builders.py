"""The true torquers, thrusters and gimbal drive."""

from attitude_control.actuators.gimbal import Gimbal
from attitude_control.actuators.thrusters import ThrusterKeys
from attitude_control.actuators.torquers import Torquers
from attitude_control.framework.faults import Fault
from attitude_control.framework.parts import Panel, Parts, record, xyz
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.framework.topics import GIMBAL_JOINTS
from plant_sim.actuators.gimbal_torquers import GimbalTorquers
from plant_sim.actuators.thrusters import Thrusters
from plant_sim.actuators.torquers import MagneticTorquers
from plant_sim.truth import GIMBAL_TORQUE, MAGNETIC_TORQUE, THRUSTER_IMPULSE, THRUSTER_TORQUE


def true_torquers(given: Torquers, timeline: Timeline) -> Parts:
    coils = MagneticTorquers(max_dipole_Am2=given.max_dipole_Am2, strength=given.strength)
    period = timeline.period("actuators.torquers.period_s", given.period_s)
    yield Task(address := "magnetic_torquers/coils", coils, every=period.ticks)
    yield Fault("torquers", "dead", address, "dead")
    yield from record(xyz("magnetic_torque_{}_Nm"), MAGNETIC_TORQUE)
    yield Panel(60, "Magnetic torque", "N m", xyz("magnetic_torque_{}_Nm"))


def true_thrusters(given: ThrusterKeys, timeline: Timeline) -> Parts:
    period = timeline.period("actuators.thrusters.period_s", given.period_s)
    valves = Thrusters(period_s=period.seconds, max_torque_Nm=given.max_torque_Nm)
    yield Task(address := "thrusters/valves", valves, every=period.ticks)
    yield Fault("thrusters", "dead", address, "dead")
    yield from record(xyz("thruster_torque_{}_Nm"), THRUSTER_TORQUE)
    yield from record(xyz("thruster_impulse_{}_Nms"), THRUSTER_IMPULSE)
    yield Panel(61, "Thruster impulse spent", "N m s", xyz("thruster_impulse_{}_Nms"))


def true_gimbal(given: Gimbal, timeline: Timeline) -> Parts:
    if given.max_torque_Nm is None:
        return  # no law drives it, so nothing has sized it
    torquers = GimbalTorquers(max_torque_Nm=given.max_torque_Nm, strength=given.strength)
    period, names = (
        timeline.period("actuators.gimbal.period_s", given.period_s),
        [f"{j}_torque_Nm" for j in GIMBAL_JOINTS],
    )
    yield Task(address := "gimbal_boom/torquers", torquers, every=period.ticks)
    yield Fault("gimbal", "dead", address, "dead")
    yield from record(names, GIMBAL_TORQUE)
    yield Panel(52, "Gimbal torque", "N m", names)
