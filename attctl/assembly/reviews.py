"""Checks of a law that need the truth: whether it suits the true spacecraft, under the stated torques.

A review gives words and figures, and nothing of it reaches the flight software. A law need not have one.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from attctl.assembly.setup import Setup
from attitude_control.config.problems import KeyProblem
from attitude_control.estimation.roll_yaw_model import blind_distance, coupling
from attitude_control.framework.topics import AXES
from attitude_control.law import Demands
from attitude_control.laws import b_dot
from attitude_control.laws.gravity_boom import design as boom_design
from attitude_control.laws.gravity_boom.controllers import gimbal_order
from attitude_control.laws.gyroless_yaw import check_yaw_is_seen
from attitude_control.laws.gyroless_yaw import design as yaw_design
from attitude_control.maths.rotations import from_euler, to_body
from attitude_control.maths.vectors import ZERO, Vec3, dot, mat, norm, vec
from attitude_control.onboard import Boom
from attitude_control.sensors import star

SMALL_ANGLE_DEG = 10.0
LINEAR_MODEL_DEG = 5.0
ADVISED_BLIND_DISTANCE = 0.2
PITCH_BIAS_RATIOS = (3.0, 10.0)  # beyond the blind momenta, in orbit rates times the largest inertia
MOMENTUM_TOLERANCE = 0.25


@dataclass(frozen=True)
class Review:
    facts: Mapping[str, tuple[Any, str]] = field(default_factory=dict)
    concerns: Sequence[str] = ()  # for analysis only
    warnings: Sequence[str] = ()
    cures: Sequence[tuple[str, Any]] = ()  # keys and values, for analysis to try if the run goes badly


def _steady_pitch_torque_Nm(setup: Setup, command_rad: Vec3) -> float:
    """What the pitch wheel takes in, on average, from gravity and the stated torques, at the commanded attitude."""
    environment, orbit, command = setup.scenario.environment, setup.orbit, from_euler(command_rad)
    nadir, pitch_axis = to_body(command, (0.0, 0.0, 1.0)), to_body(command, (0.0, 1.0, 0.0))
    gradient_per_s2 = (
        3.0 * environment.gravity_gradient * orbit.rate_radps**2 / (1.0 - orbit.conic.eccentricity**2) ** 1.5
    )
    gravity_Nm = gradient_per_s2 * np.cross(nadir, setup.true_model.inertia_kgm2 @ nadir)
    # Only momentum along the orbit normal builds up. The rest turns with the orbit.
    along_normal_Nm = (gravity_Nm + environment.body_torque_Nm) @ pitch_axis
    return float((along_normal_Nm + np.dot(environment.inertial_torque_Nm, orbit.first_axes[1])) * pitch_axis[1])


def _walk_to_blindness(setup: Setup, settings: Any, blind_Nms: Sequence[float]) -> Review:
    """When steady torques take the pitch wheel to a blind momentum, if nothing unloads it."""
    control, first_Nms = setup.control, setup.true_model.first_momentum_Nms[1]
    unloaders = [control.shared.unloading, *(getattr(mode.settings, "unloading", None) for mode in control.modes)]
    torque_Nm = _steady_pitch_torque_Nm(setup, settings.command_rad)
    ahead = [momentum for momentum in blind_Nms if (momentum - first_Nms) * torque_Nm > 0.0]
    if not ahead or any(getattr(unloader, "enabled", False) for unloader in unloaders):
        return Review()
    momentum_Nms = min(ahead, key=lambda momentum: abs(momentum - first_Nms))
    time_s = (momentum_Nms - first_Nms) / torque_Nm
    walk = (
        f"A steady pitch torque of {torque_Nm:.2g} N m, from the gravity gradient at the commanded attitude and any "
        f"stated torque, walks the pitch wheel to the blind momentum, {momentum_Nms:#.3g} N m s, at about "
        f"{time_s:.0f} s. Yaw is unobservable there, whatever the gains. "
        "Add control.unloading, or start the wheel beyond it."
    )
    stays = not control.transitions and all(event.do != "mode" for event in setup.scenario.events)
    reached = stays and settings is control.modes[control.start].settings and time_s < setup.scenario.duration_s
    return Review(
        facts={"blind_time_s": (time_s, "When gravity and the stated torques take the pitch wheel there, s")},
        warnings=[walk] if reached else [],
    )


def _gyroless_yaw(setup: Setup, settings: Any) -> Review:
    true = setup.true_model
    check_yaw_is_seen(true)
    inertia, w0, (ix, iy, iz) = mat(true.inertia_kgm2), true.orbit.rate_radps, np.diag(true.inertia_kgm2)
    motion = coupling(inertia, w0, true.first_momentum_Nms[1])
    stiffness = yaw_design.yaw_stiffness_Nmprad(inertia, motion)
    offset_deg = math.degrees(setup.scenario.environment.body_torque_Nm[2] / stiffness)
    distance, blind = blind_distance(motion), yaw_design.blind_momenta_Nms(inertia, w0)
    shift = iy - ix - motion.b * iz / w0  # the pitch momentum, as an inertia
    weak = (
        f"Yaw is only weakly observable, so noise and model error are magnified. Hold some pitch momentum, "
        f"such as {max(blind) + max(ix, iy, iz) * w0:.2g} N m s."
    )
    offset = (
        f"The steady yaw torque in environment.body_torque_Nm leaves this spacecraft about {offset_deg:.3g} deg of "
        "yaw, which no gain removes. Check that it suits the spacecraft; pitch wheel momentum lessens the offset."
    )
    turned_deg = max(abs(settings.command_deg[0]), abs(settings.command_deg[2]))
    turned = (
        f"The command is {turned_deg:g} deg from the orbit frame in roll or yaw, and the yaw estimator's model holds "
        "for a few degrees only. Past that it takes gravity's torque and the wheels' momentum for a yaw error."
    )
    biases_Nms = [max(blind) + ratio * max(ix, iy, iz) * w0 for ratio in PITCH_BIAS_RATIOS]
    walk = _walk_to_blindness(setup, settings, blind)
    return Review(
        facts={
            "blind_distance": (distance, "Yaw's distance from being unobservable, in orbit rates"),
            "blind_pitch_inertias_kgm2": (
                [ix + shift, ix + iz + shift],
                f"Pitch inertias at which yaw is unobservable, kg m² (now {iy:.4g})",
            ),
            "blind_pitch_momenta_Nms": (list(blind), "Pitch wheel momenta at which yaw is unobservable, N m s"),
            **walk.facts,
            "yaw_offset_degpNm": (math.degrees(1.0 / stiffness), "Yaw offset for a steady yaw torque, deg/(N m)"),
            "yaw_offset_deg": (offset_deg, "Yaw offset for the stated body torque, deg"),
        },
        concerns=[weak] * bool(distance < ADVISED_BLIND_DISTANCE) + [turned] * (turned_deg > LINEAR_MODEL_DEG),
        warnings=[*([offset] if abs(offset_deg) > SMALL_ANGLE_DEG else []), *walk.warnings],
        cures=[("initial.wheel_momentum_Nms", [0, float(f"{bias_Nms:.2g}"), 0]) for bias_Nms in biases_Nms],
    )


def _steady_load_Nm(setup: Setup, boom: Boom, command_rad: Vec3) -> list[float]:
    """The largest steady roll and pitch torques, the capsule's own at its command included."""
    environment, inertia, n = setup.scenario.environment, setup.true_model.inertia_kgm2, setup.orbit.rate_radps
    torque = np.array(environment.body_torque_Nm)
    if ramp := environment.torque_ramp:
        torque += np.array(ramp.rate_Nmps) * min(ramp.until_s or math.inf, setup.scenario.duration_s)
    command = np.array(gimbal_order(*command_rad[:2]))
    return list(torque[:2] + boom_design.gravity_torques_Nm(inertia, boom, n, command, np.zeros(2)))


def _check_star(setup: Setup) -> None:
    given = next(keys for keys in setup.outfit.sensors.values() if isinstance(keys, star.Keys))
    if -dot(given.direction, setup.orbit.first_axes[1]) < math.cos(math.radians(given.field_of_view_deg)):
        inclination, node = setup.orbit.plane_deg
        raise KeyProblem(
            ["sensors.star", "orbit.inclination_deg"],
            f"the star is outside the sensor's {given.field_of_view_deg:g} deg field about the orbit normal. "
            f"Choose one near right_ascension_deg {(node - 90) % 360:.0f} and declination_deg {90 - inclination:.0f}",
        )


def _gravity_boom(setup: Setup, settings: Any) -> Review:
    _check_star(setup)
    if settings.mode != "gimbal" or (boom := setup.true_model.boom) is None:
        return Review()
    capacities, loads = (
        boom_design.capacity_Nm(boom.masses, setup.orbit.rate_radps),
        _steady_load_Nm(setup, boom, settings.command_rad),
    )
    return Review(
        facts={
            "boom_inertia_kgm2": (boom.masses.inertia_kgm2, "The boom's inertia about its pivot, kg m²"),
            "boom_capacity_Nm": (list(capacities), "Steady torque that the boom can balance, roll and pitch, N m"),
            "steady_load_Nm": (loads, "Stated steady torque, with the capsule's own, N m"),
        },
        warnings=[
            f"The steady {axis} torque, {abs(load):.3g} N m, is beyond the boom's capacity of {capacity:.3g} N m, "
            "so the gimbal will run to its stop. A longer boom or a heavier tip raises the capacity."
            for axis, load, capacity in zip(AXES, loads, capacities, strict=False)
            if abs(load) > capacity
        ],
    )


def _b_dot(setup: Setup, settings: Any) -> Review:
    rate_degps = math.degrees(norm(vec(setup.scenario.initial.rate_radps or ZERO)))
    top_degps = b_dot.top_rate_degps(setup.model, settings)
    quick = (
        f"The tumble of {rate_degps:.3g} deg/s is too fast for this period and delay: B-dot damps well only under "
        f"{top_degps:.3g} deg/s. Sample the magnetometer more often."
    )
    return Review(warnings=[quick] if rate_degps > top_degps else [])


def _nutation_observer(_: Setup, settings: Any) -> Review:
    unheeded = f"This law does not steer yaw, so it will not follow the command of {settings.command_deg[2]:g} deg."
    return Review(concerns=[unheeded] if settings.command_deg[2] else [])


_REVIEWS = {
    "b_dot": _b_dot,
    "gyroless_yaw": _gyroless_yaw,
    "nutation_observer": _nutation_observer,
    "gravity_boom": _gravity_boom,
}


def review(setup: Setup, index: int, demands: Demands) -> Review:
    mode = setup.control.modes[index]
    with mode.blamed():
        found = _REVIEWS.get(mode.settings.law, lambda _, __: Review())(setup, mode.settings)
    wanted, first = setup.needs[index].start.wheel_momentum_Nms, setup.model.first_momentum_Nms
    at_hand = [first, *(need.builds_momentum_Nms for need in setup.needs if need.builds_momentum_Nms)]
    lacking = wanted and all(abs(norm(wanted) - norm(held)) > MOMENTUM_TOLERANCE * norm(wanted) for held in at_hand)
    if wanted and lacking and index != setup.control.start:
        means = "It will have to build that after entry" if demands.holds_momentum else "It has no means to change that"
        lack = (
            f"It is designed for {norm(wanted):.3g} N m s of bias, and the run starts with {norm(first):.3g}. {means}."
        )
        found = replace(found, warnings=[*found.warnings, lack])
    return found
