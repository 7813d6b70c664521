"""Unequal wheels, no wheels, and magnetorquers one by one."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import attctl
from support import peak, vectors

SHORT = {"duration_s": 900, "events": [], "requirements": [], "record_period_s": None}
TUMBLING = SHORT | {"control": {"law": "b_dot"}, "initial.rate_radps": [0.03, -0.02, 0.04], "actuators.wheels": "none"}


def test_each_wheel_keeps_to_its_own_limits_and_momentum_is_conserved():
    rotors, torques = [0.001, 0.002, 0.004, 0.0016], [0.0005, 0.006, 0.004, 0.002]
    keys = {
        "actuators.wheels.rotor_inertia_kgm2": rotors,
        "actuators.wheels.max_torque_Nm": torques,
        "actuators.wheels.friction_Nm": [1e-5, 5e-5, 0, 2e-5],
        "initial.rate_radps": [0.02, -0.02, 0.02],
        "control.unloading": None,
        "duration_s": 3000,
        "environment.gravity_gradient": False,
        "spacecraft": {"inertia_kgm2": [9, 11, 7], "plates": None, "residual_dipole_Am2": None},
    }
    run = attctl.run("redundant_mission", SHORT | keys)
    shares = np.array([peak(run, f"wheel_{n}_torque_Nm") for n in range(1, 5)]) / torques
    assert shares.max() == pytest.approx(1.0) and peak(run, "attitude_error_deg", 2500) < 0.1
    for n, rotor in enumerate(rotors, 1):
        assert_allclose(run[f"wheel_{n}_momentum_Nms"], rotor * run[f"wheel_{n}_speed_radps"], atol=rotor * 0.4)
    total = vectors(run, "rate_{}_radps") * [9, 11, 7] + vectors(run, "wheel_momentum_{}_Nms")
    assert np.ptp(np.linalg.norm(total, axis=1)) < 1e-7
    assert not any(run[f"wheel_{n}_health"].any() for n in range(1, 5))


def test_none_means_none():
    run = attctl.run("redundant_mission", TUMBLING)
    assert not [name for name in run.telemetry if name.startswith("wheel")]
    assert run["rate_degps"][-1] < 0.7 * run["rate_degps"][0]


def test_skewed_unequal_rods_make_the_commanded_torque_within_their_limits():
    rods = {"axes": [[1, 1, 0], [1, -1, 0], [0, 1, 2], [1, 0, 1]], "max_dipole_Am2": [3, 1, 2, 4]}
    run = attctl.run("redundant_mission", TUMBLING | {"actuators.torquers": rods})
    shares = np.array([peak(run, f"torquer_{n}_dipole_Am2") for n in range(1, 5)]) / rods["max_dipole_Am2"]
    assert shares.max() == pytest.approx(1.0)
    wanted = np.cross(vectors(run, "dipole_{}_Am2"), vectors(run, "magnetic_field_{}_T"))
    assert_allclose(vectors(run, "magnetic_torque_{}_Nm"), wanted, atol=1e-15)


def test_two_rods_do_the_work_of_a_dead_third_once_it_is_left_out():
    dead = {"at_s": 0, "do": "fail", "unit": "torquer_2"}
    told = {
        "at_s": 0,
        "do": "set_parameter",
        "node": "magnetic_torquers",
        "name": "allocation.in_use",
        "value": [1, 0, 1],
    }
    misses = []
    for events in ([dead], [dead, told]):
        run = attctl.run("redundant_mission", TUMBLING | {"events": events, "actuators.torquers.max_dipole_Am2": 100})
        wanted = np.cross(vectors(run, "dipole_{}_Am2"), vectors(run, "magnetic_field_{}_T"))[2:]
        miss = vectors(run, "magnetic_torque_{}_Nm")[2:] - wanted
        misses.append(np.median(np.linalg.norm(miss, axis=1) / np.linalg.norm(wanted, axis=1)))
    assert misses[0] > 0.2 and misses[1] < 0.05
