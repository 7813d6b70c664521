"""The spacecraft's state at time zero."""

import numpy as np

from attctl.scenario.schema import Scenario
from attitude_control.astro.earth import days_since_j2000
from attitude_control.astro.ephemeris import frame_rates_radps
from attitude_control.astro.j2000 import in_teme
from attitude_control.config.problems import KeyProblem
from attitude_control.law import Needs
from attitude_control.maths.rotations import from_euler, from_rows, multiply, quat, to_body
from attitude_control.maths.vectors import ZERO, add, scale
from attitude_control.onboard import FlightModel
from plant_sim.dynamics.builder import FirstState
from plant_sim.dynamics.rigid_body import MAX_TURN_RAD
from plant_sim.environment.orbit import Orbit
from plant_sim.keys import ATTITUDES


def first_state(scenario: Scenario, orbit: Orbit, first: Needs, model: FlightModel) -> FirstState:
    """``first`` is from the mode that starts. The wheels turn as the flight software would have spun them up."""
    initial, start, reference, wheels = scenario.initial, orbit.start, first.start, model.hardware.wheels
    if len(given := [key for key in ATTITUDES if getattr(initial, key)]) > 1:
        raise KeyProblem(f"initial.{given[-1]}", f"give this or {given[0]}, not both")
    axes = orbit.first_axes
    offset = from_euler(np.radians(initial.attitude_deg or ZERO))
    if initial.error_deg:
        offset = multiply(from_euler(np.radians(initial.error_deg)), from_euler(reference.angles_rad))
    q = multiply(from_rows(np.transpose(axes)), offset)
    if initial.quaternion_xyzw:
        q = quat(np.array(initial.quaternion_xyzw) / np.linalg.norm(initial.quaternion_xyzw))
        q = in_teme(q, initial.frame, days_since_j2000(orbit.epoch))
    elif initial.frame:
        raise KeyProblem("initial.frame", "is that of quaternion_xyzw; the angles are from the orbit frame")
    at_rest = to_body(q, scale(-float(frame_rates_radps(start)), axes[1]))
    on_reference = reference.rate_radps if first.holds_inertial else add(at_rest, reference.rate_radps)
    rate = np.array(initial.rate_radps or (on_reference if initial.error_deg else at_rest))
    if np.linalg.norm(rate) * scenario.step_s >= MAX_TURN_RAD:
        raise KeyProblem(
            ["initial.rate_radps", "step_s"],
            f"the body would rotate more than {MAX_TURN_RAD:g} rad in a step, which cannot be integrated; "
            f"a step_s of {0.1 / np.linalg.norm(rate):.1g} s would do",
        )
    return FirstState(np.array(q), rate, wheels.inverse_axes @ model.first_momentum_Nms if wheels else np.zeros(0))
