"""The true spacecraft and its environment, without the sensors."""

import importlib
import math
from collections.abc import Sequence

import numpy as np

from attctl.assembly.outfit import Outfit
from attctl.scenario.schema import Scenario
from attitude_control.astro.earth import MU_M3PS2
from attitude_control.framework.parts import Caution, Load, Part, Parts, of_kind
from attitude_control.framework.task import Task
from attitude_control.framework.timeline import Timeline
from attitude_control.maths.rotations import quat, to_body
from attitude_control.sensors import gyro
from plant_sim.bay import Bay
from plant_sim.dynamics.builder import FirstState, body_parts
from plant_sim.dynamics.columns import motion_columns
from plant_sim.environment.builder import environment_parts
from plant_sim.environment.orbit import Orbit, OrbitMotion
from plant_sim.environment.torques import held_torque
from plant_sim.power import power_parts
from plant_sim.truth import SUN, TOPICS

_NOTABLE_YAW_DEG = 0.1


def _gyro_start(scenario: Scenario, orbit: Orbit, first: FirstState) -> Parts:
    x, y, _ = (to_body(quat(first.attitude_xyzw), axis) for axis in orbit.first_axes)
    yaw_deg = math.degrees(math.atan2(y[0], x[0]))
    for name, keys in scenario.sensors.items():
        if isinstance(keys, gyro.Keys) and keys.alignment_error_deg is None and abs(yaw_deg) > _NOTABLE_YAW_DEG:
            yield Caution(
                f"The gyro's angle starts at zero, and the spacecraft at a yaw of {yaw_deg:.3g} deg. "
                f"If the gyro was aligned, give sensors.{name}.alignment_error_deg."
            )


def _parts(scenario: Scenario, outfit: Outfit, orbit: Orbit, first: FirstState, sun_is_seen: bool) -> Parts:
    timeline = Timeline(scenario.step_s, scenario.duration_s)
    gradient_mu = MU_M3PS2 if scenario.environment.gravity_gradient else 0.0
    states = timeline.feed(orbit.states, 6, orbit.spacing_s)
    motion = OrbitMotion(period_s=scenario.step_s, states=states.table, gradient_mu_m3ps2=gradient_mu)
    yield Task("plant/orbit", motion, feeds=[states])
    yield from TOPICS
    yield from motion_columns(np.array(scenario.spacecraft.inertia_kgm2), gradient_mu)
    yield from body_parts(scenario, orbit, first)
    yield from environment_parts(scenario, orbit, timeline, sun_is_seen or bool(scenario.epoch or scenario.orbit.tle))
    yield from _gyro_start(scenario, orbit, first)
    for kind, keys in outfit.actuators.items():
        if kind != "gimbal" or scenario.spacecraft.boom:
            yield from importlib.import_module(f"plant_sim.actuators.{kind}").fit(
                keys, Bay(timeline, first.wheel_momenta_Nms)
            )


def plant_parts(
    scenario: Scenario, outfit: Outfit, orbit: Orbit, first: FirstState, sensors: Sequence[Part]
) -> list[Part]:
    sun_is_seen = any(SUN.name in task.inputs for task in of_kind(sensors, Task))
    parts = list(_parts(scenario, outfit, orbit, first, sun_is_seen))
    if power := scenario.spacecraft.power:
        parts += power_parts(power, of_kind([*parts, *sensors], Load), scenario.step_s)
    return [*parts, held_torque(parts, scenario.step_s)]
