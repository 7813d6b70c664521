"""From the torque wanted on the body to a torque for each wheel."""

from typing import NamedTuple

from attitude_control.fdir.wheels import COASTING_TORQUE, FAILED_WHEEL, PROBE_TORQUES, WHEEL_SHARES
from attitude_control.framework.block import Bus, per, reads, writes
from attitude_control.framework.signals import LIST, Signal
from attitude_control.maths.vectors import Array, Vec3, add, add_scaled, clip, combine, dot, put, scale, sub, vec
from attitude_control.signals import ALLOCATED_TORQUE, MOTOR_COMMANDS, TORQUE_SHORTFALL, WHEEL_SPEEDS

ALLOCATED_COMMANDS = Signal(
    "allocated_commands_Nm", LIST, "Each motor's torque, before a speed loop or friction terms."
)


class DemandBus(Bus):
    demands_Nm = reads(LIST)  # a bundle of torque vectors


def demanded_torque(bus: DemandBus) -> Vec3:
    """The sum of what the controllers want."""
    demands, total = bus.demands_Nm, vec(bus.demands_Nm)
    for i in range(3, len(demands), 3):
        total = add(total, (demands[i], demands[i + 1], demands[i + 2]))
    return total


class AllocationBus(DemandBus):
    failed_wheel = reads(FAILED_WHEEL)
    wheel_shares = reads(WHEEL_SHARES)
    probe_torques_Nm = reads(PROBE_TORQUES)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    coasting_torque_Nm = reads(COASTING_TORQUE)
    motor_commands_Nm = writes(MOTOR_COMMANDS, per("axes"))
    allocated_torque_Nm = writes(ALLOCATED_TORQUE)
    torque_shortfall_Nm = writes(TORQUE_SHORTFALL)


class WheelAllocation(NamedTuple):
    """Motor torques = -pinv(W) torque, where W has a column for each wheel's axis.

    Where one wheel would pass its limit, all are scaled together, which keeps the torque's direction. What a
    wheel cannot give at its top speed is reported as a shortfall too. A dead wheel's own torque is fed forward.

    Source: US 5,205,518, claim 2. The limits and the failed wheels are ours.
    Valid: for torques that the wheels in use span. With no other actuator, the rest is dropped unreported.
    """

    inverse_axes: Array  # pinv(W), a row per wheel
    axes: Array
    max_torque_Nm: Array
    max_speed_radps: Array
    torque_per_speed_Nms: Array  # each rotor's inertia over the period
    passes_on: bool  # other actuators take what they cannot reach, so that counts as a shortfall

    def step(self, bus: AllocationBus) -> None:
        demand = demanded_torque(bus)
        wanted = sub(demand, vec(bus.coasting_torque_Nm))
        commands = bus.motor_commands_Nm
        share = 1.0
        for i in range(len(commands)):
            commands[i] = -dot(vec(bus.wheel_shares[i]) if bus.failed_wheel else vec(self.inverse_axes[i]), wanted)
            if abs(commands[i]) > self.max_torque_Nm[i]:
                share = min(share, self.max_torque_Nm[i] / abs(commands[i]))
        if share < 1.0:
            for i in range(len(commands)):
                commands[i] *= share
        shortfall = scale(share - 1.0, wanted)
        if self.passes_on:
            shortfall = scale(-1.0, add(combine(self.axes, commands), wanted))
        for i in range(len(commands)):
            speed = bus.wheel_speeds_radps[i] if commands[i] > 0.0 else -bus.wheel_speeds_radps[i]
            headroom = self.torque_per_speed_Nms[i] * max(0.0, self.max_speed_radps[i] - speed)
            if abs(commands[i]) > headroom:
                shortfall = add_scaled(shortfall, commands[i] - clip(commands[i], headroom), vec(self.axes[i]))
            commands[i] += bus.probe_torques_Nm[i]
        put(bus.allocated_torque_Nm, add(demand, shortfall))
        put(bus.torque_shortfall_Nm, shortfall)
