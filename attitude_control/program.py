"""The flight program, from onboard parameters alone. Every runner runs this one."""

import contextlib
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from attitude_control.actuators import actuator_kinds
from attitude_control.actuators.wheels import allocated_commands
from attitude_control.allocation.field_in_use import field_in_use
from attitude_control.allocation.keys import Asked, SharedKeys, agreed
from attitude_control.allocation.unloader import Unloader, is_served, unloader
from attitude_control.config.problems import KeyProblem
from attitude_control.estimation.attitude_filter import Filter, FilterKeys, attitude_filter
from attitude_control.estimation.conditioning import conditioning
from attitude_control.estimation.navigation import navigation
from attitude_control.fdir.bank.tuning import cross_check
from attitude_control.fdir.rods import ROD_ORDERS
from attitude_control.fdir.selection import selection, spare_flag
from attitude_control.fdir.sensor_monitors import sensor_health
from attitude_control.framework.parts import (
    Caution,
    Column,
    Panel,
    Part,
    Parts,
    Watched,
    of_kind,
    record,
    written_signals,
    xyz,
)
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Period
from attitude_control.law import Demands, Needs, Program
from attitude_control.maths.vectors import Array
from attitude_control.modes.arbitration import UNLOADING_DIPOLE, WANTED, joined
from attitude_control.modes.keys import Transition
from attitude_control.modes.manager import MANAGERS_SIGNALS, manager_parts
from attitude_control.modes.mode import Mode
from attitude_control.modes.scope import Scope
from attitude_control.onboard import FlightModel
from attitude_control.sensor import SensorUnit
from attitude_control.signals import (
    DIPOLE_COMMAND,
    EXCESS_MOMENTUM,
    GIMBAL_COMMANDS,
    TEST_TORQUE,
    THRUSTER_COMMANDS,
)


class LoopBreak(NamedTuple):
    """Where analysis opens a loop: a push along a signal, and the weights that read the push back."""

    name: str
    signal: str
    push: Array
    sense: Array


@dataclass(frozen=True, kw_only=True)
class Plan:
    """What the flight software is to do."""

    modes: Sequence[Mode]
    needs: Sequence[Needs]  # of each
    start: int = 0
    transitions: Sequence[Transition] | None = None  # None where there is one law, and so no mode manager
    shared: SharedKeys = field(default_factory=SharedKeys)
    filter: FilterKeys | None = None


@dataclass(frozen=True)
class Software:
    sensing: Mapping[str, Sequence[Part]]  # by unit: from its raw readings to those that the laws read
    control: Sequence[Part]
    programs: Sequence[Program]  # a mode each
    shared: SharedKeys
    filter: Filter | None
    managing: Sequence[Part] = ()

    @property
    def parts(self) -> list[Part]:
        return [*(part for parts in self.sensing.values() for part in parts), *self.control, *self.managing]


# It may put a user's blocks in place of a mode's own. It is given the mode, its parts, and the parts that feed them.
Swap = Callable[[Mode, Sequence[Part], Sequence[Part]], Sequence[Part]]


def flight_program(
    model: FlightModel,
    plan: Plan,
    swap: Swap = lambda _, parts, __: parts,
    truths: Callable[[Software], Collection[str]] = lambda _: (),
) -> Software:
    """It reads each unit's ``raw`` signals, and writes those of its ``Drive`` parts. ``truths`` only words an error."""
    programs = []
    for index, mode in enumerate(plan.modes):
        with mode.blamed():
            programs.append(mode.law.build(model.for_mode(starts=index == plan.start), mode.settings))
    wishes = {
        mode.key: [*getattr(mode.settings, "requests", ()), *each.requests]
        for mode, each in zip(plan.modes, programs, strict=True)
    }
    shared = agreed(plan.shared, wishes)
    sensing = {unit.name: list(_sensing(model, unit, shared)) for unit in model.hardware.sensors}
    estimator = attitude_filter(model, plan.filter, plan.needs, plan.start, spare_flag) if plan.filter else None
    estimates = list(estimator.parts) if estimator else []
    if estimator and plan.filter and plan.filter.cross_check:
        estimates += cross_check(model, estimator)
    feeding = [*(part for parts in sensing.values() for part in parts), *estimates]
    parts = list(_control(model, plan, programs, shared, feeding, swap))
    parts = [*estimates, *parts, *sensor_health(model, estimator.units if estimator else [], written_signals(parts))]
    parts += navigation(model, of_kind([*feeding, *parts], Task))
    software = Software(sensing, parts, programs, shared, estimator)
    return replace(software, managing=list(_managing(model, plan, software, truths)))


def _sensing(model: FlightModel, unit: SensorUnit[Any], shared: SharedKeys) -> Parts:
    yield from unit.parts(model)
    yield from conditioning(unit, model.orbit.clock)
    if unit is (units := model.of_kind(unit.kind))[0]:
        yield from selection(model, units)
        yield from unit.common_parts(model, shared)


def _control(
    model: FlightModel, plan: Plan, programs: Sequence[Program], shared: SharedKeys, feeding: Sequence[Part], swap: Swap
) -> Parts:
    """From the modes to the actuators' commands."""
    unloading, is_alone = _unloading(model, plan.modes, plan.needs, programs, shared), len(programs) == 1
    readings = [signal.name for unit in model.hardware.sensors for signal in unit.raw]
    scopes = [
        Scope(
            index=index,
            mode=mode,
            program=replace(each, parts=swap(mode, [*each.parts, *(unloading.parts if is_alone else ())], feeding)),
            frame_rate_radps=0.0 if need.holds_inertial else -model.orbit.rate_radps,
            given=[*readings, *written_signals(feeding), *MANAGERS_SIGNALS, TEST_TORQUE.name, ROD_ORDERS.name],
            is_alone=is_alone,
        )
        for index, (mode, each, need) in enumerate(zip(plan.modes, programs, plan.needs, strict=True))
    ]
    parts, wheels, thrusters = joined(scopes, unloading, model.timeline.step_s)
    yield from parts
    if shared.unloading and not unloading.parts:
        yield Caution("control.unloading does nothing here: each law manages its own momentum, or turns no wheels.")
    asked = Asked(shared, wheels, thrusters, written_signals(parts), plan.filter is not None)
    yield from field_in_use(model, parts, plan.filter is not None, any(need.holds_inertial for need in plan.needs))
    for kind in model.hardware.actuators:
        yield from actuator_kinds()[kind].parts(model, asked)
    if DIPOLE_COMMAND.name in asked.signals:
        yield from record(xyz("dipole_{}_Am2"), DIPOLE_COMMAND)
    if wheels or thrusters:
        yield Panel(50, "Torque wanted on the body", "N m", WANTED)
    for mode, program in zip(plan.modes, programs, strict=True):
        yield from (Caution(mode.labelled(caution.text)) for caution in of_kind(program.parts, Caution))


def _managing(
    model: FlightModel, plan: Plan, software: Software, truths: Callable[[Software], Collection[str]]
) -> Parts:
    if plan.transitions is None:
        return
    # The mode changes only when every mode's controllers are due, so that none leaves a gap.
    ticks = math.lcm(*(program.period.ticks for program in software.programs if program.period))
    names, period = [mode.name for mode in plan.modes], Period(ticks * model.timeline.step_s, ticks)
    columns = list({column.name: column for column in of_kind(software.parts, Column)}.values())
    units = of_kind(software.parts, Watched)
    yield from manager_parts(names, plan.start, plan.transitions, period, columns, lambda: truths(software), units)


def _unloading(
    model: FlightModel, modes: Sequence[Mode], needs: Sequence[Needs], programs: Sequence[Program], shared: SharedKeys
) -> Unloader:
    served = [program for program in programs if is_served(program.demands)]
    if not shared.unloading or not served:
        for mode, need, program in zip(modes, needs, programs, strict=True):
            if need.builds_momentum_Nms and is_served(program.demands):
                raise KeyProblem(
                    f"{mode.key}.wheel_momentum_Nms", "needs control.unloading, which builds that momentum"
                )
        return Unloader()
    asker = next((mode for mode in modes if getattr(mode.settings, "unloading", None) is shared.unloading), None)
    asks_the_mode = any(EXCESS_MOMENTUM.name in written_signals(program.parts) for program in served)
    with asker.blamed() if asker else contextlib.nullcontext():
        given = shared.unloading.model_copy(
            update={"gain": shared.unloading.gain or min(program.demands.nadir_gain for program in served)}
        )
        return unloader(model, given, asks_the_mode, DIPOLE_COMMAND if len(modes) == 1 else UNLOADING_DIPOLE)


def loop_breaks(model: FlightModel, demands: Demands, shared: SharedKeys) -> list[LoopBreak]:
    """Each loop is opened at its actuator."""
    breaks = [
        LoopBreak(name, signal.name, axis, axis)
        for names, signal in ((demands.thruster_loops, THRUSTER_COMMANDS), (demands.gimbal_loops, GIMBAL_COMMANDS))
        for name, axis in zip(names, np.eye(len(signal.items())), strict=False)
    ]
    for name, direction in demands.wheel_loops.items():
        push, sense = -model.wheels.inverse_axes @ direction, -model.wheels.axes @ direction
        breaks.append(LoopBreak(name, allocated_commands(shared).name, push, sense))
    return breaks
