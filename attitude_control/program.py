"""The flight software: each mode's blocks, the arbiter if there are several, and the blocks that they share."""

import contextlib
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from attitude_control.actuators import actuator_kinds
from attitude_control.actuators.wheels import allocated_commands
from attitude_control.allocation.keys import Asked, SharedKeys, agreed
from attitude_control.allocation.unloader import Unloader, is_served, unloader
from attitude_control.config.problems import KeyProblem
from attitude_control.estimation.attitude_filter import Filter, FilterKeys, attitude_filter
from attitude_control.estimation.calibration import with_calibrations
from attitude_control.fdir.sensor_monitors import sensor_health
from attitude_control.framework.parts import Caution, Derived, Panel, Part, Parts, of_kind, record, written_signals, xyz
from attitude_control.framework.task import Task
from attitude_control.law import Demands, Needs, Program
from attitude_control.maths.vectors import Array
from attitude_control.modes.arbiter import CONTROL_TORQUE, THRUSTER_DEMAND, WHEEL_DEMAND
from attitude_control.modes.arbitration import arbitrated
from attitude_control.modes.manager import MANAGERS_SIGNALS
from attitude_control.modes.mode import Mode
from attitude_control.modes.scope import Scope
from attitude_control.onboard import FlightModel
from attitude_control.signals import (
    EXCESS_MOMENTUM,
    GIMBAL_COMMANDS,
    KNOWN_TORQUE,
    THRUSTER_COMMANDS,
    TOPICS,
    TORQUES,
)


class LoopBreak(NamedTuple):
    """Where analysis opens a loop: a push along a signal, and the weights that read the push back."""

    name: str
    signal: str
    push: Array
    sense: Array


@dataclass(frozen=True)
class Software:
    parts: Sequence[Part]
    programs: Sequence[Program]  # a mode each
    shared: SharedKeys
    filter: Filter | None


Swap = Callable[[Mode, Sequence[Part], Sequence[Part]], Sequence[Part]]


def build_software(
    model: FlightModel,
    modes: Sequence[Mode],
    needs: Sequence[Needs],
    start: int,
    given: SharedKeys,
    filter_keys: FilterKeys | None,
    readings: Collection[str],
    swap: Swap = lambda _, parts, __: parts,
) -> Software:
    """``readings`` are the sensors' signals. ``swap`` may put a user's blocks in place of a mode's own."""
    programs = []
    for index, mode in enumerate(modes):
        with mode.blamed():
            programs.append(mode.law.build(model.for_mode(starts=index == start), mode.settings))
    shared = agreed(given, {mode.key: program.requests for mode, program in zip(modes, programs, strict=True)})
    unloading = _unloading(model, modes, needs, programs, shared)
    estimator = attitude_filter(model, filter_keys, needs, start) if filter_keys else None
    estimates = estimator.parts if estimator else []

    if len(modes) == 1:
        demands = programs[0].demands
        wheel_demands, thruster_demands = demands.wheels, [*demands.thrusters, *unloading.thrust]
        parts = list(_alone(swap(modes[0], [*programs[0].parts, *unloading.parts], estimates), unloading))
    else:
        wheel_demands = [WHEEL_DEMAND] if any(program.demands.wheels for program in programs) else []
        thruster_demands = [THRUSTER_DEMAND] if unloading.thrust or any(p.demands.thrusters for p in programs) else []
        scopes = [
            Scope(
                index=index,
                mode=mode,
                program=replace(program, parts=swap(mode, program.parts, estimates)),
                frame_rate_radps=0.0 if need.holds_inertial else -model.orbit.rate_radps,
                given=[*readings, *written_signals(estimates), *MANAGERS_SIGNALS],
            )
            for index, (mode, program, need) in enumerate(zip(modes, programs, needs, strict=True))
        ]
        parts = [*arbitrated(scopes, unloading, model.timeline.step_s), *record(_WANTED, CONTROL_TORQUE)]

    written = written_signals(parts)  # a plugin may leave a demand out
    asked = Asked(
        shared, *([d for d in each if d.name in written] for each in (wheel_demands, thruster_demands)), written
    )
    parts += [part for kind in model.hardware.actuators for part in actuator_kinds()[kind].parts(model, asked)]
    if wheel_demands or thruster_demands:
        parts.append(Panel(50, "Torque wanted on the body", "N m", _WANTED))
    for mode, program in zip(modes, programs, strict=True):
        parts += [Caution(mode.labelled(caution.text)) for caution in of_kind(program.parts, Caution)]
    watches = sensor_health(model, estimator.units if estimator else [], {*readings, *written_signals(parts)})
    return Software(with_calibrations(model, [*estimates, *parts, *watches]), programs, shared, estimator)


_WANTED = xyz("control_torque_{}_Nm")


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
        return unloader(model, shared.unloading, asks_the_mode)


def _alone(parts: Sequence[Part], unloading: Unloader) -> Parts:
    """One mode has no need of an arbiter: its signals go straight to the shared blocks."""
    known = {KNOWN_TORQUE.name: unloading.torque.name} if unloading.told else {}
    for part in parts:
        if isinstance(part, Task) and KNOWN_TORQUE.name in part.inputs:
            yield part.renamed(known, {})
        elif not isinstance(part, Caution):
            yield part
    yield from TOPICS
    written = written_signals(parts)
    if torques := [torque.name for torque in TORQUES if torque.name in written]:
        yield Derived(_WANTED, torques, lambda rows: np.sum([rows[torque] for torque in torques], axis=0))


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
