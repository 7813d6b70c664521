"""The true wheels: their rotors in the plant, their drives, and their faults."""

import math
from typing import Any

import numpy as np

from attitude_control.actuators.wheels import Wheels
from attitude_control.config.fields import NonNegative
from attitude_control.config.problems import KeyProblem
from attitude_control.framework.faults import Fault, Size
from attitude_control.framework.parts import Action, Derived, Edit, Panel, Parts, count_time, numbered, record, xyz
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.vectors import Array, add_scaled
from attitude_control.onboard import WheelSet
from plant_sim.actuators.wheel_drives import WheelDrives
from plant_sim.dynamics.substeps import MAX_SUBSTEPS
from plant_sim.dynamics.wheels import MAX_WIDTH_SHARE, WheelRotors
from plant_sim.truth import MOTOR_TORQUES, TRUE_WHEEL_SPEEDS, WHEELS_OVERSPEED, WHEELS_SATURATED
from plant_sim.wheel_faults import OneWheel, wheel_fault, wheel_index

KEY = "actuators.wheels"
ROTORS, DRIVES = "plant/rotors", "reaction_wheels/drives"
# Reaction wheels are commonly rated to 6,000 rpm, and the smallest to about this.
FASTEST_REAL_WHEEL_RPM = 10_000


class Drag(OneWheel):
    friction_Nm: NonNegative


def wheel_set(given: Wheels, timeline: Timeline) -> WheelSet:
    """From keys that have been resolved."""
    powered = np.ones(len(given.axes or ()))
    for number in given.disabled:
        powered[wheel_index(len(powered), number, f"{KEY}.disabled")] = 0.0
    return WheelSet(
        axes=unit_rows(given.axes),
        powered=powered,
        rotor_inertia_kgm2=given.rotor_inertia_kgm2 or math.nan,
        max_torque_Nm=given.max_torque_Nm or math.nan,
        max_speed_radps=given.max_speed_radps or math.inf,
        period=timeline.period(f"{KEY}.period_s", given.period_s),
        detect_failure=given.detect_failure,
        friction_Nm=given.friction_Nm,
        drag_per_s=1.0 / (given.drag_time_s or math.inf),
    )


def unit_rows(directions: Any) -> Array:
    rows = np.array(directions, dtype=float)
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def true_wheels(given: Wheels, timeline: Timeline, momenta_Nms: Array) -> Parts:
    wheels = wheel_set(given, timeline)
    yield from _rotors(given, wheels, timeline.step_s, momenta_Nms)
    yield from _drives(given, wheels)
    yield from _faults(wheels)


def _faults(wheels: WheelSet) -> Parts:
    def friction_Nm(share: float) -> float:
        return wheels.friction_Nm + share * wheels.max_torque_Nm

    weak = Size(0.5, 0.0, 1.0, "{} of its torque lost")
    dragging = Size(0.1, 0.0, 10.0, f"added friction of {{}} times its {wheels.max_torque_Nm:.3g} N m", friction_Nm)
    for index in range(len(wheels.axes)):
        unit = f"wheel_{index + 1}"
        yield Fault(unit, "dead", DRIVES, "failed", index, group="wheels")
        yield Fault(unit, "weak", DRIVES, "weakened", index, size=weak, group="wheels")
        yield Fault(unit, "dragging", ROTORS, "friction_Nm", index, size=dragging, group="wheels")


def _rotors(given: Wheels, wheels: WheelSet, step_s: float, momenta_Nms: Array) -> Parts:
    count, fastest = len(wheels.axes), np.abs(momenta_Nms).max() / wheels.rotor_inertia_kgm2
    if fastest > wheels.max_speed_radps:
        raise KeyProblem(
            ["initial.wheel_momentum_Nms", f"{KEY}.max_speed_radps"],
            f"a wheel would start at {fastest:.4g} rad/s, above its limit of {wheels.max_speed_radps:g} rad/s",
        )
    if given.drag_time_s and given.drag_time_s < step_s:
        raise KeyProblem([f"{KEY}.drag_time_s", "step_s"], "the drag time must be at least one step to be integrated")
    width = given.friction_width_Nms or 0.0
    if 0.0 < width < (least := given.friction_Nm * step_s / (MAX_WIDTH_SHARE * MAX_SUBSTEPS)):
        raise KeyProblem(
            [f"{KEY}.friction_width_Nms", f"{KEY}.friction_Nm", "step_s"],
            f"friction turns over too quickly for {MAX_SUBSTEPS:,} sub-steps; friction_width_Nms must be at least "
            f"{least:g}, or auto for friction that sticks",
        )
    rotors = WheelRotors(
        period_s=step_s,
        axes=wheels.axes,
        rotor_inertia_kgm2=wheels.rotor_inertia_kgm2,
        drag_per_s=wheels.drag_per_s,
        friction_Nm=(given.friction_Nm,) * count,
        friction_width_Nms=width,
    )

    def body_momentum(rows: Any) -> Array:
        # Not a matrix product, whose rounding may depend on how many rows come at once.
        total: Any = (0.0, 0.0, 0.0)
        for speed, axis in zip(rows[TRUE_WHEEL_SPEEDS.name].T, wheels.momentum_axes_kgm2, strict=True):
            total = add_scaled(total, speed, axis)
        return np.column_stack(total)

    def drag(event: Drag, _: float) -> list[Edit]:
        return [Edit(ROTORS, "friction_Nm", event.friction_Nm, wheel_index(count, event.wheel, "wheel"))]

    yield Task(ROTORS, rotors, initial={"momenta_Nms": momenta_Nms})
    yield Derived(xyz("wheel_momentum_{}_Nms"), [TRUE_WHEEL_SPEEDS.name], body_momentum)
    yield from record(numbered("wheel_{}_momentum_Nms", count), TRUE_WHEEL_SPEEDS, wheels.rotor_inertia_kgm2)
    yield Panel(40, "Wheel momentum, body axes", "N m s", xyz("wheel_momentum_{}_Nms"))
    yield Action("wheel_drag", Drag, drag, is_fault=True)


def _drives(given: Wheels, wheels: WheelSet) -> Parts:
    count = len(wheels.axes)
    if len(given.strength) not in (1, count):
        raise KeyProblem(f"{KEY}.strength", f"needs one value, or one for each of the {count} wheels")
    drives = WheelDrives(
        period_s=wheels.period.seconds,
        rotor_inertia_kgm2=wheels.rotor_inertia_kgm2,
        max_torque_Nm=wheels.max_torque_Nm,
        max_speed_radps=wheels.max_speed_radps,
        overspeed_radps=FASTEST_REAL_WHEEL_RPM * math.tau / 60.0,
        powered=tuple(wheels.powered),
        strength=tuple(np.broadcast_to(given.strength, count)),
        failed=(0.0,) * count,
        weakened=(0.0,) * count,
    )
    yield Task(DRIVES, drives, every=wheels.period.ticks)
    yield from record(numbered("wheel_{}_torque_Nm", count), MOTOR_TORQUES)
    yield from count_time(WHEELS_SATURATED, "Wheels saturated")
    yield from count_time(
        WHEELS_OVERSPEED,
        f"A wheel ran at over {FASTEST_REAL_WHEEL_RPM:,} rpm",
        f"A wheel ran faster than real reaction wheels do, at over {FASTEST_REAL_WHEEL_RPM:,} rpm. "
        f"Give {KEY}.max_speed_radps and rotor_inertia_kgm2 from a data sheet.",
    )
    yield Panel(51, "Wheel motor torque", "N m", numbered("wheel_{}_torque_Nm", count))
    yield from wheel_fault("wheel_{}failure", DRIVES, "failed", count)
