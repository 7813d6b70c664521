"""The ``thrusters`` node."""

from collections.abc import Sequence

import numpy as np

from attctl.assembly.assembly import Assembly, xyz
from attctl.assembly.wheels import demand_ports
from attctl.errors import KeyProblem
from attctl.scenario import hardware
from attitude_control.controllers.pulse_modulator import PulseModulator
from plant_sim.actuators.thrusters import Thrusters


def thrusters_for(assembly: Assembly, key: str) -> hardware.Thrusters:
    """The thrusters that the part at this key needs."""
    if assembly.scenario.actuators.thrusters is None:
        raise KeyProblem(key, "needs thrusters: give actuators.thrusters.max_torque_Nm")
    return assembly.scenario.actuators.thrusters


def add_thrusters(assembly: Assembly, given: hardware.Thrusters, *demands: str, steers: Sequence[str] = ()) -> None:
    """Thrusters that serve the sum of these signals. ``steers`` names the loops that they close, from roll on."""
    period_s = assembly.period_s("actuators.thrusters")
    modulator = PulseModulator(period_s, given.max_torque_Nm, given.pulsed)
    assembly.add("thrusters/modulator", modulator, period_s, demand_ports(demands))
    assembly.add("thrusters/valves", Thrusters(period_s, given.max_torque_Nm), period_s)
    for name, axis in zip(steers, np.eye(3), strict=False):
        assembly.open_loop(name, "thruster_commands_Nm", axis, axis)
    assembly.record(xyz("thruster_torque_{}_Nm"), "thruster_torque_Nm")
    assembly.record(xyz("thruster_impulse_{}_Nms"), "thruster_impulse_Nms")
    assembly.plot(61, "Thruster impulse spent", "N m s", xyz("thruster_impulse_{}_Nms"))
