"""The plant against conservation laws, closed forms and scipy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import attctl
from support import MU, attitudes, bare, crossing_period_s, vectors

FULL_INERTIA = np.array([[120.0, 8, -5], [8, 90, 11], [-5, 11, 70]])
W0 = 2 * np.pi / 6000
FREE = {"environment.gravity_gradient": False}
TUMBLE = FREE | {"spacecraft.inertia_kgm2": FULL_INERTIA, "initial.rate_radps": [0.05, -0.08, 0.11]}


def test_a_free_tumble_keeps_its_momentum_and_energy():
    result = bare(TUMBLE | {"step_s": 0.05, "duration_s": 2000})
    rates = vectors(result, "rate_{}_radps")
    momentum = attitudes(result).apply(rates @ FULL_INERTIA)
    energy = np.sum(rates * (rates @ FULL_INERTIA), axis=1)
    assert np.abs(momentum - momentum[0]).max() < 1e-9 * np.linalg.norm(momentum[0])
    assert np.ptp(energy) < 1e-11 * energy[0]


def test_skewed_wheels_with_drag_and_friction_keep_the_total_momentum():
    inertia = np.array([[3400.0, 90, -60], [90, 1200, 40], [-60, 40, 3000]])
    overrides = {
        "spacecraft.inertia_kgm2": inertia,
        "environment.body_torque_Nm": [0, 0, 0],
        "initial.attitude_deg": [4, -6, 5],
        "initial.wheel_momentum_Nms": [1, 5, -2],
        "actuators.wheels.friction_Nm": 0.002,
    }
    result = attctl.run("gyroless_yaw_skewed", FREE | overrides)
    wheels = vectors(result, "wheel_momentum_{}_Nms")
    total = attitudes(result).apply(vectors(result, "rate_{}_radps") @ inertia + wheels)
    assert np.ptp(wheels, axis=0).min() > 1
    assert np.abs(total - total[0]).max() < 1e-8


def test_the_symmetric_top_follows_its_closed_form():
    transverse, axial, start = 100.0, 160.0, np.array([0.03, 0.0, 0.2])
    result = bare(
        FREE
        | {
            "spacecraft.inertia_kgm2": [transverse, transverse, axial],
            "initial": {"quaternion_xyzw": [0, 0, 0, 1], "rate_radps": start},
            "step_s": 0.05,
            "duration_s": 300,
        }
    )
    times = result["time_s"][:, None]
    body_precession = (axial - transverse) / transverse * start[2] * np.array([0, 0, 1])
    momentum = start * [transverse, transverse, axial]
    expected = Rotation.from_rotvec(times * momentum / transverse) * Rotation.from_rotvec(-times * body_precession)
    assert (attitudes(result) * expected.inv()).magnitude().max() < 1e-8
    assert_allclose(
        vectors(result, "rate_{}_radps"), Rotation.from_rotvec(times * body_precession).apply(start), atol=1e-9
    )


def test_libration_frequencies():
    ix, iy, iz = 300.0, 380.0, 120.0
    common = {"spacecraft.inertia_kgm2": [ix, iy, iz], "step_s": 2, "record_period_s": 20, "duration_s": 600_000}
    pitch = bare(common | {"initial.attitude_deg": [0, 0.05, 0]})
    expected_s = 6000 / np.sqrt(3 * (ix - iz) / iy)
    assert crossing_period_s(pitch["time_s"], pitch["pitch_deg"]) == pytest.approx(expected_s, rel=1e-5)

    k1, k3 = (iy - iz) / ix, (iy - ix) / iz
    expected = np.sqrt(np.sort(np.roots([1, -(1 + 3 * k1 + k1 * k3), 4 * k1 * k3])))
    roll = bare(common | {"initial.attitude_deg": [0.05, 0, 0.05]})["roll_deg"]
    spectrum = np.abs(np.fft.rfft(roll * np.hanning(len(roll)), 2**21))
    orbit_rates = np.fft.rfftfreq(2**21, 20) * 6000
    found = [orbit_rates[np.argmax(spectrum * band)] for band in (orbit_rates < 1.2, orbit_rates > 1.2)]
    assert_allclose(found, expected, rtol=1e-3)


@pytest.fixture(scope="module")
def loaded_case():
    """Every torque at once on an eccentric orbit, and its end state from scipy's own integrator."""
    state = np.array([7.0e6, 1e6, -5e5, -900.0, 6500, 4800])
    q, rate = Rotation.from_rotvec([0.3, -0.5, 0.8]).as_quat(), [0.01, -0.02, 0.015]
    body_torque, inertial_torque = np.array([1e-4, -2e-4, 3e-4]), np.array([-3e-4, 1e-4, 2e-4])

    def derivative(_, y):
        r, matrix, w = y[:3], y[6:15].reshape(3, 3), y[15:]
        up, distance = matrix.T @ r / np.linalg.norm(r), np.linalg.norm(r)
        torque = 3 * MU / distance**3 * np.cross(up, FULL_INERTIA @ up) + body_torque + matrix.T @ inertial_torque
        acceleration = np.linalg.solve(FULL_INERTIA, torque - np.cross(w, FULL_INERTIA @ w))
        return np.concatenate([y[3:6], -MU * r / distance**3, np.cross(matrix, w).ravel(), acceleration])

    start = np.concatenate([state, Rotation.from_quat(q).as_matrix().ravel(), rate])
    end = solve_ivp(derivative, (0, 1200), start, method="DOP853", rtol=1e-13, atol=1e-14).y[:, -1]
    overrides = {
        "spacecraft.inertia_kgm2": FULL_INERTIA,
        "orbit": {"position_m": state[:3], "velocity_mps": state[3:]},
        "initial": {"quaternion_xyzw": q, "rate_radps": rate},
        "environment": {"body_torque_Nm": body_torque, "inertial_torque_Nm": inertial_torque},
        "duration_s": 1200,
        "record_period_s": 1200,
    }
    return overrides, end


def test_all_torques_together_agree_with_scipy_and_converge_at_fourth_order(loaded_case):
    overrides, end = loaded_case
    results = [bare(overrides | {"step_s": step_s}) for step_s in (2.0, 1.0, 0.5, 0.1)]
    errors = [(attitudes(r)[-1] * Rotation.from_matrix(end[6:15].reshape(3, 3)).inv()).magnitude() for r in results]
    assert_allclose(np.log2([errors[0] / errors[1], errors[1] / errors[2]]), 4, atol=0.15)
    assert errors[3] < 1e-10
    assert_allclose(vectors(results[3], "position_{}_m")[-1], end[:3], atol=1e-4, rtol=0)
    assert_allclose(vectors(results[3], "velocity_{}_mps")[-1], end[3:6], atol=1e-4, rtol=0)


def test_reported_angles_and_gravity_torque_match_scipy():
    result = bare({"spacecraft.inertia_kgm2": FULL_INERTIA, "initial.attitude_deg": [20, -35, 130], "duration_s": 600})
    r, v = vectors(result, "position_{}_m"), vectors(result, "velocity_{}_mps")
    z, y = -r / np.linalg.norm(r, axis=1)[:, None], -np.cross(r, v) / np.linalg.norm(np.cross(r, v), axis=1)[:, None]
    relative = Rotation.from_matrix(np.stack([np.cross(y, z), y, z], axis=2)).inv() * attitudes(result)
    angles = np.column_stack([result["roll_deg"], result["pitch_deg"], result["yaw_deg"]])
    assert_allclose(angles[0], [20, -35, 130])
    assert_allclose(angles, relative.as_euler("ZYX", degrees=True)[:, ::-1], atol=1e-9)
    nadir = attitudes(result).inv().apply(z)
    expected = 3 * W0**2 * np.cross(nadir, nadir @ FULL_INERTIA)
    assert_allclose(vectors(result, "gravity_gradient_torque_{}_Nm"), expected, atol=1e-14)
