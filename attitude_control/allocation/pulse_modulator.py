"""From a torque demand to thruster firings."""

from typing import NamedTuple

from attitude_control.allocation.wheels import DemandBus, demanded_torque
from attitude_control.framework.block import state, writes
from attitude_control.framework.settings import PeriodSetting
from attitude_control.framework.signals import VECTOR
from attitude_control.maths.vectors import clip
from attitude_control.signals import THRUSTER_COMMANDS


class ModulatorBus(DemandBus):
    thruster_commands_Nm = writes(THRUSTER_COMMANDS)
    owed_Nms = state(VECTOR)


class PulseModulator(NamedTuple):
    """Sums the demand, and fires for a whole period once half a pulse is owed. Unpulsed, it only limits.

    Source: US 5,025,381, claim 5, for thrusters. The pulse logic is ours.
    Valid: in the mean, for a demand within the thrusters' torque. Up to half a pulse stays owed.
    """

    period_s: PeriodSetting
    max_torque_Nm: float
    pulsed: bool

    def step(self, bus: ModulatorBus) -> None:
        wanted = demanded_torque(bus)
        pulse_Nms = self.max_torque_Nm * self.period_s
        for axis in range(3):
            command = clip(wanted[axis], self.max_torque_Nm)
            if self.pulsed:
                owed = bus.owed_Nms[axis] + command * self.period_s
                command = 0.0
                if abs(owed) >= 0.5 * pulse_Nms:
                    command = self.max_torque_Nm if owed > 0.0 else -self.max_torque_Nm
                bus.owed_Nms[axis] = owed - command * self.period_s
            bus.thruster_commands_Nm[axis] = command
