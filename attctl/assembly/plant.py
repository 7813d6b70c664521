"""The craft and its surroundings, but for the sensors."""

import importlib
import math

import numpy as np

from attctl.assembly.outfit import Outfit
from attctl.scenario.schema import Scenario
from attitude_control.astro.earth import MU_M3PS2
from attitude_control.framework.parts import Caution, Part, Parts
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.rotations import quat, to_body
from plant_sim.bay import Bay
from plant_sim.dynamics.builder import FirstState, body_parts
from plant_sim.dynamics.columns import motion_columns
from plant_sim.environment.builder import environment_parts
from plant_sim.environment.orbit import Orbit, OrbitMotion
from plant_sim.environment.torques import held_torque
from plant_sim.truth import TOPICS

_NOTABLE_YAW_DEG = 0.1


def _gyro_start(scenario: Scenario, orbit: Orbit, first: FirstState) -> Parts:
    gyro = getattr(scenario.sensors, "gyro", None)
    x, y, _ = (to_body(quat(first.attitude_xyzw), axis) for axis in orbit.first_axes)
    yaw_deg = math.degrees(math.atan2(y[0], x[0]))
    if gyro and gyro.alignment_error_deg is None and abs(yaw_deg) > _NOTABLE_YAW_DEG:
        yield Caution(
            f"The gyro's angle starts at zero, and the craft at a yaw of {yaw_deg:.3g} deg. "
            "If the gyro was aligned, give sensors.gyro.alignment_error_deg."
        )


def _parts(scenario: Scenario, outfit: Outfit, orbit: Orbit, first: FirstState) -> Parts:
    timeline = Timeline(scenario.step_s, scenario.duration_s)
    gradient_mu = MU_M3PS2 if scenario.environment.gravity_gradient else 0.0
    states = timeline.feed(orbit.states, 6, orbit.spacing_s)
    motion = OrbitMotion(period_s=scenario.step_s, states=states.table, gradient_mu_m3ps2=gradient_mu)
    yield Task("plant/orbit", motion, feeds=[states])
    yield from TOPICS
    yield from motion_columns(np.array(scenario.spacecraft.inertia_kgm2), gradient_mu)
    yield from body_parts(scenario, orbit, first)
    sun_is_seen = "sun" in outfit.sensors or "star_tracker" in outfit.sensors
    yield from environment_parts(scenario, orbit, timeline, sun_is_seen or bool(scenario.epoch or scenario.orbit.tle))
    yield from _gyro_start(scenario, orbit, first)
    for kind, keys in outfit.actuators.items():
        if kind != "gimbal" or scenario.spacecraft.boom:
            yield from importlib.import_module(f"plant_sim.actuators.{kind}").fit(
                keys, Bay(timeline, first.wheel_momenta_Nms)
            )


def plant_parts(scenario: Scenario, outfit: Outfit, orbit: Orbit, first: FirstState) -> list[Part]:
    parts = list(_parts(scenario, outfit, orbit, first))
    return [*parts, held_torque(parts, scenario.step_s)]
