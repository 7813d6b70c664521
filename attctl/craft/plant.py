"""The craft and its surroundings, but for the sensors."""

import numpy as np

from attctl.craft.actuators import true_gimbal, true_thrusters, true_torquers
from attctl.craft.body import body_parts
from attctl.craft.environment import environment_parts
from attctl.craft.start import FirstState
from attctl.craft.truth_columns import motion_columns
from attctl.craft.wheels import true_wheels
from attctl.scenario import hardware
from attctl.scenario.schema import Scenario
from attitude_control.core.earth import MU_M3PS2
from attitude_control.core.parts import Parts
from attitude_control.core.task import Task
from attitude_control.core.timeline import Timeline
from plant_sim.environment.orbit import Orbit, OrbitMotion
from plant_sim.environment.torques import HeldTorque
from plant_sim.truth import TOPICS


def plant_parts(scenario: Scenario, actuators: hardware.Actuators, orbit: Orbit, first: FirstState) -> Parts:
    timeline = Timeline(scenario.step_s, scenario.duration_s)
    gradient_mu = MU_M3PS2 if scenario.environment.gravity_gradient else 0.0
    states = timeline.feed(orbit.states, 6, orbit.spacing_s)
    motion = OrbitMotion(period_s=scenario.step_s, states=states.table, gradient_mu_m3ps2=gradient_mu)
    yield Task("plant/orbit", motion, feeds=[states])
    yield Task("plant/held_torque", HeldTorque())
    yield from TOPICS
    yield from motion_columns(np.array(scenario.spacecraft.inertia_kgm2), gradient_mu)
    yield from body_parts(scenario, orbit, first)
    yield from environment_parts(scenario, orbit, timeline)
    if actuators.wheels:
        yield from true_wheels(actuators.wheels, timeline, first.wheel_momenta_Nms)
    if actuators.torquers:
        yield from true_torquers(actuators.torquers, timeline)
    if actuators.thrusters:
        yield from true_thrusters(actuators.thrusters, timeline)
    if actuators.gimbal and scenario.spacecraft.boom:
        yield from true_gimbal(actuators.gimbal, timeline)
