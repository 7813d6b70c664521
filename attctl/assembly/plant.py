"""The plant node's blocks."""

from typing import NamedTuple

import numpy as np

from attctl.assembly.assembly import Assembly
from attctl.assembly.environment import add_environment
from attctl.assembly.structures import add_body
from attctl.assembly.truth_columns import record_motion
from attctl.assembly.wheel_set import WheelSet
from attctl.assembly.wheels import add_rotors
from attctl.errors import KeyProblem
from attctl.scenario.schema import ATTITUDES, ActiveControl
from attitude_control.core.rotations import from_euler, from_rows, multiply, quat, to_body
from attitude_control.core.vectors import ZERO, Array, Vec3, add, scale, vec
from plant_sim.dynamics.rigid_body import MAX_TURN_RAD
from plant_sim.environment.earth import MU_M3PS2
from plant_sim.environment.orbit import OrbitMotion, frame_rates_radps
from plant_sim.environment.torques import HeldTorque


class Start(NamedTuple):
    """The law's reference at time zero: angles from the orbit frame, and its rate relative to that."""

    angles_rad: Vec3
    rate_radps: Vec3 = ZERO
    inertial: bool = False  # the reference is taken from the orbit frame as it stands at time zero


def initial_motion(assembly: Assembly, reference: Start) -> dict[str, Array]:
    initial, start = assembly.scenario.initial, assembly.orbit.start
    if len(given := [key for key in ATTITUDES if getattr(initial, key)]) > 1:
        raise KeyProblem(f"initial.{given[-1]}", f"give this or {given[0]}, not both")
    axes = assembly.orbit.first_axes
    offset = from_euler(np.radians(initial.attitude_deg or ZERO))
    if initial.error_deg:
        offset = multiply(from_euler(np.radians(initial.error_deg)), from_euler(reference.angles_rad))
    q = multiply(from_rows(np.transpose(axes)), offset)
    if initial.quaternion_xyzw:
        q = quat(np.array(initial.quaternion_xyzw) / np.linalg.norm(initial.quaternion_xyzw))
    at_rest = to_body(q, scale(-float(frame_rates_radps(start)), axes[1]))
    on_reference = reference.rate_radps if reference.inertial else add(at_rest, reference.rate_radps)
    rate = np.array(initial.rate_radps or (on_reference if initial.error_deg else at_rest))
    if np.linalg.norm(rate) * assembly.scenario.step_s >= MAX_TURN_RAD:
        raise KeyProblem(
            ["initial.rate_radps", "step_s"],
            f"the body would turn more than {MAX_TURN_RAD:g} rad in a step, which cannot be integrated; "
            f"a step_s of {0.1 / np.linalg.norm(rate):.1g} s would do",
        )
    return {"attitude_xyzw": np.array(q), "rate_radps": rate}


def add_plant(assembly: Assembly, wheels: WheelSet | None, reference: Start | None = None) -> None:
    scenario, environment = assembly.scenario, assembly.scenario.environment
    inertia = np.array(scenario.spacecraft.inertia_kgm2)
    gradient_mu = MU_M3PS2 if environment.gravity_gradient else 0.0
    states = assembly.table("plant", assembly.orbit.states, 6)
    assembly.add("plant/orbit", OrbitMotion(scenario.step_s, states, gradient_mu))
    reference = reference or Start(vec(np.radians(getattr(scenario.control, "command_deg", ZERO))))
    fixed_axes = assembly.orbit.first_axes if reference.inertial else None
    record_motion(assembly, inertia, gradient_mu, isinstance(scenario.control, ActiveControl), fixed_axes)
    if wheels:
        add_rotors(assembly, wheels)
    assembly.add("plant/held_torque", HeldTorque())
    add_body(assembly, initial_motion(assembly, reference))
    add_environment(assembly)
