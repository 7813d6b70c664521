"""The wheels: their rotors in the plant, and the ``reaction_wheels`` node."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from attctl.assembly.assembly import Assembly, xyz
from attctl.assembly.wheel_faults import add_wheel_watch, offer_wheel_faults
from attctl.assembly.wheel_set import KEY, WheelSet
from attctl.errors import KeyProblem
from attitude_control.controllers.allocation import DEMANDS, WheelAllocation
from attitude_control.core.block import Block
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array, add_scaled
from plant_sim.actuators.wheel_drives import WheelDrives
from plant_sim.dynamics.wheels import WheelRotors
from plant_sim.sensors.tachometers import Tachometers


def add_rotors(assembly: Assembly, wheels: WheelSet) -> None:
    given, step_s = assembly.scenario.actuators.wheels, assembly.scenario.step_s
    momenta = wheels.inverse_axes @ wheels.initial_momentum_Nms
    fastest = np.abs(momenta).max() / wheels.true_rotor_inertia_kgm2
    if fastest > (given.max_speed_radps or math.inf):
        raise KeyProblem(
            ["initial.wheel_momentum_Nms", f"{KEY}.max_speed_radps"],
            f"a wheel would start at {fastest:.4g} rad/s, above its limit of {given.max_speed_radps:g} rad/s",
        )
    if given.drag_time_s and given.drag_time_s < step_s:
        raise KeyProblem([f"{KEY}.drag_time_s", "step_s"], "the drag time must be at least one step to be integrated")
    # Friction turns over within what the motor can add in a step, so the step resolves any that it can overcome.
    width = given.friction_width_Nms or max(wheels.max_torque_Nm, given.friction_Nm) * step_s
    if given.friction_Nm * step_s > width:
        raise KeyProblem(
            [f"{KEY}.friction_width_Nms", f"{KEY}.friction_Nm", "step_s"],
            f"friction turns over within one step; friction_width_Nms must be at least {given.friction_Nm * step_s:g}",
        )
    drag_per_s = 1.0 / (given.drag_time_s or math.inf)
    friction = (given.friction_Nm,) * len(momenta)
    rotors = WheelRotors(step_s, wheels.true_axes, wheels.true_rotor_inertia_kgm2, drag_per_s, friction, width)
    assembly.add("plant/rotors", rotors, initial={"momenta_Nms": momenta})

    def body_momentum(rows: Any) -> Array:
        # Not a matrix product, whose rounding may depend on how many rows come at once.
        total: Any = (0.0, 0.0, 0.0)
        for speed, axis in zip(
            rows["true_wheel_speeds_radps"].T, wheels.true_axes * wheels.true_rotor_inertia_kgm2, strict=True
        ):
            total = add_scaled(total, speed, axis)
        return np.column_stack(total)

    assembly.derive(xyz("wheel_momentum_{}_Nms"), ["true_wheel_speeds_radps"], body_momentum)
    assembly.record(wheels.names("wheel_{}_momentum_Nms"), "true_wheel_speeds_radps", wheels.true_rotor_inertia_kgm2)
    assembly.plot(40, "Wheel momentum, body axes", "N m s", xyz("wheel_momentum_{}_Nms"))


def add_tachometers(assembly: Assembly, wheels: WheelSet) -> None:
    given, count = assembly.scenario.sensors.tachometers, len(wheels.axes)
    bias = [0.0] * count if given.bias_radps is None else given.bias_radps
    if len(bias) != count:
        raise KeyProblem("sensors.tachometers.bias_radps", f"needs one value for each of the {count} wheels")
    sensor = Tachometers(
        assembly.rng("tachometers"),
        assembly.noise(given.noise_radps),
        assembly.noise(given.quantum_radps),
        tuple(bias),
        (0.0,) * count,
    )
    assembly.add("reaction_wheels/tachometers", sensor, assembly.period_s("sensors.tachometers"))
    assembly.record(wheels.names("wheel_{}_speed_radps"), "wheel_speeds_radps")


def record_demand(assembly: Assembly) -> None:
    def total(rows: Any) -> Array:
        return np.sum([rows[signal] for signal in DEMANDS if signal in rows.dtype.names], axis=0)

    assembly.derive(xyz("control_torque_{}_Nm"), [], total)
    assembly.plot(50, "Torque wanted on the body", "N m", xyz("control_torque_{}_Nm"))


def demand_ports(demands: Sequence[str]) -> dict[str, str]:
    """Ports that make a block serve these signals, and no others."""
    return {port: demands[i] if i < len(demands) else f"unused_{port}" for i, port in enumerate(DEMANDS)}


def add_wheel_drives(
    assembly: Assembly,
    wheels: WheelSet,
    demands: Sequence[str] = tuple(DEMANDS),
    shaper: tuple[str, Block] | None = None,
    steers: Mapping[str, Any] | None = None,
) -> None:
    """Allocation and the motors, after the controllers. A named ``shaper`` block may stand between the two.

    ``steers`` names the loops that the wheels close, with the direction of each one's torque.
    """
    given, period_s, powered = assembly.scenario.actuators.wheels, assembly.period_s(KEY), tuple(wheels.powered)
    allocated = "allocated_commands_Nm" if shaper else "motor_commands_Nm"
    allocation = WheelAllocation(add_wheel_watch(assembly, wheels), wheels.max_torque_Nm)
    assembly.add(
        "reaction_wheels/allocation", allocation, period_s, demand_ports(demands) | {"motor_commands_Nm": allocated}
    )
    for name, direction in (steers or dict(zip(AXES, np.eye(3), strict=True))).items():
        assembly.open_loop(name, allocated, -wheels.inverse_axes @ direction, -wheels.axes @ direction)
    if shaper:
        assembly.add(f"reaction_wheels/{shaper[0]}", shaper[1], period_s)
    if len(given.strength) not in (1, len(powered)):
        raise KeyProblem(f"{KEY}.strength", f"needs one value, or one for each of the {len(powered)} wheels")
    strength = tuple(np.broadcast_to(given.strength, len(powered)))
    max_speed_radps = given.max_speed_radps or math.inf
    drives = WheelDrives(
        period_s,
        wheels.true_rotor_inertia_kgm2,
        wheels.max_torque_Nm,
        max_speed_radps,
        powered,
        strength,
        (0.0,) * len(powered),
    )
    assembly.add("reaction_wheels/drives", drives, period_s)
    if not given.drag_time_s or (shaper is not None and shaper[0] == "speed_loop"):
        assembly.spare_wheels = int(wheels.powered.sum() - np.linalg.matrix_rank(wheels.inverse_axes))
    record_demand(assembly)
    assembly.record(wheels.names("wheel_{}_torque_Nm"), "motor_torques_Nm")
    assembly.count_time("wheels_saturated_s", "Wheels saturated")
    assembly.plot(51, "Wheel motor torque", "N m", wheels.names("wheel_{}_torque_Nm"))
    offer_wheel_faults(assembly, wheels)
