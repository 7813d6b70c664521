"""The ``yaw_estimator`` node of the gyroless law: the patent's observer, or the Kalman filter."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from attctl.assembly.assembly import DEGREES, Assembly
from attctl.assembly.estimates import offer_restart
from attctl.assembly.wheel_set import WheelSet
from attctl.errors import KeyProblem
from attctl.scenario.fields import Auto, NonNegative, Number, Positive, Quadruple, Section
from attctl.scenario.hardware import Device
from attitude_control.core.vectors import Array, mat
from attitude_control.design import gyroless_yaw as design
from attitude_control.estimators.roll_yaw_model import Coupling, coupling, placed_gains
from attitude_control.estimators.torque_translator import TorqueTranslator
from attitude_control.estimators.yaw_kalman import YawKalman
from attitude_control.estimators.yaw_observer import YawObserver

# What is left as auto is the reference craft's, scaled by the largest moment of inertia.
REFERENCE_INERTIA_KGM2 = 3400.0
REFERENCE_NOISE_DEG = 0.005
LQR_TORQUE_DENSITY_N2M2S = 1e-10
KALMAN_TORQUE_NM, KALMAN_NOISE_NMRTS, KALMAN_DRIFT_NMPRTS = 1e-4, 5e-4, 3e-8
KALMAN_SETTLING_ORBITS = 2.0


class Kalman(Section):
    initial_yaw_deg: Annotated[float, Field(gt=0, le=90)] = 5.0
    initial_torque_Nm: Auto[Positive] = None
    torque_noise_Nmrts: Auto[NonNegative] = None
    torque_drift_Nmprts: Auto[NonNegative] = None


class Estimator(Device):
    method: Literal["pole_placement", "lqr", "kalman"] = "pole_placement"
    gains: Auto[Quadruple[Number]] = None
    speed_ratio: Annotated[float, Field(ge=0.1, le=50)] = 5.0
    damping: Annotated[float, Field(ge=0.05, le=5)] = 0.8
    lqr_shift_ratio: Annotated[float, Field(ge=0, le=50)] = 3.0
    roll_noise_deg: Auto[Positive] = None
    kalman: Kalman = Field(default_factory=Kalman)


def size_ratio(inertia_kgm2: Array) -> float:
    return float(np.diag(inertia_kgm2).max()) / REFERENCE_INERTIA_KGM2


def _roll_noise_rad(assembly: Assembly, given: Estimator) -> float:
    sensor = assembly.scenario.sensors.earth
    stated_deg = math.hypot(sensor.noise_deg, sensor.quantum_deg / math.sqrt(12.0))
    return math.radians(given.roll_noise_deg or stated_deg or REFERENCE_NOISE_DEG)


def _observer_gains(assembly: Assembly, given: Estimator, inertia: Array, model: Coupling, period_s: float) -> Any:
    if given.gains:
        return given.gains
    if given.method == "pole_placement":
        return placed_gains(model, given.speed_ratio * model.w0, given.damping)
    torque_density = LQR_TORQUE_DENSITY_N2M2S * size_ratio(inertia) ** 2
    roll_density = _roll_noise_rad(assembly, given) ** 2 * period_s
    try:
        return design.lqr_gains(model, mat(inertia), torque_density, roll_density, given.lqr_shift_ratio)
    except (np.linalg.LinAlgError, ValueError):
        raise KeyProblem("control.estimator.method", "no LQR gains exist for this noise; use pole_placement") from None


def _kalman(assembly: Assembly, given: Estimator, inertia: Array, w0: float, period_s: float) -> YawKalman:
    if given.gains:
        raise KeyProblem("control.estimator.gains", "a Kalman filter works out its own gains; remove these")
    tuning, size = given.kalman, size_ratio(inertia)
    yaw_rad, torque_Nm = math.radians(tuning.initial_yaw_deg), tuning.initial_torque_Nm or KALMAN_TORQUE_NM * size
    assembly.record("yaw_sigma_deg", "yaw_sigma_rad", DEGREES)
    assembly.record("yaw_torque_estimate_Nm", "yaw_torque_estimate_Nm")
    assembly.plot(22, "Estimated steady yaw torque", "N m", ["yaw_torque_estimate_Nm"])
    assembly.adaptive = (KALMAN_SETTLING_ORBITS * math.tau / w0, "yaw_estimator/observer/covariance")
    return YawKalman(
        period_s,
        mat(inertia),
        mat(np.linalg.inv(inertia)),
        np.array([0.02 * yaw_rad, yaw_rad, w0 * yaw_rad, w0 * yaw_rad, *[torque_Nm] * 4]),
        _roll_noise_rad(assembly, given),
        KALMAN_NOISE_NMRTS * size if tuning.torque_noise_Nmrts is None else tuning.torque_noise_Nmrts,
        KALMAN_DRIFT_NMPRTS * size if tuning.torque_drift_Nmprts is None else tuning.torque_drift_Nmprts,
    )


def add_yaw_estimator(
    assembly: Assembly,
    given: Estimator,
    inertia: Array,
    w0: float,
    wheels: WheelSet,
    known_torque: str = "known_torque_Nm",
) -> None:
    """``known_torque`` names the signal of an outside torque that the flight side commands itself."""
    period_s = assembly.period_s("control.estimator")
    assembly.add("yaw_estimator/translator", TorqueTranslator(period_s, wheels.momentum_axes_kgm2), period_s)
    if given.method == "kalman":
        observer: Any = _kalman(assembly, given, inertia, w0, period_s)
    else:
        model = coupling(mat(inertia), w0, wheels.initial_momentum_Nms[1])
        observer = YawObserver(
            period_s,
            mat(inertia),
            mat(np.linalg.inv(inertia)),
            given.gains is None and given.method == "pole_placement",
            given.speed_ratio,
            given.damping,
            _observer_gains(assembly, given, inertia, model, period_s),
        )
    assembly.add(
        "yaw_estimator/observer", observer, period_s, {"known_torque_Nm": known_torque}, offer_restart(assembly)
    )
