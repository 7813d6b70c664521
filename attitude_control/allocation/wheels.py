"""From the torque wanted on the body to a torque for each wheel."""

from typing import NamedTuple

from attitude_control.allocation.span import rank_of, span_of
from attitude_control.fdir.wheels import (
    COASTING_TORQUE,
    FAILED_WHEEL,
    IS_DEAD,
    IS_UNREAD,
    WHEEL_FAILED,
    WHEEL_ORDERS,
    WHEELS_OUT,
    WHEELS_UNFIT,
    ordered_Nm,
)
from attitude_control.framework.block import Bus, out_of_line, per, reads, state, writes
from attitude_control.framework.signals import ENTERED, LIST, SCALAR, Signal
from attitude_control.maths.vectors import (
    ZERO,
    Array,
    Vec3,
    add,
    add_scaled,
    clip,
    combine,
    dot,
    norm,
    put,
    scale,
    sub,
    vec,
)
from attitude_control.signals import ALLOCATED_TORQUE, MOTOR_COMMANDS, TORQUE_SHORTFALL, WHEEL_SPEEDS

ALLOCATED_COMMANDS = Signal(
    "allocated_commands_Nm", LIST, "Each motor's torque, before a speed loop or friction terms."
)


WHEEL_SHARES = Signal("wheel_shares", LIST, "pinv(W) of those in use, a row per wheel, while any is out.")


WHEELS_LIVE = Signal("wheels_live", LIST, "1 for each wheel that is commanded, and responds.")
WHEEL_AXES_LEFT = Signal("wheel_axes_left", SCALAR, "How many directions the working wheels span.")
UNMET_TORQUE = Signal("unmet_torque_Nm", SCALAR, "The size of the demand that the working wheels cannot give.")
# The others can do without a wheel if they give this much of the torque along its axis.
_LEAST_COVER = 1e-3


class DemandBus(Bus):
    demands_Nm = reads(LIST)  # a bundle of torque vectors


def demanded_torque(bus: DemandBus) -> Vec3:
    """The sum of what the controllers want."""
    demands, total = bus.demands_Nm, vec(bus.demands_Nm)
    for i in range(3, len(demands), 3):
        total = add(total, (demands[i], demands[i + 1], demands[i + 2]))
    return total


class AllocationBus(DemandBus):
    entered = reads(ENTERED)
    wheels_unfit = reads(WHEELS_UNFIT)
    wheel_orders = reads(WHEEL_ORDERS)
    wheel_speeds_radps = reads(WHEEL_SPEEDS)
    coasting_torque_Nm = reads(COASTING_TORQUE)
    motor_commands_Nm = writes(MOTOR_COMMANDS, per("axes"))
    allocated_torque_Nm = writes(ALLOCATED_TORQUE)
    torque_shortfall_Nm = writes(TORQUE_SHORTFALL)
    failed_wheel = writes(FAILED_WHEEL, logic=True)
    wheel_failed_s = writes(WHEEL_FAILED, logic=True)
    wheels_out = writes(WHEELS_OUT, per("axes"), logic=True)
    wheel_shares = writes(WHEEL_SHARES, lambda block: block.axes.shape, logic=True)
    wheels_live = writes(WHEELS_LIVE, per("axes"), logic=True)
    wheel_axes_left = writes(WHEEL_AXES_LEFT, logic=True)
    unmet_torque_Nm = writes(UNMET_TORQUE, logic=True)
    commands_the_dead = state(SCALAR, logic=True)
    was_unfit = state(LIST, per("axes"), logic=True)


class WheelAllocation(NamedTuple):
    """Motor torques = -pinv(W) torque, where W has a column for each wheel's axis.

    Where one wheel would pass its limit, all are scaled together, which keeps the torque's direction. What a
    wheel cannot give at its top speed is reported as a shortfall too. A dead wheel's own torque is fed forward.

    Source: US 5,205,518, claim 2. The limits and the failed wheels are ours.
    Valid: for torques that the wheels in use span. The rest is a shortfall.
    """

    step_s: float
    inverse_axes: Array  # pinv(W), a row per wheel
    axes: Array
    max_torque_Nm: Array
    max_speed_radps: Array
    torque_per_speed_Nms: Array  # each rotor's inertia over the period
    lacks_an_axis: bool
    is_last: bool  # before the motors

    def step(self, bus: AllocationBus) -> None:
        demand, changed = demanded_torque(bus), False
        for i in range(len(self.axes)):
            unfit = bus.wheels_unfit[i]
            changed, bus.was_unfit[i] = changed or unfit != bus.was_unfit[i], unfit
        if bus.failed_wheel:
            bus.wheel_failed_s += self.step_s
        if changed:
            _share_anew(self, bus)
        if changed or bus.entered:
            _count_axes(self, bus)
        wanted = demand if bus.commands_the_dead else sub(demand, vec(bus.coasting_torque_Nm))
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
        if self.lacks_an_axis:
            shortfall = scale(-1.0, add(combine(self.axes, commands), wanted))
        for i in range(len(commands)):
            speed = bus.wheel_speeds_radps[i] if commands[i] > 0.0 else -bus.wheel_speeds_radps[i]
            headroom = self.torque_per_speed_Nms[i] * max(0.0, self.max_speed_radps[i] - speed)
            if abs(commands[i]) > headroom:
                shortfall = add_scaled(shortfall, commands[i] - clip(commands[i], headroom), vec(self.axes[i]))
            commands[i] = ordered_Nm(bus.wheel_orders, i, commands[i]) if self.is_last else commands[i]
        unmet = shortfall
        for i in range(len(commands) if bus.commands_the_dead else 0):
            unmet = add_scaled(unmet, (1.0 - bus.wheels_live[i]) * commands[i], vec(self.axes[i]))
        bus.unmet_torque_Nm = norm(unmet)
        put(bus.allocated_torque_Nm, add(demand, shortfall))
        put(bus.torque_shortfall_Nm, shortfall)


@out_of_line
def _share_anew(allocation: WheelAllocation, bus: AllocationBus) -> None:
    """Takes wheels out of pinv(W) one by one: P_i += P_k (a_k·P_i)/(1 - a_k·P_k).

    The dead go first, as a wheel with a frozen tachometer can still give torque.
    """
    shares, count, latest = bus.wheel_shares, len(allocation.axes), 0.0
    for i in range(count):
        put(shares[i], vec(allocation.inverse_axes[i]))
        bus.wheels_out[i] = -bus.wheels_out[i]
    for turn in range(2 * count):
        k = turn % count
        axis, own = vec(allocation.axes[k]), vec(shares[k])
        cover = 1.0 - dot(axis, own)
        if bus.wheels_unfit[k] == (IS_DEAD if turn < count else IS_UNREAD) and cover > _LEAST_COVER:
            for i in range(count):
                put(shares[i], ZERO if i == k else add_scaled(vec(shares[i]), dot(axis, vec(shares[i])) / cover, own))
            if bus.wheels_out[k] == 0.0 or latest == 0.0:
                latest = k + 1.0
            bus.wheels_out[k] = 1.0
    for i in range(count):
        bus.wheels_out[i] = max(0.0, bus.wheels_out[i])
    bus.failed_wheel = latest


@out_of_line
def _count_axes(allocation: WheelAllocation, bus: AllocationBus) -> None:
    bus.commands_the_dead = 0.0
    for i in range(len(allocation.axes)):
        is_commanded = norm(vec(allocation.inverse_axes[i])) > 0.0 and not bus.wheels_out[i]
        bus.wheels_live[i] = 1.0 if is_commanded and bus.wheels_unfit[i] != IS_DEAD else 0.0
        bus.commands_the_dead = 1.0 if is_commanded and not bus.wheels_live[i] else bus.commands_the_dead
    bus.wheel_axes_left = rank_of(span_of(allocation.axes, bus.wheels_live))
