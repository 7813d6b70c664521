"""Joins the modes to the one set of signals that the shared blocks, the actuators and the recorder read."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from attitude_control.allocation.pulse_modulator import THRUST_GIVEN
from attitude_control.allocation.unloader import Unloader, is_served
from attitude_control.framework.parts import (
    Column,
    Condition,
    Derived,
    Panel,
    Part,
    Parts,
    record,
    recorded_signals,
    xyz,
)
from attitude_control.framework.signals import VECTOR, Item, Signal
from attitude_control.framework.task import Idle, Task
from attitude_control.maths.filters import lag_fraction
from attitude_control.maths.vectors import Array
from attitude_control.modes.arbiter import (
    CONTROL_TORQUE,
    HANDED_ANGLES,
    HANDED_RATES,
    HANDED_REFERENCE,
    NO_OFFER,
    THRUSTER_DEMAND,
    WHEEL_DEMAND,
    Offer,
    SteadyTorque,
    arbiter,
)
from attitude_control.modes.scope import Scope, joint_actions
from attitude_control.signals import (
    DELICATE,
    DIPOLE_COMMAND,
    EXCESS_MOMENTUM,
    GIMBAL_COMMANDS,
    KNOWN_TORQUE,
    MANOEUVRING,
    REFERENCE,
    REFERENCE_RATE,
    REFERENCES,
    TARGET,
    TOPICS,
    TORQUES,
)

_LAG_PER_ENTRY = 0.25

UNLOADING_DIPOLE = Signal("unloading_dipole_Am2", VECTOR, "The unloader's, for the arbiter to pass on.")
WANTED = xyz("control_torque_{}_Nm")


class Joined(NamedTuple):
    parts: list[Part]
    wheels: list[Signal[Array]]  # the torques that add up to what is asked of each
    thrusters: list[Signal[Array]]


def _told_at_once(task: Task) -> Task:
    """The pulses that were fired are a step old already. A controller that heard of them later would err more."""
    known = [wire for wire in task.ports.values() if wire.signal in (KNOWN_TORQUE.name, THRUST_GIVEN.name)]
    prompt = [replace(wire, signal=THRUST_GIVEN.name, previous=False) for wire in known]
    return task if task.idle is Idle.RUNS else replace(task, wires=[*task.wires, *prompt])


def joined(scopes: Sequence[Scope], unloading: Unloader, step_s: float) -> Joined:
    """With one mode there is nothing to choose, and so no arbiter: what it would pass on is wired straight."""
    alone = scopes[0] if scopes[0].is_alone else None
    straight = {KNOWN_TORQUE.name: unloading.told.name} if alone and unloading.told else {}
    parts: list[Part] = []
    for scope in scopes:
        is_pulsed = unloading.told is THRUST_GIVEN and is_served(scope.program.demands)
        parts += [_told_at_once(task) if is_pulsed else task for task in scope.tasks(straight)]
        parts += [*scope.topics(), *scope.services()]
        parts += [part for part in scope.program.parts if isinstance(part, Column | Derived | Panel | Condition)]
    parts += joint_actions(scopes)
    wheels = [signal for s in scopes for signal in s.program.demands.wheels if signal.name in s.writers]
    thrusters = [signal for s in scopes for signal in s.program.demands.thrusters if signal.name in s.writers]
    if alone:
        torques = [torque.name for torque in TORQUES if torque.name in alone.writers]
        total = Derived(WANTED, torques, lambda rows: np.sum([rows[torque] for torque in torques], axis=0))
        thrusters += [signal for signal in unloading.thrust if signal.name in alone.writers]
        return Joined([*parts, total] if torques else parts, wheels, thrusters)
    parts += [*unloading.parts, *_arbitration(scopes, unloading, step_s), *record(WANTED, CONTROL_TORQUE)]
    return Joined(parts, [WHEEL_DEMAND] if wheels else [], [THRUSTER_DEMAND] if thrusters or unloading.thrust else [])


def _arbitration(scopes: Sequence[Scope], unloading: Unloader, step_s: float) -> Parts:
    yield arbiter(_recorded(scopes) | _demands(scopes, unloading) | _handover(scopes))
    lags_s = [_LAG_PER_ENTRY * scope.program.entry.limits.least_s if scope.program.entry else 0.0 for scope in scopes]
    yield Task("arbiter/steady", SteadyTorque(lag_fractions=np.array([lag_fraction(step_s, lag) for lag in lags_s])))
    # A mode may have no estimate to pass on.
    yield from (replace(topic, may_be_nan=True) for topic in TOPICS)


def _sum(scope: Scope, signals: Sequence[Signal[Any]], size: int = 3) -> list[Offer]:
    """The sum of those of these signals that the mode writes."""
    own = [signal for signal in signals if signal.name in scope.writers]
    return [Offer([scope.item(signal.item(place)) for signal in own]) for place in range(size)]


def _whole(signal: str, size: int = 3) -> list[Offer]:
    return [Offer([Item(signal, place)]) for place in range(size)]


def _demands(scopes: Sequence[Scope], unloading: Unloader) -> dict[str, list[list[Offer]]]:
    unloads = bool(unloading.parts)

    def with_unloading(scope: Scope, own: Sequence[Signal[Array]], torque: Signal[Array] | None) -> list[Offer]:
        shared = _whole(torque.name) if torque and is_served(scope.program.demands) else [Offer()] * 3
        return [Offer([*a.items, *b.items]) for a, b in zip(_sum(scope, own), shared, strict=True)]

    def dipole(scope: Scope) -> list[Offer]:
        served = unloads and is_served(scope.program.demands)
        return _whole(UNLOADING_DIPOLE.name) if served else _sum(scope, [DIPOLE_COMMAND])

    def excess(scope: Scope) -> list[Offer]:
        return _sum(scope, [EXCESS_MOMENTUM]) if EXCESS_MOMENTUM.name in scope.writers else [NO_OFFER] * 3

    outputs = {
        WHEEL_DEMAND.name: [_sum(scope, scope.program.demands.wheels) for scope in scopes],
        THRUSTER_DEMAND.name: [
            with_unloading(s, s.program.demands.thrusters, unloading.torque if unloading.thrust else None)
            for s in scopes
        ],
        CONTROL_TORQUE.name: [_sum(scope, TORQUES) for scope in scopes],
        KNOWN_TORQUE.name: [with_unloading(s, s.program.demands.outside, unloading.told) for s in scopes],
    }
    if unloads:
        outputs[EXCESS_MOMENTUM.name] = [excess(scope) for scope in scopes]
    if unloads or any(DIPOLE_COMMAND.name in scope.writers for scope in scopes):
        outputs[DIPOLE_COMMAND.name] = [dipole(scope) for scope in scopes]
    for signal, size in ((MANOEUVRING, 1), (DELICATE, 1), (GIMBAL_COMMANDS, 2)):
        if any(signal.name in scope.writers for scope in scopes):
            outputs[signal.name] = [_sum(scope, [signal], size) for scope in scopes]
    return outputs


def _handover(scopes: Sequence[Scope]) -> dict[str, list[list[Offer]]]:
    def set_point(scope: Scope, signal: Signal[Array]) -> list[Offer]:
        return _whole(scope.set_point_names[signal.name]) if signal.name in scope.writers else [Offer()] * 3

    def target(scope: Scope) -> list[Offer]:
        return _sum(scope, [TARGET]) if TARGET.name in scope.writers else set_point(scope, REFERENCE)

    def angles(scope: Scope) -> list[Offer]:
        if (entry := scope.program.entry) is None or not scope.frame_rate_radps:
            return [NO_OFFER] * 3
        known = [*entry.sees[:2], entry.sees[2] or entry.yaw_estimate]
        best = [item if item and scope.has(item) else REFERENCE.item(axis) for axis, item in enumerate(known)]
        return [Offer([scope.item(item)]) for item in best]

    def reference(scope: Scope) -> list[Offer]:
        return _sum(scope, [REFERENCE]) if scope.program.entry else [NO_OFFER] * 3

    def rates(scope: Scope) -> list[Offer]:
        if scope.program.entry is None:
            return [NO_OFFER] * 3
        frame = (0.0, scope.frame_rate_radps, 0.0)
        return [Offer(own.items, turn) for own, turn in zip(_sum(scope, [REFERENCE_RATE]), frame, strict=True)]

    return {signal.name: [set_point(scope, signal) for scope in scopes] for signal in REFERENCES} | {
        TARGET.name: [target(scope) for scope in scopes],
        HANDED_ANGLES.name: [angles(scope) for scope in scopes],
        HANDED_REFERENCE.name: [reference(scope) for scope in scopes],
        HANDED_RATES.name: [rates(scope) for scope in scopes],
    }


def _recorded(scopes: Sequence[Scope]) -> dict[str, list[list[Offer]]]:
    """A column shows the active mode's value. Where that has none, it shows one that another keeps up meanwhile."""
    owners: dict[str, list[Scope]] = {}
    for scope in scopes:
        for signal in filter(scope.writers.__contains__, recorded_signals(scope.program.parts)):
            owners.setdefault(signal, []).append(scope)
    outputs = {}
    for signal, having in owners.items():
        size = math.prod(having[0].writers[signal].shape(having[0].writers[signal].outputs[signal]))
        kept_up = next((scope for scope in having if scope.writers[signal].idle is not Idle.RESETS), None)
        sources = [scope if signal in recorded_signals(scope.program.parts) else kept_up for scope in scopes]
        outputs[signal] = [_whole(source.names[signal], size) if source else [NO_OFFER] * size for source in sources]
    return outputs
