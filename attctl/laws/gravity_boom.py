"""US 3,567,155: a gimballed gravity-gradient boom with damping wheels."""

import math
from typing import Any, Literal

import numpy as np

from attctl.assembly.assembly import Assembly
from attctl.assembly.guidance import add_set_point, check_period, model_inertia_kgm2, model_orbit_rate_radps
from attctl.assembly.plant import add_plant
from attctl.assembly.sensors import add_earth_sensor, add_encoders, add_star_sensor
from attctl.assembly.structures import masses_of
from attctl.assembly.wheel_set import wheel_set
from attctl.assembly.wheels import add_tachometers, add_wheel_drives
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, Number, Pair, Positive, Section
from attctl.scenario.schema import ActiveControl
from attitude_control.controllers.boom import GimbalLoop, WheelLoop
from attitude_control.core.structures import BoomMasses
from attitude_control.core.topics import AXES
from attitude_control.core.vectors import Array, vec
from attitude_control.design import gravity_boom as design
from plant_sim.actuators.gimbal_torquers import GimbalTorquers

DAMPING_PER_BOOM_MOMENTUM = 2.5  # no gain damps the slowest roll/yaw motion faster
# Hardware left as auto is in the reference craft's proportions.
MOMENTUM_TILT_RAD = 0.8263  # a little over the 45 deg at which the boom's torque peaks
TOP_SPEED_RADPS = 250.0
WHEEL_TORQUE_SHARE = 0.2016
GIMBAL_ERROR_RAD = 0.3388

STEADY = {"initial.boom_deg": None, "initial.tip_deflection_m": None}


class Trim(Section):
    steady_torque_Nm: Pair[Number] = [0.0, 0.0]


class Settings(ActiveControl):
    mode: Literal["gimbal", "passive", "wheels_only"] = "gimbal"
    bandwidth_radps: Auto[Positive] = None
    damping_Nmsprad: Auto[Number] = None
    max_wheel_momentum_Nms: Auto[Positive] = None
    yaw_integral: bool = True
    star_catalogue: bool = True
    trim: Trim | None = None


def steady_load(assembly: Assembly, control: Settings) -> list[float]:
    """The largest steady roll and pitch torques, the capsule's own at its command included."""
    environment, inertia = assembly.scenario.environment, np.array(assembly.scenario.spacecraft.inertia_kgm2)
    torque = np.array(environment.body_torque_Nm)
    if ramp := environment.torque_ramp:
        torque += np.array(ramp.rate_Nmps) * min(ramp.until_s or math.inf, assembly.scenario.duration_s)
    n = assembly.orbit.rate_radps
    capsule = _product_torques_Nm(inertia, n) - n**2 * np.array([2.0, 1.5]) * _asymmetry_kgm2(inertia) * np.sin(
        2.0 * np.radians(control.command_deg[:2])
    )
    return list(torque[:2] + capsule)


def _asymmetry_kgm2(inertia: Array) -> Array:
    return np.array([inertia[1, 1] - inertia[2, 2], inertia[0, 0] - inertia[2, 2]])


def _product_torques_Nm(inertia: Array, n: float) -> Array:
    return n**2 * np.array([-4.0 * inertia[1, 2], 3.0 * inertia[0, 2]])


def _warn(assembly: Assembly, control: Settings, masses: BoomMasses, bandwidth_radps: float) -> None:
    capacities = design.capacity_Nm(masses, assembly.orbit.rate_radps)
    assembly.facts |= {
        "boom_inertia_kgm2": (masses.inertia_kgm2, "The boom's inertia about its pivot, kg m²"),
        "boom_capacity_Nm": (list(capacities), "Steady torque that the boom can balance, roll and pitch, N m"),
        "steady_load_Nm": (steady_load(assembly, control), "Stated steady torque, with the capsule's own, N m"),
    }
    for axis, load, capacity in zip(AXES, steady_load(assembly, control), capacities, strict=False):
        if abs(load) > capacity:
            assembly.warnings.append(
                f"The steady {axis} torque, {abs(load):.3g} N m, is beyond the boom's capacity of {capacity:.3g} N m, "
                "so the gimbal will run to its stop. A longer boom or a heavier tip raises the capacity."
            )
    if bandwidth_radps < design.LEAST_BANDWIDTH_IN_ORBIT_RATES * assembly.orbit.rate_radps:
        assembly.warnings.append(
            "The gimbal loop is under 30 orbit rates, so the boom's swing will show in the pointing."
        )


def assemble(assembly: Assembly, control: Settings) -> None:
    true_boom = assembly.scenario.spacecraft.boom
    if true_boom is None:
        raise KeyProblem(["control.law", "spacecraft.boom"], "this law needs spacecraft.boom")
    boom = control.model.boom or true_boom
    masses = masses_of(boom, "control.model.boom" if control.model.boom else "spacecraft.boom")
    inertia, n = model_inertia_kgm2(assembly, control), model_orbit_rate_radps(assembly, control)
    usual_damping = DAMPING_PER_BOOM_MOMENTUM * masses.inertia_kgm2 * n
    damping = usual_damping if control.damping_Nmsprad is None else control.damping_Nmsprad
    bandwidth = control.bandwidth_radps or design.default_bandwidth_radps(inertia, boom.bending_radps, n, damping)
    gains = design.boom_gains(inertia, masses, boom.bending_radps, bandwidth, damping)
    period_s = check_period(assembly, gains.longest_period_s, "the gimbal loop", 0.4 * gains.longest_period_s)
    active = float(control.mode == "gimbal")
    if active:
        _warn(assembly, control, masses_of(true_boom), bandwidth)
    else:
        assembly.concerns.append("Nothing damps the boom or unloads the wheels in this mode; use control.mode: gimbal.")
    assembly.slow_remedy = "The boom's swing grows: control.damping_Nmsprad must be positive, and is best left as auto."

    momentum_Nms = control.max_wheel_momentum_Nms or MOMENTUM_TILT_RAD * usual_damping
    torque_Nm = WHEEL_TORQUE_SHARE * momentum_Nms / gains.wheel_lag_s
    wheels = wheel_set(assembly, np.eye(3), momentum_Nms / TOP_SPEED_RADPS, torque_Nm)
    add_plant(assembly, wheels)
    add_earth_sensor(assembly)
    add_star_sensor(assembly, control.star_catalogue)
    add_tachometers(assembly, wheels)
    add_set_point(assembly, control)
    assembly.plot(9, "Pointing error", "deg", ["pointing_error_deg"])

    add_encoders(assembly)
    load: Any = np.zeros(2)
    asymmetry: Any = np.zeros(2)
    if control.trim:
        load = (control.trim.steady_torque_Nm + _product_torques_Nm(inertia, n)) / design.capacity_Nm(masses, n)
        asymmetry = _asymmetry_kgm2(inertia) / masses.inertia_kgm2
    kp, kd = tuple(active * gains.gimbal_kp_Nmprad), tuple(active * gains.gimbal_kd_Nmsprad)
    assembly.add(
        "gimbal_boom/loop", GimbalLoop(period_s, kp, kd, tuple(np.clip(load, -1, 1)), tuple(asymmetry)), period_s
    )
    max_torque_Nm = assembly.scenario.actuators.gimbal.max_torque_Nm or GIMBAL_ERROR_RAD * gains.gimbal_kp_Nmprad.max()
    assembly.add(
        "gimbal_boom/torquers",
        GimbalTorquers(max_torque_Nm, assembly.scenario.actuators.gimbal.strength),
        assembly.period_s("actuators.gimbal"),
    )
    assembly.record(["gimbal_roll_torque_Nm", "gimbal_pitch_torque_Nm"], "gimbal_torque_Nm")
    assembly.plot(52, "Gimbal torque", "N m", ["gimbal_roll_torque_Nm", "gimbal_pitch_torque_Nm"])
    for axis in range(2 if active else 0):
        assembly.open_loop(f"{AXES[axis]} gimbal", "gimbal_commands_Nm", np.eye(2)[axis], np.eye(2)[axis])

    for axis, name in enumerate(AXES):
        on_attitude = control.mode == "wheels_only" or (active and name == "yaw")
        loop = WheelLoop(
            period_s,
            axis,
            vec(np.eye(3)[axis]),
            wheels.momentum_axes_kgm2,
            active * damping,
            gains.angle_Nmsprad[axis] if on_attitude else 0.0,
            gains.integral_Nmprad[axis] if on_attitude and control.yaw_integral else 0.0,
            gains.wheel_lag_s,
            momentum_Nms,
        )
        ports = {"angle_rad": f"{name}_measured_rad", "torque_Nm": f"{name}_torque_Nm"}
        assembly.add(f"{name}_controller/wheel_loop", loop, period_s, ports)
    add_wheel_drives(assembly, wheels)
