"""From the dipole wanted to a dipole for each magnetorquer."""

from typing import Annotated, NamedTuple

from attitude_control.allocation import bounded
from attitude_control.fdir.rods import IS_DEAD_ROD, IS_REVERSED_ROD, ROD_ORDERS
from attitude_control.framework.block import Bus, out_of_line, per, reads, state, writes
from attitude_control.framework.settings import Setting
from attitude_control.framework.signals import LIST
from attitude_control.maths.vectors import ZERO, Array, add_scaled, clip, cross, dot, put, sub, vec
from attitude_control.onboard import Reach
from attitude_control.signals import DIPOLE_COMMAND, DIPOLE_SHORTFALL, DIPOLE_UNMET, FIELD_MEASURED, ROD_COMMANDS

_CLOCK_SLACK_S = 5e-7
_AT_LIMIT = 1.0 - 1e-9  # a dipole that a law scaled to the limit may round to just over it


class Quiet(NamedTuple):
    """The rods are off at the end of each cycle, so that the magnetometer's next reading is undisturbed."""

    cycle_s: float  # zero for never
    on_s: float


class RodsBus(Bus):
    dipole_command_Am2 = reads(DIPOLE_COMMAND, optional=True)
    field_measured_T = reads(FIELD_MEASURED, optional=True)
    torquer_orders = reads(ROD_ORDERS, lambda block: (len(block.in_use), 2), optional=True, advisory=True)
    torquer_commands_Am2 = writes(ROD_COMMANDS, per("in_use"))
    dipole_shortfall_Am2 = writes(DIPOLE_SHORTFALL)
    dipole_unmet_Am2 = writes(DIPOLE_UNMET)
    table = state(LIST, lambda block: (len(block.in_use), bounded.COLUMNS), logic=True)


class RodAllocation(NamedTuple):
    """Dipoles = pinv(W) m, if the magnetorquers can make m. If not, they come nearest to its torque, m × B.

    A dipole along the field gives no torque, so two rods can often do the work of three.

    Source: ours.
    Valid: for rods that do not magnetise each other. With no reading of the field, they come nearest to m itself.
    """

    axes: Array
    reach: Reach
    spans_all: bool
    quiet: Quiet
    in_use: Annotated[tuple[float, ...], Setting("1 for each magnetorquer that may be commanded.", 0.0, 1.0)]

    def step(self, bus: RodsBus) -> None:
        wanted, fits = vec(bus.dipole_command_Am2), self.spans_all
        for i in range(len(self.in_use)):
            dipole, limit = dot(vec(self.reach.shares[i]), wanted), _limit_Am2(self, bus, i)
            bus.torquer_commands_Am2[i] = dipole
            fits = fits and _AT_LIMIT * abs(dipole) <= limit
        put(bus.dipole_shortfall_Am2, ZERO)
        if not fits:
            _come_nearest(self, bus)
        put(bus.dipole_unmet_Am2, vec(bus.dipole_shortfall_Am2))
        for i in range(len(self.in_use)):
            known, test_Am2 = bus.torquer_orders[i, 0], self.in_use[i] * bus.torquer_orders[i, 1]
            if known or test_Am2:
                sign = -1.0 if known == IS_REVERSED_ROD else 1.0
                bus.torquer_commands_Am2[i] = sign * bus.torquer_commands_Am2[i] + test_Am2
                made_Am2 = 0.0 if known == IS_DEAD_ROD else sign * test_Am2
                put(bus.dipole_shortfall_Am2, add_scaled(vec(bus.dipole_shortfall_Am2), made_Am2, vec(self.axes[i])))

        if self.quiet.cycle_s > 0.0:
            _keep_quiet(self, bus)


def _keep_quiet(rods: RodAllocation, bus: RodsBus) -> None:
    """The rest of the cycle makes up for it, as far as the limits allow."""
    is_on = (bus.time_s + _CLOCK_SLACK_S) % rods.quiet.cycle_s < rods.quiet.on_s
    for i in range(len(rods.in_use)):
        steady, known = bus.torquer_commands_Am2[i], bus.torquer_orders[i, 0]
        now = clip(steady * rods.quiet.cycle_s / rods.quiet.on_s, rods.reach.limits[i]) if is_on else 0.0
        gain = 0.0 if known == IS_DEAD_ROD else -1.0 if known == IS_REVERSED_ROD else 1.0
        bus.torquer_commands_Am2[i] = now
        put(
            bus.dipole_shortfall_Am2,
            add_scaled(vec(bus.dipole_shortfall_Am2), gain * (now - steady), vec(rods.axes[i])),
        )


def _limit_Am2(rods: RodAllocation, bus: RodsBus, i: int) -> float:
    """What a test leaves."""
    left_Am2 = rods.in_use[i] * (rods.reach.limits[i] - abs(bus.torquer_orders[i, 1]))
    return 0.0 if bus.torquer_orders[i, 0] == IS_DEAD_ROD else float(left_Am2)


@out_of_line
def _come_nearest(rods: RodAllocation, bus: RodsBus) -> None:
    table, wanted, field = bus.table, vec(bus.dipole_command_Am2), vec(bus.field_measured_T)
    is_known, made = dot(field, field) > 0.0, ZERO
    for i in range(len(table)):
        axis, limit = vec(rods.axes[i]), _limit_Am2(rods, bus, i)
        put(table[i], cross(axis, field) if is_known else axis)
        table[i, bounded.LOW], table[i, bounded.HIGH] = -limit, limit
    bounded.allocate(table, cross(wanted, field) if is_known else wanted)
    for i in range(len(table)):
        bus.torquer_commands_Am2[i] = table[i, bounded.COMMAND]
        made = add_scaled(made, table[i, bounded.COMMAND], vec(rods.axes[i]))
    put(bus.dipole_shortfall_Am2, sub(made, wanted))
