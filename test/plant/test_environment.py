import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from plant_sim.environment.kepler import kepler_states, state_from_elements
from support import MU, bare, vectors


@given(st.floats(0, 0.99), st.floats(0, np.pi), st.floats(-7, 7), st.floats(-7, 7), st.floats(-7, 7))
def test_kepler_keeps_its_integrals_and_its_period(eccentricity, inclination, node, perigee, anomaly):
    axis = 7e6 / (1 - eccentricity)
    start = state_from_elements(axis, eccentricity, inclination, node, perigee, anomaly)
    states = kepler_states(start, np.linspace(0, 6 * np.pi * np.sqrt(axis**3 / MU), 400))
    energy = 0.5 * np.sum(states[:, 3:] ** 2, axis=1) - MU / np.linalg.norm(states[:, :3], axis=1)
    normal = [np.sin(inclination) * np.sin(node), -np.sin(inclination) * np.cos(node), np.cos(inclination)]
    assert_allclose(energy, -MU / (2 * axis), rtol=1e-8)
    momentum = np.cross(states[:, :3], states[:, 3:]) / np.sqrt(MU * axis * (1 - eccentricity**2))
    assert_allclose(momentum, np.broadcast_to(normal, momentum.shape), atol=1e-9)
    assert_allclose(states[-1, :3], start[:3], atol=1e-8 * axis)


@pytest.mark.parametrize("inclination", [0, 90, 180])
def test_altitude_replaces_the_inherited_period(inclination):
    result = bare({"orbit": {"altitude_km": 500, "inclination_deg": inclination}})
    assert_allclose(np.linalg.norm(vectors(result, "position_{}_m"), axis=1), 6878137, rtol=1e-11)
    assert all(np.isfinite(column).all() for column in result.telemetry.values())


def test_an_aligned_dipole_gives_the_textbook_field_in_orbit_axes():
    field = {"magnetic_field": "dipole", "dipole": {"moment_Tm3": 8e15, "tilt_deg": 0}, "gravity_gradient": False}
    result = bare({"environment": field, "initial.attitude_deg": [0, 0, 0]})
    u, i = 2 * np.pi * result["time_s"] / 6000, np.radians(98.7)
    shape = np.column_stack([np.sin(i) * np.cos(u), np.full_like(u, -np.cos(i)), 2 * np.sin(i) * np.sin(u)])
    strength = 8e15 / np.linalg.norm(vectors(result, "position_{}_m")[0]) ** 3
    assert_allclose(vectors(result, "magnetic_field_{}_T") / strength, shape, atol=3e-5)
