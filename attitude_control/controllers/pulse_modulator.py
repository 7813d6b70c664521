"""From a torque demand to thruster firings."""

from typing import NamedTuple

from attitude_control.controllers.allocation import DEMANDS, demanded_torque
from attitude_control.core.block import VECTOR, Bus, block
from attitude_control.core.settings import PeriodSetting
from attitude_control.core.vectors import clip


@block(optional=DEMANDS, writes={"thruster_commands_Nm": VECTOR}, state={"owed_Nms": VECTOR})
class PulseModulator(NamedTuple):
    """Sums the demand, and fires for a whole period once half a pulse is owed. Unpulsed, it only limits."""

    period_s: PeriodSetting
    max_torque_Nm: float
    pulsed: bool

    def step(self, bus: Bus) -> None:
        wanted = demanded_torque(bus)
        pulse_Nms = self.max_torque_Nm * self.period_s
        for axis in range(3):
            command = clip(wanted[axis], self.max_torque_Nm)
            if self.pulsed:
                owed = bus["owed_Nms"][axis] + command * self.period_s
                command = 0.0
                if abs(owed) >= 0.5 * pulse_Nms:
                    command = self.max_torque_Nm if owed > 0.0 else -self.max_torque_Nm
                bus["owed_Nms"][axis] = owed - command * self.period_s
            bus["thruster_commands_Nm"][axis] = command
