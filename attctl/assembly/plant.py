"""The plant node's blocks."""

import math

import numpy as np

from attctl.assembly.assembly import Assembly, xyz
from attctl.assembly.truth_columns import record_motion
from attctl.assembly.wheels import WheelSet, add_rotors
from attctl.errors import KeyProblem
from attitude_control.core.rotations import from_euler, from_rows, multiply, orbit_axes, quat, to_body
from attitude_control.core.table import Sampler
from attitude_control.core.vectors import Array, mat, scale, vec
from plant_sim.dynamics.rigid_body import MAX_TURN_RAD, RigidBody
from plant_sim.environment.earth import MU_M3PS2
from plant_sim.environment.magnetic_field import MagneticField, dipole_field_T
from plant_sim.environment.orbit import OrbitMotion, frame_rates_radps
from plant_sim.environment.torques import Disturbances, HeldTorque


def initial_motion(assembly: Assembly) -> dict[str, Array]:
    initial, start = assembly.scenario.initial, assembly.orbit.start
    axes = orbit_axes(vec(start[:3]), vec(start[3:]))
    if initial.quaternion_xyzw is None:
        offset = from_euler(np.radians(initial.attitude_deg or [0.0, 0.0, 0.0]))
        q = multiply(from_rows(np.transpose(axes)), offset)
    elif initial.attitude_deg is None:
        q = quat(np.array(initial.quaternion_xyzw) / np.linalg.norm(initial.quaternion_xyzw))
    else:
        raise KeyProblem("initial.quaternion_xyzw", "give this or attitude_deg, not both")
    rate = np.array(initial.rate_radps or to_body(q, scale(-float(frame_rates_radps(start)), axes[1])))
    if np.linalg.norm(rate) * assembly.scenario.step_s >= MAX_TURN_RAD:
        raise KeyProblem(
            ["initial.rate_radps", "step_s"],
            f"the body would turn more than {MAX_TURN_RAD:g} rad in a step, which cannot be integrated; "
            f"a step_s of {0.1 / np.linalg.norm(rate):.1g} s would do",
        )
    return {"attitude_xyzw": np.array(q), "rate_radps": rate}


def field_sampler(assembly: Assembly) -> Sampler:
    """The magnetic field along the orbit, in inertial axes."""
    dipole, states = assembly.scenario.environment.dipole, assembly.orbit.states
    tilt_rad = math.radians(dipole.tilt_deg)
    return lambda times_s: dipole_field_T(times_s, states(times_s)[:, :3], dipole.moment_Tm3, tilt_rad)


def add_plant(assembly: Assembly, wheels: WheelSet | None) -> None:
    scenario, environment = assembly.scenario, assembly.scenario.environment
    inertia = np.array(scenario.spacecraft.inertia_kgm2)
    gradient_mu = MU_M3PS2 if environment.gravity_gradient else 0.0
    states = assembly.table("plant", assembly.orbit.states, 6)
    assembly.add("plant/orbit", OrbitMotion(scenario.step_s, states, gradient_mu))
    record_motion(assembly, inertia, gradient_mu, commanded=wheels is not None)
    if wheels:
        add_rotors(assembly, wheels)
    assembly.add("plant/held_torque", HeldTorque())
    body = RigidBody(scenario.step_s, mat(inertia), mat(np.linalg.inv(inertia)))
    assembly.add("plant/body", body, initial=initial_motion(assembly))

    torques = Disturbances(vec(environment.body_torque_Nm), vec(environment.inertial_torque_Nm))
    assembly.add("plant/disturbances", torques)
    assembly.record(xyz("disturbance_torque_{}_Nm"), "disturbance_torque_Nm")
    assembly.plot(70, "Stated disturbance torque", "N m", xyz("disturbance_torque_{}_Nm"))
    if environment.magnetic_field != "none":
        assembly.add("plant/field", MagneticField(assembly.table("plant", field_sampler(assembly), 3)))
        assembly.record(xyz("magnetic_field_{}_T"), "field_T")
